"""Work out which warnings apply to each station, and read the site's own words for them."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from shirei.fleet.rules.fleet import Fleet
from shirei.messages import message
from shirei.messages.joining import labelled
from shirei.places.geo import Point
from shirei.quake.rules.regions import name_of, region_code, regions_by_bit
from shirei.routing.region import Region
from shirei.site.readers.reader import Reader
from shirei.site.schemas.dispatch_schema import QUAKE_PHRASES, STATIONS
from shirei.site.settings.quake import QuakeSettings
from shirei.site.settings.site_toml import FILE
from shirei.tables.problems import quoted

DESK = ""  # the key of the dispatch room, which is listed among the stations
# South of these latitudes lie islands that are regions of their own.
_MAINLAND_FROM = {"東京都": 35.2, "鹿児島県": 30.0}


@dataclass(frozen=True)
class QuakePlan:
    """The plan holds what a site says about earthquake and tsunami warnings."""

    areas: Mapping[str, frozenset[str]]  # by station, the codes of its region and its coasts
    by_bit: Sequence[str]  # region codes, in the order of their bits in a broadcast frame
    phrases: Mapping[str, str]  # by a phrase's name or a region's code


def read_quake_plan(
    reader: Reader, settings: QuakeSettings, region: Region, fleet: Fleet
) -> QuakePlan:
    """Give each station its region and coasts. The desks get those of every station."""
    areas = {}
    for id, station in fleet.stations.items():
        own = station.quake_region or settings.region or _at(region, station.point, station.address)
        areas[id] = frozenset(filter(None, (own, *(station.coasts or settings.coasts))))
    home = region.headquarters.get(region.own)
    own = settings.region or (_at(region, home.point, "") if home and not areas else "")
    areas[DESK] = frozenset(filter(None, (own, *settings.coasts))).union(*areas.values())
    for contact in settings.contacts:
        if contact.station and contact.station not in areas and not reader.is_broken(STATIONS):
            reader.problems.error(
                FILE,
                labelled(
                    "quake.contacts",
                    message(
                        "site.not-listed", name=quoted(contact.station), file=reader.file(STATIONS)
                    ),
                ),
            )
    phrases: dict[str, str] = {}
    for names, text in reader.rows(QUAKE_PHRASES):
        for name in names:
            reader.add(phrases, name, text, "phrase", name_of(name))
    return QuakePlan(areas, regions_by_bit(settings.bits), phrases)


def _at(region: Region, point: Point, address: str) -> str:
    """Return the warning region of a place, or "" if its prefecture is unknown or divided."""
    prefecture = region.gazetteer.parse(address or region.atlas.area_at(point) or "").prefecture
    with contextlib.suppress(ValueError):
        return region_code(prefecture) if point.lat > _MAINLAND_FROM.get(prefecture, 0) else ""
    return ""
