"""This module simulates an adapter between a carrier's location system and Shirei.

It does both things that docs/carriers.md asks of a real one: it posts positions, and it answers
a dispatcher's question. It knows nothing of any carrier's own protocol.
"""

import asyncio
import contextlib
import hmac
import socket
from collections.abc import AsyncIterator, Callable, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from fastapi import FastAPI, Request, Response
from fastapi.responses import JSONResponse

from shirei.calls.schemas import PositionTaken
from shirei.console.client import ApiClient
from shirei.errors import ShireiError
from shirei.messages import Message, message
from shirei.site.secrets import load_secrets
from shirei.tasks import end
from shirei.web.server import serving

Reported = Mapping[str, object]  # the fields of POST /api/locations, less the number


class SimulatedAdapter:
    """This adapter gives every caller the same position, and keeps the questions it is asked."""

    def __init__(self, site: Path, tell: Callable[[Message], None] = lambda _: None) -> None:
        self.api = ApiClient(site)
        self._expected = f"Bearer {load_secrets(site, create=False).adapter_token}"
        self._tell = tell
        self.position: Reported | None = None  # every caller's; None if the carrier has none
        self.later_seconds: float | None = None  # with this, it replies 202 and posts afterwards
        self.questions: list[dict[str, Any]] = []
        self._posting: set[asyncio.Task[None]] = set()

    async def post(self, number: str, position: Reported) -> bool:
        """Report a position, and return whether it found its call."""
        body = {"number": number, **position}
        return (await self.api.post(PositionTaken, "locations", body=body)).matched

    @contextlib.asynccontextmanager
    async def answering(self, url: str) -> AsyncIterator["SimulatedAdapter"]:
        """Listen at `url` for Shirei's questions."""
        where = urlsplit(url)
        app = FastAPI(openapi_url=None)
        app.post(where.path or "/")(self._answer)
        with socket.create_server((where.hostname, where.port or 80)) as listener:
            async with serving(app, listener, None):
                try:
                    yield self
                finally:
                    await end(*self._posting)

    async def _answer(self, request: Request) -> Response:
        offered = request.headers.get("authorization", "")
        if not hmac.compare_digest(offered.encode(), self._expected.encode()):
            return Response(status_code=401)
        question = await request.json()
        self.questions.append(question)
        by, case = str(question["by"]), str(question["case"])
        self._tell(message("cli.adapter-asked", by=by, case=case))
        if self.position is None:
            return Response(status_code=404)
        if self.later_seconds is None:
            return JSONResponse(dict(self.position))
        body = {"case": question["case"], "number": question["number"], **self.position}
        task = asyncio.create_task(self._post_later(body, self.later_seconds))
        self._posting.add(task)
        task.add_done_callback(self._posting.discard)
        return Response(status_code=202)

    async def _post_later(self, body: Reported, seconds: float) -> None:
        await asyncio.sleep(seconds)
        try:
            await self.api.post(PositionTaken, "locations", body=body)
        except ShireiError as error:
            self._tell(message("cli.adapter-not-posted", message=error.message))
