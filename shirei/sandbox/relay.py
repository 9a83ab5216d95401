"""This module relays TCP to a real server, over a link that can be cut, even at an exact moment."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable


class TcpRelay:
    """A relay passes connections on to one server, or closes each new one while `cut` is set."""

    def __init__(self, server: tuple[str, int]) -> None:
        self._server = server
        self._writers: set[asyncio.StreamWriter] = set()
        self._trap: tuple[bytes, Callable[[], object], bool, asyncio.Event] | None = None
        self.cut = False

    @contextlib.asynccontextmanager
    async def listening(self, address: tuple[str, int]) -> AsyncIterator["TcpRelay"]:
        """Accept connections at an address while the block runs, and drop them afterwards."""
        async with await asyncio.start_server(self._relay, *address):
            try:
                yield self
            finally:
                self.drop()

    def when(self, words: bytes, strike: Callable[[], object], *, delivered: bool) -> asyncio.Event:
        """Call `strike` the first time that `words` pass either way, then drop every connection.

        `delivered` says whether those words still arrive. The event is set when it has happened.
        """
        sprung = asyncio.Event()
        self._trap = (words, strike, delivered, sprung)
        return sprung

    def drop(self) -> None:
        """Close every open connection."""
        for writer in self._writers:
            writer.close()

    async def _relay(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        ends = {writer}
        with contextlib.suppress(OSError, asyncio.CancelledError):
            if not self.cut:
                far_reader, far_writer = await asyncio.open_connection(*self._server)
                self._writers |= (ends := {writer, far_writer})
                await asyncio.gather(self._pass(reader, far_writer), self._pass(far_reader, writer))
        self._writers -= ends
        for end in ends:
            end.close()

    async def _pass(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with contextlib.closing(writer):
            while data := await reader.read(1 << 20):
                if self._trap and self._trap[0] in data:
                    (_, strike, delivered, sprung), self._trap = self._trap, None
                    strike()
                    writer.write(data if delivered else b"")
                    self.drop()
                    sprung.set()
                elif not writer.is_closing():
                    writer.write(data)
