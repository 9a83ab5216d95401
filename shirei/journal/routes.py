"""The journal: past cases, each one's timeline and sound, and the export."""

import asyncio
from datetime import date, datetime, time, timedelta
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import FileResponse

from shirei.app.application import RunningHeadquarters
from shirei.cases.rules.case import Case
from shirei.console import schemas
from shirei.errors import NotFoundError, ShireiError
from shirei.journal.export import export_rows
from shirei.journal.records import Measure, Record, measured
from shirei.kinds import PageEvent
from shirei.messages import Language
from shirei.store import history
from shirei.store.entries import Audience, Call, JournalEntry, Receipt
from shirei.store.unit_of_work import UnitOfWork
from shirei.values import JAPAN, Value, japan_now
from shirei.web.downloads import download
from shirei.web.gate import Principal
from shirei.web.guard import Who, routes_for
from shirei.web.language import language_of
from shirei.web.rights import Right

MAX_RECORDS = 100_000
MAX_LISTED = 500
_MAX_ENTRIES = 10_000

Day = Annotated[date | None, Query(description="In Japan time; today by default")]


class RecordList(Value):
    records: list[Record]  # the latest first
    total: int
    measures: dict[str, Measure]


class Sound(Value):
    id: str
    at: datetime
    event: PageEvent | None = None  # None: the call itself
    audience: Audience | None = None


class Timeline(Value):
    record: Record
    entries: list[JournalEntry]
    sounds: list[Sound]


def record_routes(hq: RunningHeadquarters) -> list[APIRouter]:
    routes, dispatchers = routes_for(Right.JOURNAL), routes_for(Right.DISPATCH)
    recordings = hq.announcer.recordings

    async def between(first: date | None, last: date | None, who: Principal) -> list[Record]:
        last = last or japan_now().date()
        first = first or last
        if not 2000 <= first.year <= last.year < 3000 or first > last:
            raise ShireiError("the period must end after it starts, and not start before 2000")
        span = (datetime.combine(day, time(), JAPAN) for day in (first, last + timedelta(days=1)))
        since, until = span
        cases, calls = [
            await history.ids_between(hq.store, index, since, until, MAX_RECORDS + 1)
            for index in ("cases", "calls")
        ]
        if max(len(cases), len(calls)) > MAX_RECORDS:
            raise ShireiError(f"the period has more than {MAX_RECORDS} records; shorten it")
        personal, found = Right.DISPATCH in who.rights, dict[str, Record]()
        async for call in history.each_of(hq.store, "call", calls, Call):
            if call.answered_by != hq.site.own and not call.call_back:
                found[call.case] = Record.of_call(call, personal=personal)
        async for case in history.each_of(hq.store, "case", cases, Case):
            found[case.id] = Record.of_case(case, personal=personal)
        return sorted(found.values(), key=lambda each: each.at, reverse=True)

    @routes.get("/records")
    async def records(who: Who, first: Day = None, last: Day = None) -> RecordList:
        """Cases and unanswered or transferred calls of a period, with times against the targets."""
        found = await between(first, last, who)
        measures = measured(found, hq.site.settings.targets)
        return RecordList(records=found[:MAX_LISTED], total=len(found), measures=measures)

    @routes.get("/export", response_class=Response)
    async def export(
        request: Request,
        who: Who,
        first: Day = None,
        last: Day = None,
        format: Literal["xlsx", "csv"] = "xlsx",
    ) -> Response:
        """The same records as a file for Excel. Personal items are in a dispatcher's alone."""
        found = (await between(first, last, who))[::-1]
        details = {"by": who.actor("api"), "records": len(found)}
        hq.backlog.note(JournalEntry.model_validate({"event": "exported", "details": details}))
        rows = export_rows(hq.site, found, language_of(request), Right.DISPATCH in who.rights)
        name = f"journal-{first or last or japan_now().date()}"
        return await asyncio.to_thread(download, rows, name, format)

    @routes.get("/records/{case}")
    async def timeline(request: Request, who: Who, case: str) -> Timeline:
        async def read(tx: UnitOfWork) -> tuple[Case | None, list[JournalEntry], list[Receipt]]:
            id = await tx.case_id(case)
            return await tx.find_case(id), await tx.journal(id, _MAX_ENTRIES), await tx.receipts(id)

        found, entries, receipts = await hq.store.transact(read)
        if not entries:
            raise NotFoundError(f"the journal has nothing on {case!r}")
        personal, language = Right.DISPATCH in who.rights, language_of(request)
        record = Record(id=entries[0].case or case, at=entries[0].at)
        if found:
            record = Record.of_case(found, personal=personal)
        return Timeline(
            record=record,
            entries=sorted((_said(e, language) for e in entries), key=lambda entry: entry.at),
            sounds=sounds_of(found, receipts) if found and personal else [],
        )

    def sounds_of(case: Case, receipts: list[Receipt]) -> list[Sound]:
        first = {(r.event, recordings.of_page(r)): r for r in reversed(receipts)}
        sounds = [
            Sound(id=r.id, at=r.planned_at, event=r.event, audience=r.audience)
            for (_, path), r in first.items()
            if path
        ]
        for id, call in _calls_of(case).items():
            if call not in hq.calls.by_id and recordings.of_call(call):
                sounds.append(Sound(id=id, at=case.opened_at))
        return sorted(sounds, key=lambda each: (each.at, each.id))

    @dispatchers.get("/records/{case}/sounds/{sound}", response_class=FileResponse)
    async def sound(case: str, sound: str) -> FileResponse:
        """A WAV file: the call, or a page's speech."""
        found = await hq.store.transact(lambda tx: tx.case(case))
        receipts = await hq.store.transact(lambda tx: tx.receipts(found.id))
        path = next((recordings.of_page(each) for each in receipts if each.id == sound), None)
        if call := _calls_of(found).get(sound):
            path = recordings.of_call(call)
        if path is None:
            raise NotFoundError("there is no such recording, or it has been erased")
        return FileResponse(path, media_type="audio/wav")

    @routes.get("/journal")
    async def journal(
        case: str | None = None, limit: Annotated[int, Query(ge=1, le=_MAX_ENTRIES)] = 100
    ) -> schemas.Journal:
        async def read(transaction: UnitOfWork) -> schemas.Journal:
            id = await transaction.case_id(case) if case else None
            entries = await transaction.journal(id, limit)
            if case and not entries:
                raise NotFoundError(f"the journal has nothing on {case!r}")
            return schemas.Journal(entries=entries)

        return await hq.store.transact(read)

    return [routes, dispatchers]


def _calls_of(case: Case) -> dict[str, str]:
    """Return the case's calls by the id of each one's sound: call, call-2 and so on."""
    calls = () if case.erased else (*case.earlier_calls, case.call)
    return {"call" if n == 1 else f"call-{n}": call for n, call in enumerate(calls, 1)}


def _said(entry: JournalEntry, language: Language) -> JournalEntry:
    details = dict(entry.details)
    if isinstance(reasons := details.get("reasons"), list):
        details["reasons"] = [language.said(str(each)) for each in reasons]
    if isinstance(cause := details.get("cause"), str):
        details["cause"] = language.said(cause)
    return entry.but(details=details)
