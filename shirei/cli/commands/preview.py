"""These commands are dry runs, which show where a call would go and how words would sound."""

import asyncio
from pathlib import Path
from typing import Annotated

import typer

from shirei.app.schemas import Status
from shirei.cases.rules.case import Case
from shirei.cases.rules.details import CaseDetails, with_details
from shirei.cli import arguments
from shirei.cli.common import Json, SiteFolder, padded, say, show
from shirei.cli.help import described, help_of
from shirei.cli.words import place
from shirei.console.client import ApiClient
from shirei.dialplan.trunks import emergency_numbers
from shirei.errors import ShireiError
from shirei.fleet.rules.arrivals import Situation, destination_of
from shirei.fleet.rules.proposal import propose
from shirei.fleet.rules.roster import Roster
from shirei.kinds import MAIN_UNIT_OF_CASE, CaseType, PageEvent
from shirei.messages import message
from shirei.messages.joining import in_turn
from shirei.places.geo import Point
from shirei.prompts.audio import RATE, write_wav
from shirei.routing.availability import Judge, MapView, Verdict, supposing
from shirei.routing.decision import decide
from shirei.routing.evidence import locate
from shirei.routing.numbers import read_number
from shirei.routing.region import SERVICE_OF_NUMBER
from shirei.routing.schemas import LocationView
from shirei.site.folder import Site, load_site
from shirei.site.versions.active_version import site_in_force
from shirei.values import japan_now

Dialled = Annotated[str, typer.Option(help=help_of("help.dialled"))]
At = Annotated[str | None, typer.Option(metavar="LAT,LON", help=help_of("help.call-at"))]
Radius = Annotated[float | None, typer.Option(metavar="METRES", help=help_of("help.radius"))]
Civic = Annotated[str | None, typer.Option(help=help_of("help.call-civic"))]


@described("help.route")
def route(
    site: SiteFolder,
    number: Annotated[str, typer.Option("--from", help=help_of("help.from"))] = "",
    dialled: Dialled = "119",
    at: At = None,
    radius: Radius = None,
    civic: Civic = None,
    unavailable: Annotated[
        list[str] | None, typer.Option(metavar="ID,…", help=help_of("help.route-unavailable"))
    ] = None,
    time: Annotated[str | None, typer.Option(help=help_of("help.route-time"))] = None,
    live: Annotated[bool, typer.Option("--live", help=help_of("help.route-live"))] = False,
    as_json: Json = False,
) -> None:
    """Explain where a call would go, without placing it."""
    loaded = site_in_force(site) if live else load_site(site)
    region = loaded.region
    _, (dialled, withheld) = arguments.dialled(loaded, dialled)
    caller = read_number(number)
    withheld |= caller.withheld
    location = locate(region, caller.number, arguments.position(at, radius, civic))
    judge = _judge(loaded, arguments.headquarters(unavailable, region.headquarters), live)
    now = arguments.moment(time) if time else japan_now()
    decision = decide(region, SERVICE_OF_NUMBER[dialled], location, now, judge)

    result = {"caller": {"number": caller.number, "withheld": withheld}, "dialled": dialled}
    who = caller.number or message("cli.no-number")
    if withheld:
        who = message("cli.with-remark", text=who, remarks=message("cli.withheld"))
    lines = [
        message("cli.route-call", dialled=dialled, who=who),
        message("cli.route-place", location=place(LocationView.of(location))),
        message("cli.route-rings", targets=in_turn(decision.targets)),
        message("cli.route-why"),
        *(f"  {say(reason)}" for reason in decision.reasons),
    ]
    if dialled not in emergency_numbers(loaded):
        lines.append(message("cli.route-no-coast-guard"))
    show(as_json, result | decision.model_dump(mode="json"), lines)


def _judge(site: Site, unavailable: list[str], live: bool) -> Judge:
    """Return what says whether a headquarters can respond: --unavailable, then the live map."""
    supposed = supposing(unavailable)
    if not live:
        return supposed
    seen = asyncio.run(ApiClient(site.folder).get(Status, "status")).map
    reach_km, stale_seconds = site.settings.calls.reach_km, site.settings.map.stale_seconds
    view = MapView(seen.headquarters.get, seen.unreachable, reach_km, stale_seconds)

    def judge(headquarters: str, caller: Point | None) -> Verdict:
        return (supposed if headquarters in unavailable else view)(headquarters, caller)

    return judge


@described("help.say")
def say_aloud(
    site: SiteFolder,
    text: Annotated[str | None, typer.Argument(help=help_of("help.text"))] = None,
    address: Annotated[str | None, typer.Option(help=help_of("help.say-address"))] = None,
    type: Annotated[CaseType | None, typer.Option(help=help_of("help.say-type"))] = None,
    event: Annotated[str, typer.Option(help=help_of("help.say-event"))] = "order",
    out: Annotated[Path | None, typer.Option(help=help_of("help.say-out"))] = None,
    as_json: Json = False,
) -> None:
    """Show how a text or an address would be spoken, and write the sound to a file if asked."""
    from shirei.prompts import voice
    from shirei.prompts.studio import Studio
    from shirei.prompts.wording import DEFAULT_PATTERNS, compose

    if (text is None) == (address is None):
        raise ShireiError(message("cli.text-or-address"))
    voice.check_length(text or address or "")
    loaded = load_site(site)
    studio = Studio(loaded)
    kana = studio.readings.address(address).whole if address else studio.readings.text(text or "")
    words: dict[str, str] = {}
    if type:
        if not address or event not in DEFAULT_PATTERNS:
            raise ShireiError(message("cli.type-needs-address", events=list(DEFAULT_PATTERNS)))
        case = _made_up_case(loaded, type, address)
        wording = compose(loaded, studio.readings, case, PageEvent(event))
        full = wording.public if event == PageEvent.PRE_ALERT else wording.full
        kana, words = full.spoken, {"text": full.shown, "broadcast": wording.public.shown}
    samples = studio.speech(kana)
    seconds, pronunciation = round(len(samples) / RATE, 2), voice.pronunciation(kana)
    rows = [
        (message("cli.say-text"), words.get("text")),
        (message("cli.say-broadcast"), words.get("broadcast")),
        (message("cli.say-kana"), kana),
        (message("cli.say-pronounced"), pronunciation),
    ]
    lines = [padded(say(label), 20) + said for label, said in rows if said is not None]
    if out:
        write_wav(out, samples)
        lines.append(message("cli.say-wrote", seconds=seconds, out=str(out)))
    else:
        lines.append(message("cli.say-length", seconds=seconds))
    result = {"kana": kana, "pronunciation": pronunciation, "seconds": seconds, "path": out}
    show(as_json, result | words, lines)


def _made_up_case(site: Site, kind: CaseType, address: str) -> Case:
    caller = {"name": "見本", "reading": "ミホン", "number": "0440000000", "note": "見本の備考"}
    details = CaseDetails.model_validate({"type": kind, "address": address, **caller})
    blank = Case(id="preview", number=1, opened_at=japan_now())
    case = with_details(blank, details, site.region, site.playbook)
    needs = site.playbook.needs(kind, "", 1, case.district.name if case.district else "")
    place = destination_of(site.fleet, site.region, case.location)
    situation = Situation(site.fleet, Roster(), japan_now())
    crews = dict(propose(situation, needs, place, MAIN_UNIT_OF_CASE[kind]).crews)
    return case.but(units=tuple(crews), crews=crews)
