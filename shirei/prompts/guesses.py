"""This module finds every name in a site that the voice would have to guess at."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from shirei.prompts.readings import Readings
from shirei.site.folder import SiteDraft
from shirei.site.schemas import dispatch_schema as tables
from shirei.site.schemas import region_schema
from shirei.site.schemas.device_schema import SENSORS
from shirei.site.schemas.landmark_schema import LANDMARKS
from shirei.tables.parsing import read_table
from shirei.tables.problems import Problems
from shirei.tables.table import Table

_LAST_NUMBERS = re.compile("[0-9][0-9番地号-]*$")


class Guess(NamedTuple):
    """A guess is a name that has no reading, with its place in the tables."""

    file: str
    name: str
    row: int  # the first that has it
    column: str


class _Cell(NamedTuple):
    table: Table[Any]
    row: int
    column: str
    text: str
    reading: str = ""


def guesses(draft: SiteDraft, readings: Readings) -> list[Guess]:
    """List the names and parts of addresses that have no reading, once for each file."""
    found: dict[tuple[str, str], Guess] = {}

    def add(cell: _Cell, name: str) -> None:
        file = draft.reader.file(cell.table)
        found.setdefault((file, name), Guess(file, name, cell.row, cell.column))

    for cell in _distinct(_names(draft)):
        if readings.is_guess(cell.text, cell.reading):
            add(cell, cell.text)
    for cell in _distinct(_addresses(draft)):
        if unknown := readings.address(cell.text).guessed:
            add(cell, unknown.rstrip("0123456789-丁目番地号") or unknown)
    return list(found.values())


def _distinct(cells: Iterator[_Cell]) -> Iterator[_Cell]:
    seen = set()
    for cell in cells:
        if (key := (cell.table.name, cell.text, cell.reading)) not in seen:
            seen.add(key)
            yield cell


def _names(draft: SiteDraft) -> Iterator[_Cell]:
    site, reader = draft
    for row, (_, district) in reader.listed(tables.DISTRICTS):
        for column, name in (("district", district.name), ("brigade", district.brigade)):
            if name:
                yield _Cell(tables.DISTRICTS, row, column, name.name, name.reading)
    # The index has reported this table's problems. A city's lists are too long to read out.
    for path in reader.files[LANDMARKS.name][:1]:
        for row, landmark in read_table(path, LANDMARKS, Problems()):
            yield _Cell(LANDMARKS, row, "name", landmark.name, landmark.reading)
    for row, subtype in reader.listed(tables.SUBTYPES):
        yield _Cell(tables.SUBTYPES, row, "name", subtype.name.name, subtype.name.reading)
    stationed: tuple[Table[Any], ...] = (tables.UNITS, tables.CREWS)
    for table in stationed:
        for row, each in reader.listed(table):
            if each.station in site.fleet.stations:
                yield _Cell(table, row, "name", each.name, each.reading)
    for row, sensor in reader.listed(SENSORS):
        yield _Cell(SENSORS, row, "name", sensor.owner.name, sensor.owner.reading)
    for row, subscriber in draft.subscribers:
        if not subscriber.reading:
            yield _Cell(region_schema.SUBSCRIBERS, row, "name", subscriber.name)


def _addresses(draft: SiteDraft) -> Iterator[_Cell]:
    for row, town in draft.reader.listed(region_schema.TOWNS):
        yield _Cell(region_schema.TOWNS, row, "town", town.address)
    for row, (_, area) in draft.reader.listed(region_schema.PREFIXES):
        yield _Cell(region_schema.PREFIXES, row, "area", area)
    for row, sensor in draft.reader.listed(SENSORS):
        yield _Cell(SENSORS, row, "address", sensor.owner.address)
    for row, subscriber in draft.subscribers:
        # Neighbours then have one text, which is read once.
        address = _LAST_NUMBERS.sub("1", subscriber.address)
        yield _Cell(region_schema.SUBSCRIBERS, row, "address", address)
