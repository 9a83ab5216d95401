"""List the files that a site is to be started from, and tell by its content what each one is."""

import contextlib
import errno
import hashlib
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from shirei.errors import ShireiError
from shirei.messages import NOTHING, Message, message, message_of
from shirei.places.known import Town
from shirei.site.map_data.outlines import ShapeLayer, layers_of
from shirei.site.map_data.published import FilePart, parts_of
from shirei.site.map_data.registry import Source, sources_in
from shirei.site.schemas.region_schema import TOWNS
from shirei.site.starting.extract import is_extract
from shirei.site.starting.facility_lists import FacilityList, facility_list
from shirei.tables.parsing import read_table
from shirei.tables.problems import Problems
from shirei.tables.sheets import open_sheet

MAX_SOURCES = 500
_SHAPEFILE_PARTS = (".dbf", ".shx", ".prj", ".cpg")


@dataclass
class Offered:
    """This is a file that was given, with what it holds and, in the end, what became of it."""

    path: Path
    is_extract: bool = False
    addresses: list[Source] = field(default_factory=list)
    boundaries: list[ShapeLayer] = field(default_factory=list)
    towns: list[Town] = field(default_factory=list)
    facilities: FacilityList | None = None
    bad_rows: int = 0
    saved_as: str = ""  # the site's file that it went into
    verdict: Message = NOTHING

    def refuse(self, cause: Message) -> None:
        """Say why the file is not used."""
        self.verdict = message("site.source-not-used", cause=cause)

    def use(self, name: str, what: Message) -> None:
        """Say what the file was taken for, and which file of the site it went into."""
        if self.bad_rows:
            what = message("site.source-less-bad-rows", what=what, count=self.bad_rows)
        self.saved_as, self.verdict = name, message("site.source-used", what=what, name=name)

    @contextlib.contextmanager
    def reading(self) -> Iterator[None]:
        """Refuse the file if it turns out that it cannot be read."""
        try:
            yield
        except ValueError as error:
            self.refuse(message_of(error))


def files_under(sources: Sequence[Path]) -> list[Path]:
    """List some files, and those in some folders at any depth, less the hidden ones."""
    files: dict[Path, Path] = {}
    for source in sources:
        if not source.exists():
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(source))
        for path in _walk(source) if source.is_dir() else [source]:
            files.setdefault(path.resolve(), path)
            if len(files) > MAX_SOURCES:
                raise ShireiError(message("site.too-many-sources", limit=MAX_SOURCES))
    return list(files.values())


def _walk(top: Path) -> Iterator[Path]:
    for folder, folders, names in os.walk(top):
        folders[:] = sorted(each for each in folders if not each.startswith("."))
        yield from (Path(folder, each) for each in sorted(names) if not each.startswith((".", "~")))


def sort_out(paths: Sequence[Path], stack: contextlib.ExitStack) -> list[Offered]:
    """Look into each file. Zips stay open until `stack` is closed."""
    offered = [Offered(path) for path in paths]
    seen: dict[bytes, Path] = {}
    for each in offered:
        with each.reading():
            shapes = each.path.with_suffix(".shp")
            if each.path.suffix.lower() in _SHAPEFILE_PARTS and shapes in paths:
                each.verdict = message("site.source-part-of", name=shapes.name)
                continue
            parts = [part for path in with_companions(each.path) for part in parts_of(path, stack)]
            with each.path.open("rb") as file:
                first = seen.setdefault(hashlib.file_digest(file, "sha256").digest(), each.path)
            if first != each.path:
                raise ValueError(message("site.source-twice", name=str(first)))
            _look_into(each, parts)
    return offered


def with_companions(path: Path) -> list[Path]:
    """List a file, and if it is a Shapefile that has been unzipped, the other files of that."""
    others = map(path.with_suffix, _SHAPEFILE_PARTS) if path.suffix.lower() == ".shp" else ()
    return [path, *(each for each in others if each.is_file())]


def _look_into(offered: Offered, parts: Sequence[FilePart]) -> None:
    is_plain = len(parts) == 1 and parts[0].name == offered.path.name
    if is_plain and is_extract(parts[0].head()):
        offered.is_extract = True
        return
    layers = layers_of(parts)
    offered.boundaries = [each for each in layers if each.has_property("N03_001")]
    is_workbook = any(each.name.startswith("workbook.") for each in parts)
    try:
        offered.addresses = [] if is_workbook else sources_in(parts)
        if not (layers or offered.addresses) and (is_plain or is_workbook):
            _look_into_table(offered)
    except ValueError:
        # What is wrong with a PDF or a picture is not its encoding.
        if offered.path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".xls", ".zip"):
            raise
    if not (offered.addresses or offered.boundaries or offered.towns or offered.facilities):
        raise ValueError(message("site.source-unknown"))


def _look_into_table(offered: Offered) -> None:
    if open_sheet(offered.path, TOWNS).header.lacks(TOWNS):
        offered.facilities = facility_list(offered.path)
        return
    problems = Problems(lists_all=True)
    towns = [town for _, town in read_table(offered.path, TOWNS, problems)]
    errors = [each for each in problems.found if each.severity == "error"]
    # These errors are not about one cell, so the rest of the file may not have been read.
    if errors and not (towns and errors[-1].column):
        raise ValueError(errors[-1].line)
    offered.towns, offered.bad_rows = towns, len({each.row for each in errors})
