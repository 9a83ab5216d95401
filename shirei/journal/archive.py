"""This module finds past cases and calls, with their entries and their recordings."""

import functools
from collections.abc import AsyncIterator, Callable, Iterable
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any, TypeVar

from shirei.calls.call import Call
from shirei.calls.keys import CALL, CALLS
from shirei.calls.live_calls import LiveCalls
from shirei.calls.storage import find_call, latest_calls
from shirei.cases.keys import CASE, CASES
from shirei.cases.reading import latest_ids
from shirei.cases.reports.schemas import ItemChangeView, LogLineView
from shirei.cases.rules.case import Case
from shirei.cases.storage import CaseFinder, find_case
from shirei.errors import NotFoundError, ShireiError
from shirei.journal.export import ExportWords
from shirei.journal.periods import Period, StoredBatch
from shirei.journal.records import CaseSummary
from shirei.journal.schemas import CaseSummaries, JournalEntryView, Sound, Timeline
from shirei.messages import Language, message
from shirei.pacing import paced, step
from shirei.paging.pending import receipts_of
from shirei.paging.recordings import Recordings
from shirei.paging.rules.delivery import Receipt
from shirei.site.live import LiveSite
from shirei.store.backlog import Backlog
from shirei.store.batches import all_of
from shirei.store.journal import CASE_JOURNAL, JOURNAL, JournalEntry, latest_entries
from shirei.store.key_types import ValueKey
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork
from shirei.values import JAPAN, japan_now
from shirei.web.aside import Made, in_child, in_thread

MAX_RECORDS = 100_000
MAX_ENTRIES = 10_000
EARLIER_CALLS = 10
_AT_ONCE = 50
_MOST_IN_A_THREAD = 500
_BEFORE_ITS_ENTRIES = 5  # the seconds by which a call's start may come before its first entry

