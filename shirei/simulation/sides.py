"""This module defines the sides of a comparison, and makes one from a site and some changes."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from pydantic import ValidationError

from shirei.errors import NotFoundError, ShireiError
from shirei.fleet.rules.fleet import Fleet, Person
from shirei.messages import Message, message
from shirei.messages.joining import labelled
from shirei.places.geo import Point, distance_km
from shirei.places.travel import Basis
from shirei.site.folder import Site, read_draft
from shirei.site.readers.dispatch_tables import read_fleet, read_vehicle_types
from shirei.site.readers.shifts import with_rota
from shirei.site.settings.complaints import explained, setting_of
from shirei.site.settings.sections import Section
from shirei.tables.problems import RefusedFilesError, quoted

S = TypeVar("S", bound=Section)

AS_IT_IS = "site"  # the id of the side that changes nothing
PEER_KM = 40  # a peer with no station this near to one of ours is left out
# No other setting has a part in a simulation.
SETTINGS = (
    "vehicles.turnout_seconds",
    "vehicles.kmh",
    "vehicles.road_speed_factor",
    "vehicles.stale_seconds",
    "vehicles.unlocated_seconds",
    "dispatch.sooner_seconds",
    "dispatch.lend_units",
    "cover.types",
    "cover.threshold",
    "cover.at_night",
)


class AidRule(StrEnum):
    """This says when a peer is asked for a unit."""

    NEVER = "never"
    SHORT = "short"  # when we have none free
    SOONER = "sooner"  # also whenever a proposal shows one that would be there sooner


class Practice(NamedTuple):
    """A practice says which parts of the rules a headquarters uses."""

    roads: bool = True  # otherwise units are ranked by the straight line
    way_back: bool = True  # otherwise a unit is busy until it is home, and makes no cover move
    asking: AidRule = AidRule.SOONER


RELEASED = Practice(roads=False, way_back=False, asking=AidRule.SHORT)


class Side(NamedTuple):
    """A side is one way to meet the calls."""

    id: str
    name: Message
    sites: Sequence[Site]  # ours, and then those of our peers
    practice: Practice = Practice()


def with_peers(folder: Path, others: Sequence[Site] = ()) -> list[Site]:
    """Read a site, and add its peers: the `others`, and those whose units its tables list."""
    draft = read_draft(folder)
    site, reader = draft
    if draft.inspection.site is None:
        raise RefusedFilesError(reader.problems.errors)
    sites = {site.own: site}
    for other in others:
        if other.own in sites:
            raise ShireiError(message("cli.sim-same-headquarters", id=quoted(other.own)))
        require_same_service(site, other)
        sites[other.own] = other
    for each in sites.values():
        if not each.fleet.units:
            raise ShireiError(message("cli.sim-no-units", site=str(each.folder)))
    listed, types = site.region.headquarters, read_vehicle_types(reader)
    for id in listed:
        if id in sites or listed[id].service is not site.region.own_service:
            continue
        fleet = read_fleet(reader, id, listed, types)[0]
        fleet = _less(with_rota(reader, fleet, id, listed, site.fleet.rota.change_at), site.fleet)
        pairs = itertools.product(fleet.stations.values(), site.fleet.stations.values())
        if fleet.units and any(distance_km(a.point, b.point) <= PEER_KM for a, b in pairs):
            sites[id] = as_peer(site, id, fleet)
    return list(sites.values())


def require_same_service(site: Site, other: Site) -> None:
    """Refuse to mix the police with a fire service."""
    if other.region.own_service is not site.region.own_service:
        raise ShireiError(message("cli.sim-other-service", site=str(other.folder)))


def as_peer(site: Site, id: str, fleet: Fleet) -> Site:
    """Return the site of a peer that shares our map, our run cards and our settings."""
    settings = site.settings.model_copy(update={"headquarters": id})
    return replace(site, settings=settings, region=replace(site.region, own=id), fleet=fleet)


def _less(fleet: Fleet, ours: Fleet) -> Fleet:
    """Drop the stations that name no headquarters, which anyone who reads the table takes."""
    stations = {id: each for id, each in fleet.stations.items() if id not in ours.stations}
    units = {id: each for id, each in fleet.units.items() if each.station in stations}
    people = {id: each for id, each in fleet.people.items() if each.station in stations}
    return Fleet(stations, units, people, rota=fleet.rota)


def with_unit(site: Site, kind: str, station: str) -> Site:
    """Add a vehicle like one that the site has, with a crew of its own on every day."""
    fleet = site.fleet
    fleet.require_station(station)
    alike = fleet.units_for(kind)
    if not alike:
        kinds = list(dict.fromkeys(each.type.id for each in fleet.units.values()))
        raise NotFoundError(message("cli.sim-no-such-type", type=quoted(kind), types=kinds))
    model = min(alike, key=lambda each: (each.type.off_road, each.station != station))
    id = f"+{len(fleet.units)}"  # no table can have such an id
    unit = replace(model, id=id, name=id, station=station)
    roles = [*unit.needs, *[""] * (unit.crew - len(unit.needs))] if fleet.people else []
    crew = [
        Person(f"{id}-{n}", id, station, "", frozenset({role} - {""}), frozenset({unit.work}))
        for n, role in enumerate(roles)
    ]
    people = {**fleet.people, **{each.id: each for each in crew}}
    return replace(site, fleet=replace(fleet, units={**fleet.units, id: unit}, people=people))


def with_station_at(site: Site, station: str, point: Point) -> Site:
    """Move a station, with its vehicles and its people."""
    fleet = site.fleet
    fleet.require_station(station)
    basis = site.travel.times_to(point, [each.point for each in fleet.stations.values()]).basis
    if basis in (Basis.NO_ROAD, Basis.OFF_THE_MAP):
        raise ShireiError(message("cli.sim-moved-off-road", station=fleet.stations[station].name))
    stations = {**fleet.stations, station: replace(fleet.stations[station], point=point)}
    return replace(site, fleet=replace(fleet, stations=stations))


def with_setting(site: Site, name: str, value: object) -> Site:
    """Change one setting of site.toml."""
    if name not in SETTINGS:
        raise ShireiError(message("cli.sim-no-such-name", name=quoted(name), names=SETTINGS))
    section, key = name.split(".")
    changed = with_values(getattr(site.settings, section), {key: value})
    return replace(site, settings=site.settings.model_copy(update={section: changed}))


def with_values(section: S, values: Mapping[str, Any]) -> S:
    """Return a section with some values changed, or refuse them as site.toml's would be."""
    names = list(type(section).model_fields)
    for name in values:
        if name not in names:
            raise ShireiError(message("cli.sim-no-such-name", name=quoted(name), names=names))
    try:
        return section.model_validate({**dict(section), **values})
    except ValidationError as error:
        first = error.errors()[0]
        raise ShireiError(labelled(setting_of(first), explained(first))) from None
