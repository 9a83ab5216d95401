"""Serve the viewing, uploading and editing of tables. A change waits as a pending edit."""

import functools
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from shirei.editing import sheets
from shirei.editing.editor import Editor
from shirei.editing.schemas import Edits, ListedTable, ReadingCorrection, Tables
from shirei.errors import NotFoundError
from shirei.messages import message
from shirei.pacing import step
from shirei.priority import Priority
from shirei.site.files import BOUNDARIES, label_of_table, table_of
from shirei.site.schemas.catalogue import TABLES, table_named
from shirei.tables.grid import RowEdit
from shirei.tables.limits import MAX_FILE_BYTES
from shirei.web.access import Who, routes_for
from shirei.web.aside import in_thread
from shirei.web.downloads import attachment
from shirei.web.gate import Principal
from shirei.web.language import language_of
from shirei.web.rights import Right

_MOST_ROWS_IN_A_WORKBOOK = 100_000  # a larger table is given as CSV, which is far quicker
_MAX_EDIT_BYTES = 2**20
_PIECE_BYTES = 2**16


def admin_of(who: Principal) -> str:
    """Return the name that pending edits are kept under. All who use one token share theirs."""
    return who.name


def table_routes(editor: Editor) -> list[APIRouter]:
    """Build the routes that show and change tables."""
    routes = routes_for(Right.ADMINISTER, body_bytes=_MAX_EDIT_BYTES, priority=Priority.BOOKKEEPING)
    uploads = routes_for(Right.ADMINISTER, body_bytes=MAX_FILE_BYTES, priority=Priority.BOOKKEEPING)

    @routes.get("/tables")
    async def tables(request: Request, who: Who) -> Tables:
        """List every table, with its file and whether this admin has edited it."""
        return listing(editor, request, who)

    @routes.get("/tables/{table}")
    async def rows(
        request: Request,
        who: Who,
        table: str,
        search: str = "",
        start: Annotated[int, Query(ge=0, description="The first row, by its number")] = 0,
    ) -> sheets.Rows:
        """Show up to 100 rows, with this admin's pending edits in them."""
        source = sheets.source_of(editor.pending(admin_of(who)), table)
        _require_rows(table)
        job = functools.partial(sheets.page_of, source, search, start, language_of(request))
        return (await sheets.done(job, source.path)).value

    @routes.get("/tables/{table}/file", response_class=Response)
    async def file(request: Request, who: Who, table: str) -> Response:
        """Download a table as a workbook of text cells, or a very large one as CSV."""
        source = sheets.source_of(editor.pending(admin_of(who)), table)
        if table == BOUNDARIES and source.path:
            return attachment(await in_thread("tables", _pieces, source.path), "boundaries.geojson")
        _require_rows(table)
        large = editor.version.rows.get(table, 0) > _MOST_ROWS_IN_A_WORKBOOK
        format, language = "csv" if large else "xlsx", language_of(request)
        job = functools.partial(sheets.file_for_excel, source, language, format)
        return attachment((await sheets.done(job, source.path)).pieces, f"{table}.{format}")

    binary = {"content": {"application/octet-stream": {}}, "required": True}

    @uploads.put("/tables/{table}", openapi_extra={"requestBody": binary})
    async def upload(request: Request, who: Who, table: str) -> Tables:
        """Replace a table. The body is the whole file, in any form that the site folder takes."""
        require_table(table)
        # The file is received outside the lock, so that a slow upload holds up no other edit.
        with editor.pending(admin_of(who)).incoming() as incoming:
            with incoming.open("wb") as received:
                async for chunk in request.stream():
                    await in_thread("uploads", received.write, chunk)
                    await step()
            async with editor.editing(admin_of(who)) as pending:
                await in_thread("tables", pending.put, table, incoming)
        return listing(editor, request, who)

    @routes.delete("/tables/{table}")
    async def remove(request: Request, who: Who, table: str) -> Tables:
        """Remove a table, as a pending edit."""
        require_table(table)
        async with editor.editing(admin_of(who)) as pending:
            await in_thread("tables", pending.put, table, None)
        return listing(editor, request, who)

    @routes.post("/tables/{table}/rows")
    async def edit(request: Request, who: Who, table: str, form: Edits) -> Tables:
        """Change, add or delete rows, as a pending edit."""
        _require_rows(table)
        edits = [RowEdit(each.row, each.cells) for each in form.edits]
        async with editor.editing(admin_of(who)) as pending:
            await sheets.edit(pending, table, edits, form.digest)
        return listing(editor, request, who)

    @routes.post("/readings")
    async def correct_reading(request: Request, who: Who, form: ReadingCorrection) -> Tables:
        """Add a row to readings.csv, or change the one for this text."""
        async with editor.editing(admin_of(who)) as pending:
            await sheets.set_reading(pending, form.text, form.reading)
        return listing(editor, request, who)

    return [routes, uploads]


def listing(editor: Editor, request: Request, who: Principal) -> Tables:
    """List the tables as this admin sees them, in the request's language."""
    pending, version = editor.pending(admin_of(who)), editor.version
    language, edited = language_of(request), pending.tables
    files = {table_of(path.name): path.name for path in pending.files()}
    lists = sorted(name for name in (*files, *edited) if name and table_named(name))
    listed = [
        ListedTable(
            name=name,
            title=label_of_table(name).in_language(language),
            file=files.get(name),
            rows=version.rows.get(name, 0),
            edited=name in edited,
        )
        for name in dict.fromkeys((*TABLES, *lists, BOUNDARIES))
    ]
    held = [each.in_language(language) for each in editor.held]
    return Tables(version=version.number, tables=listed, held=held)


def _pieces(path: Path) -> list[bytes]:
    with path.open("rb") as file:
        return list(iter(lambda: file.read(_PIECE_BYTES), b""))


def require_table(name: str) -> None:
    """Refuse a name that is no table's."""
    if not table_named(name) and name != BOUNDARIES:
        raise NotFoundError(message("site.no-such-table", name=name))


def _require_rows(name: str) -> None:
    require_table(name)
    if name == BOUNDARIES:
        raise NotFoundError(message("site.boundaries-have-no-rows"))
