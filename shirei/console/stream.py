"""A screen's state is sent as server-sent events.

Each event holds the parts that changed, and the time. One that is marked `more` is continued by
the next.
"""

import contextlib
import time
from collections.abc import AsyncIterator, Collection, Sequence
from typing import Any

from fastapi import HTTPException, Request
from fastapi.responses import StreamingResponse
from starlette.types import Send

from shirei.console.board import HEARTBEAT_SECONDS
from shirei.console.drawing import Layer, Watcher
from shirei.errors import ShireiError
from shirei.pacing import Share, step
from shirei.priority import Priority, at_priority
from shirei.web.access import admitted
from shirei.web.rights import Right

DESCRIBED: dict[str, Any] = {
    "response_class": StreamingResponse,
    "responses": {200: {"content": {"text/event-stream": {}}, "description": __doc__}},
}
_FRAME_BYTES = 2**17  # what does not fit follows in the next frame


class ScreenStream(StreamingResponse):
    """This reply sends some layers' frames until the sign-in ends or the service stops.

    A part that is gone comes as null. With no change, a frame goes after `quiet_beats` heartbeats.
    """

    def __init__(
        self,
        request: Request,
        rights: Collection[Right],
        layers: Sequence[Layer],
        share: Share,
        quiet_beats: int = 1,
    ) -> None:
        self._request = request
        self._rights = rights
        self._layers = layers
        self._share = share
        self._quiet_beats = quiet_beats
        self._watcher = Watcher()
        headers = {"X-Accel-Buffering": "no"}  # or nginx holds the events back
        super().__init__(self._frames(), media_type="text/event-stream", headers=headers)

    async def stream_response(self, send: Send) -> None:
        """Watch the layers, and send their frames on the screens' share of the processor."""
        with at_priority(Priority.SCREENS), contextlib.ExitStack() as watching:
            for layer in self._layers:
                watching.enter_context(layer.shown_to(self._watcher))
            await self._share.spend(super().stream_response(send))

    async def _frames(self) -> AsyncIterator[bytes]:
        signal, unsent = self._watcher.signal, self._watcher.unsent
        await self._first_drawing()
        while True:
            await step()
            if not self._may_go_on():
                return
            count = signal.count
            parts, more = self._next_parts(), b',"more":true' if unsent else b""
            yield b'data: {"now":%.3f,"parts":{%b}%b}\n\n' % (time.time(), parts, more)
            if not unsent:
                await signal.after(count, self._quiet_beats)

    async def _first_drawing(self) -> None:
        """Wait for the parts that a page needs, and for a moment for the others."""
        signal, limit = self._watcher.signal, time.monotonic() + HEARTBEAT_SECONDS
        while self._may_go_on() and any(
            not (each.is_drawn or (each.view.prefix and time.monotonic() > limit))
            for each in self._layers
        ):
            await signal.after(signal.count)

    def _may_go_on(self) -> bool:
        try:
            admitted(self._request, self._rights)
        except (HTTPException, ShireiError):
            return False
        return not (self._request.app.state.stopping or any(e.has_ended for e in self._layers))

    def _next_parts(self) -> bytes:
        """Take a frame's worth of what is unsent."""
        unsent, taken, size = self._watcher.unsent, [], 0
        for key, member in unsent.items():
            taken.append(key)
            size += len(member)
            if size > _FRAME_BYTES:
                break
        return b",".join(map(unsent.pop, taken))
