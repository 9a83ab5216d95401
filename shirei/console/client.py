"""Calling a running headquarters' API."""

import ssl
from collections.abc import Mapping
from pathlib import Path
from typing import TypeVar
from urllib.parse import quote

import httpx
from pydantic import BaseModel

from shirei.console.address import Address, addresses_of
from shirei.errors import ERROR_OF_STATUS, NotFoundError, ShireiError, UnavailableError
from shirei.site.secrets import load_secrets

M = TypeVar("M", bound=BaseModel)

_AWAKE_SECONDS = 2
_REPLY_SECONDS = 15
# A transfer or a call back replies only once the far end has answered, and a large table
# takes a while to check.
_SLOW_SECONDS = 600
_SLOW_ACTIONS = ("transfer", "call-back", "bring-in", "ask-position")


class _Refusal(BaseModel):
    error: str


class ApiClient:
    def __init__(self, site: Path) -> None:
        self._site = site
        self.token = load_secrets(site, create=False).command_token

    @property
    def url(self) -> str:
        return f"{addresses_of(self._site)[0].url}/api"

    async def get(self, reply: type[M], *path: str, **query: str | int) -> M:
        request = httpx.Request("GET", _route(path), params=query)
        return self._parsed(await self._send(request, _REPLY_SECONDS), reply)

    async def page(self, *path: str) -> str:
        return (await self._send(httpx.Request("GET", _route(path)), _REPLY_SECONDS)).text

    async def post(self, reply: type[M], *path: str, body: Mapping[str, object] = {}) -> M:
        request = httpx.Request("POST", _route(path), json=dict(body))
        slow = path[-1] in _SLOW_ACTIONS or path[0] == "edits"
        response = await self._send(request, _SLOW_SECONDS if slow else _REPLY_SECONDS)
        return self._parsed(response, reply)

    async def upload(self, reply: type[M], *path: str, content: bytes) -> M:
        request = httpx.Request("PUT", _route(path), content=content)
        return self._parsed(await self._send(request, _SLOW_SECONDS), reply)

    async def _send(self, request: httpx.Request, seconds: float) -> httpx.Response:
        """To the first process that answers."""
        request.headers["Authorization"] = f"Bearer {self.token}"
        request.extensions["timeout"] = httpx.Timeout(seconds, connect=3).as_dict()
        addresses = addresses_of(self._site)
        for address in addresses:
            request.url = httpx.URL(address.url).copy_with(raw_path=request.url.raw_path)
            request.headers["Host"] = request.url.netloc.decode()
            try:
                async with httpx.AsyncClient(trust_env=False, verify=_trust(address)) as client:
                    if address is not addresses[-1] and not await _is_awake(client, address):
                        continue
                    response = await client.send(request)
                break
            except (httpx.ConnectError, httpx.ConnectTimeout):
                continue
            except httpx.HTTPError:
                doubt = "; the action may have been carried out" if request.method == "POST" else ""
                raise UnavailableError(f"{address.url}/api gave no reply{doubt}") from None
        else:
            raise UnavailableError(f"nothing answers at {self.url}; is `shirei serve` running?")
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


def _route(path: tuple[str, ...]) -> str:
    if any(not part.strip(".") for part in path):
        raise NotFoundError("a case, call, station or alarm must be named")
    return "/".join(("/api", *(quote(part, safe="") for part in path)))


async def _is_awake(client: httpx.AsyncClient, address: Address) -> bool:
    """A frozen process still takes connections, and an action once sent cannot go to another."""
    try:
        await client.get(f"{address.url}/healthz", timeout=_AWAKE_SECONDS)
    except httpx.HTTPError:
        return False
    return True


def _trust(address: Address) -> ssl.SSLContext:
    """The service's own certificate and no other, whatever name it was issued to."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname = False
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    if address.certificate:
        context.load_verify_locations(address.certificate)
    return context
