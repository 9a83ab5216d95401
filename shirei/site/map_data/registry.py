"""Index published addresses: the Address Base Registry, 位置参照情報 and e-Stat's outlines.

Every file is first known by its content and measured against the limits. Towns are then read
before what lies in them. The registry has names in one file and positions in another, so both go
into temporary tables and SQLite joins them.

Nobody at a headquarters can mend published data, so bad rows are only counted. A file that cannot
be read to its end is an error.
"""

import contextlib
import datetime
import functools
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence

from shapely.geometry.base import BaseGeometry

from shirei.messages import message, message_of
from shirei.places.geo import Point, in_japan, rounded
from shirei.places.index.houses import HouseWriter, Marking, NumberedRow, in_units
from shirei.places.prefectures import prefecture_named
from shirei.places.spelling import cleaned, tidy
from shirei.site.map_data.indexes import Building
from shirei.site.map_data.layouts import AddressTable, Dataset, address_table
from shirei.site.map_data.outlines import (
    PlaneCoordinatesError,
    ShapeLayer,
    estat_town,
    layers_of,
    point_inside,
    polygon_of,
)
from shirei.site.map_data.published import FilePart, parts_of
from shirei.site.map_data.town_list import (
    MAX_TOWNS,
    PublishedTowns,
    city_in_full,
    too_many_towns,
    town_named,
)
from shirei.tables.problems import row_of
from shirei.values import JAPAN

MAX_HOUSES = 20_000_000  # with lots and blocks

Source = AddressTable | ShapeLayer

# Each table of names, with its table of positions and the registry's name for the two.
PAIRS = {
    Dataset.TOWNS: (Dataset.TOWN_POSITIONS, "mt_town"),
    Dataset.BLOCKS: (Dataset.BLOCK_POSITIONS, "mt_rsdtdsp_blk"),
    Dataset.HOUSES: (Dataset.HOUSE_POSITIONS, "mt_rsdtdsp_rsdt"),
    Dataset.LOTS: (Dataset.LOT_POSITIONS, "mt_parcel"),
}
_IDS = "lg_code machiaza_id blk_id rsdt_id rsdt2_id prc_id"
_NUMBERS = {
    Dataset.BLOCKS: "blk_num rsdt_num rsdt_num2",
    Dataset.HOUSES: "blk_num rsdt_num rsdt_num2",
    Dataset.LOTS: "prc_num1 prc_num2 prc_num3",
}
_DELETED, _CREATED = "3", "1"  # in MLIT's history flags
_SHARE_OF_READING = 0.75  # of the time that building takes
_ESTIMATE_ERROR = 1.3
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
_STAGING = """
CREATE TEMP TABLE positions (key PRIMARY KEY, lat, lon) WITHOUT ROWID;
CREATE TEMP TABLE names (key, town, number, is_lot, marking);
"""
_JOINED = "SELECT town, number, is_lot, lat, lon, marking FROM names JOIN positions USING (key)"


def fill(building: Building) -> dict[str, int]:
    """Read a site's published addresses into an empty index, and count what it then holds."""
    with contextlib.ExitStack() as stack:
        loader = _RegistryLoader(building)
        for path in building.files:
            with loader.reporting(path.name):
                loader.take(sources_in(parts_of(path, stack)))
        return loader.load()


def sources_in(parts: Sequence[FilePart]) -> list[Source]:
    """Return the tables of addresses and the layers of town outlines among a file's parts."""
    layers = layers_of(parts)
    found: list[Source] = [each for each in layers if each.has_property("S_NAME")]
    for part in parts:
        is_table = part.suffix in _TABLE_SUFFIXES or (len(parts) == 1 and not layers)
        try:
            table = address_table(part) if is_table else None
        except ValueError:
            if part.suffix == ".txt" and len(parts) > 1:  # a note that came with the data
                continue
            raise
        if table:
            found.append(table)
    return found


def check_size(sources: Sequence[Source]) -> None:
    """Raise ValueError if the sizes of one file's tables show that it is past a limit."""
    rows: Counter[Dataset] = Counter()
    for each in sources:
        if isinstance(each, AddressTable):
            rows[each.dataset] += each.table.estimated_rows
    for dataset, count in rows.items():
        _check_limit(dataset, count / _ESTIMATE_ERROR)


