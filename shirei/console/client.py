"""This module calls a running headquarters' API."""

import asyncio
import ssl
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import quote

import httpx
from pydantic import BaseModel

from shirei.console.address import ConsoleAddress, addresses_of
from shirei.errors import ERROR_OF_STATUS, NotFoundError, ShireiError, UnavailableError
from shirei.messages import Message, message
from shirei.site.secrets import load_secrets
from shirei.tasks import end
from shirei.web.bodies import CODED_MESSAGES

M = TypeVar("M", bound=BaseModel)

_AWAKE_SECONDS = 2
# A reply can rightly be slow: a transfer waits for the far end to answer, and a long list gives way
# to calls. So it is waited for as long as the service shows signs of life, up to a limit.
_SILENT_SECONDS = 15
_REPLY_SECONDS = 600


class _Refusal(BaseModel):
    error: str
    code: str = ""  # the first release gives neither of these
    params: dict[str, Any] = {}

    @property
    def cause(self) -> Message:
        return (
            Message(self.error, self.code, self.params)
            if self.code
            else Message.from_json(self.error)
        )


class ApiClient:
    """The client calls the API with the site's own token.

    A refusal is raised as the error that it was.
    """

    def __init__(self, site: Path) -> None:
        self._site = site
        self.token = load_secrets(site, create=False).command_token

    @property
    def url(self) -> str:
        """Return the URL of the first process's API."""
        return f"{addresses_of(self._site)[0].url}/api"

    async def get(self, reply: type[M], *path: str, **query: str | int) -> M:
        """GET a route, given as the parts of its path."""
        request = httpx.Request("GET", _route(path), params=query)
        return self._parsed(await self._send(request), reply)

    async def page(self, *path: str) -> str:
        """GET a route that gives HTML."""
        return (await self._send(httpx.Request("GET", _route(path)))).text

    async def post(self, reply: type[M], *path: str, body: Mapping[str, object] = {}) -> M:
        """POST to a route."""
        request = httpx.Request("POST", _route(path), json=dict(body))
        return self._parsed(await self._send(request), reply)

    async def upload(self, reply: type[M], *path: str, content: bytes) -> M:
        """PUT a file."""
        request = httpx.Request("PUT", _route(path), content=content)
        return self._parsed(await self._send(request), reply)

    async def _send(self, request: httpx.Request) -> httpx.Response:
        """Send a request to the first process that answers."""
        request.headers["Authorization"] = f"Bearer {self.token}"
        request.headers.update(CODED_MESSAGES)
        request.extensions["timeout"] = httpx.Timeout(_REPLY_SECONDS, connect=3).as_dict()
        addresses = addresses_of(self._site)
        for address in addresses:
            request.url = httpx.URL(address.url).copy_with(raw_path=request.url.raw_path)
            request.headers["Host"] = request.url.netloc.decode()
            try:
                async with httpx.AsyncClient(trust_env=False, verify=_trust(address)) as client:
                    if address is not addresses[-1] and not await _is_awake(client, address):
                        continue
                    response = await _reply_while_awake(client, address, request)
                # A process that awaits a colleague's upgrade has done nothing, and that one can.
                if address is addresses[-1] or not _awaits_upgrade(response):
                    break
            except (httpx.ConnectError, httpx.ConnectTimeout):
                continue
            except httpx.HTTPError:
                cause = message("app.api-silent", url=address.url)
                if request.method == "POST":
                    cause = message("app.maybe-done", cause=cause)
                raise UnavailableError(cause) from None
        else:
            raise UnavailableError(message("app.not-running", url=self.url))
        if response.is_success:
            return response
        cause = self._parsed(response, _Refusal).cause
        raise ERROR_OF_STATUS.get(response.status_code, ShireiError)(cause)

    def _parsed(self, response: httpx.Response, reply: type[M]) -> M:
        try:
            return reply.model_validate_json(response.content)
        except ValueError:
            cause = message("app.foreign-reply", url=self.url, status_code=response.status_code)
            raise ShireiError(cause) from None


def _awaits_upgrade(response: httpx.Response) -> bool:
    return response.status_code == 503 and '"store.awaits-upgrade"' in response.text


def _route(path: tuple[str, ...]) -> str:
    if any(not part.strip(".") for part in path):
        raise NotFoundError(message("app.unnamed"))
    # The service would take such an id for another route, however it is escaped.
    if path[0] in ("cases", "missed") and path[1:] and "/" in path[1]:
        raise NotFoundError(message("app.slash-in-id", id=path[1]))
    return "/".join(("/api", *(quote(part, safe="") for part in path)))


async def _reply_while_awake(
    client: httpx.AsyncClient, address: ConsoleAddress, request: httpx.Request
) -> httpx.Response:
    """Send a request, and give up on its reply once the process answers nothing else either."""

    async def until_silent() -> None:
        while True:
            await asyncio.sleep(_AWAKE_SECONDS)
            try:
                await client.get(f"{address.url}/healthz", timeout=_SILENT_SECONDS - _AWAKE_SECONDS)
            except httpx.TimeoutException:
                return
            except httpx.HTTPError:
                continue  # it may take no new connection, and still be at work on ours

    reply, silence = asyncio.create_task(client.send(request)), asyncio.create_task(until_silent())
    try:
        await asyncio.wait([reply, silence], return_when=asyncio.FIRST_COMPLETED)
        if not reply.done():
            raise httpx.ReadTimeout("the process is silent")
        return reply.result()
    finally:
        await end(reply, silence)


async def _is_awake(client: httpx.AsyncClient, address: ConsoleAddress) -> bool:
    """Return whether a process replies. A frozen one would take an action, and never answer it."""
    try:
        await client.get(f"{address.url}/healthz", timeout=_AWAKE_SECONDS)
    except httpx.HTTPError:
        return False
    return True


def _trust(address: ConsoleAddress) -> ssl.SSLContext:
    """Trust the service's own certificate and no other, whatever name it was issued to."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname = False
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    if address.certificate:
        context.load_verify_locations(address.certificate)
    return context
