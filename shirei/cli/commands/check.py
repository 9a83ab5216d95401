"""This command lists all that is wrong with a site."""

import shutil
from collections import Counter
from typing import Annotated

import typer

from shirei.cli.common import Json, SiteFolder, say, write, write_json
from shirei.cli.help import described, help_of
from shirei.messages import Language, message, message_of
from shirei.messages.joining import indented, with_commas
from shirei.prompts.guesses import Guess, guesses
from shirei.prompts.phrases import FOLDER, PHRASES
from shirei.prompts.studio import Studio
from shirei.prompts.voice import pronunciation
from shirei.quake.rules.phrases import PHRASES as WARNING_PHRASES
from shirei.quake.rules.regions import AREAS, name_of
from shirei.site.checks.review import review
from shirei.site.files import label_of_table
from shirei.site.folder import Site, SiteDraft, read_draft
from shirei.site.schemas.dispatch_schema import READINGS
from shirei.site.settings.site_toml import FILE
from shirei.tables.problems import MAX_LISTED_PER_FILE, Problems


@described("help.check")
def check(
    site: SiteFolder,
    every: Annotated[bool, typer.Option("--all", help=help_of("help.check-all"))] = False,
    as_json: Json = False,
) -> None:
    """Check every table, and list the errors and then the warnings."""
    draft = read_draft(site)
    draft.reader.problems.lists_all = every
    guessed = _review(draft)
    found, rows, problems = draft.inspection
    if found:
        for name, redis in (("store", found.settings.store), ("map", found.settings.map)):
            for problem in redis.unusable_files(site):
                problems.error(FILE, indented(f"{name}.", problem))
    if as_json:
        write_json(
            {
                "rows": rows,
                "errors": problems.errors,
                "warnings": problems.warnings,
                "guesses": [each._asdict() for each in guessed],
                "problems": [
                    each.in_language(Language.ENGLISH)._asdict() for each in problems.found
                ],
            }
        )
    else:
        counts = [f"{say(label_of_table(table))} {count}" for table, count in rows.items() if count]
        write(with_commas(counts))
        for error in problems.errors:
            write(message("cli.error", cause=error), "red")
        folded, total = problems.folded_warnings()
        for warning in problems.warnings if every else folded:
            write(message("cli.warning", cause=warning), "yellow")
        write(message("cli.check-totals", errors=len(problems.errors), warnings=total))
    raise typer.Exit(1 if problems.errors else 0)


def _review(draft: SiteDraft) -> list[Guess]:
    """Add the problems that loading a site does not look for, and return the guessed readings."""
    from shirei.paging.transports import direct_sip

    site, problems = draft.site, draft.reader.problems
    review(draft)
    if site.settings.paging.second_circuit and not direct_sip.is_installed():
        problems.error(
            FILE,
            message("cli.needs-pjsua2"),
        )
    studio = Studio(site)
    quake = site.settings.quake
    if (quake.audio or quake.video) and not shutil.which(quake.ffmpeg):
        problems.error(FILE, message("cli.needs-ffmpeg"))
    _review_recordings(site, studio, problems)
    # A refused row of readings would come back as a guess.
    guessed = [] if draft.reader.is_broken(READINGS) else guesses(draft, studio.readings)
    listed: Counter[str] = Counter()
    for file, name, row, column in guessed:
        listed[file] += 1
        # Past the number that is listed, the voice need not be asked.
        is_listed = problems.lists_all or listed[file] <= MAX_LISTED_PER_FILE
        said = pronunciation(studio.readings.name(name)) if is_listed else ""
        problems.warn(
            file,
            message(
                "cli.reading-guessed", name=name, said=said, readings=draft.reader.file(READINGS)
            ),
            row,
            column,
        )
    return guessed


def _review_recordings(site: Site, studio: Studio, problems: Problems) -> None:
    """Add a problem for each of the site's own recordings that is unused or cannot be played."""
    usable = {*PHRASES, *WARNING_PHRASES, *AREAS, *map(name_of, AREAS)}
    for path in sorted((site.folder / FOLDER).glob("[!.]*")):
        file = str(FOLDER / path.name)
        if path.stem not in usable or path.suffix != ".wav":
            problems.warn(file, message("cli.recording-unused"))
            continue
        try:
            sound = studio.own_phrase(path.stem)
            if sound is None or not sound.any():
                raise ValueError(message("cli.recording-silent"))
        except ValueError as error:
            problems.error(file, message("cli.recording-unusable", cause=message_of(error)))
