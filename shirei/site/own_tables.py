"""The tables of our own headquarters: its stations, vehicles, people and devices."""

from collections.abc import Collection, Mapping
from typing import TypeVar

from shirei.dispatch.fleet import Fleet, Person, Station, Unit
from shirei.site import schema
from shirei.site.cells import SipAddress
from shirei.site.devices import Carrier, Desk, Devices, Radio, Speaker
from shirei.site.reader import Reader
from shirei.site.tables import Table

AtStation = TypeVar("AtStation", Unit, Person, Speaker)
Connected = TypeVar("Connected", Carrier, Desk, Radio)

# A site that lists no desk has this one, so that a call always has somewhere to ring.
DEFAULT_DESK = Desk("1", None)


def read_own(reader: Reader, own: str, sip: Mapping[str, SipAddress]) -> tuple[Fleet, Devices]:
    """A region may share one stations.csv; rows at another headquarters' stations are left out."""
    listed: dict[str, tuple[Station, str | None]] = {}
    for station, headquarters in reader.rows(schema.STATIONS):
        if headquarters:
            reader.refers(headquarters, sip, schema.HEADQUARTERS, "headquarters")
        reader.add(listed, station.id, (station, headquarters), "id")
    stations = {id: station for id, (station, at) in listed.items() if at in (own, None)}
    fleet = Fleet(
        stations,
        _at_stations(reader, schema.UNITS, listed, stations),
        _at_stations(reader, schema.CREWS, listed, stations),
    )
    devices = Devices(
        own=sip.get(own, SipAddress("")),
        peers={id: address for id, address in sip.items() if id != own},
        carriers=_by_id(reader, schema.CARRIERS),
        desks=_by_id(reader, schema.DESKS) or {DEFAULT_DESK.id: DEFAULT_DESK},
        speakers=_at_stations(reader, schema.SPEAKERS, listed, stations),
        radios=_by_id(reader, schema.RADIOS),
    )
    heard = {speaker.station for speaker in devices.speakers.values()}
    for silent in sorted({unit.station for unit in fleet.units.values()} - heard):
        reader.problems.warn(schema.SPEAKERS.file, f"station {silent} has units but no speaker")
    return fleet, devices


def _at_stations(
    reader: Reader, table: Table[AtStation], listed: Collection[str], ours: Collection[str]
) -> dict[str, AtStation]:
    found: dict[str, AtStation] = {}
    for row in reader.rows(table):
        if reader.refers(row.station, listed, schema.STATIONS, "station") and row.station in ours:
            reader.add(found, row.id.lower(), row, "id")
    return {row.id: row for row in found.values()}


def _by_id(reader: Reader, table: Table[Connected]) -> dict[str, Connected]:
    # Asterisk does not tell upper from lower case in a section's name.
    found: dict[str, Connected] = {}
    for row in reader.rows(table):
        reader.add(found, row.id.lower(), row, "id")
    return {row.id: row for row in found.values()}
