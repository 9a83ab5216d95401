"""This module accepts FastAGI connections.

Whatever goes wrong, the connection closes and the dialplan carries on. It works on bare sockets,
because asyncio's streams take several turns of the loop to set up, and a caller waits for each.
"""

import asyncio
import contextlib
import logging
import socket
from collections.abc import Awaitable, Callable, Mapping

from shirei.agi.session import AgiError, AgiSession, HungUp
from shirei.events import Events, ListenerFailed, log_failure
from shirei.priority import Priority, leave_to_asterisk, under_way

log = logging.getLogger(__name__)

Handler = Callable[[AgiSession], Awaitable[None]]

SESSION_SECONDS = 5.0
# While we are frozen the kernel accepts calls up to this many; past it a connection waits 2 s.
BACKLOG = 65535
_ACCEPTS_A_TURN = 100
_RETRY_SECONDS = 0.05
_DIALLING_SECONDS = 0.008  # in which Asterisk sends its INVITE, once it has our answer


class AgiServer:
    """The server listens once it is made, and gives each connection to its script's handler.

    A session may last for `seconds`.
    """

    def __init__(
        self,
        listener: socket.socket,
        handlers: Mapping[str, Handler],
        events: Events,
        seconds: float = SESSION_SECONDS,
    ) -> None:
        self._listener = listener
        self._handlers = handlers
        self._events = events
        self._seconds = seconds
        self._loop = asyncio.get_running_loop()
        self._sessions: set[asyncio.Task[None]] = set()
        listener.setblocking(False)
        listener.listen(BACKLOG)
        self._listen()

    def close(self) -> None:
        """Stop listening. The sessions that have begun go on to their end."""
        self._loop.remove_reader(self._listener)
        self._listener.close()

    def _listen(self) -> None:
        with contextlib.suppress(ValueError):  # it has been closed meanwhile
            self._loop.add_reader(self._listener, self._accept)

    def _accept(self) -> None:
        for _ in range(_ACCEPTS_A_TURN):
            try:
                connection, _ = self._listener.accept()
            except (BlockingIOError, ConnectionError):
                return
            except OSError as error:
                log.error("FastAGI cannot accept a connection: %s", error)
                self._loop.remove_reader(self._listener)
                self._loop.call_later(_RETRY_SECONDS, self._listen)
                return
            connection.setblocking(False)
            session = self._loop.create_task(self._converse(connection))
            self._sessions.add(session)
            session.add_done_callback(self._sessions.discard)

    async def _converse(self, connection: socket.socket) -> None:
        session = AgiSession(connection)
        try:
            with connection, under_way(Priority.ORDERS):
                async with asyncio.timeout(self._seconds):
                    await session.read_headers()
                    script = session.headers.get("agi_network_script", "")
                    if script not in self._handlers:
                        raise AgiError("the script is unknown; run `shirei dialplan` again")
                    await self._handlers[script](session)
                leave_to_asterisk(_DIALLING_SECONDS)
        except (HungUp, OSError):
            pass
        except AgiError as error:
            log.warning("FastAGI request dropped: %s", error)
        except Exception as error:
            # The dialplan rings our own desks.
            log_failure("the routing of a call", error)
            self._events.publish(ListenerFailed(error))
