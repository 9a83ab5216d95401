"""This module sets the limits on the size of a file. Each is far above real use."""

from typing import NamedTuple

from shirei.messages import message

MIB = 2**20
MAX_FILE_BYTES = 2048 * MIB
MAX_TEXT_BYTES = MIB  # of a text file that is not a table
MAX_COLUMNS = 256
MAX_CELL = 1000
MAX_LINE_BYTES = MIB
MAX_SHEETS = 100
MAX_MERGES = 100_000


class Size(NamedTuple):
    """A size sets the limits for one kind of table."""

    rows: int
    file_bytes: int
    unpacked_bytes: int  # of a workbook


SMALL = Size(50_000, 32 * MIB, 128 * MIB)
LARGE = Size(1_000_000, 256 * MIB, 512 * MIB)
HUGE = Size(20_000_000, MAX_FILE_BYTES, 1024 * MIB)


def too_many_rows(size: Size) -> ValueError:
    """Make the error for a table that has more rows than its limit."""
    return ValueError(message("tables.too-many-rows", limit=size.rows))


def too_many_columns() -> ValueError:
    """Make the error for a table that has more columns than the limit."""
    return ValueError(message("tables.too-many-columns", limit=MAX_COLUMNS))
