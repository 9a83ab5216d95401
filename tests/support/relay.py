"""A TCP relay between Shirei and a real server, for striking at an exact moment."""

import asyncio
import contextlib


class Relay:
    def __init__(self, server):
        self._server = server
        self._writers = set()
        self._trap = None
        self.cut = False

    @contextlib.asynccontextmanager
    async def listening(self, address):
        async with await asyncio.start_server(self._relay, *address):
            try:
                yield self
            finally:
                self.drop()

    def when(self, words, strike, *, delivered):
        """Once: call `strike` as `words` pass either way, then drop every connection."""
        sprung = asyncio.Event()
        self._trap = (words, strike, delivered, sprung)
        return sprung

    def drop(self):
        for writer in self._writers:
            writer.close()

    async def _relay(self, reader, writer):
        ends = {writer}
        with contextlib.suppress(OSError):
            if not self.cut:
                far_reader, far_writer = await asyncio.open_connection(*self._server)
                self._writers |= (ends := {writer, far_writer})
                await asyncio.gather(self._pass(reader, far_writer), self._pass(far_reader, writer))
        self._writers -= ends
        for end in ends:
            end.close()

    async def _pass(self, reader, writer):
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
