"""A vehicle's and its people's way through an inspection site. No I/O."""

from collections.abc import Sequence
from datetime import datetime
from enum import StrEnum

from shirei.evacuation.rules.codes import code_for
from shirei.evacuation.rules.entries import RegistryEntry, RivalValue, values_of
from shirei.values import Value

MOST_OCCUPANTS = 99


class InspectionArea(StrEnum):
    """Each has a screen and a waiting list. Those with a check also name its entries."""

    PREPARATION = "preparation"
    WIPERS = "wipers"
    GATE = "gate"
    CONFIRMATION = "confirmation"
    DECONTAMINATION = "decontamination"
    PEOPLE = "people"
    PEOPLE_DECONTAMINATION = "people-decontamination"
    CERTIFICATE = "certificate"


class VehicleState(StrEnum):
    AT_WIPERS = "at-wipers"
    AT_GATE = "at-gate"
    SUSPECT_AT_GATE = "suspect-at-gate"
    TO_CONFIRM = "to-confirm"
    TO_DECONTAMINATE = "to-decontaminate"
    CLEAN = "clean"
    DECONTAMINATED = "decontaminated"
    STORED = "stored"


class OccupantState(StrEnum):
    WAITING = "waiting"  # for the vehicle's result
    NOT_NEEDED = "not-needed"
    TO_CHECK = "to-check"
    TO_DECONTAMINATE = "to-decontaminate"
    CLEAN = "clean"
    DECONTAMINATED = "decontaminated"
    TREATMENT = "treatment"


_V, _S = VehicleState, OccupantState
# From each state: the area that checks next, and where clean and dirty lead.
VEHICLE_STEPS = {
    _V.AT_WIPERS: (InspectionArea.WIPERS, _V.AT_GATE, _V.SUSPECT_AT_GATE),
    _V.AT_GATE: (InspectionArea.GATE, _V.CLEAN, _V.TO_CONFIRM),
    _V.SUSPECT_AT_GATE: (InspectionArea.GATE, _V.TO_CONFIRM, _V.TO_CONFIRM),
    _V.TO_CONFIRM: (InspectionArea.CONFIRMATION, _V.CLEAN, _V.TO_DECONTAMINATE),
    _V.TO_DECONTAMINATE: (InspectionArea.DECONTAMINATION, _V.DECONTAMINATED, _V.STORED),
}
OCCUPANT_STEPS = {
    _S.TO_CHECK: (InspectionArea.PEOPLE, _S.CLEAN, _S.TO_DECONTAMINATE),
    _S.TO_DECONTAMINATE: (InspectionArea.PEOPLE_DECONTAMINATION, _S.DECONTAMINATED, _S.TREATMENT),
}
_DIRTY_VEHICLE = (_V.TO_DECONTAMINATE, _V.DECONTAMINATED, _V.STORED)
_DIRTY_OCCUPANT = (_S.TO_DECONTAMINATE, _S.DECONTAMINATED, _S.TREATMENT)


class ContaminationCheck(Value):
    uid: str
    area: InspectionArea
    seat: int | None
    readings: dict[str, float]
    dirty: bool
    at: datetime
    by: str


class Occupant(Value):
    number: int
    id: str  # the occupant id, until it is replaced by the resident's
    code: str  # the occupant's
    person: str | None
    state: OccupantState
    bus: str | None

    @property
    def settled(self) -> bool:
        return self.state not in (_S.WAITING, *OCCUPANT_STEPS)


class InspectedVehicle(Value):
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
        return bool(self.rivals or self.stray_checks)

    @property
    def for_the_bus(self) -> list[Occupant]:
        left = (each for each in self.seats if each.state is not _S.TREATMENT and not each.bus)
        return list(left) if self.state is _V.STORED else []


def vehicle_of(entries: Sequence[RegistryEntry]) -> InspectedVehicle | None:
    """`entries` are in order. None until the one that admitted it is among them."""
    if not (first := next((each for each in entries if each.kind == "admitted"), None)):
        return None
    values, (state, found, checks, stray) = values_of(entries), _walk(entries)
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
    due = [VEHICLE_STEPS[state][0]] if state in VEHICLE_STEPS else []
    due += sorted({OCCUPANT_STEPS[each.state][0] for each in seats if each.state in OCCUPANT_STEPS})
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
        **{name: values.text(name) for name in ("plate", "contact", "boarded_at")},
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
    return " ".join([*(each.uid[:8] for each in checks), *(each.id.upper() for each in seats)])


def _walk(
    entries: Sequence[RegistryEntry],
) -> tuple[
    VehicleState, dict[int, OccupantState], list[ContaminationCheck], list[ContaminationCheck]
]:
    withdrawn = {uid for each in entries if each.kind == "withdrawn" for uid in each.replaces}
    state, seats, counted, stray = _V.AT_WIPERS, dict[int, OccupantState](), [], []
    for entry in (e for e in entries if e.kind in tuple(InspectionArea) and e.uid not in withdrawn):
        check = ContaminationCheck(
            area=InspectionArea(entry.kind),
            **entry.model_dump(include={*ContaminationCheck.model_fields}),
        )
        if entry.seat is None and (step := VEHICLE_STEPS.get(state)) and step[0] is check.area:
            state = step[2] if entry.dirty else step[1]
        elif (
            entry.seat is not None
            and (own := OCCUPANT_STEPS.get(seats.get(entry.seat, _S.TO_CHECK)))
            and own[0] is check.area
        ):
            seats[entry.seat] = own[2] if entry.dirty else own[1]
        else:
            stray.append(check)
            continue
        counted.append(check)
    return state, seats, counted, stray


def _unchecked(vehicle: VehicleState, checked: dict[int, OccupantState]) -> OccupantState:
    """A dirty vehicle calls for one of its people, and a dirty person for all."""
    if any(each in _DIRTY_OCCUPANT for each in checked.values()):
        return _S.TO_CHECK
    if vehicle in _DIRTY_VEHICLE:
        return _S.NOT_NEEDED if checked else _S.TO_CHECK
    return _S.NOT_NEEDED if vehicle is _V.CLEAN else _S.WAITING
