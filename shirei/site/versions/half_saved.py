"""Look for signs that a table which reads well was cut short all the same."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from shirei.messages import Message, message
from shirei.site.files import label_of_table, table_of
from shirei.site.versions.history import Snapshot, Version, changed_files

# Losing more than both of these in one edit, or a whole table, has to be confirmed.
MOST_ROWS_LOST = 20
MOST_SHARE_LOST = 0.1
_LONGEST_LINE = 4096


def doubts(
    before: Version, kept_in: Path, after: Snapshot, rows: Mapping[str, int]
) -> list[Message]:
    """List the signs that an edit is half saved. They quote no cell, so an alarm may hold them."""
    return [*_losses(before.rows, rows), *_cuts(before, kept_in, after)]


def _losses(before: Mapping[str, int], after: Mapping[str, int]) -> Iterator[Message]:
    for table, had in before.items():
        lost = had - after.get(table, 0)
        if lost > max(MOST_ROWS_LOST, had * MOST_SHARE_LOST) or lost == had > 0:
            yield message("site.rows-lost", table=label_of_table(table), lost=lost, had=had)


def _cuts(before: Version, kept_in: Path, after: Snapshot) -> Iterator[Message]:
    for name in changed_files(before.files, after.files):
        is_text = table_of(name) and name.lower().endswith((".csv", ".tsv", ".txt"))
        in_both = name in before.files and name in after.files
        if is_text and in_both and _ends_inside_a_row(after.folder / name, kept_in / name):
            yield message("site.ends-inside-row", file=name)


def _ends_inside_a_row(new: Path, old: Path) -> bool:
    """Say whether the new file ends, with no line break, in the start of a longer old line."""
    with new.open("rb") as file:
        file.seek(max(0, new.stat().st_size - _LONGEST_LINE))
        last = _bare(file.read().rpartition(b"\n")[2])
    if not last:
        return False
    with old.open("rb") as file:
        starting_so = {line for line in map(_bare, file) if line.startswith(last)}
    return bool(starting_so) and last not in starting_so


def _bare(line: bytes) -> bytes:
    return line.strip(b"\r\n\0")  # UTF-16 has a zero beside each line end
