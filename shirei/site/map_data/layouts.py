"""Know a published table of addresses by its header, and pick its columns by name.

A column is called by its name in the Address Base Registry's present, English headers. The
Japanese ones are those of its earlier files, and of MLIT's 位置参照情報.
"""

import operator
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from enum import Enum
from typing import NamedTuple

from shirei.site.map_data.published import FilePart, PublishedTable


class Dataset(Enum):
    """A dataset is a kind of published table. The value is the columns that it is known by.

    A table is of the first kind that fits it.
    """

    HOUSE_POSITIONS = "lg_code machiaza_id blk_id rsdt_id rep_lat rep_lon"
    HOUSES = "lg_code machiaza_id blk_id rsdt_id city oaza_cho blk_num rsdt_num"
    BLOCK_POSITIONS = "lg_code machiaza_id blk_id rep_lat rep_lon"
    BLOCKS = "lg_code machiaza_id blk_id city oaza_cho blk_num"
    LOT_POSITIONS = "lg_code machiaza_id prc_id rep_lat rep_lon"
    LOTS = "lg_code machiaza_id prc_id city oaza_cho prc_num1"
    TOWNS = "lg_code machiaza_id city oaza_cho chome koaza"  # it may have positions too
    TOWN_POSITIONS = "lg_code machiaza_id rep_lat rep_lon"
    MLIT_BLOCKS = "pref city town number lat lon"
    MLIT_TOWNS = "pref city town town_code town_level lat lon"
    CITY_POSITIONS = "lg_code rep_lat rep_lon"  # of mt_city or mt_pref
    CITIES = "lg_code pref pref_kana"


_JAPANESE = {
    "lg_code": "全国地方公共団体コード",
    "machiaza_id": "町字id",
    "blk_id": "街区id",
    "rsdt_id": "住居id",
    "rsdt2_id": "住居2id",
    "prc_id": "地番id",
    "pref": "都道府県名",
    "pref_kana": "都道府県名_カナ",
    "county": "郡名",
    "city": "市区町村名",
    "ward": "政令市区名",
    "oaza_cho": "大字・町名",
    "oaza_cho_kana": "大字・町名_カナ",
    "chome": "丁目名",
    "koaza": "小字名 小字・通称名",
    "koaza_kana": "小字名_カナ",
    "blk_num": "街区符号",
    "rsdt_num": "住居番号",
    "rsdt_num2": "住居番号2",
    "prc_num1": "地番1",
    "prc_num2": "地番2",
    "prc_num3": "地番3",
    "rsdt_addr_flg": "住居表示フラグ",
    "ablt_date": "廃止日",
    "rep_lat": "代表点_緯度",
    "rep_lon": "代表点_経度",
    "town": "大字町丁目名 大字・丁目名 大字・町丁目名",
    "town_code": "大字町丁目コード",
    "town_level": "大字・字・丁目区分コード",
    "number": "街区符号・地番",
    "lat": "緯度",
    "lon": "経度",
    "is_representative": "代表フラグ",
    "change_before": "更新前履歴フラグ",
    "change_after": "更新後履歴フラグ",
}


def _plain(title: str) -> str:
    return re.sub(r"[\s_・]", "", unicodedata.normalize("NFKC", title)).lower()


_COLUMNS = {
    _plain(title): name for name, titles in _JAPANESE.items() for title in (name, *titles.split())
}
# A table that has one of these is of no kind that lacks it, so houses never pass for towns.
_IDS = {"machiaza_id", "blk_id", "rsdt_id", "prc_id"}


class AddressTable(NamedTuple):
    """An address table is a published table whose kind is known."""

    table: PublishedTable
    dataset: Dataset
    header: int  # its place among the table's first rows
    columns: dict[str, int]

    def rows(self, names: str, progress: Callable[[int], None]) -> Iterator[Sequence[str]]:
        """Yield some columns of each row. A column that the table lacks is empty.

        A row of the wrong length is yielded with every cell empty, to be counted as bad.
        """
        width = len(self.table.first_rows[self.header])
        pick = operator.itemgetter(*(self.columns.get(each, -1) for each in names.split()))
        blank = pick([""] * width)
        for row in self.table.rows(self.header, progress):
            is_whole = len(row) == width or (len(row) > width and not any(row[width:]))
            row.append("")
            yield pick(row) if is_whole else blank


def address_table(part: FilePart) -> AddressTable | None:
    """Return a part as a table of addresses, or None if its header is that of none."""
    table = PublishedTable(part)
    for header, titles in enumerate(table.first_rows):
        columns = {
            _COLUMNS[key]: at for at, key in enumerate(map(_plain, titles)) if key in _COLUMNS
        }
        for dataset in Dataset:
            needed = set(dataset.value.split())
            if needed <= columns.keys() and _IDS & columns.keys() <= needed:
                return AddressTable(table, dataset, header, columns)
    return None
