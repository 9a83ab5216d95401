"""This module makes replies that a browser saves as a file."""

from collections.abc import Iterable, Sequence

from fastapi import Response

from shirei.tables.export import as_csv, as_workbook

Row = Sequence[str | int | float | None]

_WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def download(rows: Iterable[Row], name: str, format: str) -> Response:
    """Make a CSV file or a workbook that is safe to open in Excel. It blocks.

    `name` goes into a header unescaped, so it must never be a user's text.
    """
    if format == "csv":
        return attachment(as_csv(rows), f"{name}.csv", "text/csv; charset=utf-8")
    return attachment(as_workbook(rows, name), f"{name}.xlsx", _WORKBOOK)


def attachment(content: bytes, file_name: str, media_type: str) -> Response:
    """Make a reply that is saved under this file name."""
    headers = {"Content-Disposition": f'attachment; filename="{file_name}"'}
    return Response(content, headers=headers, media_type=media_type)
