"""This module listens to each source of warnings, and knows which have fallen silent."""

import asyncio
import contextlib
import logging
import os
import time
from collections.abc import AsyncGenerator, Callable
from urllib.parse import urlsplit

from shirei.alarms.kinds import AlarmKind
from shirei.alarms.service import Alarms
from shirei.errors import NotFoundError, internal_failure
from shirei.messages import NOTHING, Message, message, message_of
from shirei.quake.rules.reports import QuakeReport
from shirei.quake.sources import streams
from shirei.quake.sources.broadcast import Broadcast
from shirei.quake.sources.drop_folder import DropFolder
from shirei.quake.sources.telegrams import TelegramError, read_telegram
from shirei.quake.sources.tuner import Tuner
from shirei.site.live import LiveSite
from shirei.site.settings.quake import QuakeSource

log = logging.getLogger(__name__)

_RETRY_SECONDS = 0.5
_POLL_SECONDS = 0.05


class QuakeSources:
    """This service runs every source of warnings that the site lists.

    `take` is given a source's id and its report, and returns what became of the report.
    """

    def __init__(
        self, site: LiveSite, take: Callable[[str, QuakeReport], str], alarms: Alarms
    ) -> None:
        self._site = site
        self._take = take
        self._alarms = alarms
        self._heard_at: dict[str, float] = {}
        self._failed: dict[str, Message] = {}
        self._site_changed = asyncio.Event()
        site.on_change(self._site_changed.set)

    def failures(self) -> dict[str, Message]:
        """Say for each source why nothing could come from it. It is empty for one that works."""

        def failure(source: QuakeSource) -> Message:
            silence = time.monotonic() - self._heard_at.setdefault(source.id, time.monotonic())
            silent = source.patience and silence > source.patience
            if self._failed.get(source.id):
                return self._failed[source.id]
            return message("quake.source-silent") if silent else NOTHING

        return {each.id: failure(each) for each in self._site().settings.quake.sources}

    async def pushed(self, id: str | None, telegram: bytes) -> tuple[QuakeReport, str] | None:
        """Take a telegram from the API, and return its report and what became of it.

        An empty one is only a sign of life. With no id, it counts as the first API source's.
        """
        known = [each.id for each in self._site().settings.quake.sources if each.api]
        if id is not None and id not in known:
            raise NotFoundError(message("quake.no-api-source", id=id))
        id = id or next(iter(known), "api")
        try:
            report = await asyncio.to_thread(read_telegram, telegram) if telegram else None
        except TelegramError as error:
            self._refused(id, error)
            raise
        self._heard_at[id] = time.monotonic()
        return (report, self._take(id, report)) if report else None

    async def run(self) -> None:
        """Listen to each source. An edit to the site restarts only those that it changes."""
        listening: dict[QuakeSource, asyncio.Task[None]] = {}
        async with asyncio.TaskGroup() as tasks:
            while True:
                wanted = {each for each in self._site().settings.quake.sources if not each.api}
                for source in listening.keys() - wanted:
                    listening.pop(source).cancel()
                    self._failed.pop(source.id, None)
                    self._heard_at.pop(source.id, None)
                for source in wanted - listening.keys():
                    listening[source] = tasks.create_task(self._keep_listening(source))
                await self._site_changed.wait()
                self._site_changed.clear()

    async def _keep_listening(self, source: QuakeSource) -> None:
        """Listen to one source, noting each failure and trying again."""
        broadcast = Broadcast(source.id)
        folder = DropFolder(self._site().folder / (source.folder or ""))
        skip_old = True
        while True:
            try:
                if source.folder:
                    await self._collect(source, folder)
                else:
                    await self._listen(source, broadcast, self._stream(source, skip_old))
            except TimeoutError:
                self._failed[source.id] = message("quake.source-no-reply")
            except OSError as error:
                # A failed name lookup has a negative number, which strerror() does not know.
                english = os.strerror(error.errno) if error.errno and error.errno > 0 else None
                self._failed[source.id] = message_of(error, english)
                # A file that appears later holds nothing old, so it is read from its start.
                skip_old = not isinstance(error, FileNotFoundError)
            except Exception as error:  # no source may end the service
                log.exception("source %s failed", source.id)
                self._failed[source.id] = internal_failure(error)
            await asyncio.sleep(_RETRY_SECONDS)

    def _stream(self, source: QuakeSource, skip_old: bool) -> AsyncGenerator[bytes, None]:
        if source.tcp:
            address = urlsplit(f"//{source.tcp}")
            return streams.from_tcp(address.hostname or "", address.port or 0, source.patience)
        path = self._site().folder / (source.serial or source.file or "")
        if source.serial or path.is_fifo():
            return streams.from_device(path, source.baud)
        return streams.from_file(path, skip_old)

    async def _listen(
        self, source: QuakeSource, broadcast: Broadcast, stream: AsyncGenerator[bytes, None]
    ) -> None:
        tuner = Tuner()
        async with contextlib.aclosing(stream):
            async for data in stream:
                self._failed.pop(source.id, None)
                seen = tuner.frames_seen
                for frame in tuner.feed(data):
                    report = broadcast.report(frame, self._site().quake.by_bit, time.monotonic())
                    self._take(source.id, report)
                if tuner.frames_seen > seen:
                    self._heard_at[source.id] = time.monotonic()

    async def _collect(self, source: QuakeSource, folder: DropFolder) -> None:
        while True:
            collected = folder.collect()
            while result := await asyncio.to_thread(next, collected, None):
                if isinstance(result, TelegramError):
                    self._refused(source.id, result)
                else:
                    self._heard_at[source.id] = time.monotonic()
                    self._take(source.id, result)
            self._failed.pop(source.id, None)
            await asyncio.sleep(_POLL_SECONDS)

    def _refused(self, id: str, error: TelegramError) -> None:
        if not self._alarms.is_on(AlarmKind.QUAKE_UNREAD, id):
            self._alarms.sound(AlarmKind.QUAKE_UNREAD, id, error.message)
