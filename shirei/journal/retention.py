"""This module erases personal items and recordings once they are as old as the site keeps them."""

import asyncio
import contextlib
import functools
import itertools
import logging
import shutil
import stat
import time
from collections.abc import Awaitable, Callable, Iterator, Sequence
from datetime import timedelta
from pathlib import Path

from shirei import clock
from shirei.alarms.kinds import AlarmKind
from shirei.alarms.service import Alarms
from shirei.calls.keys import CALLS, CALLS_FROM, MISSED_FROM
from shirei.calls.storage import find_call
from shirei.cases.keys import DUE_CASES, PERSONAL_CASES
from shirei.cases.storage import find_case
from shirei.disks import free_bytes
from shirei.errors import ShireiError
from shirei.journal.ages import Period, is_within
from shirei.journal.clock_watch import ClockWatch
from shirei.messages import message
from shirei.paging.keys import PENDING
from shirei.paging.pending import receipts_of
from shirei.paging.recordings import Recordings
from shirei.priority import Priority, at_priority, give_way
from shirei.site.live import LiveSite
from shirei.store import journal
from shirei.store.journal import JOURNAL, JOURNALLED_CASES
from shirei.store.key_types import SortedSetKey, erase
from shirei.store.keys import SET_ASIDE, SET_ASIDE_IDS
from shirei.store.policies import Expired, Expiry
from shirei.store.server import append_log, embedded
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork
from shirei.tasks import together

log = logging.getLogger(__name__)

# However short the setting, a case that nobody closed may still be at work for this long.
OPEN_CASE_LIFE = timedelta(days=7)
# A repaired log's original cannot be erased record by record, so it goes early, and whole.
DAMAGED_LOG_LIFE = timedelta(days=7)
LEAST_FREE_BYTES = 500 * 2**20
_LONGEST_WAIT_SECONDS, _DISK_SECONDS = 600, 5
_IDS_AT_ONCE, _ENTRIES_AT_ONCE = 100, 2000

# This erases what one id names, and returns whether that has left its place in the index.
Step = Callable[[str, UnitOfWork], Awaitable[bool]]


