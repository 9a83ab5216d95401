"""This module erases personal items and recordings once they are as old as the site keeps them."""

import asyncio
import contextlib
import functools
import logging
import shutil
from datetime import datetime, timedelta

from shirei.alarms.kinds import AlarmKind
from shirei.alarms.service import Alarms
from shirei.calls.keys import CALLS, CALLS_FROM, MISSED_FROM
from shirei.calls.storage import find_call
from shirei.cases.keys import DUE_CASES, PERSONAL_CASES
from shirei.cases.storage import find_case
from shirei.errors import ShireiError
from shirei.messages import message
from shirei.paging.keys import PENDING
from shirei.paging.recordings import Recordings
from shirei.site.live import LiveSite
from shirei.store import journal
from shirei.store.journal import JOURNAL, JOURNALLED_CASES
from shirei.store.key_types import SortedSetKey, erase
from shirei.store.policies import Expired, Expiry
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork
from shirei.values import japan_now

log = logging.getLogger(__name__)

# However short the setting, a case that nobody closed may still be at work for this long.
OPEN_CASE_LIFE = timedelta(days=7)
LEAST_FREE_BYTES = 500 * 2**20
_LONGEST_WAIT_SECONDS = 600
_AT_ONCE = 20_000


class Retention:
    """This service decides when a case or a call has expired, and has it erased.

    Each key's declaration says what happens then.
    """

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
        """Erase now and then, and after each change to the site, until cancelled."""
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
        erased = 0
        for id in await self._listed_before(PERSONAL_CASES, now - keep):
            erased += await store.transact(functools.partial(_erase_case, id, keep))
        for id in await self._listed_before(CALLS, now - keep):
            await store.transact(functools.partial(_erase_call, id))
            erased += 1
        since = now - max(keep, timedelta(days=self._site().settings.privacy.record_days))
        for id in await self._listed_before(JOURNALLED_CASES, since):
            await store.transact(functools.partial(_delete_record, id))

        async def trim(work: UnitOfWork) -> None:
            JOURNAL.drop_before(work, since.timestamp())

        await store.transact(trim)
        if erased:
            await store.compact()

    async def _listed_before(self, index: SortedSetKey, time: datetime) -> list[str]:
        read = functools.partial(index.members, before=time.timestamp(), last=_AT_ONCE)
        return await self._store.transact(read)

    async def _erase_audio(self, keep: timedelta) -> None:
        await asyncio.to_thread(self._recordings.erase_before, (japan_now() - keep).timestamp())
        free = shutil.disk_usage(self._site().state_dir).free
        if free >= LEAST_FREE_BYTES:
            self._alarms.clear(AlarmKind.DISK.id())
        elif not self._alarms.is_on(AlarmKind.DISK):
            self._alarms.sound(
                AlarmKind.DISK, cause=message("app.disk-left", mebibytes=free // 2**20)
            )


async def _erase_case(id: str, keep: timedelta, work: UnitOfWork) -> bool:
    """Erase a case's personal items, unless it is still at work. Return whether that was done."""
    case = await find_case(work, id)
    if case:
        life = keep if case.ended else max(keep, OPEN_CASE_LIFE)
        is_paging = any(each.case == id for each in (await PENDING.all(work)).values())
        # A restored case may show a timer that will never fire, so the index is asked.
        if await DUE_CASES.has(work, id) or is_paging or case.opened_at >= work.now - life:
            return False
    await erase(work, Expiry.CASE_DETAILS, Expired(id))
    journal.note(work, "erased", id)
    return True


async def _erase_call(id: str, work: UnitOfWork) -> None:
    call = await find_call(work, id)
    if call:
        numbers = [call.caller.number or ""]
    else:
        # It has been set aside, so its number is not known, and every number's list is tried.
        numbers = ["", *await CALLS_FROM.ids(work), *await MISSED_FROM.ids(work)]
    for number in numbers:
        await erase(work, Expiry.CALL, Expired(id, number))


async def _delete_record(id: str, work: UnitOfWork) -> None:
    """Delete all that is left of a case, a call or a warning. A case that is still open stays."""
    case = await find_case(work, id)
    if case and not case.ended:
        JOURNALLED_CASES.add(work, id, work.now.timestamp())
    else:
        await erase(work, Expiry.RECORD, Expired(id, str(case.number) if case else ""))
