"""This module defines the form in which the API gives cases.

A field of a stored case is shown only if it is named here.
"""

from collections.abc import Iterable
from datetime import datetime
from typing import Self

from shirei.cases.reports.schemas import ItemChangeView, LinkView, LogLineView
from shirei.cases.rules.aid import Aid, AidState
from shirei.cases.rules.case import Caller, Case, CaseState, Origin, OtherPlace
from shirei.cases.rules.log import unspoken_lines
from shirei.cases.rules.run_cards import Name
from shirei.cases.rules.turnout import Turnout
from shirei.cases.units.schemas import NeedCounts, RunView
from shirei.fleet.rules.roster import UnitState
from shirei.fleet.schemas import SeatView
from shirei.kinds import CaseType, Channel, UnitType
from shirei.messages import NOTHING, Message
from shirei.paging.rules.delivery import Receipt
from shirei.paging.schemas import ReceiptView
from shirei.routing.schemas import LocationView
from shirei.values import Value


class CallerView(Value):
    """This view shows who called.

    Of a caller who withheld the number, nothing is given until it is revealed.
    """

    number: str | None = None
    name: str = ""
    reading: str = ""
    withheld: bool = False
    revealed: bool = False
    payphone: bool = False
    device_id: str | None = None

    @property
    def hidden(self) -> bool:
        """Return whether the number is withheld, and nobody has revealed it."""
        return self.withheld and not self.revealed

    @classmethod
    def of(cls, stored: Caller) -> Self:
        """Make the view of a stored caller."""
        caller = stored.shown()
        return cls(
            number=caller.number,
            name=caller.name,
            reading=caller.reading,
            withheld=caller.withheld,
            revealed=caller.revealed,
            payphone=caller.payphone,
            device_id=caller.device_id,
        )


class OriginView(Value):
    """This view shows who passed a call to us, and why."""

    headquarters: str
    reason: Message = NOTHING

    @classmethod
    def of(cls, origin: Origin | None) -> Self | None:
        """Make the view of a stored origin, if there is one."""
        return cls(headquarters=origin.headquarters, reason=origin.reason) if origin else None


class OtherPlaceView(Value):
    """This view shows a place that a source gives, which differs from the case's or adds to it."""

    id: str
    location: LocationView
    agrees: bool
    km: float | None = None

    @classmethod
    def of(cls, place: OtherPlace) -> Self:
        """Make the view of a stored place."""
        location = LocationView.of(place.location)
        return cls(id=place.id, location=location, agrees=place.agrees, km=place.km)


class NameView(Value):
    """This view shows a name, with its reading."""

    name: str
    reading: str = ""

    @classmethod
    def of(cls, name: Name | None) -> Self | None:
        """Make the view of a stored name, if there is one."""
        return cls(name=name.name, reading=name.reading) if name else None


class TurnoutView(Value):
    """This view shows a turnout, which is one station's answer to one order."""

    station: str
    units: tuple[str, ...]
    crew: tuple[str, ...]
    needed: int
    ordered_at: datetime
    repeat_at: datetime | None = None
    acknowledge_by: datetime | None = None
    repeats: int = 0
    left: dict[str, UnitState] = {}
    reached: dict[str, datetime] = {}
    on_the_road: bool = False
    acknowledged_at: datetime | None = None
    moved: bool = False
    out_at: datetime | None = None
    seconds: float | None = None
    text: str = ""
    live: str = ""

    @classmethod
    def of(cls, turnout: Turnout) -> Self:
        """Make the view of a stored turnout."""
        return cls(
            station=turnout.station,
            units=turnout.units,
            crew=turnout.crew,
            needed=turnout.needed,
            ordered_at=turnout.ordered_at,
            repeat_at=turnout.repeat_at,
            acknowledge_by=turnout.acknowledge_by,
            repeats=turnout.repeats,
            left=turnout.left,
            reached=turnout.reached,
            on_the_road=turnout.on_the_road,
            acknowledged_at=turnout.acknowledged_at,
            moved=turnout.moved,
            out_at=turnout.out_at,
            seconds=turnout.seconds,
            text=turnout.text,
            live=turnout.live,
        )


class LentUnitView(Value):
    """This view shows a peer's vehicle that is on our case."""

    name: str
    type: UnitType


class AidView(Value):
    """This view shows what we asked of one peer, and what it sent."""

    headquarters: str
    id: int
    wanted: dict[UnitType, int]
    state: AidState = AidState.ASKED
    units: tuple[LentUnitView, ...] = ()
    lost: tuple[LentUnitView, ...] = ()  # these were sent too, and no longer go
    sooner: bool = False  # it is being asked in place of a unit of ours, which goes if it refuses
    exhausted: bool = False
    revision: int = 1
    first_sent_at: datetime | None = None
    alarmed: bool = False
    due_at: datetime | None

    @classmethod
    def of(cls, aid: Aid) -> Self:
        """Make the view of a stored request."""
        return cls(
            headquarters=aid.headquarters,
            id=aid.id,
            wanted={UnitType(kind): count for kind, count in aid.still_wanted.items()},
            state=aid.state,
            units=tuple(LentUnitView(name=each.name, type=each.type) for each in aid.going),
            lost=tuple(LentUnitView(name=each.name, type=each.type) for each in aid.lost),
            sooner=bool(aid.instead_of_own),
            exhausted=aid.exhausted,
            revision=aid.revision,
            first_sent_at=aid.first_sent_at,
            alarmed=aid.alarmed,
            due_at=aid.due_at,
        )


class AidingView(Value):
    """This view names the peer's case that we are sending units to."""

    headquarters: str
    case: str
    revision: int


