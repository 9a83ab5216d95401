"""Open a table's file by what is in it, whatever its name says."""

from pathlib import Path
from typing import Any

from shirei.messages import message
from shirei.tables.delimited import Delimited
from shirei.tables.encodings import read_bytes
from shirei.tables.table import Table
from shirei.tables.workbook import OLD_EXCEL, ZIP
from shirei.tables.worksheet import Worksheet

Sheet = Delimited | Worksheet


def open_sheet(path: Path, table: Table[Any]) -> Sheet:
    """Open a file as text or as a workbook. One that is neither raises ValueError."""
    data = read_bytes(path, table.size.file_bytes)
    if data.startswith(OLD_EXCEL):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise ValueError(message("tables.password"))
        raise ValueError(message("tables.old-workbook"))
    return Worksheet(data, table) if data.startswith(ZIP) else Delimited(data, table)
