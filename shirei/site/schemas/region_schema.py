"""Define the tables of routing: their columns, and what a row becomes."""

from datetime import timedelta

from shirei.places.known import Town
from shirei.routing.region import Headquarters, Jurisdiction, Service, Subscriber, Transfer
from shirei.routing.schedule import DAY, Days, Schedule
from shirei.site.schemas import calendar, cells, phones
from shirei.site.schemas import headers as h
from shirei.site.schemas.cells import SipAddress, one_of
from shirei.tables.limits import HUGE, LARGE
from shirei.tables.table import Column, Table

_SERVICES = {
    Service.FIRE: "fire 消防 119",
    Service.POLICE: "police 警察 110",
    Service.COAST: "coast 海上保安 海保 118",
}


def _transfer(
    headquarters: str,
    to: str,
    always: bool | None,
    days: Days | None,
    start: timedelta | None,
    end: timedelta | None,
) -> tuple[str, Transfer]:
    schedule = Schedule(days, start or timedelta(0), DAY if end is None else end)
    return headquarters, Transfer(to, bool(always), schedule)


HEADQUARTERS: Table[tuple[Headquarters, SipAddress]] = Table(
    "headquarters",
    "本部",
    (
        Column(f"{h.ID} 本部ID", cells.identifier),
        Column(f"{h.NAME} 本部名", cells.name),
        Column("service 種別 業務 ~区分 ~機関", one_of(_SERVICES)),
        Column(h.SIP, cells.sip),
        Column(h.LAT, cells.latitude),
        Column(h.LON, cells.longitude),
    ),
    lambda id, name, service, sip, lat, lon: (
        Headquarters(id, name, service, cells.point(lat, lon)),
        sip,
    ),
)
AREAS: Table[Jurisdiction] = Table(
    "areas",
    "管轄区域",
    (Column(f"{h.AREA} ~地区 ~住所", cells.place), Column(h.HEADQUARTERS, cells.identifier)),
    Jurisdiction,
    LARGE,
)
SUBSCRIBERS: Table[tuple[str, Subscriber]] = Table(
    "subscribers",
    "加入者",
    (
        Column(h.NUMBER, phones.listed_number),
        Column(h.ADDRESS, cells.place),
        Column("name 氏名 名称 名前 ~契約者 ~加入者", cells.name, optional=True),
        Column(h.READING, cells.reading, optional=True),
        Column(h.LAT, cells.latitude, optional=True),
        Column(h.LON, cells.longitude, optional=True),
    ),
    lambda number, address, name, reading, lat, lon: (
        number,
        Subscriber(address, name or "", reading or "", cells.optional_point(lat, lon)),
    ),
    HUGE,
)
PREFIXES: Table[tuple[str, str]] = Table(
    "prefixes",
    "局番",
    (
        Column("prefix 局番 市外局番 番号帯", phones.prefix),
        Column(f"{h.AREA} ~地区", cells.place),
    ),
    lambda prefix, area: (prefix, area),
    LARGE,
)
NEIGHBOURS: Table[tuple[str, str, int]] = Table(
    "neighbours",
    "隣接本部",
    (
        Column(h.HEADQUARTERS, cells.identifier),
        Column("neighbour 隣接本部 隣接 neighbor", cells.identifier),
        Column("rank 順位 優先順位", cells.whole_number),
    ),
    lambda headquarters, neighbour, rank: (headquarters, neighbour, rank),
)
TRANSFERS: Table[tuple[str, Transfer]] = Table(
    "transfers",
    "転送",
    (
        Column(h.HEADQUARTERS, cells.identifier),
        Column("to 転送先", cells.identifier),
        Column(
            "when 条件",
            one_of({False: "unavailable 対応不可 不可", True: "always 常時 当番"}),
            optional=True,
            telltale=".",
        ),
        Column(
            "days 曜日 日付 適用曜日 適用日 day",
            calendar.days,
            optional=True,
            telltale=r"^(?!\d{4})",
            dated=True,
        ),
        Column(
            "from 開始 開始時刻 開始時間",
            calendar.clock,
            optional=True,
            telltale="[:時]",
            dated=True,
        ),
        Column(
            "until 終了 終了時刻 終了時間",
            calendar.clock,
            optional=True,
            telltale="[:時]",
            dated=True,
        ),
    ),
    _transfer,
)
TOWNS: Table[Town] = Table(
    "towns",
    "町丁目",
    (
        Column("city 市区町村名 市区町村", cells.place),
        Column("town 大字町丁目名 町名", cells.place),
        Column("prefecture 都道府県名 都道府県", cells.name, optional=True),
        Column(f"{h.READING} 大字町丁目名カナ base_kana", cells.reading, optional=True),
        Column(h.LAT, cells.latitude, blank_allowed=True),
        Column(h.LON, cells.longitude, blank_allowed=True),
        Column("koaza 小字・通称名 小字", cells.name, optional=True),
    ),
    lambda city, town, prefecture, reading, lat, lon, koaza: Town(
        city, town, prefecture or "", reading or "", cells.optional_point(lat, lon), koaza or ""
    ),
    LARGE,
)