class _RegistryLoader:
    """This class holds what is known while one index is built."""

    def __init__(self, building: Building) -> None:
        self._sql, self._problems = building.sql, building.problems
        self._progress = building.progress
        self._writer = HouseWriter(building.sql)
        self._sql.executescript(_STAGING)
        self._tables: defaultdict[Dataset, list[AddressTable]] = defaultdict(list)
        self._layers: list[ShapeLayer] = []
        self._towns = PublishedTowns()
        self._coded: dict[tuple[int, int], int | None] = {}  # None for a town that is abolished
        self._taken_by_mlit: dict[int, str] = {}  # the code of the row that each town was joined to
        self._drawn: defaultdict[int, list[tuple[str, BaseGeometry]]] = defaultdict(list)
        self._bad: Counter[str] = Counter()  # rows, by file
        self._rows: Counter[Dataset] = Counter()
        self._bytes = self._bytes_read = 0

    @contextlib.contextmanager
    def reporting(self, file: str) -> Iterator[None]:
        """Report whatever stops the reading of a file as an error in it."""
        try:
            yield
        except ValueError as error:
            self._problems.error(file, message_of(error), row_of(error))

    def take(self, sources: Sequence[Source]) -> None:
        """Note what one file holds, unless its size shows that it is past a limit."""
        if not sources:
            raise ValueError(message("site.not-address-data"))
        for each in sources:
            if isinstance(each, ShapeLayer):
                self._layers.append(each)
                self._bytes += each.part.size
                continue
            tables = self._tables[each.dataset]
            tables.append(each)
            self._bytes += each.table.part.size
            self._rows[each.dataset] += each.table.estimated_rows
        # mt_town and mt_town_fullset may both be there, so towns are measured file by file.
        check_size(sources)
        numbered = sum(self._rows[each] for each in (*_NUMBERS, Dataset.MLIT_BLOCKS))
        _check_limit(Dataset.HOUSES, numbered / _ESTIMATE_ERROR)

    def load(self) -> dict[str, int]:
        """Read all that was taken, unless something is wrong already."""
        if self._problems.errors:
            return {}
        self._rows.clear()
        self._read(Dataset.TOWNS, self._read_towns)
        for names, (positions, _) in PAIRS.items():
            if names is not Dataset.TOWNS:
                self._read(positions, self._read_positions)
                self._read(names, self._read_numbers)
                self._sql.execute("DELETE FROM positions")
        self._read(Dataset.TOWN_POSITIONS, self._read_town_positions)
        self._read(Dataset.MLIT_TOWNS, self._read_mlit_towns)
        self._read(Dataset.MLIT_BLOCKS, self._read_mlit_blocks)
        for layer in self._layers:
            with self.reporting(layer.part.file):
                self._read_outlines(layer)
            self._bytes_read += layer.part.size
        self._warn()
        return {} if self._problems.errors else self._finish()

    def _finish(self) -> dict[str, int]:
        self._sql.executescript("DROP TABLE positions; DROP TABLE names")
        houses = self._writer.file_houses()
        self._progress(0.95)
        middles = dict(self._writer.middles())
        for id, point in middles.items():
            self._towns.locate(id, point)
        for id, pieces in self._drawn.items():
            largest = max((each for _, each in pieces), key=lambda each: each.area)
            self._towns.locate(id, rounded(point_inside(largest)))
        towns = 0
        with self.reporting(""):
            towns = self._writer.add_towns(self._towns.finished(middles))
        counts = {"registry towns": towns, "houses": houses, "town outlines": len(self._drawn)}
        return {name: count for name, count in counts.items() if count > 0}

    def _read(self, dataset: Dataset, read: Callable[[AddressTable], None]) -> None:
        for table in self._tables[dataset]:
            with self.reporting(table.table.part.file):
                read(table)
            self._bytes_read += table.table.part.size

    def _advance(self, bytes_read: float) -> None:
        self._progress(_SHARE_OF_READING * (self._bytes_read + bytes_read) / self._bytes)

    def _count_bad(self, table: AddressTable, rows: int = 1) -> None:
        self._bad[table.table.part.file] += rows

    def _read_towns(self, table: AddressTable) -> None:
        columns = "lg_code machiaza_id county city ward oaza_cho chome koaza oaza_cho_kana"
        rows = table.rows(f"{columns} koaza_kana ablt_date rep_lat rep_lon", self._advance)
        for lg_code, town_id, county, city, ward, *names, ended, lat, lon in rows:
            code = _code(lg_code, town_id)
            if code and ended and _is_past(ended):
                self._coded.setdefault(code, None)
                continue
            # A town that is partly under 住居表示 has two rows.
            id = code and (self._coded.get(code) or self._add(code, county + city + ward, *names))
            if not id:
                self._count_bad(table)
            elif point := _point(lat, lon):
                self._towns.locate(id, point)

    def _add(
        self,
        code: tuple[int, int],
        city: str,
        oaza: str,
        chome: str,
        koaza: str,
        reading: str = "",
        koaza_reading: str = "",
    ) -> int | None:
        """Add a town of the registry. `lg_code` is a prefecture, a city and a check digit."""
        prefecture = prefecture_named(str(code[0] // 10_000))
        in_full = city_in_full(prefecture, city, str(code[0] // 10))
        if not prefecture or not in_full:
            return None
        name = oaza.strip() + _chome(chome)
        town = town_named(prefecture, in_full, name, koaza, (reading, koaza_reading))
        self._coded[code] = self._towns.add(town)
        return self._coded[code]

    def _read_town_positions(self, table: AddressTable) -> None:
        for lg_code, town_id, lat, lon in table.rows(
            "lg_code machiaza_id rep_lat rep_lon", self._advance
        ):
            code, point = _code(lg_code, town_id), _point(lat, lon)
            if not code or not point:
                self._count_bad(table)
            elif id := self._coded.get(code):
                self._towns.locate(id, point)

    def _read_positions(self, table: AddressTable) -> None:
        def rows() -> Iterator[tuple[str, int, int]]:
            for *ids, lat, lon in table.rows(f"{_IDS} rep_lat rep_lon", self._advance):
                key, point = _key(ids), _point(lat, lon)
                if key and point:
                    yield key, *in_units(point)
                else:
                    self._count_bad(table)

        self._sql.executemany("INSERT OR IGNORE INTO positions VALUES (?, ?, ?)", rows())

    def _read_numbers(self, table: AddressTable) -> None:
        """Read houses, blocks or lots, and add those that have a position."""
        is_lot = table.dataset is Dataset.LOTS
        usual = (Marking.BLOCK if table.dataset is Dataset.BLOCKS else Marking.HOUSE).value
        flagged = Marking.FORMER_LOT.value if is_lot else usual
        columns = f"{_IDS} {_NUMBERS[table.dataset]} ablt_date rsdt_addr_flg"

        def rows() -> Iterator[tuple[str, int, str, bool, int]]:
            for row in table.rows(f"{columns} city ward oaza_cho chome koaza", self._advance):
                code, key, number = _code(*row[:2]), _key(row[:6]), _number(*row[6:9])
                if not code or not key or not number:
                    self._count_bad(table)
                elif row[9] and _is_past(row[9]):
                    continue
                elif code not in self._coded and not self._add(code, row[11] + row[12], *row[13:]):
                    self._count_bad(table)
                elif town := self._coded[code]:
                    yield key, town, number, is_lot, flagged if row[10] == "1" else usual

        self._sql.execute("DELETE FROM names")
        named = self._sql.executemany("INSERT INTO names VALUES (?, ?, ?, ?, ?)", rows()).rowcount
        self._count_houses(named)
        placed = self._writer.add_selected(_JOINED)
        if placed:
            self._count_bad(table, named - placed)
        elif named > 0 and self._tables[PAIRS[table.dataset][0]]:
            self._warn_of_missing(table, table.dataset, lacks_positions=True)

    def _count_houses(self, rows: int) -> None:
        self._rows[Dataset.HOUSES] += rows
        _check_limit(Dataset.HOUSES, self._rows[Dataset.HOUSES])

    def _read_mlit_towns(self, table: AddressTable) -> None:
        for prefecture, city, name, code, lat, lon in table.rows(
            "pref city town town_code lat lon", self._advance
        ):
            point, in_full = _point(lat, lon), city_in_full(prefecture, city)
            if not (point and prefecture and in_full and name):
                self._count_bad(table)
                continue
            town = town_named(prefecture, in_full, name)
            ids = [
                i for i in self._towns.namesakes(town) if self._taken_by_mlit.get(i, code) == code
            ]
            id = self._towns.nearest(ids, point) if ids else self._towns.add(town)
            self._taken_by_mlit[id] = code
            self._towns.locate(id, point)

    def _read_mlit_blocks(self, table: AddressTable) -> None:
        @functools.cache
        def towns(prefecture: str, city: str, name: str, koaza: str) -> list[int]:
            in_full = city_in_full(prefecture, city)
            if not prefecture or not in_full:
                return []
            town = town_named(prefecture, in_full, name, koaza)
            return self._towns.namesakes(town) or [self._towns.add(town)]

        def rows() -> Iterator[NumberedRow]:
            columns = "pref city town koaza number lat lon rsdt_addr_flg is_representative"
            for *names, written, lat, lon, is_block, is_chief, before, after in table.rows(
                f"{columns} change_before change_after", self._advance
            ):
                if after == _DELETED or (before == _DELETED and after != _CREATED):
                    continue
                point, number = _point(lat, lon), _number(written)
                if not point or not number or not (ids := towns(*names)):
                    self._count_bad(table)
                    continue
                self._count_houses(1)
                marking = Marking.PART_OF_BLOCK if is_chief == "0" else Marking.BLOCK
                town = self._towns.nearest(ids, point)
                yield town, number, is_block == "0", *in_units(point), marking.value

        self._writer.add_rows(rows())

    def _read_outlines(self, layer: ShapeLayer) -> None:
        own: set[int] = set()  # the towns that only this layer has
        for share, feature in layer.features():
            self._advance(share * layer.part.size)
            try:
                town, code = estat_town(feature["properties"])
                if not town.name or feature["geometry"] is None:
                    continue
                outline = polygon_of(feature["geometry"])
            except PlaneCoordinatesError:
                raise
            except (ValueError, LookupError, TypeError, AttributeError):
                self._bad[layer.part.file] += 1
                continue
            ids = [
                id
                for id in self._towns.namesakes(town)
                if id not in own or _is_piece_of(self._drawn[id], code, outline)
            ]
            if ids:
                id = self._towns.nearest(ids, rounded(point_inside(outline)))
            else:
                id = self._towns.add(town)
                own.add(id)
            self._drawn[id].append((code, outline))
            self._writer.add_outline(id, outline)

    def _warn(self) -> None:
        for file, count in self._bad.items():
            if count > 0:
                self._problems.warn(file, message("site.published-rows-passed-over", count=count))
        has_own_points = any("rep_lat" in each.columns for each in self._tables[Dataset.TOWNS])
        has_other_points = has_own_points or self._tables[Dataset.MLIT_TOWNS] or self._layers
        for names, (positions, _) in PAIRS.items():
            if not self._tables[names]:
                for table in self._tables[positions]:
                    self._warn_of_missing(table, names, lacks_positions=False)
            elif not self._tables[positions] and not (names is Dataset.TOWNS and has_other_points):
                for table in self._tables[names]:
                    self._warn_of_missing(table, names, lacks_positions=True)

    def _warn_of_missing(self, table: AddressTable, names: Dataset, lacks_positions: bool) -> None:
        """Name the other file of a pair, for the same prefecture or city if the name gives one."""
        file = table.table.part.file
        extent = re.search(r"_(all|pref\d+|city\d+)", file.lower())
        name = f"{PAIRS[names][1]}{'_pos' * lacks_positions}{extent[0] if extent else ''}.csv.zip"
        text = (
            message("site.positions-missing", name=name)
            if lacks_positions
            else message("site.names-missing", name=name)
        )
        if not any(each.file == file and each.text == text for each in self._problems.found):
            self._problems.warn(file, text)


def _check_limit(dataset: Dataset, rows: float) -> None:
    if dataset in (Dataset.TOWNS, Dataset.TOWN_POSITIONS, Dataset.MLIT_TOWNS) and rows > MAX_TOWNS:
        raise too_many_towns()
    if rows > MAX_HOUSES:
        raise ValueError(message("site.too-many-houses", limit=MAX_HOUSES))


def _is_piece_of(pieces: list[tuple[str, BaseGeometry]], code: str, outline: BaseGeometry) -> bool:
    """Say whether an outline is of the same town as others of its name, and not of a namesake.

    An exclave has its town's code. A large town is cut into areas with codes of their own.
    """
    return any(code == its_code or outline.intersects(each.envelope) for its_code, each in pieces)


@functools.lru_cache(1024)
def _code(lg_code: str, town_id: str) -> tuple[int, int] | None:
    """Return a town's code as numbers, so that zeros which Excel has dropped do not matter."""
    try:
        return int(lg_code), int(town_id)
    except ValueError:
        return None


def _key(ids: Sequence[str]) -> str | None:
    """Join a row's ids. One that Excel has made into 1.03E+12 would fit other rows too."""
    key = " ".join([each.strip().lstrip("0") for each in ids])
    return None if "+" in key else key


def _number(first: str, second: str = "", third: str = "") -> str:
    """Join the parts of a number. With a part lost or spoilt it would pass for another."""
    parts = [*map(_digits, (first, second, third))]
    return "-".join(filter(None, parts)) if parts[0] and None not in parts else ""


@functools.lru_cache(2**14)
def _digits(text: str) -> str | None:
    plain = re.sub(r"(?<!\d)0+(?=\d)", "", cleaned(text).replace(" ", ""))
    return plain if re.fullmatch(r"[\w-]{0,20}", plain) else None


def _chome(text: str) -> str:
    """Write 一丁目 or １丁目 as 1丁目. A 丁目 that is a name stays as it is."""
    return tidy(text) if text.strip().endswith(("丁目", "丁")) else text.strip()


def _point(lat: str, lon: str) -> Point | None:
    try:
        point = Point(float(lat), float(lon))
    except ValueError:
        return None
    return point if in_japan(point) else None


@functools.lru_cache(1024)
def _is_past(date: str) -> bool:
    """Say whether a date of abolition has come. The registry lists a change ahead of its day."""
    today = datetime.datetime.now(JAPAN).timetuple()[:3]
    if parts := re.match(r"\s*(\d{4})\D?(\d\d?)\D?(\d\d?)", date):
        return tuple(map(int, parts.groups())) <= today
    year = re.search(r"\b\d{4}\b", date)  # a spreadsheet may have put it last
    return int(year[0]) <= today[0] if year else bool(date.strip())
