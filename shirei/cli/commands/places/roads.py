"""These commands give travel times, close and open roads, and show the coverage."""

from collections.abc import Iterator
from typing import Annotated

import typer

from shirei.cli import arguments
from shirei.cli.common import Json, SiteFolder, actor, say, show
from shirei.cli.help import described, help_of
from shirei.cli.remote import By, fetch, send
from shirei.errors import ShireiError
from shirei.fleet.roads.schemas import (
    MOST_RADIUS_METRES,
    ClosureList,
    ClosureView,
    CoverageView,
    TravelView,
    point_of,
)
from shirei.messages import Message, message, word
from shirei.places.search.results import coordinates
from shirei.places.travel import Basis
from shirei.site.folder import load_site

Where = Annotated[str, typer.Argument(metavar="LAT,LON", help=help_of("help.road-point"))]


@described("help.travel")
def travel(
    site: SiteFolder,
    start: Where,
    place: Where,
    live: Annotated[bool, typer.Option("--live", help=help_of("help.travel-live"))] = False,
    as_json: Json = False,
) -> None:
    """Give the time and the distance from one point to another."""
    points = point_of(start, "LAT,LON"), point_of(place, "LAT,LON")
    if live:
        query = {name: f"{p.lat},{p.lon}" for name, p in zip(("from", "to"), points, strict=True)}
        found = fetch(site, TravelView, "travel", **query)
    else:
        found = TravelView.between(load_site(site).travel, *points)
    show(as_json, found.model_dump(mode="json", exclude={"points"}), [_travel_line(found)])


@described("help.closures")
def closures(site: SiteFolder, as_json: Json = False) -> None:
    """List the closed roads."""
    _show_all(fetch(site, ClosureList, "closures"), as_json)


@described("help.close-road")
def close_road(
    site: SiteFolder,
    at: Where,
    radius: Annotated[float | None, typer.Option(help=help_of("help.close-road-radius"))] = None,
    note: Annotated[str, typer.Option(help=help_of("help.close-road-note"))] = "",
    until: Annotated[str | None, typer.Option(help=help_of("help.close-road-until"))] = None,
    by: By = None,
    as_json: Json = False,
) -> None:
    """Close the road at a point, or every road within a radius."""
    lat, lon = point_of(at, "LAT,LON")
    end = None if until is None else arguments.moment(until, "--until").isoformat()
    if radius is not None and not 1 <= radius <= MOST_RADIUS_METRES:
        raise ShireiError(message("cli.bad-closure-radius", limit=MOST_RADIUS_METRES))
    facts = {"lat": lat, "lon": lon, "radius_m": radius, "note": note, "until": end}
    closure = send(site, ClosureView, "closures", **facts, by=actor(by))
    show(as_json, closure, [_closure_line(closure)])


@described("help.open-road")
def open_road(
    site: SiteFolder,
    id: Annotated[str, typer.Argument(metavar="ID", help=help_of("help.open-road-id"))],
    by: By = None,
    as_json: Json = False,
) -> None:
    """End a closure."""
    _show_all(send(site, ClosureList, "closures", id, "open", by=actor(by)), as_json)


@described("help.coverage")
def coverage(site: SiteFolder, as_json: Json = False) -> None:
    """Say how much ground no free ambulance or pump can reach within the target time."""
    found = fetch(site, CoverageView, "coverage")
    show(as_json, found, _coverage_lines(found))


def _travel_line(found: TravelView) -> Message:
    if found.seconds is None or found.metres is None:
        is_beyond = found.basis is Basis.OFF_THE_MAP
        return message("cli.travel-off-the-map") if is_beyond else message("cli.travel-no-road")
    (minutes, seconds), km = divmod(round(found.seconds), 60), found.metres / 1000
    if found.basis is Basis.ROADS:
        return message("cli.travel-by-road", minutes=minutes, seconds=seconds, km=km)
    return message("cli.travel-straight", minutes=minutes, seconds=seconds, km=km)


def _show_all(found: ClosureList, as_json: bool) -> None:
    show(as_json, found, [*map(_closure_line, found.closures)] or [message("cli.no-closures")])


def _closure_line(closure: ClosureView) -> str:
    parts = [closure.id, coordinates(closure.point), closure.name]
    if closure.radius_m:
        parts.append(say(message("cli.closure-radius", metres=closure.radius_m)))
    if closure.until:
        parts.append(say(message("cli.closure-until", time=f"{closure.until:%Y-%m-%d %H:%M}")))
    if not closure.in_force:
        parts.append(say(message("cli.closure-not-in-force")))
    return "  ".join(filter(None, (*parts, closure.by, closure.note)))


def _coverage_lines(found: CoverageView) -> Iterator[Message]:
    if found.basis is Basis.ROADS:
        yield message("cli.coverage-by-road", km2=found.km2, seconds=found.target_seconds)
    else:
        yield message("cli.coverage-straight", km2=found.km2, seconds=found.target_seconds)
    for kind, each in found.types.items():
        yield message(
            "cli.coverage-of-type",
            type=word("unit-type", kind),
            free=sum(counts.get(kind, 0) for counts in found.free.values()),
            nobody=each.nobody.km2,
            peers=each.peers_only.km2,
        )
    if found.basis is Basis.ROADS:
        yield message("cli.coverage-unjudged")
