"""Erasing personal items and recordings once they are as old as the site keeps them."""

import asyncio
import contextlib
import functools
import logging
import shutil
from datetime import datetime, timedelta

from shirei.alarms.service import AlarmKind, Alarms
from shirei.errors import ShireiError
from shirei.paging.recordings import Recordings
from shirei.site.live import LiveSite
from shirei.store import history
from shirei.store.store import Store
from shirei.values import JAPAN, japan_now

log = logging.getLogger(__name__)

# However short the setting, a case that nobody closed may still be at work for this long.
OPEN_CASE_LIFE = timedelta(days=7)
LEAST_FREE_BYTES = 500 * 2**20
_LONGEST_WAIT_SECONDS = 600
_EPOCH = datetime(2000, 1, 1, tzinfo=JAPAN)
_AT_ONCE = 20_000


class Retention:
    def __init__(
        self, site: LiveSite, store: Store, recordings: Recordings, alarms: Alarms
    ) -> None:
        self._site = site
        self._store = store
        self._recordings = recordings
        self._alarms = alarms
        self._site_changed = asyncio.Event()
        site.on_change(self._site_changed.set)

    async def run(self) -> None:
        while True:
            self._site_changed.clear()
            privacy = self._site().settings.privacy
            keep = timedelta(days=privacy.keep_days)
            try:
                await self._erase_audio(min(keep, timedelta(days=privacy.audio_days)))
            except OSError as error:
                log.error("recordings could not be erased: %s", error.strerror)
            with contextlib.suppress(ShireiError):  # the store has an alarm of its own
                await self._erase_records(keep)
            wait = min(_LONGEST_WAIT_SECONDS, max(1, keep.total_seconds() / 4))
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._site_changed.wait(), wait)

    async def _erase_records(self, keep: timedelta) -> None:
        store, now = self._store, japan_now()
        ages = (now - keep, now - max(keep, OPEN_CASE_LIFE))
        erased = 0
        for id in await history.ids_between(store, "personal-cases", _EPOCH, now - keep, _AT_ONCE):
            erased += await store.transact(functools.partial(history.erase_case, id, *ages))
        for id in await history.ids_between(store, "calls", _EPOCH, now - keep, _AT_ONCE):
            await store.transact(functools.partial(history.erase_call, id))
            erased += 1
        since = now - max(keep, timedelta(days=self._site().settings.privacy.record_days))
        for id in await history.ids_between(store, "journals", _EPOCH, since, _AT_ONCE):
            await store.transact(functools.partial(history.delete_record, id, now))
        await store.transact(functools.partial(history.trim_journal, since))
        if erased:
            await store.compact()

    async def _erase_audio(self, keep: timedelta) -> None:
        await asyncio.to_thread(self._recordings.erase_before, (japan_now() - keep).timestamp())
        free = shutil.disk_usage(self._site().state_dir).free
        if free >= LEAST_FREE_BYTES:
            self._alarms.clear(AlarmKind.DISK.id())
        elif not self._alarms.is_on(AlarmKind.DISK):
            self._alarms.sound(AlarmKind.DISK, cause=f"{free // 2**20} MiB are left")
