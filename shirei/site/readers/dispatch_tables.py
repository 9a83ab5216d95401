"""Read our stations with their rooms, vehicles and people, and the run cards."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

from shirei.cases.rules.run_cards import District, Playbook, RunCard, Subtype
from shirei.fleet.rules.fleet import Fleet, Person, Room, Station, Unit
from shirei.kinds import CaseType
from shirei.messages import message, word
from shirei.places.addresses import AddressKey, AreaIndex
from shirei.places.gazetteer import Gazetteer
from shirei.site.readers.reader import Reader
from shirei.site.readers.run_cards import CardNeeds
from shirei.site.schemas import dispatch_schema as tables
from shirei.site.schemas import region_schema
from shirei.site.schemas.run_card_schema import run_cards_with
from shirei.site.schemas.vehicle_schema import (
    VEHICLE_TYPES,
    KnownTypes,
    TypeRow,
    type_key,
    usual_type,
)
from shirei.tables.problems import quoted


class RegionalIds(NamedTuple):
    """These ids name all the stations and units in the tables, including other headquarters'."""

    stations: Collection[str]
    units: Collection[str]


def read_vehicle_types(reader: Reader) -> KnownTypes:
    """Read the site's own vehicle types, and return them with those that every site has."""
    rows: dict[str, TypeRow] = {}
    for row in reader.rows(VEHICLE_TYPES):
        reader.add(rows, type_key(row.name), row, "type", row.name)
    types = KnownTypes(list(rows.values()), is_whole=not reader.is_broken(VEHICLE_TYPES))
    for row in reader.rows(VEHICLE_TYPES):
        usual = usual_type(row.name)
        is_unsaid = row.counts_as is None and not types.parse(row.name).type.counts_as
        if is_unsaid and usual and usual.type.counts_as:
            kind = word("unit-type", usual.type.counts_as[0])
            reader.warn(message("site.counts-as-nothing", name=row.name, type=kind), "counts_as")
    return types


def read_fleet(
    reader: Reader, own: str, headquarters: Collection[str], types: KnownTypes
) -> tuple[Fleet, RegionalIds]:
    """Read our own fleet, and the ids of everything that is listed.

    A region may share its tables. Rows of other headquarters are checked, then left out.
    """
    listed: dict[str, tuple[Station, str | None]] = {}
    for station, at in reader.rows(tables.STATIONS):
        if at:
            reader.refers(at, headquarters, region_schema.HEADQUARTERS, "headquarters")
        reader.add(listed, station.id, (station, at), "id")
    stations = {id: station for id, (station, at) in listed.items() if at in (own, None)}

    def is_ours(station: str) -> bool:
        return reader.refers(station, listed, tables.STATIONS, "station") and station in stations

    rooms: dict[str, dict[str, Room]] = {}
    for room in reader.rows(tables.ROOMS):
        if is_ours(room.station):
            reader.add(rooms.setdefault(room.station, {}), room.id, room, "room")
    people: dict[str, Person] = {}
    cards: dict[str, str] = {}
    for person in reader.rows(tables.CREWS):
        if is_ours(person.station):
            reader.add(people, person.id, person, "id")
            reader.add(cards, person.card or person.id, person.id, "card")
    units: dict[str, Unit] = {}
    every_unit = set()
    keyed: dict[str, str] = {}
    for unit in reader.rows(tables.units_with(types)):
        every_unit.add(unit.id)
        if is_ours(unit.station):
            reader.add(units, unit.id, unit, "id")
            for column, number in (("key_number", unit.key_number), ("crew_phone", unit.phone)):
                if number:
                    reader.add(keyed, number, unit.id, column)
    return Fleet(stations, units, people, rooms), RegionalIds(listed, every_unit)


def read_playbook(
    reader: Reader, gazetteer: Gazetteer, fleet: Fleet, types: KnownTypes
) -> Playbook:
    """Read the districts, subtypes, run cards and outcomes."""
    districts: dict[AddressKey, District] = {}
    for area, district in reader.rows(tables.DISTRICTS):
        if not gazetteer.parse(area).municipality:
            reader.error(
                message("site.no-municipality", area=quoted(area)),
                "area",
            )
        reader.add(districts, gazetteer.key(area), district, "area", area)
    subtypes: dict[tuple[CaseType, str], Subtype] = {}
    for subtype in reader.rows(tables.SUBTYPES):
        reader.add(subtypes, (subtype.type, subtype.id), subtype, "id", subtype.id)
    names = {district.name.name for district in districts.values()}
    cards: dict[tuple[CaseType, str, int, str], RunCard] = {}
    looked_up = CardNeeds(reader, fleet, types)
    for card, entries in reader.rows(run_cards_with(types)):
        check_subtype(reader, subtypes, card.type, card.subtype)
        if card.district:
            reader.refers(card.district, names, tables.DISTRICTS, "district")
        whole = replace(card, needs=looked_up.needs(card.needs, entries))
        reader.add(cards, card.key, whole, "type", " ".join(str(part) for part in card.key if part))
    outcomes: dict[str, str] = {}
    for id, name in reader.rows(tables.OUTCOMES):
        reader.add(outcomes, id, name, "id")
    by_area = AreaIndex(districts.items())
    # A card that named only what cannot come gives way to the next that fits.
    return Playbook([card for card in cards.values() if card.needs], subtypes, by_area, outcomes)


def check_subtype(
    reader: Reader, subtypes: Mapping[tuple[CaseType, str], Subtype], kind: CaseType, id: str
) -> None:
    """Report the current row if it names a subtype that its case type does not have."""
    if id and (kind, id) not in subtypes and not reader.is_broken(tables.SUBTYPES):
        reader.error(
            message(
                "site.no-such-subtype",
                file=reader.file(tables.SUBTYPES),
                id=quoted(id),
                type=word("case-type", kind),
            ),
            "subtype",
        )
