"""This module defines the form in which the API gives a case's log, links and neighbours."""

from datetime import datetime
from typing import Self

from shirei.cases.rules.case import Case, CaseState, ItemChange, Link
from shirei.cases.rules.log import whole_log
from shirei.cases.rules.nearby import Nearby
from shirei.kinds import CaseType
from shirei.routing.schemas import LocationView
from shirei.values import Value


class LogLineView(Value):
    """This view shows one line of a case's log."""

    at: datetime
    by: str
    text: str
    report: int | None = None  # the number of the linked case in which it was written

    @classmethod
    def all_of(cls, case: Case) -> tuple[Self, ...]:
        """Make the views of a case's whole log, the oldest first."""
        lines = whole_log(case)
        return tuple(cls(at=e.at, by=e.by, text=e.text, report=report) for e, report in lines)


class ItemChangeView(Value):
    """This view shows who changed an item of a case, and from what to what."""

    at: datetime
    by: str
    item: str
    before: str
    after: str

    @classmethod
    def of(cls, change: ItemChange) -> Self:
        """Make the view of a stored change."""
        return cls(
            at=change.at, by=change.by, item=change.item, before=change.before, after=change.after
        )


class LinkView(Value):
    """This view names the case at the other end of a link."""

    id: str
    number: int

    @classmethod
    def of(cls, link: Link) -> Self:
        """Make the view of a stored link."""
        return cls(id=link.case, number=link.number)


class NearbyView(Value):
    """This view shows an open case that may be the same incident."""

    id: str
    number: int
    state: CaseState
    opened_at: datetime
    type: CaseType | None
    subtype: str
    scale: int
    units: tuple[str, ...]
    location: LocationView
    km: float | None

    @classmethod
    def of(cls, found: Nearby) -> Self:
        """Make the view of a case that has been found."""
        case = found.case
        return cls(
            id=case.id,
            number=case.number,
            state=case.state,
            opened_at=case.opened_at,
            type=case.type,
            subtype=case.subtype,
            scale=case.scale,
            units=case.units,
            location=LocationView.of(case.location),
            km=found.km,
        )


class NearbyList(Value):
    """This reply lists the open cases near a place, those with units first."""

    nearby: list[NearbyView]
