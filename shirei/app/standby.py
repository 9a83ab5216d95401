"""This module keeps a copy of the open work outside the store, and puts it back if that is lost.

The copy has the open cases, the roster and the last case number. It is in memory, where it follows
each commit, and in a file, for a store that is emptied while the service is stopped.

Each commit that changes a case or the roster counts the store's *revision* up. A store whose
revision is lower than the copy's has lost something: it was flushed, came back empty or from an
old snapshot, or had its log cut. Nothing is dispatched from it until the copy has been put back.
"""

import asyncio
import contextlib
import functools
import logging
from collections.abc import Mapping

from shirei.app.standby_file import OpenWork, StandbyFile
from shirei.cases import keys, storage
from shirei.cases.events import CaseSaved
from shirei.cases.rules.case import Case, CaseState
from shirei.errors import ShireiError, UnavailableError
from shirei.fleet.events import RosterChanged
from shirei.fleet.rosters import Rosters
from shirei.messages import message
from shirei.paging.keys import RADIO_GROUPS
from shirei.paging.rules.groups import RadioGroups
from shirei.site.live import LiveSite
from shirei.store.events import LogRepaired, StoreChanged, StoreEmptied, ValueSetAside
from shirei.store.keys import REVISION
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork
from shirei.tasks import together

log = logging.getLogger(__name__)

# The file, or a colleague's commit, may be a moment ahead of the copy. No moment has this many.
SKIPPED_NUMBERS = 100
_LOOK_SECONDS, _READING_PAUSE_SECONDS = 1, 0.2
_WRITING_PAUSE_SECONDS, _AFTER_A_FAILED_WRITE_SECONDS = 0.05, 2
_BYTES_A_SECOND = 2**20  # the store needs the same disk


