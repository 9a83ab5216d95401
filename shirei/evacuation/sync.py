"""This module keeps a venue in step with others over HTTP. Every venue can take either side."""

import asyncio
import logging
import secrets
import time
from collections.abc import Awaitable, Callable, Sequence

import httpx

from shirei.errors import ShireiError, UnavailableError, internal_failure
from shirei.evacuation.database import VenueDatabase
from shirei.evacuation.exchange import Heads, SyncMessage, absorb, compose
from shirei.evacuation.sealing import Seal, WrongKeyError
from shirei.messages import Message, message
from shirei.values import Value

log = logging.getLogger(__name__)

PATH = "/sync"
_TIMEOUT = httpx.Timeout(30, connect=5)

Send = Callable[[bytes], Awaitable[bytes]]


class PeerSyncState(Value):
    """This state records how the last exchange with one peer went."""

    url: str
    venue: str = ""
    synced_at: float | None = None
    failure: Message | None = None


def answer(database: VenueDatabase, seal: Seal, sealed: bytes) -> bytes:
    """Take in another venue's request, and return the reply with what it lacks. It blocks."""
    request = seal.open(sealed, "request")
    with database.writing() as records:
        forked = absorb(records, request).forked
    with database.reading() as records:
        reply = compose(records, request.heads).but(forked=forked)
    return seal.close(reply, f"reply {request.nonce}")


async def synchronise(database: VenueDatabase, seal: Seal, send: Send) -> str:
    """Exchange messages until neither venue lacks what the other had, and return its id.

    The first request carries only our heads, because we do not know yet what the other lacks.
    """

    def request(theirs: Heads | None, forked: list[str]) -> SyncMessage:
        with database.reading() as records:
            return compose(records, theirs).but(nonce=secrets.token_hex(12), forked=forked)

    def take(sealed: bytes, nonce: str) -> tuple[SyncMessage, list[str]]:
        reply = seal.open(sealed, f"reply {nonce}")
        with database.writing() as records:
            return reply, absorb(records, reply).forked

    theirs: Heads | None = None
    forked: list[str] = []
    while True:
        asked = await asyncio.to_thread(request, theirs, forked)
        sealed = await send(seal.close(asked, "request"))
        reply, forked = await asyncio.to_thread(take, sealed, asked.nonce)
        settled = theirs is not None and not (asked.runs or reply.runs or forked or reply.forked)
        if settled or asked.heads == reply.heads:
            return reply.venue
        theirs = reply.heads


class PeerSync:
    """This task syncs with each of a venue's peers at a fixed interval."""

    def __init__(
        self, database: VenueDatabase, seal: Seal, urls: Sequence[str], seconds: float
    ) -> None:
        self._database = database
        self._seal = seal
        self._seconds = seconds
        self.states = {url: PeerSyncState(url=url) for url in urls}

    async def run(self) -> None:
        """Sync with every peer until cancelled. One that is down does not hold up the others."""
        # The seal proves who answers, so a certificate need not.
        async with (
            httpx.AsyncClient(verify=False, trust_env=False, timeout=_TIMEOUT) as client,
            asyncio.TaskGroup() as tasks,
        ):
            for url in self.states:
                tasks.create_task(self._keep_up(client, url))

    async def _keep_up(self, client: httpx.AsyncClient, url: str) -> None:
        """Sync with one peer at every interval, and log when it fails or comes back."""

        async def send(sealed: bytes) -> bytes:
            try:
                reply = await client.post(url.rstrip("/") + PATH, content=sealed)
            except httpx.HTTPError:
                raise UnavailableError(message("evacuation.peer-unreachable")) from None
            if reply.status_code == httpx.codes.FORBIDDEN:
                raise WrongKeyError(message("evacuation.peer-key"))
            if not reply.is_success:
                raise UnavailableError(
                    message("evacuation.peer-status", status_code=reply.status_code)
                )
            return reply.content

        while True:
            before = self.states[url]
            try:
                venue = await synchronise(self._database, self._seal, send)
                self.states[url] = PeerSyncState(url=url, venue=venue, synced_at=time.time())
            except ShireiError as error:
                self.states[url] = before.but(failure=error.message)
            except Exception as error:
                self.states[url] = before.but(failure=internal_failure(error))
            failure = self.states[url].failure
            if failure != before.failure:
                log.warning("%s: %s", url, failure or "it is back")
            await asyncio.sleep(self._seconds)
