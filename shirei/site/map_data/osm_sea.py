"""Find the sea from OpenStreetMap's coastlines, which have the land on their left.

An extract holds only stretches of the coast, and those enclose nothing. So the ground near them is
cut into faces by the coast and a grid, and a face is sea if it lies to the right of the coast that
is nearest to it. Beyond a stretch's loose end nothing is known, and nothing is drawn.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

_CELL_DEGREES = 0.02
_OFFSHORE_DEGREES = 1e-6
_CELLS_OUT = 4  # the sea is drawn for about 8 km


def sea_beside(coast: Sequence[BaseGeometry]) -> list[BaseGeometry]:
    """Return the areas of sea beside some coastlines."""
    if not coast:
        return []
    lines = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(coast), directed=True))
    points, owners = shapely.get_coordinates(lines, return_index=True)
    is_segment = (owners[1:] == owners[:-1]) & (points[1:] != points[:-1]).any(axis=1)
    starts, ends = points[:-1][is_segment], points[1:][is_segment]
    ahead = (ends - starts) / np.hypot(*(ends - starts).T)[:, None]
    rights = np.column_stack((ahead[:, 1], -ahead[:, 0]))

    owners = owners[1:][is_segment]
    [loose] = np.nonzero(~shapely.is_closed(lines))
    firsts, lasts = np.searchsorted(owners, loose), np.searchsorted(owners, loose, "right") - 1
    loose_ends = np.concatenate((starts[firsts], ends[lasts]))
    # A cut across each loose end keeps the land and the sea from meeting round it.
    across = 2 * _CELL_DEGREES * rights[np.concatenate((firsts, lasts))]
    cuts = [shapely.LineString((p - d, p, p + d)) for p, d in zip(loose_ends, across, strict=True)]
    edges = shapely.union_all([*lines, *cuts, *_grid(lines)])
    faces = shapely.get_parts(shapely.polygonize([edges]))

    insides = shapely.point_on_surface(faces)
    segments = shapely.STRtree(_lines(starts, ends))
    (face, segment), distances = segments.query_nearest(insides, return_distance=True)
    # At a corner two segments are the nearest, and the sum over both has the right sign.
    offsets = ((shapely.get_coordinates(insides)[face] - starts[segment]) * rights[segment]).sum(1)
    is_sea = np.bincount(face, offsets, len(faces)) > 0
    to_an_end = shapely.distance(insides[face], shapely.MultiPoint(loose_ends))
    is_sea[face[to_an_end <= distances * 1.000001]] = False
    # Far from a loose end, a stray face of land may pass for sea. It reaches no shore.
    known = shapely.box(*_within_the_ends(points, loose_ends))
    seas = shapely.get_parts(shapely.union_all(faces[is_sea]).intersection(known))
    seas = seas[shapely.area(seas) > 0]
    just_offshore = shapely.points((starts + ends) / 2 + _OFFSHORE_DEGREES * rights)
    reaching, _ = shapely.STRtree(np.asarray(just_offshore)).query(seas, predicate="contains")
    return list(seas[np.unique(reaching)])


def _within_the_ends(
    coast: NDArray[Any], loose_ends: NDArray[Any]
) -> tuple[float, float, float, float]:
    """Return a box that stops on each side where a coast runs out of the extract."""
    least, most = coast.min(axis=0), coast.max(axis=0)
    low, high = least - 1, most + 1
    for end in loose_ends:
        axis = np.argmax(np.abs(end - (least + most) / 2))
        if end[axis] < least[axis] + _CELL_DEGREES / 4:
            low[axis] = least[axis]
        elif end[axis] > most[axis] - _CELL_DEGREES / 4:
            high[axis] = most[axis]
    return low[0], low[1], high[0], high[1]


def _grid(lines: NDArray[Any]) -> NDArray[Any]:
    """Return the edges of the cells that are near some lines."""
    points = shapely.get_coordinates(shapely.segmentize(lines, _CELL_DEGREES))
    crossed = np.unique(np.floor(points / _CELL_DEGREES), axis=0)
    out = range(-_CELLS_OUT, _CELLS_OUT + 2)
    steps = np.array([(x, y) for x in out for y in out])
    corners = np.unique((crossed[:, None] + steps).reshape(-1, 2), axis=0)
    sides = (_lines(corners * _CELL_DEGREES, (corners + to) * _CELL_DEGREES) for to in np.eye(2))
    return np.concatenate(list(sides))


def _lines(starts: NDArray[Any], ends: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(shapely.linestrings(np.stack((starts, ends), axis=1)))
