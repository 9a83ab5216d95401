"""Who may call the API. Checked before a request's body is read."""

import hmac

from starlette.datastructures import Headers
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from shirei.site.folder import Site
from shirei.site.secrets import Secrets

MAX_BODY_BYTES = 65536


class Guard:
    """The dispatcher's token opens every route; a station's or a sensor's, only its own."""

    def __init__(self, app: ASGIApp, secrets: Secrets, site: Site) -> None:
        self._app = app
        self._dispatcher = secrets.dispatcher_token
        self._own = {f"/api/sensors/{id}": secrets.sensor_token(id) for id in site.devices.sensors}
        for id in site.fleet.stations:
            routes = (f"/api/stations/{id}{part}" for part in ("", "/presence", "/acknowledge"))
            self._own |= dict.fromkeys(routes, secrets.station_token(id))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if refusal := self._refusal(scope["path"], Headers(scope=scope)):
            status, cause = refusal
            await JSONResponse({"error": cause}, status)(scope, receive, send)
        else:
            await self._app(scope, receive, send)

    def _refusal(self, path: str, headers: Headers) -> tuple[int, str] | None:
        offered = headers.get("authorization", "").encode()
        tokens = filter(None, (self._dispatcher, self._own.get(path)))
        if not any(hmac.compare_digest(offered, f"Bearer {token}".encode()) for token in tokens):
            return 401, "this needs a valid bearer token; `shirei secrets` lists them"
        if "transfer-encoding" in headers:
            return 411, "send a Content-Length"
        if int(headers.get("content-length", 0)) > MAX_BODY_BYTES:
            return 413, f"the body is past the limit of {MAX_BODY_BYTES} bytes"
        return None
