"""Calling a running headquarters' API."""

from collections.abc import Mapping
from pathlib import Path
from typing import TypeVar
from urllib.parse import quote

import httpx
from pydantic import BaseModel

from shirei.console.schemas import ERROR_OF_STATUS
from shirei.errors import NotFoundError, ShireiError, UnavailableError
from shirei.site.folder import load_settings
from shirei.site.secrets import load_secrets

M = TypeVar("M", bound=BaseModel)

_REPLY_SECONDS = 15
# A transfer or a call back replies only once the far end has answered, or has not.
_RINGING_SECONDS = 600


class _Refusal(BaseModel):
    error: str


class ApiClient:
    def __init__(self, site: Path) -> None:
        self.url = f"http://{load_settings(site).api.reached_at}/api"
        self.token = load_secrets(site, create=False).dispatcher_token

    async def get(self, reply: type[M], *path: str, **query: str | int) -> M:
        request = httpx.Request("GET", self._url(path), params=query)
        return self._parsed(await self._send(request, _REPLY_SECONDS), reply)

    async def page(self, *path: str) -> str:
        return (await self._send(httpx.Request("GET", self._url(path)), _REPLY_SECONDS)).text

    async def post(self, reply: type[M], *path: str, body: Mapping[str, object] = {}) -> M:
        request = httpx.Request("POST", self._url(path), json=dict(body))
        rings = path[-1] in ("transfer", "call-back")
        response = await self._send(request, _RINGING_SECONDS if rings else _REPLY_SECONDS)
        return self._parsed(response, reply)

    def _url(self, path: tuple[str, ...]) -> str:
        if any(not part.strip(".") for part in path):
            raise NotFoundError("a case, call, station or alarm must be named")
        return "/".join((self.url, *(quote(part, safe="") for part in path)))

    async def _send(self, request: httpx.Request, seconds: float) -> httpx.Response:
        request.headers["Authorization"] = f"Bearer {self.token}"
        request.extensions["timeout"] = httpx.Timeout(seconds, connect=3).as_dict()
        try:
            # The API is plain HTTP on this machine: no proxy, and no certificates to load.
            async with httpx.AsyncClient(trust_env=False, verify=False) as client:
                response = await client.send(request)
        except (httpx.ConnectError, httpx.ConnectTimeout):
            cause = f"nothing answers at {self.url}; is `shirei serve` running?"
            raise UnavailableError(cause) from None
        except httpx.HTTPError:
            doubt = "; the action may have been carried out" if request.method == "POST" else ""
            cause = f"{self.url} gave no reply{doubt}"
            raise UnavailableError(cause) from None
        if response.is_success:
            return response
        cause = self._parsed(response, _Refusal).error
        raise ERROR_OF_STATUS.get(response.status_code, ShireiError)(cause)

    def _parsed(self, response: httpx.Response, reply: type[M]) -> M:
        try:
            return reply.model_validate_json(response.content)
        except ValueError:
            cause = f"{self.url} gave a reply (HTTP {response.status_code}) that is not Shirei's"
            raise ShireiError(cause) from None
