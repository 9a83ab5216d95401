"""This module makes replies that a browser saves as a file."""

import asyncio
import urllib.parse
from collections.abc import AsyncIterator, Iterable, Sequence

from fastapi import Response
from fastapi.responses import StreamingResponse

from shirei.tables.export import Row, as_csv, as_workbook

_MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "geojson": "application/geo+json",
}


def download(rows: Iterable[Row], name: str, format: str) -> Response:
    """Make a CSV file or a workbook that is safe to open in Excel. It blocks."""
    return Response(file_of(rows, name, format), headers=_headers(f"{name}.{format}"))


def file_of(rows: Iterable[Row], name: str, format: str) -> bytes:
    """Return the content of what `download` makes. It blocks."""
    return as_csv(rows) if format == "csv" else as_workbook(rows, name)


def attachment(pieces: Sequence[bytes], file_name: str) -> Response:
    """Make a reply that is saved under this file name."""

    async def content() -> AsyncIterator[bytes]:
        for piece in pieces:
            yield piece
            await asyncio.sleep(0)

    length = {"Content-Length": str(sum(map(len, pieces)))}
    return StreamingResponse(content(), headers=_headers(file_name) | length)


def _headers(file_name: str) -> dict[str, str]:
    escaped = urllib.parse.quote(file_name, safe="")
    named = f'filename="{file_name}"' if escaped == file_name else f"filename*=UTF-8''{escaped}"
    return {
        "Content-Disposition": f"attachment; {named}",
        "Content-Type": _MEDIA_TYPES[file_name.rpartition(".")[2]],
    }
