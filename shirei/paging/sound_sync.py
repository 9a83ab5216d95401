"""This module keeps the outpost's sounds the same as ours, and fetches Asterisk's recordings."""

import asyncio
import contextlib
import hashlib
import os
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from pydantic import TypeAdapter

from shirei.dialplan import names
from shirei.messages import NOTHING, message, message_of
from shirei.site.live import LiveSite
from shirei.site.settings.site_toml import bracketed
from shirei.tasks import together
from shirei.values import Value

if TYPE_CHECKING:
    import httpx

_LOOK_SECONDS, _COMPARE_SECONDS, _REPLY_SECONDS = 0.05, 2, 3
_FETCH_SECONDS = 60
# A call that goes back to a desk adds to its recording, so that stays a while after it is fetched.
_ENDED_SECONDS, _DELETE_SECONDS = 2, 600
_GROWING = f"{names.RELAY_SOUND}.wav"


class SyncedFile(Value):
    """This value is what the outpost says of one of its files."""

    size: int
    idle_seconds: float
    digest: str


def sound_files(folder: Path, *parts: str) -> dict[str, os.stat_result]:
    """List the sounds in some parts of a folder, by their paths within it."""
    found = {}
    for part in parts:
        for entry in os.scandir(folder / part):
            with contextlib.suppress(FileNotFoundError):
                if entry.name.endswith((".wav", ".wav16")) and entry.is_file(follow_symlinks=False):
                    found[f"{part}/{entry.name}".lstrip("/")] = entry.stat()
    return found


def digest_of(path: Path) -> str:
    """Return a digest of a file's content, which is empty if the file has gone."""
    try:
        return hashlib.sha1(path.read_bytes()).hexdigest()
    except FileNotFoundError:
        return ""


class SoundSync:
    """This service copies sounds to and from the outpost.

    With Asterisk on our own machine, it does nothing.
    """

    def __init__(self, site: LiveSite, token: str) -> None:
        settings = site().settings
        self._folder = names.pages_dir(site())
        self._in_use = settings.outpost.sounds_dir is not None
        self._url = f"http://{bracketed(settings.asterisk.host)}:{settings.outpost.port}"
        self._token = token
        self._sent: dict[str, os.stat_result] = {}
        self.failure = NOTHING

    async def run(self) -> None:
        """Keep sending our sounds and fetching recorded calls, until cancelled."""
        if self._in_use:
            async with self._client() as client:
                await together(self._keep_sending(client), self._keep_fetching_calls(client))

    async def fetch(self, name: str) -> None:
        """Fetch one recording. If it cannot be had, it is as if nothing was recorded."""
        if self._in_use:
            async with self._client() as client:
                with self._reaching():
                    await self._fetch(client, name)

    async def _keep_sending(self, client: "httpx.AsyncClient") -> None:
        compare_at, first = 0.0, True
        while True:
            with self._reaching():
                if time.monotonic() > compare_at or self.failure:
                    # What the last leader sent may be playing, and not be made here yet.
                    await self._compare(client, delete=not first)
                    compare_at, first = time.monotonic() + _COMPARE_SECONDS, False
                await self._send_changes(client)
                self.failure = NOTHING
            await asyncio.sleep(_LOOK_SECONDS * (10 if self.failure else 1))

    async def _compare(self, client: "httpx.AsyncClient", *, delete: bool) -> None:
        there, here = await _listing(client), sound_files(self._folder, "", "fixed")
        self._sent = {name: sent for name, sent in self._sent.items() if name in there}
        for name in there.keys() & here.keys() - self._sent.keys():
            if there[name].digest == digest_of(self._folder / name):
                self._sent[name] = here[name]
        for name in there.keys() - here.keys() if delete else ():
            if "/" not in name or name == _GROWING:
                (await client.delete(f"/sounds/{name}")).raise_for_status()

    async def _send_changes(self, client: "httpx.AsyncClient") -> None:
        here = sound_files(self._folder, "", "fixed")
        for name in self._sent.keys() - here.keys():
            (await client.delete(f"/sounds/{name}")).raise_for_status()
            del self._sent[name]
        # Speech first. The dialplan takes the .wav for a sign that all is there.
        for name in sorted(here, key=lambda name: ("/" in name, name.endswith(".wav"))):
            now, sent = here[name], self._sent.get(name)
            same_file = sent is not None and sent.st_ino == now.st_ino
            if (
                sent
                and same_file
                and (sent.st_mtime_ns, sent.st_size) == (now.st_mtime_ns, now.st_size)
            ):
                continue
            grew = sent and same_file and name == _GROWING and sent.st_size < now.st_size
            at = sent.st_size if sent and grew else 0
            with contextlib.suppress(FileNotFoundError), (self._folder / name).open("rb") as file:
                now = os.fstat(file.fileno())
                sound = os.pread(file.fileno(), max(0, now.st_size - at), at)
                self._sent.pop(name, None)
                reply = await client.put(f"/sounds/{name}", content=sound, params={"at": at})
                reply.raise_for_status()
                self._sent[name] = now

    async def _keep_fetching_calls(self, client: "httpx.AsyncClient") -> None:
        while True:
            await asyncio.sleep(_COMPARE_SECONDS)
            with self._reaching():
                here = sound_files(self._folder, "calls")
                for name, there in (await _listing(client)).items():
                    if not name.startswith("calls/") or there.idle_seconds < _ENDED_SECONDS:
                        continue
                    if name not in here or here[name].st_size < there.size:
                        await self._fetch(client, name)
                    elif there.idle_seconds > _DELETE_SECONDS:
                        await client.delete(f"/sounds/{name}")

    async def _fetch(self, client: "httpx.AsyncClient", name: str) -> None:
        reply = await client.get(f"/sounds/{name}", timeout=_FETCH_SECONDS)
        if reply.status_code != 404:
            folder, _, file = name.partition("/")
            draft = self._folder / f".fetched-{Path(file).name}"
            await asyncio.to_thread(draft.write_bytes, reply.raise_for_status().content)
            draft.replace(self._folder / folder / Path(file).name)

    def _client(self) -> "httpx.AsyncClient":
        import httpx

        return httpx.AsyncClient(
            base_url=self._url,
            headers={"Authorization": f"Bearer {self._token}"},
            timeout=_REPLY_SECONDS,
            trust_env=False,
            verify=False,  # it is plain HTTP, and loading the certificates would stall a call
        )

    @contextlib.contextmanager
    def _reaching(self) -> Iterator[None]:
        import httpx

        try:
            yield
        except httpx.HTTPStatusError as error:
            status = error.response.status_code
            self.failure = message("paging.outpost-replied", status=status)
            if status == 401:
                self.failure = message("paging.outpost-secret")
        except (httpx.HTTPError, ValueError):
            self.failure = message("paging.outpost-silent", url=self._url)
        except OSError as error:
            self.failure = message_of(error, str(error.strerror))


async def _listing(client: "httpx.AsyncClient") -> dict[str, SyncedFile]:
    return _LISTING.validate_json((await client.get("/sounds")).raise_for_status().content)


_LISTING = TypeAdapter(dict[str, SyncedFile])
