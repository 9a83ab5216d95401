"""This module finds room on the sheet's map for signs and names, so that none covers another."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

WIDTH, HEIGHT = 720, 480
_LETTER, _BOLD_LETTER, _HALF_LINE = 11, 14, 8
_LONGEST_NAME, _MOST_MARKS = 16, 50
_RADII = {"place": 17, "facility": 10, "station": 9, "landmark": 4, "town": 2}
_STRAIGHT_ENOUGH = 0.98

_Box = tuple[float, float, float, float]  # its left, top, right and bottom


class Mark(NamedTuple):
    """A mark is a labelled point on the map."""

    kind: str  # its classes, of which the first is place, facility, station, landmark or town
    x: float
    y: float
    label: str
    letter: str = ""  # what is written on its sign
    degrees: float = 0  # where its arrow points, clockwise from the right
    label_at: tuple[float, float] = (0, 0)  # the middle of the label, from the mark


class LineName(NamedTuple):
    """This is a name that is written along a road, a river or a railway."""

    name: str
    x: float
    y: float
    degrees: float
    is_downwards: bool


class Lettering:
    """This class keeps what has been put on the map. What is added first gets room first."""

    def __init__(self) -> None:
        self.marks: list[Mark] = []
        self.line_names: list[LineName] = []
        # The scale and the sign for north are there.
        self._taken: list[_Box] = [(0, HEIGHT - 34, 200, HEIGHT), (WIDTH - 40, 0, WIDTH, 30)]
        self._names: set[str] = set()

    def add_all(self, marks: Sequence[Mark]) -> None:
        """Add marks that are drawn even if their names cover something."""
        marks = [mark for mark in marks if _is_inside((mark.x, mark.y, mark.x, mark.y))]
        self._taken += map(_sign_of, marks)
        for mark in marks:
            sides = [box for box in _sides_of(mark, _BOLD_LETTER) if _is_inside(box)]
            self._put(mark, next(filter(self._is_free, sides), sides[0] if sides else None))

    def add_with_room(self, marks: Iterable[Mark]) -> None:
        """Add those of some marks that have room, and whose names are not on the map yet."""
        for whole in marks:
            mark = whole._replace(label=_shortened(whole.label))
            is_wanted = len(self.marks) < _MOST_MARKS and mark.label not in self._names
            if is_wanted and self._is_free(_sign_of(mark)):
                side = next(filter(self._is_free, _sides_of(mark, _LETTER)), None)
                if side:
                    self._taken.append(_sign_of(mark))
                    self._put(mark, side)

    def name_lines(self, lines: Iterable[tuple[str, NDArray[np.float64]]]) -> None:
        """Write each name once, along the straight stretch of its line nearest to the middle."""
        for whole, pixels in lines:
            name = _shortened(whole)
            stretches = [] if name in self._names else _stretches(pixels, len(name))
            for points in stretches:
                boxes = [_around(x, y, _HALF_LINE) for x, y in points]
                if all(map(self._is_free, boxes)):
                    self._taken += boxes
                    self._names.add(name)
                    self.line_names.append(_along(name, points[0], points[-1]))
                    break

    def _put(self, mark: Mark, side: _Box | None) -> None:
        if side and mark.label:
            self._taken.append(side)
            self._names.add(mark.label)
            right, down = (side[0] + side[2]) / 2 - mark.x, (side[1] + side[3]) / 2 - mark.y
            mark = mark._replace(label_at=(round(right, 1), round(down, 1)))
        self.marks.append(mark)

    def _is_free(self, box: _Box) -> bool:
        left, top, right, bottom = box
        return _is_inside(box) and not any(
            left < other[2] and right > other[0] and top < other[3] and bottom > other[1]
            for other in self._taken
        )


def _stretches(pixels: NDArray[np.float64], letters: int) -> list[list[list[float]]]:
    """List a line's straight stretches that are as long as some letters, the most central first."""
    found = []
    for line in shapely.get_parts(
        shapely.clip_by_rect(shapely.LineString(pixels), 0, 0, WIDTH, HEIGHT)
    ):
        spaced = shapely.line_interpolate_point(line, np.arange(0, line.length, _LETTER))
        points = shapely.get_coordinates(spaced).tolist()
        for first in range(0, len(points) - letters, 2):
            stretch = points[first : first + letters + 1]
            if math.dist(stretch[0], stretch[-1]) >= _STRAIGHT_ENOUGH * letters * _LETTER:
                found.append(stretch)
    return sorted(found, key=lambda each: math.dist(each[letters // 2], (WIDTH / 2, HEIGHT / 2)))


def _along(name: str, start: Sequence[float], end: Sequence[float]) -> LineName:
    """Turn a name along a stretch, never upside down. On a steep one, Japanese runs downwards."""
    degrees = (math.degrees(math.atan2(end[1] - start[1], end[0] - start[0])) + 90) % 180 - 90
    is_downwards = abs(degrees) > 50 and any("ぁ" <= each <= "鿿" for each in name)
    degrees -= math.copysign(90, degrees) * is_downwards
    x, y = (round((start[axis] + end[axis]) / 2, 1) for axis in (0, 1))
    return LineName(name, x, y, round(degrees, 1), is_downwards)


def _sides_of(mark: Mark, letter: float) -> list[_Box]:
    """List where a mark's name could go, the best first."""
    width = letter * sum(0.6 if each.isascii() else 1 for each in mark.label)
    gap = _RADII[mark.kind.split()[0]] + 3
    corners = [(gap, -_HALF_LINE), (-gap - width, -_HALF_LINE)]
    corners += [(x, y) for x in (-width / 2, -width, 0) for y in (-gap - 2 * _HALF_LINE, gap)]
    return [
        (mark.x + x, mark.y + y, mark.x + x + width, mark.y + y + 2 * _HALF_LINE)
        for x, y in corners
    ]


def _sign_of(mark: Mark) -> _Box:
    return _around(mark.x, mark.y, _RADII[mark.kind.split()[0]])


def _around(x: float, y: float, radius: float) -> _Box:
    return x - radius, y - radius, x + radius, y + radius


def _is_inside(box: _Box) -> bool:
    return box[0] > 0 and box[1] > 0 and box[2] < WIDTH and box[3] < HEIGHT


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME + 1 else name[:_LONGEST_NAME] + "…"
