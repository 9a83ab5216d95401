"""A screen's state is sent as server-sent events.

Each event holds the parts that changed, and the time.
"""

import contextlib
import time
from collections.abc import AsyncIterator, Callable, Collection, Mapping
from typing import Any

from fastapi import HTTPException, Request
from fastapi.responses import StreamingResponse
from pydantic_core import to_json

from shirei.console.board import Board
from shirei.errors import ShireiError
from shirei.messages import Language
from shirei.web.access import admitted
from shirei.web.rights import Right

Parts = Mapping[str, object]

DESCRIBED: dict[str, Any] = {
    "response_class": StreamingResponse,
    "responses": {200: {"content": {"text/event-stream": {}}, "description": __doc__}},
}


def stream(
    request: Request,
    rights: Collection[Right],
    board: Board,
    view: Callable[[], Parts],
    language: Language = Language.ENGLISH,
) -> StreamingResponse:
    """Send a view's frames until the sign-in ends or the service stops.

    A part that is gone comes as null. The messages in a part's models are worded in `language`.
    """

    async def events() -> AsyncIterator[bytes]:
        sent: Parts = {}
        async with contextlib.aclosing(board.moments()) as moments:
            async for _ in moments:
                try:
                    admitted(request, rights)
                    parts = view()
                except (HTTPException, ShireiError):
                    return
                if request.app.state.stopping:
                    return
                changed: dict[str, object] = dict.fromkeys(sent.keys() - parts.keys())
                for key, part in parts.items():
                    if key not in sent or (part is not sent[key] and part != sent[key]):
                        changed[key] = part
                sent = parts
                frame = to_json({"now": time.time(), "parts": changed}, context=language)
                yield b"data: " + frame + b"\n\n"

    headers = {"X-Accel-Buffering": "no"}  # or nginx holds the events back
    return StreamingResponse(events(), media_type="text/event-stream", headers=headers)