class Standby:
    """This service follows the open work, and notices when the store has lost some of it."""

    def __init__(self, site: LiveSite, store: Store, rosters: Rosters) -> None:
        self._store = store
        self._rosters = rosters
        self._file = StandbyFile(site().own_state_dir(store.process))
        self._work, self._cases = self._file.read(site().own)
        self._has_read = False
        self._was_repaired = False
        self._unread: set[str] | None = None  # cases that changed unseen; None if any may have
        self._just_saved: set[str] = set()
        self._outdated, self._unwritten = asyncio.Event(), asyncio.Event()
        store.join(CaseSaved, self._count)
        store.join(RosterChanged, self._count)
        store.join(StoreEmptied, self._put_back)
        store.join(ValueSetAside, self._keep_revision)
        store.events.subscribe(CaseSaved, self._on_case_saved)
        store.events.subscribe(
            RosterChanged, lambda it: self._use(self._work.but(roster=it.roster))
        )
        store.events.subscribe(StoreChanged, self._on_store_changed)
        store.events.subscribe(LogRepaired, self._on_repair)

    def open_cases(self) -> Mapping[str, Case]:
        """Return the copy of the open cases, by id."""
        return self._cases

    async def read_now(self) -> bool:
        """Bring the store or the copy up to date, whichever is behind. Return if that worked."""
        unread, self._unread = self._unread, set()
        try:
            await self._store.transact(functools.partial(self._compare, unread))
        except ShireiError:  # the store has an alarm of its own
            self._note_unread(unread)
            return False
        return True

    async def run(self) -> None:
        """Keep the copy and its file up to date, until cancelled."""
        try:
            await together(self._keep_reading(), self._keep_writing())
        finally:
            if self._has_read:
                with contextlib.suppress(OSError):
                    self._file.write(self._work, self._cases)

    async def _keep_reading(self) -> None:
        while True:
            self._outdated.clear()
            await self.read_now()
            await asyncio.sleep(_READING_PAUSE_SECONDS)
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(_LOOK_SECONDS):
                    await self._outdated.wait()

    async def _keep_writing(self) -> None:
        while True:
            await self._unwritten.wait()
            self._unwritten.clear()
            writing = asyncio.ensure_future(
                asyncio.to_thread(self._file.write, self._work, dict(self._cases))
            )
            try:
                pause = await asyncio.shield(writing) / _BYTES_A_SECOND
            except OSError:  # the disk has an alarm of its own
                self._unwritten.set()
                pause = _AFTER_A_FAILED_WRITE_SECONDS
            finally:
                await asyncio.wait([writing])  # or it could land on top of a later write
            await asyncio.sleep(_WRITING_PAUSE_SECONDS + pause)

    async def _count(self, work: UnitOfWork, _: object) -> None:
        """Count the revision up, once in a unit of work. Refuse the unit if the store is behind."""
        if not work.writes_to(REVISION.name):
            stored = await REVISION.get(work) or 0
            if stored < self._work.revision:
                self._outdated.set()
                raise UnavailableError(message("store.being-put-back"))
            self._set_revision(work, stored + 1)

    def _set_revision(self, work: UnitOfWork, revision: int) -> None:
        REVISION.put(work, revision)
        work.afterwards(lambda: self._use(self._work.but(revision=revision)))

    async def _keep_revision(self, work: UnitOfWork, event: ValueSetAside) -> None:
        if event.name == REVISION.name:
            self._set_revision(work, self._work.revision)

    async def _compare(self, unread: set[str] | None, work: UnitOfWork) -> None:
        stored = await REVISION.get(work) or 0
        if stored < self._work.revision:
            work.emit(StoreEmptied())
        elif stored == self._work.revision > 0 and self._was_repaired:
            await self._put_back(work, None)
        else:
            await self._read(work, stored, unread)
            if not stored:  # so that even a store with nothing but calls is missed
                self._set_revision(work, 1)

    async def _read(self, work: UnitOfWork, revision: int, unread: set[str] | None) -> None:
        await work.read_ahead([RADIO_GROUPS.reading(), keys.LATEST_CASES.reading()])
        latest = self._work.but(
            revision=revision,
            roster=await self._rosters.read(work),
            radio_groups=await RADIO_GROUPS.get(work) or RadioGroups(),
            latest_cases=await keys.LATEST_CASES.all(work),
        )
        if unread is None or revision != self._work.revision:
            last_number = await storage.next_case_number(work) - 1
            latest = latest.but(last_number=max(latest.last_number, last_number))
        ids = await keys.OPEN_CASES.members(work) if unread is None else unread
        found = {case.id: case for case in await keys.CASE.each(work, ids) if not case.ended}

        def use() -> None:
            gone = set(self._cases) if unread is None else unread
            if gone or found or latest != self._work or not self._has_read:
                self._cases = {id: c for id, c in self._cases.items() if id not in gone} | found
                self._use(latest)
            self._has_read, self._was_repaired = True, False

        work.afterwards(use)

    async def _put_back(self, work: UnitOfWork, _: object) -> None:
        """Write the copy over what the store has, which is older if it has anything."""
        own, stored = self._work, await REVISION.get(work) or 0
        if stored > own.revision:
            return  # a colleague has done it, from a later copy
        self._set_revision(work, own.revision)
        # All is read before the cases are written, which would make each read slow.
        unused = await storage.next_case_number(work)
        listed = await keys.CASE_IDS.size(work)
        was_listed = [await keys.CASE_IDS.get(work, str(c.number)) for c in self._cases.values()]
        ended_since = await self._ended_since(work)
        await self._rosters.write(work, own.roster)
        for case in ended_since:
            turnouts = tuple(each.stopped for each in case.turnouts)
            runs = tuple(each.stopped for each in case.runs)
            closed = case.but(state=CaseState.CLOSED, turnouts=turnouts, runs=runs)
            storage.save(work, closed, closed.state.value, by="Shirei")
        RADIO_GROUPS.put(work, _held_by(self._cases, own.radio_groups))
        keys.LATEST_CASES.put(work, own.latest_cases)
        for case in self._cases.values():
            storage.put_case(work, case)
        is_sure = stored == own.revision or (self._has_read and not self._store.process)
        last_number = max(unused - 1, own.last_number + (0 if is_sure else SKIPPED_NUMBERS))
        keys.CASES_DELETED.put(work, max(0, last_number - listed - was_listed.count(None)))

        def landed() -> None:
            log.warning("%d open cases have been put back into the store", len(self._cases))
            self._was_repaired = False
            self._note_unread(None)

        work.afterwards(landed)

    async def _ended_since(self, work: UnitOfWork) -> list[Case]:
        """Return the cases that the store has as open, and that the copy knows to be over.

        The copy may not have read a colleague's new case yet, so then none is taken to be over.
        """
        if self._store.process:
            return []
        ids = [id for id in await keys.OPEN_CASES.members(work) if id not in self._cases]
        cases, own = await keys.CASE.each(work, ids), self._work
        return [c for c in cases if c.number <= own.last_number and not own.roster.units_on(c.id)]

    def _use(self, latest: OpenWork) -> None:
        self._work = latest
        self._unwritten.set()

    def _on_case_saved(self, saved: CaseSaved) -> None:
        case = saved.case
        self._just_saved.add(case.id)
        if case.ended:
            self._cases.pop(case.id, None)
        else:
            self._cases[case.id] = case
        self._use(self._work.but(last_number=max(self._work.last_number, case.number)))

    def _on_store_changed(self, change: StoreChanged) -> None:
        """Have those cases read that a colleague has written, or that were erased or set aside."""
        ids = change.ids_of(keys.CASE)
        if not change.by_colleague:
            ids, self._just_saved = (ids - self._just_saved) & self._cases.keys(), set()
        if ids or change.touches(REVISION, RADIO_GROUPS, keys.LATEST_CASES):
            self._note_unread(None if change.names is None else ids)

    def _on_repair(self, _: LogRepaired) -> None:
        self._was_repaired = True
        self._outdated.set()

    def _note_unread(self, ids: set[str] | None) -> None:
        self._unread = None if ids is None or self._unread is None else self._unread | ids
        self._outdated.set()


def _held_by(cases: Mapping[str, Case], groups: RadioGroups) -> RadioGroups:
    """Say which groups are held from the cases themselves, which the copy has sooner."""
    held: dict[str, dict[int, str]] = {}
    for case in cases.values():
        for channel, group in case.radio_groups.items():
            held.setdefault(channel.value, {})[group] = case.id
    return groups.but(held=held)
