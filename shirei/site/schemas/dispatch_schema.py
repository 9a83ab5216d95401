"""Define the tables of dispatch: stations, their vehicles and people, and what is said."""

import re

from shirei.cases.rules.run_cards import District, Name, Subtype
from shirei.fleet.rules.fleet import Person, Room, RoomKind, Station, Unit
from shirei.kinds import CaseType, PageEvent
from shirei.messages import message
from shirei.quake.rules.phrases import PHRASES
from shirei.quake.rules.regions import area_codes, coast_code, region_code
from shirei.site.schemas import cells
from shirei.site.schemas import headers as h
from shirei.site.schemas.cells import one_of
from shirei.site.schemas.patterns import Pattern, read_pattern
from shirei.site.schemas.phones import listed_number
from shirei.site.schemas.rota_schema import shift
from shirei.site.schemas.vehicle_schema import BUILT_IN, KnownTypes, ListedType, check_crew
from shirei.tables.limits import LARGE
from shirei.tables.problems import CellError, quoted
from shirei.tables.table import Column, Table

QUALIFICATIONS = {
    "機関員": "driver",
    "救命士": "paramedic",
    "救急救命士": "paramedic",
    "隊長": "leader",
}
_ROOM_KINDS = {
    RoomKind.ROOM: "room 部屋",
    RoomKind.GARAGE: "garage 車庫",
    RoomKind.WATCH: "watch 受付",
}
_EVENTS = {
    PageEvent.ORDER: "order 出動",
    PageEvent.UPGRADE: "upgrade 増強",
    PageEvent.UPDATE: "update 訂正",
    PageEvent.CANCEL: "cancel 取消",
    PageEvent.CLOSE: "close 終了",
    PageEvent.PRE_ALERT: "pre-alert 予告",
}


def _qualification(word: str) -> str:
    return QUALIFICATIONS.get(word, cells.label(word).lower())


def _unit(
    id: str,
    name: str,
    station: str,
    kind: ListedType,
    crew: int | None,
    reading: str | None,
    needs: tuple[str, ...] | None,
    key_number: str | None,
    phone: str | None,
) -> Unit:
    crew = kind.crew if crew is None else crew
    check_crew(crew)
    if len(needs or ()) > crew:
        raise CellError(
            message("site.too-many-qualifications", crew=crew),
            "needs",
        )
    keys = key_number or "", phone or ""
    return Unit(id, name, station, kind.type, crew, reading or "", needs or (), *keys)


def _key_number(cell: str) -> str:
    """Parse a unit's number. It has no leading zero, which Excel would drop."""
    digits = cells.plain(cell).strip()
    if not re.fullmatch(r"[1-9][0-9]{0,5}", digits):
        raise ValueError(message("site.bad-key-number", cell=quoted(cell)))
    return digits


def units_with(types: KnownTypes) -> Table[Unit]:
    """Describe the table of vehicles as a site with these types has it."""
    columns = (
        Column(h.ID, cells.label),
        Column(f"{h.NAME} 車両名", cells.name),
        Column(h.STATION, cells.label),
        Column("type 車種 ~種別", types.parse),
        Column(h.CREW, cells.whole_number, optional=True),
        Column(h.READING, cells.reading, optional=True),
        Column("needs 必要資格 ~資格", cells.several(_qualification), optional=True),
        Column("key_number 動態番号", _key_number, optional=True),
        Column("crew_phone 車載電話", listed_number, optional=True),
    )
    return Table("units", "車両", columns, _unit)


def _kana(cell: str) -> str:
    kana = cells.reading(cell)
    if not re.fullmatch("[ァ-ヶー・、 ]+", kana):
        raise ValueError(message("site.not-kana", cell=quoted(cell)))
    return kana


def _name(name: str, reading: str | None) -> Name:
    return Name(name=name, reading=reading or "")


def _coasts(cell: str) -> tuple[str, ...]:
    """Parse a list of tsunami coasts. A name may have ・ in it, so that separates nothing here."""
    return tuple(map(coast_code, re.findall(r"[^\s,;、/+]+", cells.plain(cell))))


def _warning_phrase(cell: str) -> set[str]:
    """Parse the name of a warning's phrase, or of a region, whose codes it returns."""
    name = cells.plain(cell).lower()
    if name in PHRASES:
        return {name}
    if name.isascii() and not name.isdecimal():
        raise ValueError(message("site.not-a-choice", cell=quoted(cell), choices=list(PHRASES)))
    return area_codes(cell)


