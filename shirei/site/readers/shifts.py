"""Read the rota, and see that it and the people's shifts agree."""

import itertools
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

from shirei.fleet.rules.fleet import Fleet
from shirei.fleet.rules.rota import Rota
from shirei.messages import message
from shirei.routing.schedule import DAY
from shirei.site.readers.reader import Reader
from shirei.site.schemas import region_schema
from shirei.site.schemas.dispatch_schema import CREWS, STATIONS
from shirei.site.schemas.rota_schema import DAY_STAFF, ROTA
from shirei.tables.problems import quoted


class _Day(NamedTuple):
    """This is one row of the rota."""

    row: int
    shifts: frozenset[str]


def with_rota(
    reader: Reader, fleet: Fleet, own: str, headquarters: Collection[str], change_at: timedelta
) -> Fleet:
    """Give a fleet its rota. With none, nobody has a shift, and so everybody is on duty."""
    rotas = _read_rotas(reader, headquarters)
    days = dict(sorted((rotas.get(own) or rotas.get(None, {})).items()))
    if not reader.any_broken(ROTA, CREWS, STATIONS, region_schema.HEADQUARTERS):
        _compare(reader, fleet, days)
    if days and _shifts_of(fleet):
        return replace(fleet, rota=Rota(min(days), [d.shifts for d in days.values()], change_at))
    people = {id: replace(p, shift="") if p.shift else p for id, p in fleet.people.items()}
    return replace(fleet, people=people, rota=Rota(change_at=change_at))


def _read_rotas(
    reader: Reader, headquarters: Collection[str]
) -> dict[str | None, dict[date, _Day]]:
    """Read each headquarters' days. Those under None are for any that has none of its own."""
    rotas: defaultdict[str | None, dict[date, _Day]] = defaultdict(dict)
    for (row, _), (day, shifts, of) in zip(reader.listed(ROTA), reader.rows(ROTA), strict=True):
        if of:
            reader.refers(of, headquarters, region_schema.HEADQUARTERS, "headquarters")
        first = rotas[of].setdefault(day, _Day(row, shifts)).row
        if first != row:
            reader.error(message("site.day-twice", date=str(day), first=first), "date")
    if not reader.is_broken(ROTA):  # a refused row would be reported again as a gap
        for days in rotas.values():
            for before, after in itertools.pairwise(sorted(days)):
                if after - before > DAY:
                    text = message("site.rota-gap", before=str(before), after=str(after))
                    reader.problems.error(reader.file(ROTA), text, days[after].row, "date")
    return rotas


def _compare(reader: Reader, fleet: Fleet, days: Mapping[date, _Day]) -> None:
    """Report each shift that only one of the rota and the crews has, at its first row."""
    rota, crews, staffed = reader.file(ROTA), reader.file(CREWS), _shifts_of(fleet)
    if not days or not staffed:
        if days:
            reader.problems.warn(rota, message("site.rota-unused", file=crews))
        elif any(person.shift for person in fleet.people.values()):
            reader.problems.warn(crews, message("site.no-rota", file=rota), column="shift")
        return
    rows = {shift: day.row for day in sorted(days.values(), reverse=True) for shift in day.shifts}
    for shift in sorted(rows.keys() - staffed):
        text = message("site.shift-of-nobody", shift=quoted(shift), file=crews)
        reader.problems.error(rota, text, rows[shift], "shift")
    unlisted = staffed - rows.keys()
    for person in reader.rows(CREWS):
        if person.shift in unlisted and person.station in fleet.stations:
            unlisted.remove(person.shift)
            text = message(
                "site.shift-not-on-rota", shift=quoted(person.shift), file=rota, shifts=sorted(rows)
            )
            reader.error(text, "shift")


def _shifts_of(fleet: Fleet) -> set[str]:
    return {person.shift for person in fleet.people.values()} - {"", DAY_STAFF}
