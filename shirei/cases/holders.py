"""This module decides who may have a case's personal items."""

from collections.abc import Iterable

from shirei.cases.rules.case import Case
from shirei.fleet.rules.roster import Roster
from shirei.site.devices import Holder
from shirei.site.folder import Site


def holders_on(site: Site, case: Case, roster: Roster) -> set[Holder]:
    """Return a case's units, their stations and its brigade.

    A unit that has another case, or has broken down, is left out. So is the station of one that
    was sent from the road or from a post. A station that was given the order stays on the case,
    even if the tables have since lost its unit or moved it.
    """
    units = {id for id in case.working_units if roster.unit(id).case in (None, case.id)}
    paged = [each for each in case.turnouts if not each.on_the_road]
    from_the_road = {id for each in case.turnouts for id in each.units}
    from_the_road.difference_update(*(each.units for each in paged if not each.visiting))
    listed = site.fleet.units
    stations = {listed[id].station for id in units - from_the_road if id in listed}
    stations |= {each.station for each in paged if not units.isdisjoint(each.units)}
    holders = {Holder("unit", id) for id in units} | {Holder("station", id) for id in stations}
    return holders | ({Holder("brigade", case.brigade.name)} if case.brigade else set())


def unlisted(site: Site, holders: Iterable[Holder]) -> list[Holder]:
    """Return the units and stations among a case's holders that have left the tables."""
    listed = {"unit": site.fleet.units, "station": site.fleet.stations}
    return sorted(
        each for each in holders if each.kind in listed and each.id not in listed[each.kind]
    )


def is_on_case(site: Site, station: str | None, case: Case, roster: Roster) -> bool:
    """Return whether a station is among those who may have a case's personal items."""
    return Holder("station", station or "") in holders_on(site, case, roster)
