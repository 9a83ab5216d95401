"""Check that the vehicles can be crewed, and the run cards filled."""

from collections import Counter, defaultdict

from shirei.fleet.rules.crews import seat_crews
from shirei.fleet.rules.fleet import Person, Unit
from shirei.kinds import CaseType
from shirei.messages import message, word
from shirei.routing.region import Service
from shirei.site.folder import Site
from shirei.site.readers.reader import Reader
from shirei.site.schemas import region_schema
from shirei.site.schemas.dispatch_schema import CREWS, RUN_CARDS, STATIONS, UNITS


def review_fleet(site: Site, reader: Reader) -> None:
    """Review the units and the run cards, unless a table that they rest on has errors."""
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
    """Return the units that their station's people can crew, and warn of the others."""
    fleet = site.fleet
    if not fleet.people:
        if reader.files[CREWS.name] and fleet.units:
            reader.problems.warn(
                reader.file(CREWS),
                message("site.no-crews"),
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
                message(
                    "site.nobody-qualified",
                    station=unit.station,
                    qualification=word("qualification", min(lacking)),
                    file=reader.file(CREWS),
                ),
                "needs",
            )
        elif seat_crews([unit], people[unit.station]) is None:
            reader.warn(
                message("site.crew-short", station=unit.station, file=reader.file(CREWS)),
                "crew",
            )
        else:
            crewed.append(unit)
    return crewed


def _review_run_cards(site: Site, reader: Reader, crewed: list[Unit]) -> None:
    """Warn of run cards that ask for units which cannot be sent.

    A large card may count on neighbours' units. A region's table also holds other services' cards,
    which are passed over.
    """
    headquarters = site.region.headquarters
    others = {each.service for each in headquarters.values()} - {headquarters[site.own].service}
    ours = {need for unit in crewed for need in unit.fills}
    listed = Counter(need for _, unit in reader.listed(UNITS) for need in unit.fills)
    units = reader.file(UNITS)
    for card in reader.rows(RUN_CARDS):
        if (Service.POLICE if card.type is CaseType.POLICE else Service.FIRE) in others:
            continue
        for kind, count in card.needs.items():
            if kind not in ours:
                reader.warn(
                    message("site.no-unit-of-type", type=word("unit-type", kind), file=units),
                    kind,
                )
            elif count > listed[kind]:
                reader.warn(
                    message(
                        "site.too-few-units",
                        count=count,
                        type=word("unit-type", kind),
                        file=units,
                        listed=listed[kind],
                    ),
                    kind,
                )
