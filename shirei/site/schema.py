"""The site's tables: their columns, and what a row becomes."""

from datetime import timedelta

from shirei.dispatch.cases import Channel
from shirei.dispatch.fleet import Person, Station, Unit, UnitType
from shirei.places.atlas import Town
from shirei.places.geo import Point, in_japan
from shirei.routing.region import Headquarters, Jurisdiction, Service, Subscriber, Transfer
from shirei.routing.schedule import DAY, Days, Schedule
from shirei.site import calendar, cells
from shirei.site.cells import SipAddress, one_of
from shirei.site.devices import Carrier, Desk, Radio, Speaker
from shirei.site.tables import Column, Table

DEFAULT_CREW = {UnitType.COMMAND: 2, UnitType.PATROL: 2, UnitType.AMBULANCE: 3}
DEFAULT_FIRE_CREW = 4

_ID = "id 識別子 コード"
_NAME = "name 名称 名前 氏名"
_HEADQUARTERS = "headquarters 本部 本部ID 消防本部 管轄本部 管轄 hq"
_AREA = "area 区域 地域 管轄区域 エリア 地区"
_ADDRESS = "address 住所 所在地"
_READING = "reading 読み よみ 読み仮名 ふりがな フリガナ カナ kana"
_STATION = "station 署所 消防署 署 所属"
_SIP = "sip SIPアドレス sip_uri 接続先"
_LAT = "lat 緯度 latitude"
_LON = "lon 経度 longitude lng"
_SERVICES = {
    Service.FIRE: "fire 消防 119",
    Service.POLICE: "police 警察 110",
    Service.COAST: "coast 海上保安 海保 118",
}
_UNIT_TYPES = {
    UnitType.PUMP: "pump ポンプ ポンプ車",
    UnitType.LADDER: "ladder はしご はしご車",
    UnitType.RESCUE: "rescue 救助 救助工作車",
    UnitType.AMBULANCE: "ambulance 救急 救急車",
    UnitType.COMMAND: "command 指揮 指揮車",
    UnitType.PATROL: "patrol パトカー 警ら",
}
_CHANNELS = {
    Channel.FIRE: "fire 消防",
    Channel.AMBULANCE: "ambulance 救急",
    Channel.POLICE: "police 警察",
}


def _point(lat: float, lon: float) -> Point:
    if not in_japan(Point(lat, lon)):
        raise ValueError(f"lat {lat:g}, lon {lon:g} is not in Japan")
    return Point(lat, lon)


def _optional_point(lat: float | None, lon: float | None) -> Point | None:
    if lat is None and lon is None:
        return None
    if lat is None or lon is None:
        raise ValueError("give both lat and lon, or neither")
    return _point(lat, lon)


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


def _radio(id: str, channel: Channel, sip: SipAddress) -> Radio:
    if sip.user:
        raise ValueError(f"leave out '{sip.user}@': a gateway is dialled by group number")
    return Radio(id, channel, sip)