class NearerUnitView(Value):
    """This view shows a free unit that was far nearer to a corrected place than those sent."""

    unit: str
    km: float
    sent_km: float


class CaseView(Value):
    """This view shows a case, with the receipts of its pages."""

    id: str
    number: int
    opened_at: datetime
    state: CaseState = CaseState.OPEN
    revision: int = 0
    outcome: str | None = None
    links: tuple[LinkView, ...] = ()
    linked_to: LinkView | None = None

    call: str = ""
    dialled: str = ""
    earlier_calls: tuple[str, ...] = ()
    called_at: datetime | None = None
    sensor: str | None = None
    aiding: AidingView | None = None
    transferred_from: OriginView | None = None
    transferred_to: str | None = None
    desk: str | None = None

    caller: CallerView = CallerView()
    location: LocationView = LocationView()
    evidence: tuple[LocationView, ...] = ()
    other_places: tuple[OtherPlaceView, ...] = ()
    place_chosen: bool = False
    placed_late: bool = False
    reports: tuple[str, ...] = ()
    position_reference: str = ""
    transfer_offer: str | None = None
    straddles: tuple[str, ...] = ()
    district: NameView | None = None
    brigade: NameView | None = None
    landmark: NameView | None = None
    landmark_text: str = ""
    note: str = ""
    log: tuple[LogLineView, ...] = ()
    unspoken: tuple[str, ...] = ()  # the lines that its first order would leave out
    changes: tuple[ItemChangeView, ...] = ()
    erased: bool = False

    type: CaseType | None = None
    subtype: str = ""
    scale: int = 1
    units: tuple[str, ...] = ()
    crews: dict[str, tuple[SeatView, ...]] = {}
    radio_group: int | None = None
    radio_groups: dict[Channel, int] = {}
    turnouts: tuple[TurnoutView, ...] = ()
    runs: tuple[RunView, ...] = ()
    aid: tuple[AidView, ...] = ()
    released: dict[str, UnitState] = {}
    moves: int = 0
    nearer: tuple[NearerUnitView, ...] = ()

    short: NeedCounts = {}  # these three are empty unless it is on the waiting list
    priority: int | None = None
    waiting_since: datetime | None = None

    receipts: tuple[ReceiptView, ...] = ()
    on_the_line: bool = False  # a dispatcher of ours is talking to its caller
    parties: tuple[str, ...] = ()  # those from the phonebook who are on its call

    @classmethod
    def of(cls, case: Case, receipts: Iterable[Receipt]) -> Self:
        """Make the view of a stored case."""
        aiding = None
        if case.aiding:
            aiding = AidingView(
                headquarters=case.aiding.headquarters,
                case=case.aiding.case,
                revision=case.aiding.revision,
            )
        return cls(
            id=case.id,
            number=case.number,
            opened_at=case.opened_at,
            state=case.state,
            revision=case.revision,
            outcome=case.outcome,
            links=tuple(map(LinkView.of, case.links)),
            linked_to=LinkView.of(case.linked_to) if case.linked_to else None,
            call=case.call,
            dialled=case.dialled,
            earlier_calls=case.earlier_calls,
            called_at=case.called_at,
            sensor=case.sensor,
            aiding=aiding,
            transferred_from=OriginView.of(case.transferred_from),
            transferred_to=case.transferred_to,
            desk=case.desk,
            caller=CallerView.of(case.caller),
            location=LocationView.of(case.location),
            evidence=tuple(map(LocationView.of, case.evidence)),
            other_places=tuple(map(OtherPlaceView.of, case.other_places)),
            place_chosen=case.place_chosen,
            placed_late=case.placed_late,
            reports=case.reports,
            position_reference=shown_reference(case.position_reference, case.caller),
            transfer_offer=case.transfer_offer,
            straddles=case.straddles,
            district=NameView.of(case.district),
            brigade=NameView.of(case.brigade),
            landmark=NameView.of(case.landmark),
            landmark_text=case.landmark_text,
            note=case.note,
            log=LogLineView.all_of(case),
            unspoken=tuple(unspoken_lines(case)),
            changes=tuple(map(ItemChangeView.of, case.changes)),
            erased=case.erased,
            type=case.type,
            subtype=case.subtype,
            scale=case.scale,
            units=case.units,
            crews={unit: tuple(map(SeatView.of, crew)) for unit, crew in case.crews.items()},
            radio_group=case.radio_group,
            radio_groups=case.radio_groups,
            turnouts=tuple(map(TurnoutView.of, case.turnouts)),
            runs=tuple(map(RunView.of, case.runs)),
            aid=tuple(map(AidView.of, case.aid)),
            released=case.released,
            moves=case.moves,
            nearer=tuple(
                NearerUnitView(unit=each.unit, km=each.km, sent_km=each.sent_km)
                for each in case.nearer
            ),
            short=case.short if case.waiting else {},
            priority=case.priority if case.waiting else None,
            waiting_since=case.waiting_since if case.waiting else None,
            receipts=tuple(map(ReceiptView.of, receipts)),
        )


def shown_reference(reference: str, caller: Caller) -> str:
    """Return the URI of a caller's position, unless it could give a withheld number away."""
    return "withheld" if caller.hidden and reference else reference


class Cases(Value):
    """This reply lists the cases that have not ended."""

    cases: list[CaseView]


class WaitingCases(Value):
    """This reply lists the cases that wait for a unit, the most urgent first."""

    cases: list[CaseView]
    offered: int | None  # the number of the first for which a unit is free now


class CaseNumbers(Value):
    """This reply gives only the numbers of cases, for a station or a sensor may know no more."""

    cases: list[int]
