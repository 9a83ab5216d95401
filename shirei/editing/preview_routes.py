"""Serve an admin's dry runs of a call and of a reading, before the pending edits are applied."""

import asyncio
import base64
import dataclasses
import functools
from collections.abc import Callable
from datetime import datetime
from typing import Literal

from fastapi import APIRouter, Request
from pydantic import Field

from shirei.editing import sheets
from shirei.editing.editor import Editor
from shirei.editing.speaking import speak
from shirei.editing.table_routes import admin_of
from shirei.errors import ShireiError
from shirei.messages import message
from shirei.places.geo import Point
from shirei.priority import Priority
from shirei.prompts.guesses import Guess
from shirei.prompts.studio import Studio
from shirei.routing.availability import Judge, supposing
from shirei.routing.decision import decide
from shirei.routing.evidence import locate
from shirei.routing.numbers import read_number
from shirei.routing.position import Position
from shirei.routing.region import SERVICE_OF_NUMBER
from shirei.routing.schemas import DecisionView
from shirei.site.folder import Site
from shirei.site.live import LiveSite
from shirei.site.schemas import cells
from shirei.tables.problems import quoted
from shirei.values import JAPAN, Value, japan_now
from shirei.web.access import Who, routes_for
from shirei.web.aside import in_child, in_thread
from shirei.web.bodies import Body, Text
from shirei.web.coded_replies import worded_for
from shirei.web.gate import Principal
from shirei.web.rights import Right


class DryRun(Body):
    """A dry run describes a made-up call to be routed."""

    number: Text = ""
    dialled: Literal["119", "110", "118"] = "119"
    address: Text = Field("", description="As if it were sent with the call")
    point: Point | None = None
    time: datetime | None = Field(None, description="Japan time, unless it has an offset")
    live: bool = Field(False, description="Use the map; otherwise everyone is available")


class Routes(Value):
    """This reply shows how the tables in force and the pending edits each route a dry run."""

    in_force: DecisionView
    pending: DecisionView | None  # None with no pending edits, or if they have errors


class SpeechRequest(Body):
    """This request asks to hear how the voice says a name or an address."""

    text: Text = Field(min_length=1)
    is_address: bool = False
    reading: Text = Field("", description="Hear this in its place, before it is saved")


class SpeechPreview(Value):
    """This reply gives a text's reading, its pronunciation and its sound."""

    kana: str
    pronunciation: str
    wav: str  # in base64


class Guesses(Value):
    """This reply lists the first of the names whose reading is a guess, and counts them all."""

    guesses: list[Guess]
    total: int


def preview_routes(
    live: LiveSite, editor: Editor, regional_map: Callable[[], Judge]
) -> list[APIRouter]:
    """Build the routes for dry runs."""
    routes = routes_for(Right.ADMINISTER, priority=Priority.BOOKKEEPING)
    one_voice = asyncio.Lock()

    async def edited(who: Principal) -> Site | None:
        """Read the site with this admin's edits. Return None if there are none, or errors."""
        if not editor.pending(admin_of(who)).tables:
            return None
        return (await editor.draft(admin_of(who))).inspection.site

    @routes.post("/previews/route")
    async def route(request: Request, who: Who, call: DryRun) -> Routes:
        """Route a made-up call by the tables in force, and by the pending edits."""
        number = read_number(call.number).number
        if call.number and not number:
            raise ShireiError(message("site.dry-run-bad-number", number=quoted(call.number)))
        at = call.time or japan_now()
        if not 1950 <= at.year <= 2099:
            raise ShireiError(message("site.dry-run-bad-time"))
        with sheets.readable():
            point = call.point and cells.point(*call.point)
        position = Position(point, civic=call.address or None)
        judge = regional_map() if call.live else supposing(())

        def decided(site: Site) -> DecisionView:
            location = locate(site.region, number, position)
            service = SERVICE_OF_NUMBER[call.dialled]
            now = at if at.tzinfo else at.replace(tzinfo=JAPAN)
            found = DecisionView.of(decide(site.region, service, location, now, judge))
            reasons = tuple(worded_for(request, each) for each in found.reasons)
            return found.but(reasons=reasons, summary=worded_for(request, found.summary))

        pending = await edited(who)
        return Routes(in_force=decided(live()), pending=decided(pending) if pending else None)

    @routes.post("/previews/speech")
    async def speech(who: Who, words: SpeechRequest) -> SpeechPreview:
        """Speak a text at the telephone's quality, with the pending edits' readings."""
        site = await edited(who) or live()
        kana = await in_thread("tables", _kana, site, words)
        async with one_voice:
            job = functools.partial(speak, kana, site.settings.paging.speech_speed)
            pronunciation, pieces = await in_child(job)
        sound = base64.b64encode(b"".join(pieces)).decode()
        return SpeechPreview(kana=kana, pronunciation=pronunciation, wav=sound)

    @routes.get("/previews/guesses")
    async def guessed(who: Who) -> Guesses:
        """List the names that no table has a reading for."""
        first, total = await editor.guesses(admin_of(who))
        return Guesses(guesses=first, total=total)

    return [routes]


def _kana(site: Site, words: SpeechRequest) -> str:
    """Return what the voice is given. A `reading` is tried by the very rules that will use it."""
    if words.reading:
        with sheets.readable():
            text, reading = sheets.parsed_reading(words.text, words.reading)
        others = {each: kana for each, kana in site.readings.items() if each != text}
        site = dataclasses.replace(site, readings={**others, text: reading})
    readings = Studio(site).readings
    return readings.address(words.text).whole if words.is_address else readings.name(words.text)
