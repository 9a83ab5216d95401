"""Whether the vehicles can be crewed, and the run cards filled."""

from collections import Counter, defaultdict

from shirei.fleet.rules.crews import seat_crews
from shirei.fleet.rules.fleet import Person, Unit
from shirei.kinds import CaseType
from shirei.routing.region import Service
from shirei.site.folder import Site
from shirei.site.readers.reader import Reader
from shirei.site.schemas import region_schema
from shirei.site.schemas.dispatch_schema import CREWS, RUN_CARDS, STATIONS, UNITS


def review_fleet(site: Site, reader: Reader) -> None:
    broken = reader.is_broken(STATIONS) or reader.is_broken(UNITS)
    if (
        broken
        or reader.is_broken(region_schema.HEADQUARTERS)
        or site.own not in site.region.headquarters
    ):
        return
    crewed = list(site.fleet.units.values()) if reader.is_broken(CREWS) else _crewed(site, reader)
    _review_run_cards(site, reader, crewed)


def _crewed(site: Site, reader: Reader) -> list[Unit]:
    fleet = site.fleet
    if not fleet.people:
        if reader.files[CREWS.name] and fleet.units:
            reader.problems.warn(
                reader.file(CREWS),
                "it lists nobody at our stations, so every vehicle counts as crewed; "
                "list the crews, or delete the file",
            )
        return list(fleet.units.values())
    people: defaultdict[str, list[Person]] = defaultdict(list)
    for person in fleet.people.values():
        people[person.station].append(person)
    crewed = []
    for unit in (each for each in reader.rows(UNITS) if each.id in fleet.units):
        held = {each for person in people[unit.station] for each in person.qualifications}
        if lacking := set(unit.needs) - held:
            reader.warn(
                f"nobody at {unit.station} is a {min(lacking)}, so it never goes; "
                f"give somebody that qualification in {reader.file(CREWS)}",
                "needs",
            )
        elif seat_crews([unit], people[unit.station]) is None:
            reader.warn(
                f"the people at {unit.station} cannot make up its crew, so it never goes; "
                f"add people to {reader.file(CREWS)}, or lower crew",
                "crew",
            )
        else:
            crewed.append(unit)
    return crewed


def _review_run_cards(site: Site, reader: Reader, crewed: list[Unit]) -> None:
    """A large card may count on neighbours, and a region's table holds other services' cards."""
    headquarters = site.region.headquarters
    others = {each.service for each in headquarters.values()} - {headquarters[site.own].service}
    ours = {unit.type for unit in crewed}
    listed = Counter(unit.type for _, unit in reader.listed(UNITS))
    units = reader.file(UNITS)
    for card in reader.rows(RUN_CARDS):
        if (Service.POLICE if card.type is CaseType.POLICE else Service.FIRE) in others:
            continue
        for kind, count in card.needs.items():
            if kind not in ours:
                reader.warn(
                    f"none of our stations can send a unit of type {kind}; "
                    f"add one with a crew to {units}, or take it off the card",
                    kind,
                )
            elif count > listed[kind]:
                reader.warn(
                    f"it needs {count} of type {kind}, and {units} has {listed[kind]}; "
                    "lower the count, or list the units that neighbours lend",
                    kind,
                )
