"""What calls tell the other features."""

from dataclasses import dataclass

from shirei.events import Event


@dataclass(frozen=True)
class LiveCallsChanged(Event):
    """A call for our desks has come, gone or moved on."""
