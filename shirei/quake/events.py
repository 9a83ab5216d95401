"""What warnings tell the other features."""

from dataclasses import dataclass

from shirei.events import Event


@dataclass(frozen=True)
class WarningsChanged(Event):
    """A warning has come, changed or ended."""