HEADQUARTERS: Table[tuple[Headquarters, SipAddress]] = Table(
    "headquarters",
    (
        Column(f"{_ID} 本部ID", cells.identifier),
        Column(f"{_NAME} 本部名", cells.text),
        Column("service 種別 業務 区分 機関", one_of(_SERVICES)),
        Column(_SIP, cells.sip),
        Column(_LAT, cells.latitude),
        Column(_LON, cells.longitude),
    ),
    lambda id, name, service, sip, lat, lon: (
        Headquarters(id, name, service, _point(lat, lon)),
        sip,
    ),
)
AREAS: Table[Jurisdiction] = Table(
    "areas",
    (Column(f"{_AREA} 住所", cells.text), Column(_HEADQUARTERS, cells.identifier)),
    Jurisdiction,
)
SUBSCRIBERS: Table[tuple[str, Subscriber]] = Table(
    "subscribers",
    (
        Column("number 電話番号 番号 電話 phone phone_number tel telephone", cells.phone_number),
        Column(_ADDRESS, cells.text),
        Column(f"{_NAME} 契約者 加入者", cells.text, optional=True),
        Column(_READING, cells.reading, optional=True),
        Column(_LAT, cells.latitude, optional=True),
        Column(_LON, cells.longitude, optional=True),
    ),
    lambda number, address, name, reading, lat, lon: (
        number,
        Subscriber(address, name or "", reading or "", _optional_point(lat, lon)),
    ),
)
PREFIXES: Table[tuple[str, str]] = Table(
    "prefixes",
    (Column("prefix 局番 市外局番 番号帯", cells.number_prefix), Column(_AREA, cells.text)),
    lambda prefix, area: (prefix, area),
)
NEIGHBOURS: Table[tuple[str, str, int]] = Table(
    "neighbours",
    (
        Column(_HEADQUARTERS, cells.identifier),
        Column("neighbour 隣接本部 隣接 neighbor", cells.identifier),
        Column("rank 順位 優先順位", cells.whole_number),
    ),
    lambda headquarters, neighbour, rank: (headquarters, neighbour, rank),
)
TRANSFERS: Table[tuple[str, Transfer]] = Table(
    "transfers",
    (
        Column(_HEADQUARTERS, cells.identifier),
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
        ),
        Column("from 開始 開始時刻 開始時間", calendar.clock, optional=True, telltale="[:時]"),
        Column("until 終了 終了時刻 終了時間", calendar.clock, optional=True, telltale="[:時]"),
    ),
    _transfer,
)
TOWNS: Table[Town] = Table(
    "towns",
    (
        Column("city 市区町村名 市区町村", cells.text),
        Column("town 大字町丁目名 町名", cells.text),
        Column("prefecture 都道府県名 都道府県", cells.text, optional=True),
        Column(f"{_READING} 大字町丁目名カナ base_kana", cells.reading, optional=True),
        Column(_LAT, cells.latitude, blank_allowed=True),
        Column(_LON, cells.longitude, blank_allowed=True),
    ),
    lambda city, town, prefecture, reading, lat, lon: Town(
        city, town, prefecture or "", reading or "", _optional_point(lat, lon)
    ),
)
STATIONS: Table[tuple[Station, str | None]] = Table(
    "stations",
    (
        Column(f"{_NAME} 署所名", cells.text),
        Column(_LAT, cells.latitude),
        Column(_LON, cells.longitude),
        Column(_ID, cells.label, optional=True),
        Column(_ADDRESS, cells.text, optional=True),
        Column(_HEADQUARTERS, cells.identifier, optional=True),
    ),
    lambda name, lat, lon, id, address, headquarters: (
        Station(id or cells.label(name), name, _point(lat, lon), address or ""),
        headquarters,
    ),
)
UNITS: Table[Unit] = Table(
    "units",
    (
        Column(_ID, cells.label),
        Column(f"{_NAME} 車両名", cells.text),
        Column(_STATION, cells.label),
        Column("type 車種 種別", one_of(_UNIT_TYPES)),
        Column("crew 必要人員 人員", cells.whole_number, optional=True),
        Column(_READING, cells.reading, optional=True),
    ),
    lambda id, name, station, kind, crew, reading: Unit(
        id,
        name,
        station,
        kind,
        DEFAULT_CREW.get(kind, DEFAULT_FIRE_CREW) if crew is None else crew,
        reading or "",
    ),
)
CREWS: Table[Person] = Table(
    "crews",
    (Column(_ID, cells.label), Column(_NAME, cells.text), Column(_STATION, cells.label)),
    Person,
)
CARRIERS: Table[Carrier] = Table(
    "carriers", (Column(_ID, cells.identifier), Column(_SIP, cells.sip)), Carrier
)
DESKS: Table[Desk] = Table(
    "desks", (Column(_ID, cells.identifier), Column(_SIP, cells.sip, optional=True)), Desk
)
SPEAKERS: Table[Speaker] = Table(
    "speakers",
    (
        Column(_ID, cells.identifier),
        Column(_STATION, cells.label),
        Column(_SIP, cells.sip, optional=True),
    ),
    Speaker,
)
RADIOS: Table[Radio] = Table(
    "radios",
    (
        Column(_ID, cells.identifier),
        Column("channel チャンネル 系統", one_of(_CHANNELS)),
        Column(_SIP, cells.sip),
    ),
    _radio,
)
