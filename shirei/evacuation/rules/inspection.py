"""A vehicle's and its people's way through an inspection site. No I/O."""

from collections.abc import Sequence
from datetime import datetime
from enum import StrEnum

from shirei.evacuation.rules.codes import code_for
from shirei.evacuation.rules.entries import Entry, Rival, values_of
from shirei.values import Value

MOST_SEATS = 99


class Area(StrEnum):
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


class SeatState(StrEnum):
    WAITING = "waiting"  # for the vehicle's result
    NOT_NEEDED = "not-needed"
    TO_CHECK = "to-check"
    TO_DECONTAMINATE = "to-decontaminate"
    CLEAN = "clean"
    DECONTAMINATED = "decontaminated"
    TREATMENT = "treatment"


_V, _S = VehicleState, SeatState
# From each state: the area that checks next, and where clean and dirty lead.
VEHICLE_STEPS = {
    _V.AT_WIPERS: (Area.WIPERS, _V.AT_GATE, _V.SUSPECT_AT_GATE),
    _V.AT_GATE: (Area.GATE, _V.CLEAN, _V.TO_CONFIRM),
    _V.SUSPECT_AT_GATE: (Area.GATE, _V.TO_CONFIRM, _V.TO_CONFIRM),
    _V.TO_CONFIRM: (Area.CONFIRMATION, _V.CLEAN, _V.TO_DECONTAMINATE),
    _V.TO_DECONTAMINATE: (Area.DECONTAMINATION, _V.DECONTAMINATED, _V.STORED),
}
SEAT_STEPS = {
    _S.TO_CHECK: (Area.PEOPLE, _S.CLEAN, _S.TO_DECONTAMINATE),
    _S.TO_DECONTAMINATE: (Area.PEOPLE_DECONTAMINATION, _S.DECONTAMINATED, _S.TREATMENT),
}
_DIRTY_VEHICLE = (_V.TO_DECONTAMINATE, _V.DECONTAMINATED, _V.STORED)
_DIRTY_SEAT = (_S.TO_DECONTAMINATE, _S.DECONTAMINATED, _S.TREATMENT)


class Check(Value):
    uid: str
    area: Area
    seat: int | None
    readings: dict[str, float]
    dirty: bool
    at: datetime
    by: str


class Seat(Value):
    number: int
    id: str  # the occupant id, until it is replaced by the resident's
    code: str  # the occupant's
    person: str | None
    state: SeatState
    bus: str | None

    @property
    def settled(self) -> bool:
        return self.state not in (_S.WAITING, *SEAT_STEPS)


class Vehicle(Value):
    id: str
    code: str
    venue: str
    plate: str
    contact: str
    boarded_at: str
    arrived_at: datetime
    state: VehicleState
    seats: list[Seat]
    any_one: bool  # whoever is checked first is the representative
    checks: list[Check]
    stray_checks: list[Check]  # made at the same time elsewhere, and not counted
    certified_at: datetime | None
    waits_at: list[Area]
    rivals: dict[str, list[Rival]]
    seen: list[str]

    @property
    def in_doubt(self) -> bool:
        return bool(self.rivals or self.stray_checks)

    @property
    def for_the_bus(self) -> list[Seat]:
        left = (each for each in self.seats if each.state is not _S.TREATMENT and not each.bus)
        return list(left) if self.state is _V.STORED else []


def vehicle_of(entries: Sequence[Entry]) -> Vehicle | None:
    """`entries` are in order. None until the one that admitted it is among them."""
    if not (first := next((each for each in entries if each.kind == "admitted"), None)):
        return None
    values, (state, found, checks, stray) = values_of(entries), _walk(entries)
    # Somebody who was checked or linked is never lost to a lower count.
    known = [n for n in range(1, MOST_SEATS + 1) if n in found or values.text(f"seat {n}")]
    count = max(int(values.text("occupants") or 1), *known, 1)
    buses = {e.seat: e.others[0] for e in entries if e.kind == "bused" and e.others}
    seats = [
        Seat(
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
    due += sorted({SEAT_STEPS[each.state][0] for each in seats if each.state in SEAT_STEPS})
    # A certificate stands only for the checks, the people and the plate that its writer saw.
    basis, plates = certified_on(checks, seats), ("", values.text("plate"))
    certified = [
        e.at
        for e in entries
        if e.kind == "certified" and e.fact("basis") == basis and e.fact("plate") in plates
    ]
    return Vehicle(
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
        waits_at=due or ([] if certified else [Area.CERTIFICATE]),
        rivals=values.rivals,
        seen=values.seen,
    )


def certified_on(checks: Sequence[Check], seats: Sequence[Seat]) -> str:
    return " ".join([*(each.uid[:8] for each in checks), *(each.id.upper() for each in seats)])


def _walk(
    entries: Sequence[Entry],
) -> tuple[VehicleState, dict[int, SeatState], list[Check], list[Check]]:
    withdrawn = {uid for each in entries if each.kind == "withdrawn" for uid in each.replaces}
    state, seats, counted, stray = _V.AT_WIPERS, dict[int, SeatState](), [], []
    for entry in (e for e in entries if e.kind in tuple(Area) and e.uid not in withdrawn):
        check = Check(area=Area(entry.kind), **entry.model_dump(include={*Check.model_fields}))
        if entry.seat is None and (step := VEHICLE_STEPS.get(state)) and step[0] is check.area:
            state = step[2] if entry.dirty else step[1]
        elif (
            entry.seat is not None
            and (own := SEAT_STEPS.get(seats.get(entry.seat, _S.TO_CHECK)))
            and own[0] is check.area
        ):
            seats[entry.seat] = own[2] if entry.dirty else own[1]
        else:
            stray.append(check)
            continue
        counted.append(check)
    return state, seats, counted, stray


def _unchecked(vehicle: VehicleState, checked: dict[int, SeatState]) -> SeatState:
    """A dirty vehicle calls for one of its people, and a dirty person for all."""
    if any(each in _DIRTY_SEAT for each in checked.values()):
        return _S.TO_CHECK
    if vehicle in _DIRTY_VEHICLE:
        return _S.NOT_NEEDED if checked else _S.TO_CHECK
    return _S.NOT_NEEDED if vehicle is _V.CLEAN else _S.WAITING
