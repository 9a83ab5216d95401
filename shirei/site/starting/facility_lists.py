"""Read a published list of facilities, and tell by its columns or its names what it lists."""

import contextlib
import re
from pathlib import Path
from typing import NamedTuple

from shirei.messages import message
from shirei.places.geo import Point
from shirei.site.schemas import cells
from shirei.site.schemas import headers as h
from shirei.site.starting.stations import Facility
from shirei.tables.layout import key, positions_in
from shirei.tables.limits import LARGE
from shirei.tables.sheets import open_sheet
from shirei.tables.table import Column, Table

STATIONS = "stations"
OTHER = "places"

_LIST: Table[None] = Table(
    "facilities",
    "施設",
    (
        Column("name 名称 ~施設名 ~施設名称 ~施設・場所名 ~署所名", str, optional=True),
        Column(f"{h.ADDRESS} ~所在地_連結表記", str, optional=True),
        Column(h.LAT, str, optional=True),
        Column(h.LON, str, optional=True),
        Column("kind 種別", str, optional=True),
    ),
    lambda *_: None,
    LARGE,
)
# Each kind is the word for its file's name. The headers are in the form that `key` gives them.
_BY_HEADER = {
    "aed": "設置位置|小児対応設備の有無|installationposition",
    "hydrant": "口径.*|水利種別",
    "shelter": "災害種別.+|想定収容人数|指定避難所との重複|evacuationspace",
    "hospital": "医療機関の種類|医療機関コード|診療科目|病床数",
    "school": "学校コード|学校種",
}
_BY_NAME = {
    "brigade": "消防団|分団|屯所",
    STATIONS: "消防署|消防局|消防本部|分署|分遣所|消防.*出張所",
    "hydrant": "消火栓|防火水槽",
    "school": "学校|幼稚園|学園",
    "hospital": "病院|医院|診療所|クリニック",
    "police": "警察署|交番|駐在所",
}
_OPEN_DATA = "#property|.*地方公共団体コード|.*市区町村コード|名称カナ|所在地連結表記"
# A directory of subscribers has names and addresses too, and must never become landmarks.
_OF_PEOPLE = "number|氏名|契約者.*|加入者.*"
_MAJORITY = 0.6


class FacilityList(NamedTuple):
    """A facility list holds a file's rows, and the word for what they are."""

    kind: str
    rows: list[Facility]


def facility_list(path: Path) -> FacilityList | None:
    """Read a list of facilities, or return None if the file is some other table."""
    sheet = open_sheet(path, _LIST)
    named, titles = sheet.header.named, [key(each) for each in sheet.header.titles]

    def has(pattern: str) -> bool:
        return any(re.fullmatch(pattern, each) for each in titles)

    if not named & {"lat", "address"} or has(_OF_PEOPLE):
        return None
    positions = positions_in(sheet.header, _LIST)
    rows, words = [], []
    for number, row in sheet.rows():
        if number > sheet.header.row:
            name, address, lat, lon, sort = (_text(row, at) for at in positions)
            rows.append(Facility(name, _point(lat, lon), address))
            words.append(f"{name} {sort}")
    kinds = [kind for kind, headers in _BY_HEADER.items() if has(headers)]
    kinds += [
        kind
        for kind, pattern in _BY_NAME.items()
        if sum(bool(re.search(pattern, each)) for each in words) > _MAJORITY * len(words)
    ]
    kinds += [OTHER] * (has(_OPEN_DATA) and "lat" in named)
    if not kinds or not ("name" in named or kinds[0] in ("aed", "hydrant")):
        return None
    if not {"lat", "lon"} <= named:
        raise ValueError(message("site.list-without-positions"))
    return FacilityList(kinds[0], rows)


def _text(row: list[str], at: int | None) -> str:
    with contextlib.suppress(ValueError):
        return cells.name(row[at]) if at is not None and at < len(row) and row[at] else ""
    return ""


def _point(lat: str, lon: str) -> Point | None:
    with contextlib.suppress(ValueError):
        return cells.point(cells.latitude(lat), cells.longitude(lon)) if lat else None
    return None
