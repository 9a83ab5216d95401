"""The service speaks English. Its messages are put into Japanese here, on their way to a screen.

They are matched by their wording, because some are stored, and some come from a peer.
"""

import functools
import re
import tomllib
from enum import StrEnum
from pathlib import Path

from starlette.requests import HTTPConnection

COOKIE = "shirei-language"
CATALOGUE = Path(__file__).with_name("japanese.toml")
_LONGEST = 1000
# {0} is kept as it is, and {0!t} is a message of its own.
_FIELD = re.compile(r"\{(\d)(!t)?\}")


class Language(StrEnum):
    JAPANESE = "ja"
    ENGLISH = "en"

    def said(self, message: str) -> str:
        """A message that the catalogue lacks stays in English."""
        return _in_japanese(message) if self is Language.JAPANESE else message


def language_of(request: HTTPConnection) -> Language:
    wanted = request.cookies.get(COOKIE) or request.headers.get("accept-language", "")
    return Language.JAPANESE if wanted.lower().startswith("ja") else Language.ENGLISH


def _in_japanese(message: str, depth: int = 0) -> str:
    if len(message) > _LONGEST or depth > 4:
        return message
    for literal, pattern, japanese in _catalogue():
        if literal in message and (found := pattern.fullmatch(message)):
            return _filled(japanese, found, depth)
    return message


def _filled(japanese: str, found: re.Match[str], depth: int) -> str:
    def value(field: re.Match[str]) -> str:
        text = found[int(field[1]) + 1]
        return _in_japanese(text, depth + 1) if field[2] else text

    return _FIELD.sub(value, japanese)


@functools.cache
def _catalogue() -> list[tuple[str, re.Pattern[str], str]]:
    """The wording with the most fixed text comes first. `{}` in a key stands for any text."""
    entries = tomllib.loads(CATALOGUE.read_text("utf-8"))
    compiled = []
    for english in sorted(entries, key=lambda key: -len(key.replace("{}", ""))):
        fixed = english.split("{}")
        # Atomic groups, so that no text can make a match take long.
        middle = "".join(f"(?>(.*?){re.escape(each)})" for each in fixed[1:-1])
        last = f"(.*){re.escape(fixed[-1])}" if len(fixed) > 1 else ""
        pattern = re.compile(re.escape(fixed[0]) + middle + last, re.DOTALL)
        compiled.append((max(fixed, key=len), pattern, entries[english]))
    return compiled
