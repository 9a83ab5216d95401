"""Joining several messages into one, so that each part keeps its code.

A list that only needs commas is given to `message` as a parameter instead.
"""

from collections.abc import Callable, Iterable

from shirei.messages.coded import Message, message, verbatim


def one_per_line(parts: Iterable[str]) -> Message:
    """Put each part on a line of its own."""
    return _joined(list(parts), lambda a, b: message("cli.lines", first=a, second=b))


def as_clauses(parts: Iterable[str]) -> Message:
    """Join parts with semicolons."""
    return _joined(list(parts), lambda a, b: message("cli.clauses", first=a, second=b))


def in_turn(parts: Iterable[str]) -> Message:
    """Join parts as "a, then b"."""
    return _joined(list(parts), lambda a, b: message("cli.then", first=a, second=b))


def all_of(parts: Iterable[str]) -> Message:
    """Join parts as "a and b"."""
    return _joined(list(parts), lambda a, b: message("common.and", first=a, second=b))


def any_of(parts: Iterable[str]) -> Message:
    """Join parts as "a or b"."""
    return _joined(list(parts), lambda a, b: message("common.or", first=a, second=b))


def labelled(label: str, text: str) -> Message:
    """Put the name of an option, a setting or a device before what is said of it."""
    return message("cli.labelled", label=label, text=text)


def indented(margin: str, text: str) -> Message:
    """Put spaces, or a column such as a time, before a message."""
    return message("cli.indented", margin=margin, text=text)


def _joined(parts: list[str], link: Callable[[Message, Message], Message]) -> Message:
    if len(parts) < 2:
        return verbatim(parts[0] if parts else "")
    # Halving keeps the nesting shallow, even for thousands of parts.
    middle = len(parts) // 2
    return link(_joined(parts[:middle], link), _joined(parts[middle:], link))
