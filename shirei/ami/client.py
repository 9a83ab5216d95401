"""This module keeps a connection to AMI open. An action is sent at most once, and never late."""

import asyncio
import base64
import contextlib
import logging
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass

from shirei.ami.protocol import Connection, Fields, Headers, NotSentError
from shirei.errors import UnavailableError
from shirei.messages import NOTHING, Message, message, message_of, verbatim

log = logging.getLogger(__name__)

# Listeners get these as events, beside Asterisk's own.
CONNECTED = "shirei:connected"
DISCONNECTED = "shirei:disconnected"
STOPPED = "shirei:stopped"  # nothing listens any more where we were connected

_PIECE_BYTES = 1000

Listener = Callable[[Fields], None]


class RefusedError(UnavailableError):
    """Asterisk replied with an error."""


@dataclass(frozen=True)
class Timing:
    """These times say how long to wait for a reply, between pings, and before connecting again."""

    reply_seconds: float = 3.0
    ping_seconds: float = 2.0
    retry_seconds: float = 0.25


class Ami:
    """The client sends actions and hands out events, and reconnects when its connection is lost."""

    def __init__(
        self, host: str, port: int, user: str, password: str, timing: Timing | None = None
    ) -> None:
        self._address = (host, port)
        self._login = {"Action": "Login", "Username": user, "Secret": password}
        self._timing = timing or Timing()
        self._connection: Connection | None = None
        self._was_running = False
        self._listeners: list[Listener] = []
        self._by_id: dict[str, Listener] = {}
        self.failure = message("common.not-connected")  # empty while connected
        self.refused = False  # nothing listens there, so Asterisk is down and not just out of reach

    @property
    def connected(self) -> bool:
        return self._connection is not None and not self._connection.lost.is_set()

    def listen(self, listener: Listener) -> None:
        """Give every event to a listener from here on."""
        self._listeners.append(listener)

    @contextlib.contextmanager
    def listening(self, listener: Listener) -> Iterator[None]:
        """Give every event to a listener for the length of a `with` block."""
        self.listen(listener)
        try:
            yield
        finally:
            self._listeners.remove(listener)

    @contextlib.contextmanager
    def listening_for(self, ids: Collection[str], listener: Listener) -> Iterator[None]:
        """Give a listener the events that have one of these as `ActionID` or `Id`.

        They are looked up by id, because hundreds may be waited for at once.
        """
        self._by_id |= dict.fromkeys(ids, listener)
        try:
            yield
        finally:
            for id in ids:
                self._by_id.pop(id, None)

    async def action(self, headers: Headers) -> Fields:
        """Send an action and return its response. Any failure is an `UnavailableError`."""
        return (await self._request(self._connection, headers))[0]

    async def list_action(self, headers: Headers) -> list[Fields]:
        """Send an action that is answered with a list of events, and return the list."""
        return (await self._request(self._connection, headers, is_list=True))[1:-1]

    async def evaluate(self, function: str) -> str:
        """Return the value of a global variable, or of a dialplan function."""
        return (await self.action({"Action": "Getvar", "Variable": function})).get("value", "")

    async def read_channel(self, channel: str, function: str) -> str | None:
        """Evaluate on a channel, given its name or unique id. Return None if it is gone."""
        try:
            reply = await self.action(
                {"Action": "Getvar", "Channel": channel, "Variable": function}
            )
        except RefusedError:
            return None
        return reply.get("value", "")

    async def has_channel(self, channel: str) -> bool:
        return await self.read_channel(channel, "EXTEN") is not None

    async def read_whole(self, function: str, channel: str = "") -> str:
        """Read an ASCII value piece by piece, because one reply holds only 1,023 bytes."""
        whole = ""
        while True:
            piece = f"CUT({function}:{len(whole)}:{_PIECE_BYTES},|,1-)"
            more = await (self.read_channel(channel, piece) if channel else self.evaluate(piece))
            whole += more or ""
            if len(more or "") < _PIECE_BYTES:
                return whole

    async def send_text(self, to: str, text: str, headers: Mapping[str, str] = {}) -> None:
        """Send a SIP MESSAGE. Asterisk does not say whether it arrived."""
        await self.action(
            {
                "Action": "MessageSend",
                "To": f"pjsip:{to}",
                "From": "Shirei <sip:shirei@localhost>",
                "Base64Body": base64.b64encode(_fitting(text)).decode(),
                "Variable": [f"{name}={value}" for name, value in headers.items()],
            }
        )

    async def run(self) -> None:
        """Stay connected until cancelled."""
        while True:
            try:
                await self._converse()
            except (OSError, UnavailableError) as error:
                failure = message_of(error) or message("asterisk.no-reply")
                if failure != self.failure:
                    log.warning("AMI at %s:%d: %s", *self._address, failure)
                self.failure, self.refused = failure, isinstance(error, ConnectionRefusedError)
                if self.refused and self._was_running:
                    self._was_running = False
                    self._dispatch({"event": STOPPED})
            await asyncio.sleep(self._timing.retry_seconds)

    async def _converse(self) -> None:
        """Connect, log in, and then ping until the connection fails."""
        async with asyncio.timeout(self._timing.reply_seconds):
            _, connection = await asyncio.get_running_loop().create_connection(
                lambda: Connection(self._dispatch), *self._address
            )
        try:
            await self._request(connection, self._login)
            self._connection, self.failure, self.refused = connection, NOTHING, False
            self._was_running = True
            log.info("AMI connected")
            self._dispatch({"event": CONNECTED})
            while True:
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(connection.lost.wait(), self._timing.ping_seconds)
                await self._request(connection, {"Action": "Ping"})
        finally:
            connection.close()
            if self._connection is not None:
                self._connection = None
                self._dispatch({"event": DISCONNECTED})

    async def _request(
        self, connection: Connection | None, headers: Headers, *, is_list: bool = False
    ) -> list[Fields]:
        if connection is None:
            raise NotSentError(message("asterisk.unreachable", failure=self.failure))
        reply = await connection.request(headers, self._timing.reply_seconds, is_list=is_list)
        if reply[0].get("response") == "Error":
            why = _in_words(str(reply[0].get("message")))
            raise RefusedError(message("asterisk.refused", action=headers["Action"], why=why))
        return reply

    def _dispatch(self, event: Fields) -> None:
        waiting = self._by_id.get(event.get("actionid") or event.get("id", ""))
        for listener in [*self._listeners, *([waiting] if waiting else ())]:
            try:
                listener(event)
            except Exception:
                log.exception("an AMI listener failed")


def _in_words(refusal: str) -> Message:
    """Give a code to the two refusals that an admin can mend. AMI has only text for them."""
    match refusal:
        case "Authentication failed":
            return message("asterisk.authentication-failed")
        case "Permission denied":
            return message("asterisk.permission-denied")
    return verbatim(refusal)


def _fitting(text: str) -> bytes:
    """Cut a text to what one AMI line holds in base64, at a whole character."""
    return text.encode()[:700].decode(errors="ignore").encode()