T = TypeVar("T")
Days = tuple[date | None, date | None]  # the first and the last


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

    async def listing(self, days: Days, personal: bool) -> CaseSummaries:
        """List the cases of some days, and the calls that opened none here, the latest first."""
        period = self._period(days, personal)
        work = functools.partial(period.listing, self._site().settings.targets)
        listed, _ = await self._go_through(period, work)
        return listed

    async def export(
        self, days: Days, personal: bool, language: Language, format: str, by: str
    ) -> Made[str]:
        """Make the same records into a file, with its name. The journal says who took them out."""
        period, words = self._period(days, personal), ExportWords.of(self._site(), language)
        name = "journal-" + "_".join(map(str, sorted({period.first, period.last})))
        work = functools.partial(period.export, words, name, format)
        count, pieces = await self._go_through(period, work)
        self._backlog.note(JournalEntry(event="exported", details={"by": by, "records": count}))
        is_a_part = format in ("totals", "runs")
        return Made(f"{name}-{format}.csv" if is_a_part else f"{name}.{format}", pieces)

    def _period(self, days: Days, personal: bool) -> Period:
        last = days[1] or japan_now().date()
        first = days[0] or last
        if not 2000 <= first.year <= last.year < 3000 or first > last:
            raise ShireiError(message("app.bad-period"))
        return Period(first, last, self._site().own, personal)

    async def _go_through(
        self,
        period: Period,
        work: Callable[[Iterable[StoredBatch]], Made[tuple[T, list[StoredBatch]]]],
    ) -> Made[T]:
        """Have some work done on a period's calls and cases, in a child process if they are many.

        This process only passes their bytes on, a few at a time.
        """
        since, before = _midnight(period.first), _midnight(period.last + timedelta(days=1))
        calls, cases = [
            await latest_ids(self._store, index, MAX_RECORDS + 1, since, before)
            for index in (CALLS, CASES)
        ]
        if max(len(cases), len(calls)) > MAX_RECORDS:
            raise ShireiError(message("app.long-period", most=MAX_RECORDS))
        batches = self._stored(calls, cases)
        months = (period.last - period.first).days // 30  # each has a total, cases or not
        if len(calls) + len(cases) + months > _MOST_IN_A_THREAD:
            made = await in_child(work, batches)
        else:
            made = await in_thread("records", work, [each async for each in batches])
        value, damaged = made.value
        async for are_calls, [(id, _)] in paced(damaged):
            # Reading it in the usual way sets it aside, with an alarm.
            await self._store.transact((CALL if are_calls else CASE).of(id).get)
        return Made(value, made.pieces)

    async def _stored(self, calls: list[str], cases: list[str]) -> AsyncIterator[StoredBatch]:
        async def read(family: ValueKey[Any], ids: list[str], work: UnitOfWork) -> StoredBatch:
            commands = [("GET", family.head + id) for id in ids]
            await work.read_ahead(commands)
            values = zip(ids, [await work.read(*each) for each in commands], strict=True)
            return StoredBatch(family is CALL, [each for each in values if each[1] is not None])

        for family, ids in ((CALL, calls), (CASE, cases)):
            async for start in paced(range(0, len(ids), _AT_ONCE)):
                batch = functools.partial(read, family, ids[start : start + _AT_ONCE])
                yield await self._store.transact(batch)

    async def entries(self, which: str | None, limit: int) -> list[JournalEntry]:
        """Return the latest entries of one case, or of all, the oldest first."""
        store = self._store
        id = await store.transact(lambda work: self._finder.id_of(work, which)) if which else None
        stored = await (self._stored_of_case(id, limit) if id else self._stored_of_all(limit))
        try:
            entries = [JOURNAL.decoded(each) async for each in paced(stored)]
        except (ValueError, TypeError, LookupError):
            # Reading them all in one unit of work sets the damaged one aside.
            entries = await store.transact(lambda work: latest_entries(work, id, limit))
        if which and not entries:
            raise NotFoundError(message("app.not-in-journal", which=which))
        return entries

    async def _stored_of_case(self, id: str, limit: int) -> list[bytes]:
        stored: list[bytes] = []
        while True:
            at = len(stored)
            page = await self._read("LRANGE", CASE_JOURNAL.of(id).name, at, at + _AT_ONCE - 1)
            stored += page
            if len(page) < _AT_ONCE:
                return stored[-limit:]

    async def _stored_of_all(self, limit: int) -> list[bytes]:
        stored: list[bytes] = []
        before = b"+"
        while len(stored) < limit:
            count = min(_AT_ONCE, limit - len(stored))
            page = await self._read("XREVRANGE", JOURNAL.name, before, "-", "COUNT", count)
            for _, fields in page:
                by_name = dict(zip(fields[::2], fields[1::2], strict=True))
                stored.append(by_name.get(JOURNAL.field.encode(), b""))
            if len(page) < count:
                break
            before = b"(" + page[-1][0]
        return stored[::-1]

    async def _read(self, *command: object) -> list[Any]:
        await step()
        return await self._store.transact(lambda work: work.read(*command)) or []

    async def timeline(self, which: str, personal: bool) -> Timeline:
        """Return all that happened in one case, or in a call that opened none."""
        entries = await self.entries(which, MAX_ENTRIES)
        id = entries[0].case or which

        async def read(work: UnitOfWork) -> tuple[Case | None, list[Receipt]]:
            return await find_case(work, id), await receipts_of(work, id)

        case, receipts = await self._store.transact(read)
        record = CaseSummary(id=id, at=entries[0].at)
        if case:
            record = CaseSummary.of_case(case, personal=personal)
        elif call := await self._call_of(id, entries):
            record = CaseSummary.of_call(call, personal=personal)
        timeline = Timeline(
            record=record,
            entries=sorted(await views_of(entries), key=lambda entry: entry.at),
            sounds=[],
        )
        if not (case and personal):
            return timeline
        return timeline.but(
            sounds=self._sounds_of(case, receipts),
            log=LogLineView.all_of(case),
            changes=[*map(ItemChangeView.of, case.changes)],
        )

    async def _call_of(self, case: str, entries: list[JournalEntry]) -> Call | None:
        """Return the call that has a case's id, though it opened no case here.

        That id is made from the call's, unless a peer gave it. Then it is looked for by its time.
        """
        own = case.removeprefix(f"{self._site().own}-")
        call = await self._store.transact(lambda work: find_call(work, own))
        if call and call.case == case:
            return call
        at = min(each.at for each in entries).timestamp()
        ids = await latest_ids(
            self._store, CALLS, _MOST_IN_A_THREAD, at - _BEFORE_ITS_ENTRIES, at + 1
        )
        return next((e for e in await all_of(self._store, CALL, ids) if e.case == case), None)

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


async def views_of(entries: list[JournalEntry]) -> list[JournalEntryView]:
    """Return the views of some entries, of which there may be thousands."""
    return [JournalEntryView.of(each) async for each in paced(entries)]


def _midnight(day: date) -> float:
    return datetime.combine(day, time(), JAPAN).timestamp()


def _calls_of(case: Case) -> dict[str, str]:
    """Return the case's calls by the id of each one's sound: call, call-2 and so on."""
    calls = () if case.erased else (*case.earlier_calls, case.call)
    return {"call" if n == 1 else f"call-{n}": call for n, call in enumerate(calls, 1)}
