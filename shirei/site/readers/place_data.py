"""Read the towns, and open the indexes of the site's map data."""

from collections.abc import Sequence
from typing import NamedTuple

from shirei.places.index.database import Database
from shirei.places.index.houses import HouseIndex
from shirei.places.index.landmarks import LandmarkIndex
from shirei.places.known import Landmarks, Registry, Town
from shirei.places.roads.source import RoadSource
from shirei.site.map_data.names import JUNCTIONS, MapData
from shirei.site.map_data.sources import MapSources, map_sources
from shirei.site.readers.reader import Reader
from shirei.site.schemas import region_schema


class PlaceData(NamedTuple):
    """This value holds all that a site knows of places, apart from its boundaries."""

    towns: Sequence[Town]  # those of towns.csv, and then the registry's
    registry: Registry | None
    landmarks: Landmarks
    streets: Database | None
    indexes: Sequence[Database]
    sources: MapSources
    unindexed: Sequence[str]  # files that a start has left out, until their index is built
    roads: RoadSource | None = None


def read_place_data(reader: Reader) -> PlaceData:
    """Open each index, after having it built if its files are new."""
    towns = list(reader.rows(region_schema.TOWNS))
    houses, facilities, streets = map(
        reader.index, (MapData.REGISTRY, MapData.FACILITIES, MapData.OSM)
    )
    registry = HouseIndex(houses) if houses else None
    return PlaceData(
        [*towns, *(registry.towns() if registry else ())],
        registry,
        LandmarkIndex([each for each in (facilities, streets) if each]),
        streets,
        [each for each in (houses, facilities, streets) if each],
        map_sources(path for table, paths in reader.files.items() if table for path in paths),
        reader.unindexed,
        RoadSource(streets) if streets and JUNCTIONS in reader.row_counts else None,
    )
