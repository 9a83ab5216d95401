"""This module serves the list of past cases, each one's timeline and sound, and the export."""

import asyncio
from datetime import date
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import FileResponse

from shirei.journal.archive import MAX_ENTRIES, Archive
from shirei.journal.export import export_rows
from shirei.journal.records import measured
from shirei.journal.schemas import CaseSummaries, EarlierCalls, Journal, JournalEntryView, Timeline
from shirei.site.live import LiveSite
from shirei.values import japan_now
from shirei.web.access import Who, routes_for
from shirei.web.downloads import download
from shirei.web.language import language_of
from shirei.web.rights import Right

MAX_LISTED = 500

Day = Annotated[date | None, Query(description="In Japan time; today by default")]


def journal_routes(site: LiveSite, archive: Archive) -> list[APIRouter]:
    """Return the routers. Personal items and recordings are for dispatchers alone."""
    routes, dispatchers = routes_for(Right.JOURNAL), routes_for(Right.DISPATCH)

    @routes.get("/records")
    async def records(who: Who, first: Day = None, last: Day = None) -> CaseSummaries:
        """List a period's cases and its missed or transferred calls, with times against targets."""
        found = await archive.between(first, last, Right.DISPATCH in who.rights)
        measures = measured(found, site().settings.targets)
        return CaseSummaries(records=found[:MAX_LISTED], total=len(found), measures=measures)

    @routes.get("/export", response_class=Response)
    async def export(
        request: Request,
        who: Who,
        first: Day = None,
        last: Day = None,
        format: Literal["xlsx", "csv"] = "xlsx",
    ) -> Response:
        """Give the same records as a file for Excel."""
        personal = Right.DISPATCH in who.rights
        found = (await archive.between(first, last, personal))[::-1]
        archive.note_export(len(found), who.actor("api"))
        rows = export_rows(site(), found, language_of(request), personal)
        name = f"journal-{first or last or japan_now().date()}"
        return await asyncio.to_thread(download, rows, name, format)

    @routes.get("/records/{case}")
    async def timeline(request: Request, who: Who, case: str) -> Timeline:
        found = await archive.timeline(case, Right.DISPATCH in who.rights)
        return found.but(entries=[each.in_language(language_of(request)) for each in found.entries])

    @dispatchers.get("/records/{case}/sounds/{sound}", response_class=FileResponse)
    async def sound(case: str, sound: str) -> FileResponse:
        """Give a WAV file: the call, or a page's speech."""
        return FileResponse(await archive.recording(case, sound), media_type="audio/wav")

    @dispatchers.get("/calls/{call}/earlier")
    async def earlier_calls(call: str) -> EarlierCalls:
        """List the calls from the same number. A withheld one has none, and is in no such list."""
        return EarlierCalls(calls=await archive.earlier_calls(call))

    @routes.get("/journal")
    async def journal(
        case: str | None = None, limit: Annotated[int, Query(ge=1, le=MAX_ENTRIES)] = 100
    ) -> Journal:
        return Journal(entries=[*map(JournalEntryView.of, await archive.entries(case, limit))])

    return [routes, dispatchers]
