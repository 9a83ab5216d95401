"""Examine a copy of the site's files, in jobs that a child process can do.

A job's last argument is its inputs, of which these have none.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from shirei.editing.consequences import AtWork
from shirei.errors import ShireiError
from shirei.messages import Message
from shirei.prompts.guesses import Guess, guesses
from shirei.prompts.studio import Studio
from shirei.site.checks.review import check_site
from shirei.site.folder import Site, load_site, read_draft
from shirei.site.settings.site_toml import Settings
from shirei.site.versions.active_version import at_home, refusals
from shirei.site.versions.impact import Impact, PastCall, impact, with_duty
from shirei.tables.problems import Problem
from shirei.values import japan_now
from shirei.web.aside import Made

MAX_GUESSES = 200


class Examined(NamedTuple):
    """This value holds what is wrong with an edit, and which calls it would send elsewhere."""

    problems: list[Problem]
    rows: dict[str, int]
    refusals: list[Message]
    impact: Impact | None
    needs_reload: bool
    open_cases: list[Message]


def examine(
    folder: Path,
    home: Path,
    state_dir: Path,
    settings: Settings,
    calls: Sequence[PastCall],
    at_work: AtWork,
    in_force: Site | Path,
    _: object,
) -> Made[Examined | None]:
    """Check an edit to the site whose own folder is `home`.

    Give None if the tables in force come as a folder that cannot be read.
    """
    try:
        old = load_site(in_force, state_dir) if isinstance(in_force, Path) else in_force
    except (OSError, ShireiError):
        return Made(None)
    inspection = check_site(folder, state_dir)
    new = inspection.site
    found = Examined(
        inspection.problems.found, inspection.rows, refusals(inspection, settings), None, False, []
    )
    if new is None:
        return Made(found)
    now = japan_now()
    moves = impact(old.region, new.region, new.towns, calls, now)
    return Made(
        found._replace(
            impact=with_duty(moves, old.fleet, new.fleet, now),
            needs_reload=at_work.needs_reload(at_home(old, home), at_home(new, home)),
            open_cases=at_work.touched(old, new),
        )
    )


def first_guesses(folder: Path, state_dir: Path, _: object) -> Made[tuple[list[Guess], int]]:
    """Return the first of the names that no table has a reading for, and count them all."""
    draft = read_draft(folder, state_dir)
    found = guesses(draft, Studio(draft.site).readings)
    return Made((found[:MAX_GUESSES], len(found)))
