"""This module translates the English sentences that the first release stored, or sends as a peer.

They carry no code, so their Japanese is found by their wording. Nothing is added to the patterns: a
new message gets a code.

In `legacy.toml`, `{}` in a key stands for any text. In a value, `{0}` is the first such text as it
is, `{0!t}` is that text as a sentence of its own, and `{0!role}` is a word or a list of words from
the table `[role]`. A sentence written "cause; remedy" has an entry for each half.
"""

import functools
import re
import tomllib
from pathlib import Path
from typing import NamedTuple

PATTERNS = Path(__file__).with_name("legacy.toml")
_LONGEST = 1000
_DEEPEST = 4
_MESSAGES = "t"
_FIELD = re.compile(r"\{(\d)(?:!([a-z]+))?\}")
_BETWEEN_WORDS = re.compile(", | and a | and | or ")


class _Pattern(NamedTuple):
    english: str
    japanese: str
    longest_piece: str  # looking for it is far quicker than matching
    pattern: re.Pattern[str]


def in_japanese(message: str, depth: int = 0, table: str = _MESSAGES) -> str:
    """Return a sentence in Japanese, or as it is if no pattern matches it."""
    if not 0 < len(message) <= _LONGEST or depth > _DEEPEST:
        return message
    for entry in _catalogue()[table]:
        if entry.longest_piece in message and (found := entry.pattern.fullmatch(message)):
            # Otherwise a {} at the end of a cause would take in the remedy.
            halves = "; " not in entry.english and _by_halves(message, depth)
            return halves or _filled(entry.japanese, found, depth)
    return _by_halves(message, depth) or message


def _by_halves(message: str, depth: int) -> str | None:
    """Translate "cause; remedy" if both halves are known. The semicolon may be a user's own."""
    cause, _, remedy = message.rpartition("; ")
    if not cause:
        return None
    first, second = in_japanese(cause, depth + 1), in_japanese(remedy, depth + 1)
    return f"{first}。{second}" if first != cause and second != remedy else None


def _filled(japanese: str, found: re.Match[str], depth: int) -> str:
    def value(field: re.Match[str]) -> str:
        text, table = found[int(field[1]) + 1], field[2]
        if not table:
            return text
        parts = [text] if table == _MESSAGES else _BETWEEN_WORDS.split(text)
        return "、".join(in_japanese(part, depth + 1, table) for part in parts)

    return _FIELD.sub(value, japanese)


@functools.cache
def _catalogue() -> dict[str, list[_Pattern]]:
    tables: dict[str, dict[str, str]] = {_MESSAGES: {}}
    for key, value in tomllib.loads(PATTERNS.read_text("utf-8")).items():
        if isinstance(value, dict):
            tables[key] = value
        else:
            tables[_MESSAGES][key] = value
    return {
        name: [_entry(english, table[english]) for english in sorted(table, key=_precedence)]
        for name, table in tables.items()
    }


def _precedence(english: str) -> tuple[bool, int]:
    """Try a pattern with a fixed start first, and then the one with the most fixed text."""
    return english.startswith("{}"), -len(english.replace("{}", ""))


def _entry(english: str, japanese: str) -> _Pattern:
    fixed = english.split("{}")
    # Atomic groups, so that no text can make a match take long.
    middle = "".join(f"(?>(.*?){re.escape(each)})" for each in fixed[1:-1])
    last = f"(.*){re.escape(fixed[-1])}" if len(fixed) > 1 else ""
    pattern = re.compile(re.escape(fixed[0]) + middle + last, re.DOTALL)
    return _Pattern(english, japanese, max(fixed, key=len), pattern)
