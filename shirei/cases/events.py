"""This module defines the events by which cases tell the other features of a change."""

from dataclasses import dataclass

from shirei.cases.rules.case import Case
from shirei.events import Event


@dataclass(frozen=True)
class CaseCorrected(Event):
    """This event says that a dispatcher has changed a case's items or its linked reports."""

    before: Case
    after: Case


@dataclass(frozen=True)
class CaseSaved(Event):
    """This event says that a case has been stored, whatever has changed in it."""

    case: Case


@dataclass(frozen=True)
class OrderOutdated(Event):
    """This event says that a case's order would now be worded otherwise, though nobody is paged."""

    case: str
