"""Define the table of vehicle types, and the types that are known without it."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from shirei.fleet.rules.vehicle_types import STANDARD_TYPES, VehicleType, unit_of_need
from shirei.kinds import UnitType
from shirei.messages import message
from shirei.site.schemas import cells
from shirei.site.schemas import headers as h
from shirei.tables.layout import key
from shirei.tables.problems import CellError, quoted
from shirei.tables.table import Column, Table

DEFAULT_CREW = {UnitType.COMMAND: 2, UnitType.PATROL: 2, UnitType.AMBULANCE: 3}
DEFAULT_FIRE_CREW = 4
DEFAULT_SUPPORT_CREW = 2  # for a type that counts as none of the six
MAX_CREW = 30


class ListedType(NamedTuple):
    """A listed type is a vehicle type, with its usual crew and the names that it goes by."""

    type: VehicleType
    crew: int
    spellings: tuple[str, ...]


class TypeRow(NamedTuple):
    """This is a row of vehicle_types.csv, with None for each empty cell."""

    name: str
    counts_as: tuple[UnitType, ...] | None
    crew: int | None
    off_road: bool | None


def _usual_crew(counts_as: Sequence[UnitType]) -> int:
    return DEFAULT_CREW.get(counts_as[0], DEFAULT_FIRE_CREW) if counts_as else DEFAULT_SUPPORT_CREW


def _common(words: str, *counts_as: UnitType, off_road: bool = False) -> ListedType:
    spellings = tuple(words.split())
    kind = VehicleType(spellings[0], counts_as, off_road)
    return ListedType(kind, _usual_crew(counts_as), spellings)


# A row with one of these longer names makes a type of its own, and leaves the standard one alone.
_LONGER_NAMES = {
    UnitType.PUMP: "消防ポンプ自動車 消防ポンプ車 ポンプ自動車 普通ポンプ車 普通消防ポンプ自動車",
    UnitType.LADDER: "梯子車 ハシゴ車 はしご自動車 はしご付消防自動車 はしご付き消防自動車",
    UnitType.RESCUE: "救助車 工作車 レスキュー車 救助工作車I型 救助工作車II型 救助工作車III型 "
    "救助工作車IV型",
    UnitType.AMBULANCE: "救急自動車",
    UnitType.COMMAND: "指揮隊車 指揮自動車 指令車 司令車",
    UnitType.PATROL: "パトロールカー 警ら車",
}
_COMMON = (
    _common(
        "タンク車 タンク 水槽付ポンプ車 水槽付きポンプ車 水槽付消防ポンプ自動車 "
        "水槽付き消防ポンプ自動車",
        UnitType.PUMP,
    ),
    _common("化学車 化学 化学消防車 化学消防自動車 化学消防ポンプ自動車", UnitType.PUMP),
    _common("屈折はしご車 屈折梯子車 屈折はしご付消防自動車", UnitType.LADDER),
    _common("高規格救急車 高規格救急自動車", UnitType.AMBULANCE),
    _common("消防艇", UnitType.PUMP, off_road=True),
    _common("救急艇", UnitType.AMBULANCE, off_road=True),
    _common("消防ヘリ 消防ヘリコプター 防災ヘリ 消防防災ヘリコプター", off_road=True),
    _common("資機材搬送車 資器材搬送車 資材搬送車"),
    _common("水槽車 小型動力ポンプ付水槽車"),
    _common("支援車"),
)
_STANDARD_BY_KEY = {
    key(word): kind for kind, words in h.UNIT_TYPES.items() for word in words.split()
}


class KnownTypes:
    """These are a site's vehicle types: the standard six, the common ones, and its own rows.

    A row that names a common type takes its place, under every spelling that has no row of its own.
    """

    def __init__(self, rows: Sequence[TypeRow] = (), *, is_whole: bool = True) -> None:
        self.is_whole = is_whole  # false if the table has errors, so that a type may be missing
        named = {key(row.name) for row in rows}

        def unnamed(spellings: Sequence[str]) -> tuple[str, ...]:
            return tuple(each for each in spellings if key(each) not in named)

        listed: dict[str, ListedType] = {}
        for kind, words in h.UNIT_TYPES.items():
            spellings = (*words.split(), *unnamed(_LONGER_NAMES[kind].split()))
            listed[kind] = ListedType(STANDARD_TYPES[kind], _usual_crew([kind]), spellings)
        unclaimed = list(_COMMON)
        for row in rows:
            usual = usual_type(row.name)
            if kind_named := _STANDARD_BY_KEY.get(key(row.name)):
                id, spellings = kind_named.value, listed[kind_named].spellings
            elif usual and usual in unclaimed:
                unclaimed.remove(usual)
                id, spellings = row.name, (row.name, *unnamed(usual.spellings))
            else:
                id, spellings = row.name, (row.name,)
            listed[id] = _as_listed(row, id, spellings, usual)
        self.common = unclaimed  # those that are neither standard nor in a row
        self.listed = [*listed.values(), *unclaimed]
        self._by_key = {key(word): each for each in self.listed for word in each.spellings}

    def find(self, name: str) -> ListedType | None:
        """Return the type that goes by a name, in any width or letter case."""
        return self._by_key.get(key(name))

    def parse(self, cell: str) -> ListedType:
        """Parse a cell that names a type."""
        name = cells.label(cell)
        if found := self.find(name):
            return found
        if not self.is_whole:  # its row has been reported, and the site is refused for that
            return ListedType(VehicleType(name), MAX_CREW, (name,))
        raise ValueError(message("site.no-such-vehicle-type", cell=quoted(cell)))


def usual_type(name: str) -> ListedType | None:
    """Return what a name means to a site that has no row for it."""
    return BUILT_IN.find(name)


def type_key(name: str) -> str:
    """Return a key that two rows share only if they define the same type."""
    return _STANDARD_BY_KEY.get(key(name)) or key(name)


def check_crew(crew: int) -> None:
    """Refuse a row whose crew is larger than any vehicle's."""
    if crew > MAX_CREW:
        raise CellError(message("site.crew-too-large", crew=crew, limit=MAX_CREW), "crew")


