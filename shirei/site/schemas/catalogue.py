"""List every table, in the order of docs/tables.md."""

from collections.abc import Mapping
from typing import Any

from shirei.site.map_data.names import MapData, map_data_of
from shirei.site.schemas import (
    device_schema,
    dispatch_schema,
    landmark_schema,
    region_schema,
    rota_schema,
    run_card_schema,
    trunk_schema,
    vehicle_schema,
)
from shirei.tables.table import Table

_IN_ORDER: tuple[Table[Any], ...] = (
    region_schema.HEADQUARTERS,
    region_schema.AREAS,
    region_schema.SUBSCRIBERS,
    region_schema.PREFIXES,
    region_schema.NEIGHBOURS,
    region_schema.TRANSFERS,
    region_schema.TOWNS,
    dispatch_schema.STATIONS,
    vehicle_schema.VEHICLE_TYPES,
    dispatch_schema.UNITS,
    dispatch_schema.CREWS,
    rota_schema.ROTA,
    dispatch_schema.ROOMS,
    device_schema.SPEAKERS,
    dispatch_schema.DISTRICTS,
    landmark_schema.LANDMARKS,
    dispatch_schema.SUBTYPES,
    run_card_schema.RUN_CARDS,
    dispatch_schema.OUTCOMES,
    dispatch_schema.PATTERNS,
    dispatch_schema.READINGS,
    dispatch_schema.QUAKE_PHRASES,
    trunk_schema.CARRIERS,
    trunk_schema.PHONEBOOK,
    device_schema.DESKS,
    device_schema.RADIOS,
    device_schema.RADIO_SETS,
    device_schema.TERMINALS,
    device_schema.SENSORS,
)
TABLES: Mapping[str, Table[Any]] = {table.name: table for table in _IN_ORDER}


def table_named(name: str) -> Table[Any] | None:
    """Return a table's description. Each further list of landmarks has that of `landmarks`."""
    is_list = map_data_of(f"{name}.csv") is MapData.FACILITIES
    return landmark_schema.LANDMARKS if is_list and name == name.lower() else TABLES.get(name)
