"""This module fires the contacts, by HTTP calls and commands. Nothing waits for them."""

import asyncio
import contextlib
import os
import signal
import ssl
from collections.abc import Collection
from subprocess import DEVNULL

import httpx
from pydantic import JsonValue

from shirei.alarms.kinds import AlarmKind
from shirei.alarms.service import Alarms
from shirei.messages import NOTHING, Message, message, message_of
from shirei.quake.rules.episodes import Episode
from shirei.quake.rules.regions import name_of
from shirei.site.live import LiveSite
from shirei.site.quake_plan import DESK
from shirei.site.settings.quake import ContactOutput
from shirei.store.backlog import Backlog
from shirei.store.journal import JournalEntry

_RETRY_SECONDS = 0.5


class Contacts:
    """This service fires each contact in a task of its own, and raises an alarm if one fails."""

    def __init__(self, site: LiveSite, backlog: Backlog, alarms: Alarms) -> None:
        self._site = site
        self._backlog = backlog
        self._alarms = alarms
        self._due: asyncio.Queue[tuple[ContactOutput, Episode]] = asyncio.Queue()

    def start(
        self, episode: Episode, stations: Collection[str], known: Collection[Episode]
    ) -> None:
        """Fire the contacts for an alarm that begins at some stations."""
        self._fire_all("start", episode, stations, known)

    def end(self, episode: Episode, known: Collection[Episode]) -> None:
        """Fire the contacts for the end of a warning's alarms."""
        self._fire_all("end", episode, episode.alarms, known)

    async def run(self) -> None:
        """Fire what is due until cancelled."""
        trust = await asyncio.to_thread(ssl.create_default_context)
        limits = httpx.Limits(max_connections=None, max_keepalive_connections=0)
        async with (
            httpx.AsyncClient(verify=trust, trust_env=False, timeout=None, limits=limits) as client,
            asyncio.TaskGroup() as tasks,
        ):
            while True:
                tasks.create_task(self._fire(client, *await self._due.get()))
                await asyncio.sleep(0)

    def _fire_all(
        self, when: str, episode: Episode, stations: Collection[str], known: Collection[Episode]
    ) -> None:
        """Queue contacts. Overlapping alarms count as one, so no door gets two pulses."""
        for contact in self._site().settings.quake.contacts:
            busy = any(_serves(contact, each, each.alarms) for each in known)
            if contact.when == when and _serves(contact, episode, stations) and not busy:
                self._due.put_nowait((contact, episode))

    async def _fire(
        self, client: httpx.AsyncClient, contact: ContactOutput, episode: Episode
    ) -> None:
        try:
            async with asyncio.timeout(contact.seconds):
                cause = await (
                    _call(client, contact) if contact.url else self._run(contact, episode)
                )
        except TimeoutError:
            cause = message("quake.contact-slow", seconds=contact.seconds)
        except OSError as error:
            cause = message_of(error, str(error.strerror))
        except Exception as error:  # its message could quote the authorization
            cause = message("quake.contact-broke", error=type(error).__name__)
        if cause:
            self._alarms.sound(AlarmKind.CONTACT, contact.id, cause)
        details: dict[str, JsonValue] = {"contact": contact.id, "cause": cause}
        self._backlog.note(JournalEntry(event="contact", case=episode.id, details=details))

    async def _run(self, contact: ContactOutput, episode: Episode) -> Message:
        environment = {k: v for k, v in os.environ.items() if not k.startswith("SHIREI_")} | {
            "SHIREI_HAZARD": episode.hazard.value,
            "SHIREI_REGIONS": " ".join(map(name_of, episode.regions)),
            "SHIREI_DRILL": "1" if episode.drill else "0",
        }
        process = await asyncio.create_subprocess_exec(
            *contact.command,
            stdin=DEVNULL,
            stdout=DEVNULL,
            cwd=self._site().folder,
            env=environment,
            start_new_session=True,
        )
        try:
            status = await process.wait()
            return message("quake.contact-status", status=status) if status else NOTHING
        finally:
            if process.returncode is None:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)


def _serves(contact: ContactOutput, episode: Episode, stations: Collection[str]) -> bool:
    here = (contact.station or DESK) in stations
    return here and episode.contacts and episode.hazard in contact.hazards


async def _call(client: httpx.AsyncClient, contact: ContactOutput) -> Message:
    """Make a contact's call, and again only if it surely did not arrive: two may close a door."""
    headers = {"Content-Type": "application/json"} if contact.body.startswith("{") else {}
    if name := contact.authorization_env:
        if name not in os.environ:
            return message("quake.contact-no-secret", name=name)
        headers["Authorization"] = os.environ[name]
    while True:
        with contextlib.suppress(httpx.ConnectError):
            request = (contact.method, contact.url or "")
            async with client.stream(*request, content=contact.body, headers=headers) as reply:
                return (
                    NOTHING
                    if reply.is_success
                    else message("quake.contact-refused", status_code=reply.status_code)
                )
        await asyncio.sleep(_RETRY_SECONDS)
