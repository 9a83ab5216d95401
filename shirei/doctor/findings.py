"""This module defines a check, and the findings that it makes."""

from enum import StrEnum
from typing import NamedTuple

from shirei.messages import NOTHING, Message, message
from shirei.values import Value


class State(StrEnum):
    """The state says how a check came out. Only a failure makes `shirei doctor` exit non-zero."""

    OK = "ok"
    WARNING = "warning"
    FAILED = "failed"
    SKIPPED = "skipped"


class Finding(Value):
    """A finding says what one check found, and what to do about it."""

    check: Message
    state: State
    text: Message
    remedy: Message = NOTHING


class Check(NamedTuple):
    """A check makes findings under its own name. A warning or a failure must have a remedy."""

    name: Message

    def ok(self, text: Message) -> Finding:
        return Finding(check=self.name, state=State.OK, text=text)

    def warning(self, text: Message, remedy: Message) -> Finding:
        return Finding(check=self.name, state=State.WARNING, text=text, remedy=remedy)

    def failed(self, text: Message, remedy: Message) -> Finding:
        return Finding(check=self.name, state=State.FAILED, text=text, remedy=remedy)

    def skipped(self, text: Message, remedy: Message = NOTHING) -> Finding:
        return Finding(check=self.name, state=State.SKIPPED, text=text, remedy=remedy)


def regenerate() -> Message:
    """Return the remedy for an Asterisk whose configuration is behind the site."""
    return message("doctor.regenerate")
