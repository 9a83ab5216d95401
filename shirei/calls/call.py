"""This module defines a call as it is stored."""

from pydantic import AwareDatetime

from shirei.cases.rules.case import Caller, Origin
from shirei.cases.rules.details import NOTHING_ENTERED, CaseDetails
from shirei.routing.locate import Location
from shirei.values import Stored


class Call(Stored):
    """This value holds what is known of one call at our Asterisk, whoever answered it."""

    id: str
    case: str
    dialled: str
    started_at: AwareDatetime
    caller: Caller
    location: Location
    straddles: tuple[str, ...] = ()
    transferred_from: Origin | None = None
    answered_by: str | None = None  # a headquarters
    steps_journalled: int = 0
    # These seven are what its case opens with.
    place_chosen: bool = False
    placed_late: bool = False
    evidence: tuple[Location, ...] = ()
    reports: tuple[str, ...] = ()
    position_reference: str = ""
    details: CaseDetails = NOTHING_ENTERED
    sensor: str | None = None
    call_back: bool = False  # we placed it
    missed_at: AwareDatetime | None = None  # of the missed call that it returns
    turned_away: bool = False  # it was given a busy answer or an announcement (満線)
