"""This module accepts FastAGI connections.

Whatever goes wrong, the connection closes and the dialplan carries on.
"""

import asyncio
import logging
import socket
from collections.abc import Awaitable, Callable, Mapping

from shirei.agi.session import AgiError, AgiSession, HungUp
from shirei.events import Events, ListenerFailed, log_failure

log = logging.getLogger(__name__)

Handler = Callable[[AgiSession], Awaitable[None]]

SESSION_SECONDS = 5.0
# While we are frozen the kernel accepts calls up to this many; past it a connection waits 2 s.
BACKLOG = 65535


async def start_server(
    listener: socket.socket,
    handlers: Mapping[str, Handler],
    events: Events,
    seconds: float = SESSION_SECONDS,
) -> asyncio.Server:
    """Serve FastAGI on a socket, giving each connection to its script's handler."""

    async def converse(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        session = AgiSession(reader, writer)
        try:
            async with asyncio.timeout(seconds):
                await session.read_headers()
                script = session.headers.get("agi_network_script", "")
                if script not in handlers:
                    raise AgiError("the script is unknown; run `shirei dialplan` again")
                await handlers[script](session)
        except (HungUp, OSError):
            pass
        except AgiError as error:
            log.warning("FastAGI request dropped: %s", error)
        except Exception as error:
            # The dialplan rings our own desks.
            log_failure("the routing of a call", error)
            events.publish(ListenerFailed(error))
        finally:
            writer.close()

    return await asyncio.start_server(converse, sock=listener, backlog=BACKLOG)
