"""This module puts the causes of a failure together without losing their codes."""

import functools
from collections.abc import Iterable

from shirei.messages import Message, message


def about(what: object, cause: Message) -> Message:
    """Put the file, setting or option that a cause is about in front of it."""
    return message("evacuation.about", what=str(what), cause=cause)


def one_a_line(causes: Iterable[Message]) -> Message:
    """Join one or more causes into a message that has a line for each."""
    return functools.reduce(
        lambda first, second: message("evacuation.lines", first=first, second=second), causes
    )
