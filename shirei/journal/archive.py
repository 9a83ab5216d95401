"""This module finds past cases and calls, with their entries and their recordings."""

import functools
from datetime import date, datetime, time, timedelta
from pathlib import Path

from shirei.calls.keys import CALL, CALLS
from shirei.calls.live_calls import LiveCalls
from shirei.calls.storage import find_call, latest_calls
from shirei.cases.keys import CASE, CASES
from shirei.cases.rules.case import Case
from shirei.cases.storage import CaseFinder, find_case
from shirei.errors import NotFoundError, ShireiError
from shirei.journal.records import CaseSummary
from shirei.journal.schemas import JournalEntryView, Sound, Timeline
from shirei.messages import message
from shirei.paging.pending import receipts_of
from shirei.paging.recordings import Recordings
from shirei.paging.rules.delivery import Receipt
from shirei.site.live import LiveSite
from shirei.store.backlog import Backlog
from shirei.store.batches import all_of, each_of
from shirei.store.journal import JournalEntry, latest_entries
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork
from shirei.values import JAPAN, japan_now

MAX_RECORDS = 100_000
MAX_ENTRIES = 10_000
EARLIER_CALLS = 10


class Archive:
    """The archive looks up past cases and calls for the journal's routes.

    A case summary has `personal` items only on request.
    """

    def __init__(
        self,
        site: LiveSite,
        store: Store,
        backlog: Backlog,
        finder: CaseFinder,
        recordings: Recordings,
        calls: LiveCalls,
    ) -> None:
        self._site = site
        self._store = store
        self._backlog = backlog
        self._finder = finder
        self._recordings = recordings
        self._calls = calls

    async def between(
        self, first: date | None, last: date | None, personal: bool
    ) -> list[CaseSummary]:
        """Return the cases of some days, and the calls that opened none here, the latest first."""
        last = last or japan_now().date()
        first = first or last
        if not 2000 <= first.year <= last.year < 3000 or first > last:
            raise ShireiError(message("app.bad-period"))
        since, before = _midnight(first), _midnight(last + timedelta(days=1))
        cases, calls = [
            await self._store.transact(
                functools.partial(index.members, since=since, before=before, last=MAX_RECORDS + 1)
            )
            for index in (CASES, CALLS)
        ]
        if max(len(cases), len(calls)) > MAX_RECORDS:
            raise ShireiError(message("app.long-period", most=MAX_RECORDS))
        found: dict[str, CaseSummary] = {}
        async for call in each_of(self._store, CALL, calls[::-1]):
            if call.answered_by != self._site().own and not call.call_back:
                found[call.case] = CaseSummary.of_call(call, personal=personal)
        async for case in each_of(self._store, CASE, cases[::-1]):
            found[case.id] = CaseSummary.of_case(case, personal=personal)
        return sorted(found.values(), key=lambda each: each.at, reverse=True)

    def note_export(self, count: int, by: str) -> None:
        """Journal that someone has taken records out."""
        self._backlog.note(JournalEntry(event="exported", details={"by": by, "records": count}))

    async def entries(self, which: str | None, limit: int) -> list[JournalEntry]:
        """Return the latest entries of one case, or of all, the oldest first."""

        async def read(work: UnitOfWork) -> list[JournalEntry]:
            id = await self._finder.id_of(work, which) if which else None
            return await latest_entries(work, id, limit)

        entries = await self._store.transact(read)
        if which and not entries:
            raise NotFoundError(message("app.not-in-journal", which=which))
        return entries

    async def timeline(self, which: str, personal: bool) -> Timeline:
        """Return all that happened in one case, or in a call that opened none."""
        entries = await self.entries(which, MAX_ENTRIES)
        id = entries[0].case or which

        async def read(work: UnitOfWork) -> tuple[Case | None, list[Receipt]]:
            return await find_case(work, id), await receipts_of(work, id)

        case, receipts = await self._store.transact(read)
        record = (
            CaseSummary.of_case(case, personal=personal)
            if case
            else CaseSummary(id=id, at=entries[0].at)
        )
        return Timeline(
            record=record,
            entries=sorted(map(JournalEntryView.of, entries), key=lambda entry: entry.at),
            sounds=self._sounds_of(case, receipts) if case and personal else [],
        )

    async def recording(self, which: str, sound: str) -> Path:
        """Return the file of one of the sounds in a case's timeline."""

        async def read(work: UnitOfWork) -> tuple[Case, list[Receipt]]:
            case = await self._finder.case(work, which)
            return case, await receipts_of(work, case.id)

        case, receipts = await self._store.transact(read)
        pages = (each.delivery for each in receipts if each.delivery.id == sound)
        path = next(map(self._recordings.of_page, pages), None)
        if call := _calls_of(case).get(sound):
            path = self._recordings.of_call(call)
        if path is None:
            raise NotFoundError(message("app.no-recording"))
        return path

    async def earlier_calls(self, id: str) -> list[CaseSummary]:
        """Return what came of the calls from the same number as this one, the latest first."""
        live = self._calls.by_id.get(id)
        this = live.call if live else await self._store.transact(lambda work: find_call(work, id))
        if not this or this.caller.withheld or not this.caller.number:
            return []
        calls = await latest_calls(self._store, EARLIER_CALLS + 1, this.caller.number)
        if this.call_back:  # the call that it returns is the same case, and no history
            calls = [each for each in calls if each.case != this.case]
        calls = [each for each in calls if each.started_at < this.started_at][:EARLIER_CALLS]
        cases = {c.id: c for c in await all_of(self._store, CASE, [each.case for each in calls])}
        return [
            CaseSummary.of_case(cases[each.case], personal=True)
            if each.case in cases
            else CaseSummary.of_call(each, personal=True)
            for each in calls
        ]

    def _sounds_of(self, case: Case, receipts: list[Receipt]) -> list[Sound]:
        """List each different speech once for its event, and each call that has ended."""
        deliveries = (each.delivery for each in reversed(receipts))
        first = {(each.event, self._recordings.of_page(each)): each for each in deliveries}
        sounds = [
            Sound(id=each.id, at=each.planned_at, event=each.event, audience=each.audience)
            for (_, path), each in first.items()
            if path
        ]
        for id, call in _calls_of(case).items():
            if call not in self._calls.by_id and self._recordings.of_call(call):
                sounds.append(Sound(id=id, at=case.opened_at))
        return sorted(sounds, key=lambda each: (each.at, each.id))


def _midnight(day: date) -> float:
    return datetime.combine(day, time(), JAPAN).timestamp()


def _calls_of(case: Case) -> dict[str, str]:
    """Return the case's calls by the id of each one's sound: call, call-2 and so on."""
    calls = () if case.erased else (*case.earlier_calls, case.call)
    return {"call" if n == 1 else f"call-{n}": call for n, call in enumerate(calls, 1)}
