"""This module defines a case, and the states that it goes through from opening to close."""

from datetime import datetime
from enum import StrEnum

from pydantic import AwareDatetime

from shirei.cases.rules.aid import Aid, Aiding
from shirei.cases.rules.run_cards import Name
from shirei.cases.rules.runs import Run, run_of
from shirei.cases.rules.turnout import Turnout
from shirei.errors import ConflictError
from shirei.fleet.rules.crews import Crew
from shirei.fleet.rules.fleet import Unit
from shirei.fleet.rules.roster import UnitState
from shirei.kinds import CaseType, Channel
from shirei.messages import NOTHING, Message, message, word
from shirei.routing.locate import Location
from shirei.values import Stored

MAX_SCALE = 9


class CaseState(StrEnum):
    """A case's state says how far it has got. `TRANSITIONS` says which action leads where."""

    OPEN = "open"
    DISPATCHED = "dispatched"
    CANCELLED = "cancelled"
    CLOSED = "closed"


TRANSITIONS = {
    (CaseState.OPEN, "update"): CaseState.OPEN,
    (CaseState.OPEN, "dispatch"): CaseState.DISPATCHED,
    (CaseState.OPEN, "cancel"): CaseState.CANCELLED,
    (CaseState.OPEN, "close"): CaseState.CLOSED,
    (CaseState.OPEN, "wait"): CaseState.OPEN,
    (CaseState.DISPATCHED, "update"): CaseState.DISPATCHED,
    (CaseState.DISPATCHED, "wait"): CaseState.DISPATCHED,
    (CaseState.DISPATCHED, "upgrade"): CaseState.DISPATCHED,
    (CaseState.DISPATCHED, "cancel"): CaseState.CANCELLED,
    (CaseState.DISPATCHED, "close"): CaseState.CLOSED,
    (CaseState.CANCELLED, "reopen"): CaseState.OPEN,
    (CaseState.CLOSED, "reopen"): CaseState.OPEN,
}


class Caller(Stored):
    """A caller (通報者) is the person who made a call."""

    number: str | None = None
    name: str = ""
    reading: str = ""
    withheld: bool = False
    revealed: bool = False
    payphone: bool = False  # this and `device_id` say why a call came with no number
    device_id: str | None = None

    @property
    def hidden(self) -> bool:
        """Return whether the number is withheld, and nobody has revealed it."""
        return self.withheld and not self.revealed

    def shown(self) -> "Caller":
        """Return what people may see and hear of the caller."""
        return Caller(withheld=True) if self.hidden else self


class Origin(Stored):
    """An origin says who passed a call to us, and why."""

    headquarters: str
    reason: Message = NOTHING


class OtherPlace(Stored):
    """This is a place that a source gives, which differs from the case's own or adds to it."""

    id: str
    location: Location
    agrees: bool  # it fits the case's place and is more exact, but came too late to move it
    km: float | None = None  # from the case's place


class LogLine(Stored):
    """A line of a case's log says what somebody noted, and when."""

    at: AwareDatetime
    by: str  # empty if that is not known
    text: str


class ItemChange(Stored):
    """This value records that one item of a case was changed."""

    at: AwareDatetime
    by: str
    item: str
    before: str
    after: str


class Link(Stored):
    """A link names another case that has turned out to be a report of the same incident."""

    case: str
    number: int
    log: tuple[LogLine, ...] = ()  # a copy, so that showing a case takes one reading


class NearerUnit(Stored):
    """This is a free unit that was far nearer to a corrected place than those that had gone."""

    unit: str
    km: float
    sent_km: float  # of the nearest unit of its type that is on the case


