"""Tell whether a file of published addresses concerns a new site, and name or cut it for one."""

import csv
import io
import zipfile
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from shirei.places.prefectures import prefecture_named
from shirei.site.map_data.layouts import AddressTable, Dataset
from shirei.site.map_data.outlines import ShapeLayer, estat_town
from shirei.site.map_data.registry import PAIRS, Source

_STEMS = {
    **{names: stem for names, (_, stem) in PAIRS.items()},
    **{positions: f"{stem}_pos" for positions, stem in PAIRS.values()},
    Dataset.MLIT_TOWNS: "isj_towns",
    Dataset.MLIT_BLOCKS: "isj_blocks",
}


def is_needed(source: Source) -> bool:
    """Say whether a source adds anything. The lists of cities and prefectures do not."""
    return isinstance(source, ShapeLayer) or source.dataset in _STEMS


def name_for(source: Source, is_zip: bool) -> tuple[str, str]:
    """Return a stem and a suffix by which a site folder knows the file of a source."""
    if isinstance(source, ShapeLayer):
        return "estat_towns", ".zip" if is_zip else ".geojson"
    stem = _STEMS[source.dataset]
    return stem, (".csv.zip" if stem.startswith("mt_") else ".zip") if is_zip else ".csv"


def concerns(source: Source, prefectures: Collection[str]) -> bool:
    """Say whether a source has any row of some prefectures. It is read only up to the first."""
    if isinstance(source, AddressTable):
        return next(_rows_of(source, prefectures), None) is not None
    for _, feature in source.features():
        try:
            if estat_town(feature["properties"])[0].prefecture in prefectures:
                return True
        except (ValueError, LookupError, TypeError, AttributeError):
            continue
    return False


def write_cut(sources: Sequence[Source], prefectures: Collection[str], path: Path) -> None:
    """Write a zip of the rows that some tables have for some prefectures."""
    tables = [each for each in sources if isinstance(each, AddressTable)]
    with zipfile.ZipFile(path, "x", zipfile.ZIP_DEFLATED) as archive:
        for number, table in enumerate(tables, 1):
            if concerns(table, prefectures):
                part = archive.open(f"{number}.csv", "w", force_zip64=True)
                with io.TextIOWrapper(part, "utf-8", newline="") as text:
                    writer = csv.writer(text)
                    writer.writerow(table.table.first_rows[table.header])
                    writer.writerows(_rows_of(table, prefectures))


def _rows_of(table: AddressTable, prefectures: Collection[str]) -> Iterator[list[str]]:
    """Yield the rows of some prefectures. A code's last four digits are not the prefecture's."""
    is_coded = "lg_code" in table.columns
    at = table.columns["lg_code" if is_coded else "pref"]
    known: dict[str, bool] = {}
    for row in table.table.rows(table.header, lambda _: None):
        cell = row[at] if at < len(row) else ""
        if cell not in known:
            known[cell] = prefecture_named(cell.strip()[: -4 if is_coded else None]) in prefectures
        if known[cell]:
            yield row
