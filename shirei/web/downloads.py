"""Rows as a file that is safe to open in Excel."""

from collections.abc import Iterable, Sequence

from fastapi import Response

from shirei.tables.export import as_csv, as_workbook

Row = Sequence[str | int | float | None]

_WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def download(rows: Iterable[Row], name: str, format: str) -> Response:
    """`name` is our own, never a user's. It blocks."""
    if format == "csv":
        return attachment(as_csv(rows), f"{name}.csv", "text/csv; charset=utf-8")
    return attachment(as_workbook(rows, name), f"{name}.xlsx", _WORKBOOK)


def attachment(content: bytes, file_name: str, media_type: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{file_name}"'}
    return Response(content, headers=headers, media_type=media_type)
