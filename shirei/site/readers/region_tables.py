"""Read the tables that say who answers for where into a `Region`."""

from collections import defaultdict
from collections.abc import Mapping

from shirei.messages import message, word
from shirei.places import postal
from shirei.places.addresses import AddressKey, AreaIndex
from shirei.places.atlas import Atlas
from shirei.places.gazetteer import Gazetteer
from shirei.routing.region import (
    Headquarters,
    Jurisdiction,
    Region,
    Service,
    Transfer,
)
from shirei.site.files import BOUNDARIES
from shirei.site.readers.boundaries import read_boundaries
from shirei.site.readers.place_data import PlaceData
from shirei.site.readers.reader import Reader
from shirei.site.schemas import region_schema
from shirei.site.schemas.calendar import japanese_holidays
from shirei.site.schemas.cells import SipAddress
from shirei.tables.problems import quoted


def read_headquarters(reader: Reader) -> tuple[dict[str, Headquarters], dict[str, SipAddress]]:
    """Return every headquarters by id, and the SIP address of each."""
    listed: dict[str, tuple[Headquarters, SipAddress]] = {}
    for row in reader.rows(region_schema.HEADQUARTERS):
        reader.add(listed, row[0].id.lower(), row, "id")
    return {h.id: h for h, _ in listed.values()}, {h.id: sip for h, sip in listed.values()}


def read_region(
    reader: Reader, own: str, headquarters: Mapping[str, Headquarters], data: PlaceData
) -> Region:
    """Read the areas, boundaries, subscribers, prefixes, neighbours and transfers."""
    areas = [row for _, row in reader.listed(region_schema.AREAS)]
    own_areas = (row.area for row in areas if row.headquarters == own)
    gazetteer = Gazetteer(postal, (row.area for row in areas), own_areas, data.towns, data.registry)
    path = reader.path(BOUNDARIES)
    boundaries = read_boundaries(path, reader.problems) if path else []
    reader.row_counts[BOUNDARIES] = len(boundaries)
    subscribers = reader.directory
    prefixes: dict[str, str] = {}
    for prefix, area in reader.rows(region_schema.PREFIXES):
        reader.add(prefixes, prefix, area, "prefix")
    transfers = _transfers(reader, headquarters)
    days = [row.schedule.days for rows in transfers.values() for row in rows]
    needs_holidays = any(each and (each.holidays or each.working_days) for each in days)
    return Region(
        own=own,
        headquarters=headquarters,
        gazetteer=gazetteer,
        atlas=Atlas(gazetteer, data.landmarks, data.towns, boundaries, data.registry),
        jurisdictions=_jurisdictions(reader, headquarters, gazetteer),
        subscribers=subscribers,
        prefixes=prefixes,
        neighbours=_neighbours(reader, headquarters),
        transfers=transfers,
        holidays=japanese_holidays() if needs_holidays else (),
    )


def _jurisdictions(
    reader: Reader, headquarters: Mapping[str, Headquarters], gazetteer: Gazetteer
) -> dict[Service, AreaIndex[Jurisdiction]]:
    areas: defaultdict[Service, dict[AddressKey, Jurisdiction]] = defaultdict(dict)
    for row in reader.rows(region_schema.AREAS):
        if not reader.refers(
            row.headquarters, headquarters, region_schema.HEADQUARTERS, "headquarters"
        ):
            continue
        key = gazetteer.key(row.area)
        if not any(key):
            reader.error(message("site.not-a-place", area=quoted(row.area)), "area")
            continue
        if key.local and not gazetteer.parse(row.area).municipality:
            reader.warn(
                message("site.no-municipality", area=row.area),
                "area",
            )
        of_service = areas[headquarters[row.headquarters].service]
        earlier, first = of_service.setdefault(key, row), reader.first_row(of_service, key)
        if earlier.headquarters != row.headquarters:
            reader.error(
                message(
                    "site.area-twice", area=row.area, headquarters=earlier.headquarters, row=first
                ),
                "area",
            )
    return {service: AreaIndex(found.items()) for service, found in areas.items()}


def _neighbours(reader: Reader, headquarters: Mapping[str, Headquarters]) -> dict[str, list[str]]:
    ranked: defaultdict[str, dict[str, int]] = defaultdict(dict)
    for source, neighbour, rank in reader.rows(region_schema.NEIGHBOURS):
        if _links(reader, headquarters, source, neighbour, "neighbour"):
            reader.add(ranked[source], neighbour, rank, "neighbour")
    return {source: sorted(ranks, key=ranks.__getitem__) for source, ranks in ranked.items()}


def _transfers(
    reader: Reader, headquarters: Mapping[str, Headquarters]
) -> dict[str, list[Transfer]]:
    transfers: dict[str, list[Transfer]] = {}
    for source, transfer in reader.rows(region_schema.TRANSFERS):
        if _links(reader, headquarters, source, transfer.to, "to"):
            transfers.setdefault(source, []).append(transfer)
    return transfers


def _links(
    reader: Reader, headquarters: Mapping[str, Headquarters], source: str, to: str, column: str
) -> bool:
    """Check a row that sends one headquarters' calls to another, and say whether both exist."""
    known = [
        reader.refers(source, headquarters, region_schema.HEADQUARTERS, "headquarters"),
        reader.refers(to, headquarters, region_schema.HEADQUARTERS, column),
    ]
    if not all(known):
        return False
    ours, theirs = headquarters[source].service, headquarters[to].service
    if source == to:
        reader.warn(message("site.names-itself", id=source), column)
    elif ours is not theirs:
        reader.warn(
            message(
                "site.other-service",
                ours=word("service", ours),
                to=to,
                theirs=word("service", theirs),
            ),
            column,
        )
    return True
