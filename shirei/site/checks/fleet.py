"""Check that the vehicles can be crewed, and that the run cards and settings can be met."""

import re
from collections import Counter

from shirei.fleet.rules.crews import seat_crews
from shirei.fleet.rules.fleet import Fleet, Unit
from shirei.fleet.rules.vehicle_types import unit_of_need
from shirei.kinds import CaseType
from shirei.messages import message, word
from shirei.messages.joining import all_of, labelled
from shirei.routing.region import Service
from shirei.site.folder import Site
from shirei.site.readers.reader import Reader
from shirei.site.schemas import region_schema
from shirei.site.schemas.cells import plain
from shirei.site.schemas.dispatch_schema import CREWS, STATIONS, UNITS
from shirei.site.schemas.rota_schema import ROTA
from shirei.site.schemas.run_card_schema import RUN_CARDS, run_cards_with
from shirei.site.schemas.vehicle_schema import VEHICLE_TYPES, KnownTypes
from shirei.site.settings.site_toml import FILE
from shirei.tables.grid import read_grid
from shirei.tables.layout import key, resembled
from shirei.tables.problems import quoted

_COUNT = re.compile(r"[1-9][0-9]?(?:\.0+)?台?")
# A column of numbers under such a header is plainly not one of vehicles.
_NOT_A_TYPE = re.compile(
    r"no\.?|#|id|row|page|total|notes?|memo|.*(?:番|番号|計|順|頁|ページ|備考)"
)


def review_fleet(site: Site, reader: Reader) -> None:
    """Review the units and the run cards, unless a table that they rest on has errors."""
    if reader.is_broken(region_schema.HEADQUARTERS) or site.own not in site.region.headquarters:
        return
    _review_automatic_aid(site, reader)
    if reader.any_broken(STATIONS, UNITS, VEHICLE_TYPES):
        return
    crewed = list(site.fleet.units.values()) if reader.is_broken(CREWS) else _crewed(site, reader)
    _review_run_cards(site, reader, crewed)
    _review_unread_counts(reader)
    _review_key_numbers(site, reader)
    for kind in dict.fromkeys(site.settings.calls.able_with):
        if not site.fleet.units_for(kind):
            text = message("site.never-able", type=word("unit-type", kind), file=reader.file(UNITS))
            reader.problems.warn(FILE, labelled("calls.able_with", text))


def _review_automatic_aid(site: Site, reader: Reader) -> None:
    """Warn of each id in `dispatch.automatic_aid` that is not a peer which could lend units."""
    headquarters = site.region.headquarters
    service = headquarters[site.own].service
    peers = [id for id, each in headquarters.items() if each.service is service and id != site.own]
    for id in dict.fromkeys(site.settings.dispatch.automatic_aid):
        if id not in peers:
            text = message("site.not-a-peer", id=quoted(id), peers=peers or message("common.none"))
            reader.problems.warn(FILE, labelled("dispatch.automatic_aid", text))


def _review_key_numbers(site: Site, reader: Reader) -> None:
    """Warn of a unit's key number that is also the only number of another, on its radio."""
    units = site.fleet.units
    by_radio = {
        radio.number: radio
        for radio in site.devices.radio_sets.values()
        if radio.number and radio.holder.kind == "unit" and radio.holder.id in units
        if not units[radio.holder.id].key_number
    }
    for unit in reader.rows(UNITS):
        if unit.id in units and (radio := by_radio.get(unit.key_number)):
            text = message("site.key-number-shared", number=unit.key_number, other=radio.holder.id)
            reader.warn(text, "key_number")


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
    crewed = []
    for unit in (each for each in reader.rows(UNITS) if each.id in fleet.units):
        held = {each for person in fleet.people_at(unit.station) for each in person.qualifications}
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
        elif seat_crews([unit], fleet.people_at(unit.station)) is None:
            reader.warn(
                message("site.crew-short", station=unit.station, file=reader.file(CREWS)),
                "crew",
            )
        else:
            crewed.append(unit)
            if not reader.is_broken(ROTA):
                _review_each_shift(fleet, reader, unit)
    return crewed


def _review_each_shift(fleet: Fleet, reader: Reader, unit: Unit) -> None:
    """Warn of the current unit if those on duty on some day of the rota cannot crew it."""
    people = fleet.people_at(unit.station)
    short = [
        "+".join(sorted(shifts))
        for shifts in set(fleet.rota.days)
        if seat_crews([unit], [each for each in people if each.is_rostered(shifts)]) is None
    ]
    if short:
        shifts, file = all_of(sorted(short)), reader.file(CREWS)
        reader.warn(
            message("site.shift-short", station=unit.station, shifts=shifts, file=file), "crew"
        )


def _review_unread_counts(reader: Reader) -> None:
    """Warn of a column of the run cards that holds counts, under a header that is no type."""
    path = None if reader.is_broken(RUN_CARDS) else reader.path(RUN_CARDS.name)
    if path is None:
        return
    table = run_cards_with(KnownTypes([row for _, row in reader.listed(VEHICLE_TYPES)]))
    grid = read_grid(path, table)
    absent = [each for each in table.columns if each.name not in grid.columns]
    # A header that resembles an absent column was reported as the table was read.
    unread = {
        at: title
        for at, title in enumerate(grid.header)
        if not (grid.columns[at] or _NOT_A_TYPE.fullmatch(key(title)))
        and title
        and not any(resembled(title, absent))
    }
    for row, cells in grid.rows:
        for at in [at for at in unread if _COUNT.fullmatch(plain(cells[at]))]:
            text = message("site.counts-unread", title=quoted(unread.pop(at)))
            reader.problems.warn(path.name, text, row)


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
    cards = {each.key: each for each in site.playbook.cards}
    for card, _ in reader.rows(RUN_CARDS):
        if (Service.POLICE if card.type is CaseType.POLICE else Service.FIRE) in others:
            continue
        for kind, count in (cards[card.key].needs if card.key in cards else {}).items():
            if unit_of_need(kind):
                continue  # a unit that cannot be crewed is reported in its own row
            column = kind if kind in card.needs else "units"
            if kind not in ours:
                reader.warn(
                    message("site.no-unit-of-type", type=word("unit-type", kind), file=units),
                    column,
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
                    column,
                )
