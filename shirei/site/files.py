"""Work out which file of a folder is which table."""

import codecs
import difflib
import re
from collections.abc import Callable, Iterable
from pathlib import Path

from shirei.messages import Message, bilingual
from shirei.site.map_data.names import MapData, map_data_of
from shirei.site.schemas.catalogue import TABLES, table_named
from shirei.site.settings import site_toml
from shirei.tables.limits import MAX_FILE_BYTES as MAX_FILE_BYTES
from shirei.tables.workbook import OLD_EXCEL, ZIP

BOUNDARIES = "boundaries"
# These are the Japanese titles of what is counted, but is no table of the catalogue.
_TITLES = {
    BOUNDARIES: "境界",
    "streets": "道路",
    "junctions": "経路探索の交差点",
    "named places": "地図上の目標物",
    "registry towns": "町字（公開データ）",
    "houses": "住居・地番",
    "town outlines": "町字の境界",
}

# An .xls file counts as its table, so that it is refused as an old workbook and not just ignored.
_TABLE_SUFFIXES = ("csv", "tsv", "txt", "xlsx", "xls")
_BOUNDARY_SUFFIXES = ("geojson", "json")
_DATA_SUFFIXES = ("csv", "tsv", "xlsx", "xls", "xlsm", "xlsb", "ods", "numbers", "geojson")


def table_of(file_name: str) -> str | None:
    """Return the name of the table that a file holds, or None if it holds none.

    Each list of landmarks and each file of published map data counts as a table of its own.
    """
    stem, _, suffix = file_name.lower().rpartition(".")
    if suffix in _BOUNDARY_SUFFIXES and (
        stem == BOUNDARIES or re.fullmatch(r"n03[\w .()-]*", stem)
    ):
        return BOUNDARIES
    match map_data_of(file_name):
        case MapData.FACILITIES:
            return stem
        case MapData.REGISTRY | MapData.OSM:
            return file_name.lower()
    return stem if stem in TABLES and suffix in _TABLE_SUFFIXES else None


def label_of_table(name: str) -> Message:
    """Return a table's name for a message or a list, with its Japanese title."""
    if name not in TABLES and (like := table_named(name)):
        return bilingual(name, f"{like.japanese}（{name[len(like.name) + 1 :]}）")
    return bilingual(name, TABLES[name].japanese if name in TABLES else _TITLES.get(name, name))


def files_of(folder: Path, name: str) -> list[Path]:
    """List every file that is this table, in any form. More than one is an error."""
    return [path for path in _visible(folder) if table_of(path.name) == name]


def site_files(folder: Path) -> list[Path]:
    """List every file that Shirei either reads or reports as unread."""
    return [
        path
        for path in _visible(folder)
        if path.name == site_toml.FILE or table_of(path.name) or is_stray(path.name)
    ]


def stamps_of(folder: Path, listed: Callable[[Path], Iterable[Path]] = site_files) -> object:
    """Return a value that changes when one of a folder's files is saved, added or removed."""
    try:
        found = ((path.name, path.stat()) for path in sorted(listed(folder)))
        return [(name, s.st_ino, s.st_size, s.st_mtime_ns, s.st_ctime_ns) for name, s in found]
    except OSError as error:
        return error.errno


def is_stray(file_name: str) -> bool:
    """Say whether a file that is not read looks as if it was meant to be."""
    suffix = file_name.lower().rpartition(".")[2]
    resembles = suffix in ("txt", "json") and meant_as(file_name) is not None
    # A browser names a second download "toyama.osm (1).pbf".
    resembles |= suffix in ("pbf", "osm") or bool(
        map_data_of(re.sub(r" ?\([0-9]+\)", "", file_name))
    )
    return not table_of(file_name) and (suffix in _DATA_SUFFIXES or resembles)


def meant_as(file_name: str) -> str | None:
    """Return the table whose name this file's name nearly is, if there is one."""
    stem = file_name.lower().partition(".")[0]
    return next(iter(difflib.get_close_matches(stem, [*TABLES, BOUNDARIES], cutoff=0.85)), None)


def usual_name(name: str) -> str:
    """Return the file name that a table has unless it was saved in another form."""
    return name + suffix_for(name, b"")


def suffix_for(name: str, data_start: bytes) -> str:
    """Return the suffix under which Excel would open these bytes as what they are."""
    if name == BOUNDARIES:
        return ".geojson"
    if data_start.startswith(ZIP):
        return ".xlsx"
    if data_start.startswith(OLD_EXCEL):
        return ".xls"
    if data_start.count(b"\t") <= data_start.count(b","):
        return ".csv"
    return ".txt" if data_start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else ".tsv"


def _visible(folder: Path) -> list[Path]:
    """List a folder's files, without hidden ones or the ~$ file of a workbook open in Excel."""
    return sorted(path for path in folder.glob("[!.~]*") if not path.is_dir())
