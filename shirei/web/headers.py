"""This module keeps a browser from loading, framing or storing what it must not."""

import base64
import hashlib
import json

from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

# The build puts these into `static`. An import map has to be written into the page, so the policy
# allows that one script by its hash.
LIBRARIES = {"preact": "vendor/preact.js", "htm": "vendor/htm.js", "leaflet": "vendor/leaflet.js"}
IMPORT_MAP = json.dumps({"imports": {name: f"/static/{file}" for name, file in LIBRARIES.items()}})
_IMPORT_MAP_HASH = base64.b64encode(hashlib.sha256(IMPORT_MAP.encode()).digest()).decode()

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; "
    f"script-src 'self' 'sha256-{_IMPORT_MAP_HASH}'; media-src 'self' blob:; object-src 'none'; "
    "base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


class SafeHeaders:
    """This ASGI middleware adds the security headers that a reply has not set itself."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        await self._app(scope, receive, send_with_headers)
