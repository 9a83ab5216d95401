"""This module gives a screen the site's names and places, to label and draw with.

None of it is personal.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import shapely
from shapely.geometry.base import BaseGeometry

from shirei.console.drawing import Parts
from shirei.fleet.rules.statuses import TRANSITIONS
from shirei.places.geo import Point, middle
from shirei.places.index.streets import surveyed
from shirei.places.known import Town
from shirei.site.folder import Site

# A national file is cut down to what a browser can pan smoothly.
MAX_OUTLINE_POINTS = 60_000
MAX_TOWNS = 20_000
MAX_LANDMARKS = 200  # the map itself takes them from its tiles
_LANDMARK_METRES = 30_000
_MARGIN_DEGREES = 0.5
_FINEST_DEGREES = 0.00003  # about 3 m


def atlas_view(site: Site) -> Parts:
    """Return all that a page needs to draw its map. This takes a while for a large site."""
    region, fleet = site.region, site.fleet
    own = region.headquarters[site.own]
    points = [own.point, *(each.point for each in fleet.stations.values())]
    frame = shapely.MultiPoint([(p.lon, p.lat) for p in points]).envelope.buffer(_MARGIN_DEGREES)
    boundaries = [each for each in region.atlas.boundaries if each.shape.intersects(frame)]
    west, south, east, north = frame.bounds
    towns = [
        (town, town.point)
        for town in site.towns
        if town.point and south < town.point.lat < north and west < town.point.lon < east
    ]
    towns.sort(key=lambda each: math.dist(each[1], own.point))
    del towns[MAX_TOWNS:]

    def outline(area: str, shape: BaseGeometry) -> Parts:
        served = region.jurisdiction(own.service, area)
        inside = shape.representative_point()
        rings = shapely.get_rings(shapely.get_parts(shapely.get_parts(shape)))
        address = region.gazetteer.parse(area)
        return {
            "name": address.municipality + address.rest or area,
            "headquarters": served and served.headquarters,
            "middle": Point(inside.y, inside.x),
            "rings": [shapely.get_coordinates(r)[:, ::-1].round(5).tolist() for r in rings],
        }

    landmarks = region.atlas.landmarks.around(own.point, _LANDMARK_METRES, MAX_LANDMARKS)
    shapes = _simplified([each.shape for each in boundaries])
    return {
        "own": site.own,
        "headquarters": region.headquarters,
        "stations": fleet.stations,
        # A crew's mobile is known by its number alone, so that is not for every screen.
        "units": {id: replace(unit, phone="") for id, unit in fleet.units.items()},
        "transitions": {status: sorted(to) for status, to in TRANSITIONS.items()},
        "desks": list(site.devices.desks),
        "subtypes": [(s.type, s.id, s.name.name) for s in site.playbook.subtypes.values()],
        "guidance": [
            (s.type, s.id, s.guidance) for s in site.playbook.subtypes.values() if s.guidance
        ],
        "outcomes": list(site.playbook.outcomes.items()),
        "targets": site.settings.targets,
        "outlines": [outline(b.area, s) for b, s in zip(boundaries, shapes, strict=True)],
        "towns": [(town.name + town.koaza, *point) for town, point in towns],
        "districts": _districts(site, towns),
        "map": {
            "version": site.places.sources.version,
            "credits": site.places.sources.credits,
            "has_streets": site.streets is not None,
            "has_roads": site.places.roads is not None,
            "surveyed": surveyed(site.streets) if site.streets else [],
        },
        "landmarks": [(each.name, *each.point) for each in landmarks if each.point and each.name],
    }


def _districts(site: Site, towns: Sequence[tuple[Town, Point]]) -> dict[str, Point]:
    """Return the middle of each district's towns. A wall marks other stations' cases there."""
    points = defaultdict[str, list[Point]](list)
    for town, point in towns:
        listed = site.playbook.districts.find(site.region.gazetteer.key_of_town(town))
        points[listed.name.name if listed else town.city].append(point)
    return {name: middle(each) for name, each in points.items()}


def _simplified(shapes: Sequence[BaseGeometry]) -> Sequence[BaseGeometry]:
    for step in range(10):
        shapes = [shape.simplify(_FINEST_DEGREES * 2**step) for shape in shapes]
        if sum(map(shapely.count_coordinates, shapes)) <= MAX_OUTLINE_POINTS:
            break
    return shapes
