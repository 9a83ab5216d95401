"""Serve the previewing and applying of edits, and the history of those that were applied."""

from typing import Annotated

from fastapi import APIRouter, Body, Request

from shirei.editing.consequences import Consequences
from shirei.editing.editor import Editor
from shirei.editing.schemas import (
    Applied,
    Apply,
    Discard,
    EditSource,
    History,
    PreviewView,
    ProblemView,
    Tables,
)
from shirei.editing.table_routes import admin_of, listing, require_table
from shirei.errors import ConflictError
from shirei.messages import Language, bilingual, message
from shirei.priority import Priority
from shirei.tables.problems import Problem
from shirei.web.access import Who, routes_for
from shirei.web.aside import in_thread
from shirei.web.coded_replies import worded_for
from shirei.web.gate import Principal
from shirei.web.language import language_of
from shirei.web.rights import Right


def edit_routes(editor: Editor, consequences: Consequences) -> list[APIRouter]:
    """Build the routes that preview, apply and undo edits."""
    routes = routes_for(Right.ADMINISTER, priority=Priority.BOOKKEEPING)

    @routes.post("/edits/preview")
    async def preview(request: Request, who: Who, form: EditSource) -> PreviewView:
        """List every problem, and the places and recent calls that would go elsewhere.

        Nothing changes.
        """
        found = await editor.preview(_whose(form, who), consequences)
        return PreviewView(
            digest=found.digest,
            changed=found.changed,
            problems=[_problem_view(request, each) for each in found.problems],
            refusals=[worded_for(request, each) for each in found.refusals],
            doubts=[worded_for(request, each) for each in found.doubts],
            impact=found.impact,
            reload=found.reload,
            open_cases=[worded_for(request, each) for each in found.open_cases],
        )

    @routes.post("/edits/apply")
    async def apply(who: Who, form: Apply) -> Applied:
        """Put into force the edit that a preview showed."""
        set_aside = await editor.apply(
            _whose(form, who), form.digest, who.actor(form.by), form.note
        )
        return Applied(version=editor.version.number, set_aside=set_aside)

    @routes.post("/edits/discard")
    async def discard(
        request: Request, who: Who, form: Annotated[Discard, Body(default_factory=Discard)]
    ) -> Tables:
        """Drop this admin's pending edits: those of one table, or all."""
        async with editor.editing(admin_of(who)) as pending:
            if form.table is None:
                await in_thread("edits", pending.discard)
            else:
                require_table(form.table)
                await in_thread("edits", pending.discard_table, form.table)
        return listing(editor, request, who)

    @routes.get("/history")
    async def history() -> History:
        """List the kept versions of the tables, the latest first."""
        versions = editor.versions
        return History(
            versions=await in_thread("tables", lambda: [*map(versions.get, versions.numbers())])
        )

    @routes.post("/edits/restore/{version}")
    async def restore(request: Request, who: Who, version: int) -> Tables:
        """Make the pending edits those that lead back to this version's tables."""
        async with editor.editing(admin_of(who)) as pending:
            if pending.tables:
                raise ConflictError(message("site.pending-edits"))
            await in_thread("edits", pending.restore, editor.versions.get(version))
        return listing(editor, request, who)

    return [routes]


def _problem_view(request: Request, problem: Problem) -> ProblemView:
    """Give a problem's cause and remedy apart. Each language is split at its own punctuation."""
    english, japanese = (
        problem.in_language(each) for each in (Language.ENGLISH, Language.JAPANESE)
    )
    return ProblemView(
        severity=english.severity,
        file=english.file,
        row=english.row,
        column=problem.in_language(language_of(request)).column,
        cause=worded_for(request, bilingual(english.cause, japanese.cause)),
        remedy=worded_for(request, bilingual(english.remedy, japanese.remedy)),
    )


def _whose(form: EditSource, who: Principal) -> str | None:
    return None if form.source == "folder" else admin_of(who)
