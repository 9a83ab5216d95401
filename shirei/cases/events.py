"""What cases tell the other features."""

from dataclasses import dataclass

from shirei.cases.rules.case import Case
from shirei.events import Event


@dataclass(frozen=True)
class CaseCorrected(Event):
    """A dispatcher has changed a case's items."""

    before: Case
    after: Case
