"""This module declares the event by which other features learn of warnings."""

from dataclasses import dataclass

from shirei.events import Event


@dataclass(frozen=True)
class WarningsChanged(Event):
    """This event says that a warning has come, changed or ended."""
