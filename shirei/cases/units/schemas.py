"""This module defines the form in which the API gives proposals and runs."""

from datetime import datetime
from typing import Annotated, Self

from pydantic import WithJsonSchema

from shirei.cases.reports.schemas import NearbyView
from shirei.cases.rules.offer import Diversion, Offer
from shirei.cases.rules.runs import Run
from shirei.fleet.rules.arrivals import Arrival, Whence
from shirei.fleet.rules.borrowing import replaced_by
from shirei.fleet.rules.fleet import Fleet
from shirei.fleet.rules.proposal import Proposal, SoonerUnit
from shirei.fleet.rules.statuses import Activity
from shirei.fleet.schemas import SeatView
from shirei.kinds import CaseType, UnitType
from shirei.places.geo import Point, distance_km
from shirei.places.travel import Basis
from shirei.routing.schemas import LocationView
from shirei.values import Value

_STANDARD_OR_OWN = {
    "anyOf": [
        {"type": "string", "enum": [each.value for each in UnitType]},
        {"type": "string", "description": "Only from a site whose tables name another"},
    ]
}
VehicleTypeId = Annotated[str, WithJsonSchema(_STANDARD_OR_OWN)]
NeedCounts = Annotated[
    dict[str, int],
    WithJsonSchema(
        {
            "type": "object",
            "description": "By type of vehicle, or by `unit:ID` for one that a run card names",
            "propertyNames": _STANDARD_OR_OWN,
            "additionalProperties": {"type": "integer"},
        }
    ),
]


class RunView(Value):
    """This view shows one unit's times on one order."""

    unit: str
    ordered_at: datetime
    seconds: float | None = None  # in which it was expected to arrive
    on_the_road: bool = False
    times: dict[Activity, datetime] = {}

    @classmethod
    def of(cls, run: Run) -> Self:
        """Make the view of a stored run."""
        return cls(
            unit=run.unit,
            ordered_at=run.ordered_at,
            seconds=run.seconds,
            on_the_road=run.on_the_road,
            times=dict(sorted(run.times.items(), key=lambda each: each[1])),
        )


class ProposedSeat(SeatView):
    """A proposed seat names one person of a proposed crew."""

    name: str


class ProposedUnit(Value):
    """A proposed unit is a vehicle that would go, with its crew."""

    id: str
    name: str
    type: VehicleTypeId
    station: str
    km: float | None  # in a straight line, from where it would start
    crew: tuple[ProposedSeat, ...]
    seconds: float | None = None  # from the order until it arrives; None where that is a guess
    start: Whence = Whence.STATION
    on_the_road: bool = False  # its station would not be paged
    post: str | None = None  # the station that would be paged in place of its own
    leaves: str | None = None  # the id of the case that it would be diverted from

    @classmethod
    def all_of(cls, proposal: Proposal, fleet: Fleet, place: Point | None) -> list[Self]:
        """Make the views of a proposal's units."""
        views = []
        for id, crew in proposal.crews.items():
            unit, arrival = fleet.units[id], proposal.arrivals[id]
            seats = tuple(
                ProposedSeat(
                    person=seat.person, role=seat.role, name=fleet.people[seat.person].name
                )
                for seat in crew
            )
            views.append(
                cls(
                    id=id,
                    name=unit.name,
                    type=unit.type.id,
                    station=unit.station,
                    km=round(distance_km(place, arrival.start.point), 1) if place else None,
                    crew=seats,
                    seconds=_seconds(arrival),
                    start=arrival.start.whence,
                    on_the_road=arrival.start.on_the_road,
                    post=arrival.start.at_post,
                    leaves=proposal.diverted.get(id),
                )
            )
        return views


class SoonerUnitView(Value):
    """This view shows a peer's unit that would be there sooner than one of ours."""

    headquarters: str
    type: str
    point: Point  # its station, or roughly where it is
    seconds: float
    instead_of: str
    own_seconds: float

    @classmethod
    def of(cls, unit: SoonerUnit) -> Self:
        """Make the view, in whole seconds."""
        times = {"seconds": round(unit.seconds), "own_seconds": round(unit.own_seconds)}
        return cls.model_validate(unit._asdict() | times)


class DiversionView(Value):
    """This view shows a unit that could be diverted, and the case that it would leave."""

    id: str
    name: str
    seconds: float | None
    case: int
    type: CaseType | None
    subtype: str
    case_id: str
    instead_of: str | None  # the unit of ours that could then stay, unless one is lacking anyway

    @classmethod
    def of(cls, diversion: Diversion, fleet: Fleet, proposal: Proposal) -> Self:
        """Make the view. It gives no time for a unit whose position is not known."""
        id, arrival, case = diversion
        return cls(
            id=id,
            name=fleet.units[id].name,
            seconds=None if arrival.start.whence is Whence.UNKNOWN else _seconds(arrival),
            case=case.number,
            type=case.type,
            subtype=case.subtype,
            case_id=case.id,
            instead_of=replaced_by(fleet, proposal, id),
        )


class ProposalView(Value):
    """This view shows what a dispatch or an upgrade would send now."""

    case: int
    type: CaseType | None
    subtype: str
    scale: int
    units: list[ProposedUnit]
    short: NeedCounts
    location: LocationView
    peer: str | None = None  # the one that would be asked first for what is short
    nearby: list[NearbyView] = []
    digest: str = ""  # an order that carries it is refused if any of this has changed
    basis: Basis = Basis.NO_POINT
    borrowed: list[SoonerUnitView] = []  # these would be asked for, in place of units of ours
    sooner: list[SoonerUnitView] = []  # and so would these, by an order with `sooner`
    sooner_digest: str = ""  # the digest for that order
    divertible: list[DiversionView] = []
    by_straight_line: list[ProposedUnit] = []  # to choose by hand, where no road leads

    @classmethod
    def of(cls, offer: Offer, fleet: Fleet) -> Self:
        """Make the view of a proposal, with names and distances."""
        case, proposal, place = offer.case, offer.proposal, offer.case.location.point
        return cls(
            case=case.number,
            type=case.type,
            subtype=case.subtype,
            scale=case.scale,
            units=ProposedUnit.all_of(proposal, fleet, place),
            short=dict(proposal.short),
            peer=offer.peer,
            nearby=[*map(NearbyView.of, offer.nearby)],
            digest=offer.digest,
            location=LocationView.of(case.location),
            basis=proposal.basis,
            borrowed=[*map(SoonerUnitView.of, proposal.borrowed)],
            sooner=[*map(SoonerUnitView.of, proposal.sooner)],
            sooner_digest=offer.sooner_digest,
            divertible=[DiversionView.of(each, fleet, proposal) for each in offer.diversions],
            by_straight_line=ProposedUnit.all_of(offer.guess, fleet, place) if offer.guess else [],
        )


def _seconds(arrival: Arrival) -> float | None:
    return None if arrival.seconds is None else round(arrival.seconds)