def _as_listed(
    row: TypeRow, id: str, spellings: tuple[str, ...], usual: ListedType | None
) -> ListedType:
    itself = [kind for kind in UnitType if kind == id]
    counts_as = tuple(dict.fromkeys((*itself, *(row.counts_as or ()))))
    off_road = bool(usual and usual.type.off_road) if row.off_road is None else row.off_road
    crew = _usual_crew(counts_as) if row.crew is None else row.crew
    return ListedType(VehicleType(id, counts_as, off_road), crew, spellings)


def _type_name(cell: str) -> str:
    """Parse a type's name, which must be fit to head a column of the run cards."""
    name = cells.label(cell)
    taken = " ".join((h.TYPE, h.SUBTYPE, h.SCALE, h.DISTRICT, h.NAMED_UNITS)).replace("~", "")
    is_taken = key(name) in map(key, taken.split()) or unit_of_need(name) is not None
    if is_taken or not re.match(r"[^\W_]", name) or re.search("[,;、×]", name):
        raise ValueError(message("site.not-a-type-name", cell=quoted(cell)))
    return name


def _counts_as(cell: str) -> tuple[UnitType, ...]:
    if cells.plain(cell).lower() in ("none", "なし", "無し", "無", "-"):
        return ()
    words = {kind: f"{words} {_LONGER_NAMES[kind]}".lower() for kind, words in h.UNIT_TYPES.items()}
    return cells.several(cells.one_of(words))(cell)


def _type_row(
    name: str, counts_as: tuple[UnitType, ...] | None, crew: int | None, off_road: bool | None
) -> TypeRow:
    check_crew(crew or 0)
    return TypeRow(name, counts_as, crew, off_road)


BUILT_IN = KnownTypes()
VEHICLE_TYPES: Table[TypeRow] = Table(
    "vehicle_types",
    "車種",
    (
        Column("type 車種 車種名 ~種別 ~名称", _type_name),
        Column(
            "counts_as 扱い みなし車種 ~区分",
            _counts_as,
            optional=True,
            telltale="^(?!none|なし|無|-)",
        ),
        Column(h.CREW, cells.whole_number, optional=True),
        Column(
            "off_road 道路外 船艇・航空機", cells.yes_or_no, optional=True, telltale="yes|はい|○"
        ),
    ),
    _type_row,
)
