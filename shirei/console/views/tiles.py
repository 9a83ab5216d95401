"""This module gives a screen one square of the map: its streets, and the landmarks in it.

None of it is personal. A landmark has only its kind, its name and its point here.
"""

from collections.abc import Collection, Iterator

from pydantic_core import to_json

from shirei.places.geo import distance_km
from shirei.places.index.streets import Tile, tile_json
from shirei.places.known import LandmarkKind as Kind
from shirei.site.folder import Site

_MOST_OF_A_GROUP = 400
_WELL_KNOWN = (
    *(Kind.STATION, Kind.HOSPITAL, Kind.SCHOOL, Kind.FIRE_STATION, Kind.POLICE),
    *(Kind.BRIDGE, Kind.PARK, Kind.SHELTER),
)
# By level. Each group has a limit of its own, so that shops cannot crowd out a school.
_WITH_STREETS: dict[int, list[Collection[Kind]]] = {
    11: [[Kind.STATION]],
    13: [_WELL_KNOWN, [Kind.LOCALITY]],
    15: [
        (*_WELL_KNOWN, Kind.LOCALITY, Kind.CROSSING, Kind.BUS_STOP),
        [Kind.HYDRANT, Kind.AED],
        [Kind.OTHER],
    ],
}
# An outline map has room for the site's own landmarks from farther off.
_LESS_KNOWN = (Kind.CROSSING, Kind.BUS_STOP, Kind.LOCALITY, Kind.OTHER)
_WITHOUT = _WITH_STREETS | {level: [_WELL_KNOWN, _LESS_KNOWN] for level in (11, 13)}


def tile_view(site: Site, tile: Tile) -> bytes:
    """Return a tile as JSON. Its cost goes by what is in the tile, and not by the site's size."""
    strokes = tile_json(site.streets, tile) if site.streets else b"[]"
    return b'{"strokes":%s,"landmarks":%s}' % (strokes, to_json(list(_landmarks(site, tile))))


def _landmarks(site: Site, tile: Tile) -> Iterator[tuple[Kind, str, float, float]]:
    (north, west), (south, east) = tile.point_at(0, 0), tile.point_at(1, 1)
    middle = tile.point_at(0.5, 0.5)
    metres = 1010 * distance_km(middle, tile.point_at(1, 1))
    for kinds in (_WITH_STREETS if site.streets else _WITHOUT).get(tile.level, ()):
        for each in site.region.atlas.landmarks.around(middle, metres, _MOST_OF_A_GROUP, kinds):
            # A row that is only a note on a building is for those on a case there.
            is_shown = each.name or each.kind in (Kind.HYDRANT, Kind.AED)
            if (
                is_shown
                and each.point
                and south < each.point.lat <= north
                and west <= each.point.lon < east
            ):
                yield each.kind, each.name, *each.point
