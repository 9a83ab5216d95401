"""This module defines the event by which calls tell the other features of a change."""

from dataclasses import dataclass

from shirei.events import Event


@dataclass(frozen=True)
class LiveCallsChanged(Event):
    """This event says that a call for our desks has come, gone or reached another stage."""


@dataclass(frozen=True)
class GuardFell(Event):
    """This event says that a call has rung without our answer, although we were running."""
