"""This module decides who may have a case's personal items."""

from shirei.cases.rules.case import Case
from shirei.fleet.rules.roster import Roster
from shirei.site.devices import Holder
from shirei.site.folder import Site


def holders_on(site: Site, case: Case, roster: Roster) -> set[Holder]:
    """Return a case's units, their stations and its brigade.

    A unit that has another case is left out.
    """
    units = [
        site.fleet.units[id]
        for id in case.units
        if id in site.fleet.units and roster.unit(id).case in (None, case.id)
    ]
    holders = {Holder("unit", unit.id) for unit in units}
    holders |= {Holder("station", unit.station) for unit in units}
    return holders | ({Holder("brigade", case.brigade.name)} if case.brigade else set())


def is_on_case(site: Site, station: str | None, case: Case, roster: Roster) -> bool:
    """Return whether a station is among those who may have a case's personal items."""
    return Holder("station", station or "") in holders_on(site, case, roster)