class Case(Stored):
    """A case (事案) is one incident, as this headquarters knows it."""

    id: str  # the same at every headquarters that the call reaches
    number: int  # counts up at this headquarters
    opened_at: AwareDatetime
    state: CaseState = CaseState.OPEN

    call: str = ""  # these two are empty when it came by no call
    dialled: str = ""
    earlier_calls: tuple[str, ...] = ()  # those before `call`, such as the one that was called back
    called_at: AwareDatetime | None = None  # when the call reached us
    sensor: str | None = None
    aiding: Aiding | None = None  # it is a peer's case, which we send units to
    transferred_from: Origin | None = None
    transferred_to: str | None = None
    desk: str | None = None

    revision: int = 0  # it rises whenever the case is saved
    outcome: str | None = None
    links: tuple[Link, ...] = ()  # the other reports of this incident
    linked_to: Link | None = None  # the case that this is a report of
    closed_by_link: bool = False  # so undoing the link reopens it
    outcome_before_link: str | None = None
    left_to_dispatcher: bool = False  # it has waited or been reopened, so nothing goes by itself

    caller: Caller = Caller()
    location: Location = Location()
    evidence: tuple[Location, ...] = ()  # what the carrier and the tables say, the oldest first
    other_places: tuple[OtherPlace, ...] = ()
    place_before_landmark: Location | None = None  # while the place follows `landmark_text`
    place_chosen: bool = False  # a dispatcher confirmed it, or chose it among the other places
    placed_late: bool = False  # a position came after its call had been routed
    reports: tuple[str, ...] = ()  # the ids of the carrier's latest reports, so each counts once
    position_reference: str = ""  # a URI that came with the call in place of a position
    transfer_offer: str | None = None  # the peer in whose area the caller was last placed
    straddles: tuple[str, ...] = ()
    district: Name | None = None
    brigade: Name | None = None
    landmark: Name | None = None  # from landmarks.csv
    landmark_text: str = ""  # a dispatcher's own words, which are personal, as is the note
    note: str = ""  # what crews hear and peers are sent; all of it is in the log too
    log: tuple[LogLine, ...] = ()
    logged_note: str = ""  # the note as it was when it was last put in the log
    changes: tuple[ItemChange, ...] = ()  # the latest ones
    erased: bool = False  # its personal items were kept for as long as the site keeps them

    type: CaseType | None = None
    subtype: str = ""
    scale: int = 1
    units: tuple[str, ...] = ()
    unit_names: dict[str, Name] = {}  # as they were paged, for a unit that leaves the tables
    crews: dict[str, Crew] = {}  # by unit
    radio_group: int | None = None  # on the channel of its type
    radio_groups: dict[Channel, int] = {}
    turnouts: tuple[Turnout, ...] = ()
    runs: tuple[Run, ...] = ()  # with those from before it was reopened
    aid: tuple[Aid, ...] = ()
    released: dict[str, UnitState] = {}  # the units that have left it; a diverted one is dispatched
    earlier_turnouts: tuple[Turnout, ...] = ()  # from before it was reopened
    moves: int = 0  # how often its place has been corrected since units went
    moved_at: AwareDatetime | None = None
    nearer: tuple[NearerUnit, ...] = ()

    short: dict[str, int] = {}  # what it waits for, and no peer is being asked for
    priority: int | None = None  # on the waiting list, where 1 is first
    waiting_since: AwareDatetime | None = None

    @property
    def ended(self) -> bool:
        """Return whether the case has been cancelled or closed."""
        return self.state in (CaseState.CANCELLED, CaseState.CLOSED)

    @property
    def is_at_its_landmark(self) -> bool:
        """Return whether the landmark is the place itself, and not only something near it."""
        return self.landmark is not None and self.location.building.startswith(self.landmark.name)

    @property
    def passed_on(self) -> bool:
        """Return whether a peer has taken the case, and we have sent no units of our own."""
        return bool(self.transferred_to) and self.state is CaseState.OPEN

    @property
    def working_units(self) -> list[str]:
        """Return the units that were sent, less those that have broken down or been diverted."""
        return [id for id in self.units if self.released.get(id) in (None, UnitState.AVAILABLE)]

    def as_ordered_now(self) -> "Case":
        """Return the case as an order gives it, which calls out no unit that has left it."""
        return self.but(units=tuple(id for id in self.units if id not in self.released))

    @property
    def waiting(self) -> bool:
        """Return whether the case is on the waiting list."""
        return bool(self.short) and not self.ended

    @property
    def due_at(self) -> datetime | None:
        """Return when the case's next timer is due, if it has one."""
        timers = [each.due_at for each in self.turnouts] + [each.due_at for each in self.aid]
        timers += [each.due_at for each in self.runs]
        timers.append(self.aiding.due_at if self.aiding else None)
        return min(filter(None, timers), default=None)


def need_served(case: Case, unit: Unit) -> str:
    """Return the need that a unit was sent to a case for."""
    run = run_of(case.runs, unit.id)
    return run.serves if run and run.serves else unit.usual_need


def next_state(case: Case, action: str) -> CaseState:
    """Return the state that an action leads to, or refuse the action."""
    if (case.state, action) in TRANSITIONS:
        return TRANSITIONS[case.state, action]
    verb = word("action", action)
    if case.state is CaseState.OPEN:
        raise ConflictError(message("cases.not-yet", action=verb, number=case.number))
    raise ConflictError(
        message(
            "cases.already", action=verb, number=case.number, state=word("case-state", case.state)
        )
    )


def reopened(case: Case) -> Case:
    """Open an ended case again, with no units, because those that it had have gone home."""
    return case.but(
        state=next_state(case, "reopen"),
        outcome=None,
        earlier_turnouts=(*case.earlier_turnouts, *_without_words(case.turnouts)),
        released={},
        moves=0,
        moved_at=None,
        short={},
        priority=None,
        waiting_since=None,
        nearer=(),
        scale=1,
        units=(),
        unit_names={},
        crews={},
        turnouts=(),
        aid=(),
        radio_group=None,
        radio_groups={},
    )


def erased(case: Case) -> Case:
    """Take what is personal out of a case. Its times, type, district and units stay."""
    origin = case.transferred_from
    return case.but(
        erased=True,
        sensor=None,
        caller=Caller(),
        location=Location(source=case.location.source, accuracy=case.location.accuracy),
        evidence=(),
        other_places=(),
        place_before_landmark=None,
        position_reference="",
        transferred_from=origin and origin.but(reason=NOTHING),
        landmark=None,
        landmark_text="",
        note="",
        log=(),
        logged_note="",
        changes=(),
        links=tuple(each.but(log=()) for each in case.links),
        turnouts=_without_words(case.turnouts),
    )


def _without_words(turnouts: tuple[Turnout, ...]) -> tuple[Turnout, ...]:
    return tuple(each.stopped.but(text="", live="") for each in turnouts)
