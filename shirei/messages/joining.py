"""This module joins several messages into one, so that each part keeps its code.

A list inside a sentence needs none of these: `message` puts commas into a parameter that is a list.
"""

from collections.abc import Callable, Iterable, Sequence

from shirei.messages.coded import NOTHING, Message, message, verbatim


def one_per_line(parts: Iterable[str]) -> Message:
    """Put each part on a line of its own."""
    return joined(parts, lambda a, b: message("common.lines", first=a, second=b))


def as_clauses(parts: Iterable[str]) -> Message:
    """Join parts with semicolons."""
    return joined(parts, lambda a, b: message("common.clauses", first=a, second=b))


def in_turn(parts: Iterable[str]) -> Message:
    """Join parts as "a, then b"."""
    return joined(parts, lambda a, b: message("common.then", first=a, second=b))


def all_of(parts: Iterable[str]) -> Message:
    """Join parts as "a and b"."""
    return joined(parts, lambda a, b: message("common.and", first=a, second=b))


def any_of(parts: Iterable[str]) -> Message:
    """Join parts as "a or b"."""
    return joined(parts, lambda a, b: message("common.or", first=a, second=b))


def with_commas(parts: Iterable[str]) -> Message:
    """Join parts as "a, b"."""
    return message("common.list", items=list(parts))


def labelled(label: str | Sequence[str], text: str) -> Message:
    """Put the name of a file, an option, a setting or a device before what is said of it."""
    return message("common.labelled", label=label, text=text)


def indented(margin: str, text: str) -> Message:
    """Put spaces, or a column such as a time, before a message."""
    return message("common.indented", margin=margin, text=text)


def joined(parts: Iterable[str], link: Callable[[Message, Message], Message]) -> Message:
    """Join any number of parts, given a function that joins two."""
    listed = list(parts)
    if len(listed) < 2:
        return verbatim(listed[0]) if listed else NOTHING
    # Halving keeps the nesting shallow, even for thousands of parts.
    middle = len(listed) // 2
    return link(joined(listed[:middle], link), joined(listed[middle:], link))
