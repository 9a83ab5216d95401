"""This module defines the event by which cases tell the other features of a change."""

from dataclasses import dataclass

from shirei.cases.rules.case import Case
from shirei.events import Event


@dataclass(frozen=True)
class CaseCorrected(Event):
    """This event says that a dispatcher has changed a case's items."""

    before: Case
    after: Case
