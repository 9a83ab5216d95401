"""This module reads the gettext catalogues, each when one of its codes is first used."""

import functools
from collections.abc import Mapping
from pathlib import Path

from shirei.messages.language import Language

FOLDER = Path(__file__).with_name("catalogues")

Templates = Mapping[Language, str]


def templates_of(code: str) -> Templates | None:
    """Return a code's template in each language, or None if this release lacks the code."""
    name = code.partition(".")[0]
    return entries(name).get(code) if name in names() else None


@functools.cache
def names() -> frozenset[str]:
    """Return the names of all the catalogues."""
    return frozenset(path.stem for path in FOLDER.glob("*.po"))


@functools.cache
def entries(name: str) -> dict[str, Templates]:
    """Return one catalogue's templates, by code."""
    # Babel is imported late, so that a command with nothing to say starts sooner.
    from babel.messages.pofile import read_po

    with (FOLDER / f"{name}.po").open("rb") as file:
        catalogue = read_po(file, abort_invalid=True)
    return {
        entry.context: {Language.ENGLISH: str(entry.id), Language.JAPANESE: str(entry.string)}
        for entry in catalogue
        if entry.context
    }


def load(*catalogues: str) -> None:
    """Read these catalogues now, so that no call has to wait for the disk later."""
    for name in catalogues:
        entries(name)
