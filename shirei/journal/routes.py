"""This module serves the list of past cases, each one's timeline and sound, and the export."""

from datetime import date
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import FileResponse

from shirei.journal.archive import MAX_ENTRIES, Archive, views_of
from shirei.journal.schemas import CaseSummaries, EarlierCalls, Journal, Timeline
from shirei.pacing import paced
from shirei.priority import Priority
from shirei.web.access import Who, routes_for
from shirei.web.downloads import attachment
from shirei.web.language import language_of
from shirei.web.rights import Right

Day = Annotated[date | None, Query(description="In Japan time; today by default")]


def journal_routes(archive: Archive) -> list[APIRouter]:
    """Return the routers. Personal items and recordings are for dispatchers alone."""
    routes = routes_for(Right.JOURNAL, priority=Priority.BOOKKEEPING)
    dispatchers = routes_for(Right.DISPATCH)

    @routes.get("/records")
    async def records(who: Who, first: Day = None, last: Day = None) -> CaseSummaries:
        """List a period's cases and its missed or transferred calls, with times against targets."""
        return await archive.listing((first, last), Right.DISPATCH in who.rights)

    @routes.get("/export", response_class=Response)
    async def export(
        request: Request,
        who: Who,
        first: Day = None,
        last: Day = None,
        format: Literal["xlsx", "csv", "totals", "runs"] = "xlsx",
    ) -> Response:
        """Give the same records as a file for Excel.

        `totals` is their totals alone, and `runs` each unit's times, both as CSV.
        """
        personal, language = Right.DISPATCH in who.rights, language_of(request)
        name, pieces = await archive.export(
            (first, last), personal, language, format, who.actor("api")
        )
        return attachment(pieces, name)

    @routes.get("/records/{case}")
    async def timeline(request: Request, who: Who, case: str) -> Timeline:
        found = await archive.timeline(case, Right.DISPATCH in who.rights)
        language = language_of(request)
        return found.but(entries=[e.in_language(language) async for e in paced(found.entries)])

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
        return Journal(entries=await views_of(await archive.entries(case, limit)))

    return [routes, dispatchers]
