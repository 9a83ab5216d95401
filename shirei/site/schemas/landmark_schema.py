"""Define the table of landmarks, which also reads the national open-data lists of facilities."""

import contextlib

from shirei.messages import message
from shirei.places.known import Landmark, LandmarkKind
from shirei.site.schemas import cells
from shirei.site.schemas import headers as h
from shirei.tables.limits import LARGE
from shirei.tables.problems import CellError
from shirei.tables.table import Column, Table

KINDS = {
    LandmarkKind.SCHOOL: "school 学校 schools 小学校 中学校 高等学校 教育機関",
    LandmarkKind.HOSPITAL: "hospital 病院 hospitals 医療機関 診療所",
    LandmarkKind.SHELTER: "shelter 避難所 shelters 避難場所 指定避難所 指定緊急避難場所",
    LandmarkKind.AED: "aed aeds",
    LandmarkKind.HYDRANT: "hydrant 消火栓 hydrants 水利 消防水利 防火水槽 貯水槽 自然水利",
    LandmarkKind.FIRE_STATION: "fire-station 消防署 brigade 屯所",
    LandmarkKind.POLICE: "police 警察 交番",
    LandmarkKind.STATION: "station 駅",
    LandmarkKind.BUS_STOP: "bus-stop バス停",
    LandmarkKind.CROSSING: "crossing 交差点",
    LandmarkKind.BRIDGE: "bridge 橋",
    LandmarkKind.PARK: "park 公園",
}
_kind = cells.one_of(KINDS)


def kind_named(word: str) -> LandmarkKind | None:
    """Return the kind that a word names. A city has words of its own, such as 地下式消火栓."""
    with contextlib.suppress(ValueError):
        return _kind(word)
    return LandmarkKind.HYDRANT if "消火栓" in word or "水槽" in word else None


def _lenient(cell: str) -> str:
    """Parse a text that is only shown, so that too long a one does not cost its row."""
    return cells.text(cell[: cells.MAX_TEXT].replace("\ufffd", cells.GETA))


def _landmark(
    name: str | None,
    lat: float | None,
    lon: float | None,
    reading: str | None,
    sort: str | None,
    address: str | None,
    aliases: str | None,
    detail: str | None,
    bore: str | None,
    note: str | None,
) -> Landmark:
    point, kind = cells.optional_point(lat, lon), kind_named(sort or "")
    if point is None and not address:
        raise CellError(message("site.landmark-nowhere"), "lat")
    water = (sort if not (sort or "").isascii() else "", bore and f"口径 {bore}")
    details = (*(water if kind is LandmarkKind.HYDRANT or bore else ()), detail)
    return Landmark(
        name or "",
        point,
        kind or LandmarkKind.OTHER,
        reading or "",
        address or "",
        " ".join(filter(None, details)),
        note or "",
        tuple(filter(None, map(str.strip, (aliases or "").replace("、", ";").split(";")))),
    )


LANDMARKS: Table[Landmark] = Table(
    "landmarks",
    "目標物",
    (
        Column(f"{h.NAME} 目標 目標物 ~施設名 ~施設名称 ~施設・場所名", cells.name, optional=True),
        Column(h.LAT, cells.latitude, blank_allowed=True),
        Column(h.LON, cells.longitude, blank_allowed=True),
        Column(f"{h.READING} ~名称_カナ", cells.reading, optional=True),
        Column("kind 種別", _lenient, optional=True, dated=True),
        Column("address 住所 ~所在地_連結表記 ~所在地", _lenient, optional=True, dated=True),
        Column("aliases 別名 ~名称_通称 ~通称", _lenient, optional=True, dated=True),
        Column("detail 設置位置 ~installationPosition", _lenient, optional=True, dated=True),
        Column("bore 口径", _lenient, optional=True, dated=True),
        Column("note 注意事項 ~備考", _lenient, optional=True, dated=True),
    ),
    _landmark,
    LARGE,
)
