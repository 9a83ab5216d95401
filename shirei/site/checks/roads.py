"""Check that the extract's roads reach our stations and our towns."""

from shirei.messages import message
from shirei.places.geo import Point
from shirei.places.index.roads import read_roads
from shirei.places.roads.snapping import NEAR_METRES, Snap, Snapper
from shirei.site.folder import Site
from shirei.site.map_data.names import SAMPLE_EXTRACT, MapData, map_data_of
from shirei.site.readers.reader import Reader
from shirei.site.schemas.dispatch_schema import STATIONS

_TOWN_METRES = 1000  # a town's middle may be on a hill
_MOST_TOWNS_AWAY = 0.1
_MOST_TOWNS_TRIED = 2000


def review_roads(site: Site, reader: Reader) -> None:
    """Warn of each station that is away from the roads, and of many such towns."""
    graph = read_roads(site.places.roads.database) if site.places.roads else None
    if graph is None:
        return
    snapper = Snapper(graph)

    def snap(point: Point, slack_metres: float = 0) -> Snap | None:
        return snapper.place(graph.plane.spots(*point), slack_metres)

    for station, _ in reader.rows(STATIONS):
        if station.id in site.fleet.stations and not snap(station.point):
            reader.warn(message("site.station-off-the-roads", metres=NEAR_METRES), "lat")
    towns = site.own_towns()
    towns = towns[:: 1 + len(towns) // _MOST_TOWNS_TRIED]
    away = [town.address for town in towns if town.point and not snap(town.point, _TOWN_METRES)]
    if len(away) > _MOST_TOWNS_AWAY * len(towns):
        names = (path.name for paths in reader.files.values() for path in paths)
        file = next(n for n in names if map_data_of(n) is MapData.OSM and n != SAMPLE_EXTRACT)
        facts = message(
            "site.towns-off-the-roads", count=len(away), total=len(towns), towns=away[:3]
        )
        reader.problems.warn(file, facts)