STATIONS: Table[tuple[Station, str | None]] = Table(
    "stations",
    "署所",
    (
        Column(f"{h.NAME} 署所名", cells.name),
        Column(h.LAT, cells.latitude),
        Column(h.LON, cells.longitude),
        Column(h.ID, cells.label, optional=True),
        Column(h.ADDRESS, cells.place, optional=True),
        Column(h.HEADQUARTERS, cells.identifier, optional=True),
        Column("quake_region 地震速報区域 府県予報区", region_code, optional=True),
        Column("coast 津波予報区", _coasts, optional=True),
    ),
    lambda name, lat, lon, id, address, headquarters, region, coasts: (
        Station(
            id or cells.label(name),
            name,
            cells.point(lat, lon),
            address or "",
            region or "",
            coasts or (),
        ),
        headquarters,
    ),
)
ROOMS: Table[Room] = Table(
    "rooms",
    "部屋",
    (
        Column(h.STATION, cells.label),
        Column(h.ROOM, cells.label),
        Column("kind 種別 ~用途", one_of(_ROOM_KINDS), optional=True),
    ),
    lambda station, room, kind: Room(station, room, kind or RoomKind.ROOM),
)
UNITS = units_with(BUILT_IN)
CREWS: Table[Person] = Table(
    "crews",
    "隊員",
    (
        Column(h.ID, cells.label),
        Column("name 氏名 名前 名称", cells.name),
        Column(h.STATION, cells.label),
        Column(h.READING, cells.reading, optional=True),
        Column("qualifications 資格", cells.several(_qualification), optional=True),
        Column("types 担当 担当種別", cells.several(one_of(h.CASE_TYPES)), optional=True),
        Column("card カード カード番号", cells.card, optional=True),
        Column(h.SHIFT, shift, optional=True),
    ),
    lambda id, name, station, reading, skills, types, card, shift: Person(
        id,
        name,
        station,
        reading or "",
        frozenset(skills or ()),
        frozenset(types or ()),
        card or "",
        shift or "",
    ),
)
DISTRICTS: Table[tuple[str, District]] = Table(
    "districts",
    "地区",
    (
        Column(f"{h.AREA} ~住所", cells.place),
        Column(h.DISTRICT, cells.label),
        Column(h.READING, cells.reading, optional=True),
        Column(h.BRIGADE, cells.label, optional=True),
        Column("brigade_reading 消防団読み 分団読み", cells.reading, optional=True),
    ),
    lambda area, name, reading, brigade, brigade_reading: (
        area,
        District(_name(name, reading), _name(brigade, brigade_reading) if brigade else None),
    ),
    LARGE,
)
SUBTYPES: Table[Subtype] = Table(
    "subtypes",
    "小種別",
    (
        Column(h.TYPE, one_of(h.CASE_TYPES)),
        Column(h.ID, cells.label),
        Column(h.NAME, cells.label),
        Column(h.READING, cells.reading, optional=True),
        Column("guidance 聴取要領 口頭指導 ガイダンス", cells.lines, optional=True),
    ),
    lambda kind, id, name, reading, guidance: Subtype(
        kind, id, _name(name, reading), guidance or ""
    ),
)
OUTCOMES: Table[tuple[str, str]] = Table(
    "outcomes",
    "終了区分",
    (Column(h.ID, cells.label), Column(h.NAME, cells.label)),
    lambda id, name: (id, name),
)
PATTERNS: Table[tuple[tuple[CaseType | None, PageEvent], Pattern]] = Table(
    "patterns",
    "指令文",
    (
        Column(h.TYPE, one_of(h.CASE_TYPES), blank_allowed=True),
        Column("pattern 文面 文言", read_pattern),
        Column("event 場面", one_of(_EVENTS), optional=True, telltale="."),
    ),
    lambda kind, pattern, event: ((kind, event or PageEvent.ORDER), pattern),
)
READINGS: Table[tuple[str, str]] = Table(
    "readings",
    "読み",
    (Column("text 表記 語", cells.name), Column(h.READING, _kana)),
    lambda text, reading: (text, reading),
    LARGE,
)
QUAKE_PHRASES: Table[tuple[set[str], str]] = Table(
    "quake_phrases",
    "地震放送文",
    (Column("phrase 語句", _warning_phrase), Column("text 文面 文言", cells.name)),
    lambda phrases, text: (phrases, text),
)