class Retention:
    """This service decides when a case or a call has expired, and has it erased.

    Each key's declaration says what happens then. An age is never taken from the clock as it is,
    but from what `clock_watch` knows of its past.
    """

    def __init__(
        self,
        site: LiveSite,
        store: Store,
        recordings: Recordings,
        alarms: Alarms,
        clock_watch: ClockWatch,
    ) -> None:
        self._site = site
        self._store = store
        self._recordings = recordings
        self._alarms = alarms
        self._older_than = clock_watch.older_than
        self._log_holds_erased = False
        self._disk_quiet_until = 0.0
        self._site_changed = asyncio.Event()
        site.on_change(self._site_changed.set)

    async def run(self) -> None:
        """Erase now and then, and after each change to the site, until cancelled."""
        with at_priority(Priority.BOOKKEEPING):
            await together(self._keep_erasing(), self._watch_disk())

    async def _keep_erasing(self) -> None:
        while True:
            self._site_changed.clear()
            privacy = self._site().settings.privacy
            keep = timedelta(days=privacy.keep_days)
            try:
                await self._erase_files(keep, timedelta(days=privacy.audio_days))
            except OSError as error:
                log.error("old files could not be erased: %s", error.strerror)
            with contextlib.suppress(ShireiError):  # the store has an alarm of its own
                await self._erase_records(keep, timedelta(days=privacy.record_days))
            wait = min(_LONGEST_WAIT_SECONDS, max(1, keep.total_seconds() / 4))
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._site_changed.wait(), wait)

    async def _erase_records(self, keep: timedelta, record: timedelta) -> None:
        await self._sweep(PERSONAL_CASES, keep, functools.partial(self._erase_case, keep))
        await self._sweep(CALLS, keep, _erase_call)
        await self._sweep(SET_ASIDE_IDS, keep, _delete_set_aside)
        await self._sweep(JOURNALLED_CASES, max(keep, record), _delete_record)
        await self._trim_journal(max(keep, record))
        if self._log_holds_erased:
            await self._store.compact()
            self._log_holds_erased = False

    async def _sweep(self, index: SortedSetKey, age: timedelta, step: Step) -> None:
        """Take a step for each id that an index lists as old, each in its own unit of work."""
        jumps = clock.jumps()

        async def unless_jumped(id: str, work: UnitOfWork) -> bool:
            return clock.jumps() is jumps and await step(id, work)

        for period in self._older_than(age):
            stayed, ids = 0, list[str]()
            while clock.jumps() is jumps:
                read = functools.partial(_listed, index, period, stayed)
                # The same again would be ids that no step can remove, such as garbled ones.
                if ids == (ids := await self._store.transact(read)) or not ids:
                    break
                for id in ids:
                    await give_way()
                    if not await self._store.transact(functools.partial(unless_jumped, id)):
                        stayed += 1
                    elif index is not JOURNALLED_CASES:
                        self._log_holds_erased = True

    async def _trim_journal(self, age: timedelta) -> None:
        """Drop the oldest entries: whole blocks of them a few at a time, and then the rest."""
        periods = self._older_than(age)
        if not periods or periods[0][0] > 0 or (before := periods[0][1]) <= 0:
            return

        async def trim_some(work: UnitOfWork) -> object:
            blocks = ("MINID", "~", int(before * 1000), "LIMIT", _ENTRIES_AT_ONCE)
            work.write("XTRIM", JOURNAL.name, *blocks)
            return await work.read("XRANGE", JOURNAL.name, "-", "+", "COUNT", 1)

        async def trim_rest(work: UnitOfWork) -> None:
            JOURNAL.drop_before(work, before)

        oldest = None
        while oldest != (oldest := await self._store.transact(trim_some)):
            await give_way()
        await self._store.transact(trim_rest)

    async def _erase_case(self, keep: timedelta, id: str, work: UnitOfWork) -> bool:
        """Erase a case's personal items, unless it is still at work."""
        if case := await find_case(work, id):
            life = keep if case.ended else max(keep, OPEN_CASE_LIFE)
            if not is_within(case.opened_at.timestamp(), self._older_than(life)):
                return False
            # A restored case may show a timer that will never fire, so the index is asked.
            if await DUE_CASES.has(work, id) or await _is_paging(work, id):
                return False
        await erase(work, Expiry.CASE_DETAILS, Expired(id))
        journal.note(work, "erased", id)
        return True

    async def _erase_files(self, keep: timedelta, audio: timedelta) -> None:
        await self._erase_old(self._recordings.files(), min(keep, audio))
        kept = self._site().state_dir / embedded.FOLDER / append_log.KEPT
        await self._erase_old(kept.glob("*"), min(keep, DAMAGED_LOG_LIFE))

    async def _erase_old(self, paths: Iterator[Path], age: timedelta) -> None:
        """Delete the files and folders that are old, a few at a time and off the event loop."""

        def erase_some(old: Sequence[Period]) -> bool:
            some = list(itertools.islice(paths, _IDS_AT_ONCE))
            for path in some:
                with contextlib.suppress(FileNotFoundError):
                    if is_within((facts := path.lstat()).st_mtime, old):
                        shutil.rmtree(path) if stat.S_ISDIR(facts.st_mode) else path.unlink()
            return bool(some)

        while await asyncio.to_thread(erase_some, self._older_than(age)):
            await give_way()

    async def _watch_disk(self) -> None:
        while True:
            with contextlib.suppress(OSError):
                self._judge_disk(await asyncio.to_thread(free_bytes, self._site().state_dir))
            await asyncio.sleep(_DISK_SECONDS)

    def _judge_disk(self, free: int) -> None:
        """Sound the alarm when the disk runs short. One that was acknowledged is slow to return."""
        if free >= LEAST_FREE_BYTES:
            self._alarms.clear(AlarmKind.DISK.id())
            self._disk_quiet_until = 0.0
        elif not self._alarms.is_on(AlarmKind.DISK) and time.monotonic() > self._disk_quiet_until:
            self._disk_quiet_until = time.monotonic() + _LONGEST_WAIT_SECONDS
            self._alarms.sound(
                AlarmKind.DISK, cause=message("app.disk-left", mebibytes=free // 2**20)
            )


async def _listed(index: SortedSetKey, period: Period, skip: int, work: UnitOfWork) -> list[str]:
    """Return the next few ids that an index lists within a period."""
    page = await index.page(work, _IDS_AT_ONCE, skip=skip, since=period[0], before=period[1])
    return [id for id, _ in page]


async def _is_paging(work: UnitOfWork, case: str) -> bool:
    for receipt in await receipts_of(work, case):
        if not receipt.outcome and await PENDING.get(work, receipt.delivery.id):
            return True
    return False


async def _delete_set_aside(id: str, work: UnitOfWork) -> bool:
    SET_ASIDE.of(id).delete(work)
    SET_ASIDE_IDS.remove(work, id)
    return True


async def _erase_call(id: str, work: UnitOfWork) -> bool:
    call = await find_call(work, id)
    if call:
        numbers = [call.caller.number or ""]
    else:
        # It has been set aside, so its number is not known, and every number's list is tried.
        numbers = ["", *await CALLS_FROM.ids(work), *await MISSED_FROM.ids(work)]
    for number in numbers:
        await erase(work, Expiry.CALL, Expired(id, number))
    return True


async def _delete_record(id: str, work: UnitOfWork) -> bool:
    """Delete all that is left of a case, a call or a warning. A case that is still open stays."""
    case = await find_case(work, id)
    if case and not case.ended:
        JOURNALLED_CASES.add(work, id, work.now.timestamp())
    else:
        await erase(work, Expiry.RECORD, Expired(id, str(case.number) if case else ""))
    return True
