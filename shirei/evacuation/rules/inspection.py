"""This module takes a vehicle and its occupants through the checks of an inspection site.

The vehicle is checked first. If it is dirty, one occupant is checked for all, and if any occupant
is dirty, all are checked. `VEHICLE_STEPS` and `OCCUPANT_STEPS` hold the transitions.
"""

from collections.abc import Sequence
from datetime import datetime
from enum import StrEnum
from typing import Generic, NamedTuple, TypeVar

from shirei.evacuation.rules.codes import code_for
from shirei.evacuation.rules.entries import RegistryEntry, RivalValue, values_of
from shirei.values import Value

MOST_OCCUPANTS = 99


class InspectionArea(StrEnum):
    """An area is a part of an inspection site that has its own screen and waiting list.

    The entry of a check has the name of its area as its kind.
    """

    PREPARATION = "preparation"
    WIPERS = "wipers"
    GATE = "gate"
    CONFIRMATION = "confirmation"
    DECONTAMINATION = "decontamination"
    PEOPLE = "people"
    PEOPLE_DECONTAMINATION = "people-decontamination"
    CERTIFICATE = "certificate"


class VehicleState(StrEnum):
    """A vehicle's state says which check it waits for, or how its inspection ended."""

    AT_WIPERS = "at-wipers"
    AT_GATE = "at-gate"
    SUSPECT_AT_GATE = "suspect-at-gate"
    TO_CONFIRM = "to-confirm"
    TO_DECONTAMINATE = "to-decontaminate"
    CLEAN = "clean"
    DECONTAMINATED = "decontaminated"
    STORED = "stored"


class OccupantState(StrEnum):
    """An occupant's state says which check they wait for, or how their inspection ended."""

    WAITING = "waiting"  # for the vehicle's result
    NOT_NEEDED = "not-needed"
    TO_CHECK = "to-check"
    TO_DECONTAMINATE = "to-decontaminate"
    CLEAN = "clean"
    DECONTAMINATED = "decontaminated"
    TREATMENT = "treatment"


_State = TypeVar("_State")


class InspectionStep(NamedTuple, Generic[_State]):
    """A step names the area that checks next, and the state that each verdict leads to."""

    area: InspectionArea
    if_clean: _State
    if_dirty: _State


_A, _V, _S = InspectionArea, VehicleState, OccupantState
# A state that has no step is an outcome.
VEHICLE_STEPS = {
    _V.AT_WIPERS: InspectionStep(_A.WIPERS, _V.AT_GATE, _V.SUSPECT_AT_GATE),
    _V.AT_GATE: InspectionStep(_A.GATE, _V.CLEAN, _V.TO_CONFIRM),
    _V.SUSPECT_AT_GATE: InspectionStep(_A.GATE, _V.TO_CONFIRM, _V.TO_CONFIRM),
    _V.TO_CONFIRM: InspectionStep(_A.CONFIRMATION, _V.CLEAN, _V.TO_DECONTAMINATE),
    _V.TO_DECONTAMINATE: InspectionStep(_A.DECONTAMINATION, _V.DECONTAMINATED, _V.STORED),
}
OCCUPANT_STEPS = {
    _S.TO_CHECK: InspectionStep(_A.PEOPLE, _S.CLEAN, _S.TO_DECONTAMINATE),
    _S.TO_DECONTAMINATE: InspectionStep(_A.PEOPLE_DECONTAMINATION, _S.DECONTAMINATED, _S.TREATMENT),
}
_DIRTY_VEHICLE = (_V.TO_DECONTAMINATE, _V.DECONTAMINATED, _V.STORED)
_DIRTY_OCCUPANT = (_S.TO_DECONTAMINATE, _S.DECONTAMINATED, _S.TREATMENT)


class ContaminationCheck(Value):
    """A contamination check is one measurement of a vehicle or an occupant, with its verdict."""

    uid: str
    area: InspectionArea
    seat: int | None  # the occupant's number, or None for the vehicle itself
    readings: dict[str, float]
    dirty: bool
    at: datetime
    by: str


class Occupant(Value):
    """An occupant is a person in a vehicle. Entries and JSON call an occupant's number a seat."""

    number: int
    id: str  # the occupant id, until it is replaced by the resident's
    code: str  # the QR code of the occupant id
    person: str | None  # the resident id, once it is linked
    state: OccupantState
    bus: str | None

    @property
    def settled(self) -> bool:
        """Return whether no check is still to come for this occupant."""
        return self.state not in (_S.WAITING, *OCCUPANT_STEPS)


class InspectedVehicle(Value):
    """An inspected vehicle holds what the entries say of one vehicle at an inspection site."""

    id: str
    code: str
    venue: str
    plate: str
    contact: str
    boarded_at: str
    arrived_at: datetime
    state: VehicleState
    seats: list[Occupant]
    any_one: bool  # whoever is checked first is the representative
    checks: list[ContaminationCheck]
    stray_checks: list[ContaminationCheck]  # made at the same time elsewhere, and not counted
    certified_at: datetime | None
    waits_at: list[InspectionArea]
    rivals: dict[str, list[RivalValue]]
    seen: list[str]

    @property
    def in_doubt(self) -> bool:
        """Return whether the entries disagree, so that staff must look at the record."""
        return bool(self.rivals or self.stray_checks)

    @property
    def for_the_bus(self) -> list[Occupant]:
        """Return the occupants who still need a bus, because their vehicle has to stay behind."""
        left = (each for each in self.seats if each.state is not _S.TREATMENT and not each.bus)
        return list(left) if self.state is _V.STORED else []


