"""Read the site's lists of landmarks, its own and those that a city publishes."""

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path

from shirei.messages import message
from shirei.places.index.landmarks import write_landmarks
from shirei.places.known import Landmark, LandmarkKind
from shirei.site.map_data.guessing import reading_guesser
from shirei.site.map_data.indexes import Building
from shirei.site.schemas.landmark_schema import LANDMARKS, kind_named
from shirei.tables.parsing import read_table
from shirei.tables.problems import Problems
from shirei.tables.sheets import open_sheet

_BY_NAME = {
    LandmarkKind.SCHOOL: re.compile("(学校|高校|大学|幼稚園|保育[園所]|こども園|分校)$"),
    LandmarkKind.HOSPITAL: re.compile("(病院|医院|診療所|クリニック|医療センター)$"),
    LandmarkKind.FIRE_STATION: re.compile("消防[署局本団]|屯所$"),
    LandmarkKind.POLICE: re.compile("(警察署|交番|駐在所)$"),
    LandmarkKind.STATION: re.compile("(?<!道の)駅$"),
    LandmarkKind.BUS_STOP: re.compile("(バス停|停留所)$"),
    LandmarkKind.CROSSING: re.compile("交差点$"),
    LandmarkKind.PARK: re.compile("公園$"),
}
_BYTES_A_ROW = 100  # roughly, for the progress bar


def fill(building: Building) -> dict[str, int]:
    """Index every list, and count the rows of each."""
    counts: dict[str, int] = {}
    expected = sum(path.stat().st_size for path in building.files) / _BYTES_A_ROW

    def landmarks() -> Iterator[Landmark]:
        done = 0
        for path in building.files:
            counts[table := path.stem.lower()] = 0
            for each in _read(path, building.problems):
                counts[table], done = counts[table] + 1, done + 1
                building.progress(0.9 * done / max(expected, done))
                yield each

    write_landmarks(building.sql, landmarks(), reading_guesser(building))
    return counts


def _read(path: Path, problems: Problems) -> Iterator[Landmark]:
    """Yield a list's landmarks.

    A published list is not the admin's to mend, so what is wrong in it is only a warning.
    """
    is_own, found = path.stem.lower() == LANDMARKS.name, Problems()
    words = re.split("[_-]", path.stem)[1:]
    of_file = next(filter(None, map(kind_named, words)), None)
    is_of_people = not is_own and _is_of_people(path)
    if is_of_people:
        problems.warn(path.name, message("site.list-of-people"))
    for row, each in read_table(path, LANDMARKS, problems if is_own else found):
        if is_of_people:
            each = Landmark("", each.point, address=each.address, note=each.note)
        by_name = (kind for kind, names in _BY_NAME.items() if names.search(each.name))
        kind = each.kind if each.kind is not LandmarkKind.OTHER else of_file or next(by_name, None)
        if each.name or each.note or kind in (LandmarkKind.HYDRANT, LandmarkKind.AED):
            yield each._replace(kind=kind or LandmarkKind.OTHER)
        else:
            report = problems.error if is_own else found.warn
            report(path.name, message("tables.empty-cell"), row, "name")
    for problem in found.found:
        problems.warn(problem.file, problem.text, problem.row, problem.column)


def _is_of_people(path: Path) -> bool:
    """Say whether a list names people. Their names must reach no map and no broadcast."""
    with contextlib.suppress(ValueError):  # reading it says what is wrong
        return "氏名" in (
            "".join(each.split()) for each in open_sheet(path, LANDMARKS).header.titles
        )
    return False