def vehicle_of(entries: Sequence[RegistryEntry]) -> InspectedVehicle | None:
    """Add up a vehicle's entries, which must be in order.

    Return None as long as the entry that admitted the vehicle is not among them.
    """
    first = next((each for each in entries if each.kind == "admitted"), None)
    if not first:
        return None
    values = values_of(entries)
    state, found, checks, stray = _replay_checks(entries)
    # Somebody who was checked or linked is never lost to a lower count.
    known = [n for n in range(1, MOST_OCCUPANTS + 1) if n in found or values.text(f"seat {n}")]
    count = max(int(values.text("occupants") or 1), *known, 1)
    buses = {e.seat: e.others[0] for e in entries if e.kind == "bused" and e.others}
    seats = [
        Occupant(
            number=n,
            id=values.text(f"seat {n}") or f"{first.subject}P{n}",
            code=code_for(f"{first.subject}P{n}"),
            person=values.text(f"seat {n}") or None,
            state=found.get(n, _unchecked(state, found)),
            bus=buses.get(n),
        )
        for n in range(1, count + 1)
    ]
    due = [VEHICLE_STEPS[state].area] if state in VEHICLE_STEPS else []
    due += sorted(
        {OCCUPANT_STEPS[each.state].area for each in seats if each.state in OCCUPANT_STEPS}
    )
    # A certificate stands only for the checks, the people and the plate that its writer saw.
    basis, plates = certified_on(checks, seats), ("", values.text("plate"))
    certified = [
        e.at
        for e in entries
        if e.kind == "certified" and e.fact("basis") == basis and e.fact("plate") in plates
    ]
    return InspectedVehicle(
        id=first.subject,
        code=code_for(first.subject),
        venue=first.venue,
        plate=values.text("plate"),
        contact=values.text("contact"),
        boarded_at=values.text("boarded_at"),
        arrived_at=first.at,
        state=state,
        seats=seats,
        any_one=state in _DIRTY_VEHICLE and not found,
        checks=checks,
        stray_checks=stray,
        certified_at=certified[0] if certified else None,
        waits_at=due or ([] if certified else [InspectionArea.CERTIFICATE]),
        rivals=values.rivals,
        seen=values.seen,
    )


def certified_on(checks: Sequence[ContaminationCheck], seats: Sequence[Occupant]) -> str:
    """Name the checks and the occupants that a certificate rests on, as text to compare."""
    return " ".join([*(each.uid[:8] for each in checks), *(each.id.upper() for each in seats)])


def _replay_checks(
    entries: Sequence[RegistryEntry],
) -> tuple[
    VehicleState, dict[int, OccupantState], list[ContaminationCheck], list[ContaminationCheck]
]:
    """Take the vehicle and its occupants through the checks that have not been withdrawn.

    Return the vehicle's state, the state of each occupant who was checked, the checks that counted,
    and the stray ones, which were not due when their turn came.
    """
    withdrawn = {uid for each in entries if each.kind == "withdrawn" for uid in each.replaces}
    state, occupants, counted, stray = _V.AT_WIPERS, dict[int, OccupantState](), [], []
    for entry in entries:
        if entry.kind not in tuple(InspectionArea) or entry.uid in withdrawn:
            continue
        check = ContaminationCheck(
            uid=entry.uid,
            area=InspectionArea(entry.kind),
            seat=entry.seat,
            readings=entry.readings,
            dirty=entry.dirty,
            at=entry.at,
            by=entry.by,
        )
        if check.seat is None:
            step = VEHICLE_STEPS.get(state)
            if step and step.area is check.area:
                state = step.if_dirty if check.dirty else step.if_clean
                counted.append(check)
                continue
        else:
            own = OCCUPANT_STEPS.get(occupants.get(check.seat, _S.TO_CHECK))
            if own and own.area is check.area:
                occupants[check.seat] = own.if_dirty if check.dirty else own.if_clean
                counted.append(check)
                continue
        stray.append(check)
    return state, occupants, counted, stray


def _unchecked(vehicle: VehicleState, checked: dict[int, OccupantState]) -> OccupantState:
    """Return the state of an occupant who has not been checked.

    A dirty vehicle calls for a check of one of its occupants, and a dirty occupant for a check of
    all.
    """
    if any(each in _DIRTY_OCCUPANT for each in checked.values()):
        return _S.TO_CHECK
    if vehicle in _DIRTY_VEHICLE:
        return _S.NOT_NEEDED if checked else _S.TO_CHECK
    return _S.NOT_NEEDED if vehicle is _V.CLEAN else _S.WAITING
