"""A case, from the answered call to its close."""

from collections.abc import Sequence
from datetime import datetime
from enum import StrEnum

from shirei.dispatch.fleet import Fleet, Station, Unit, UnitType
from shirei.dispatch.roster import Roster, assign, release, why_not_ready
from shirei.errors import ConflictError, NotFoundError
from shirei.routing.locate import Location
from shirei.values import Value


class CaseType(StrEnum):
    FIRE = "fire"
    AMBULANCE = "ambulance"
    RESCUE = "rescue"
    CAUTION = "caution"
    POLICE = "police"


class CaseState(StrEnum):
    OPEN = "open"
    DISPATCHED = "dispatched"
    CLOSED = "closed"


class Channel(StrEnum):
    FIRE = "fire"
    AMBULANCE = "ambulance"
    POLICE = "police"


TRANSITIONS = {
    (CaseState.OPEN, "dispatch"): CaseState.DISPATCHED,
    (CaseState.OPEN, "close"): CaseState.CLOSED,
    (CaseState.DISPATCHED, "close"): CaseState.CLOSED,
    (CaseState.CLOSED, "reopen"): CaseState.OPEN,
}
FIRST_UNIT = {
    CaseType.FIRE: UnitType.PUMP,
    CaseType.AMBULANCE: UnitType.AMBULANCE,
    CaseType.RESCUE: UnitType.RESCUE,
    CaseType.CAUTION: UnitType.PUMP,
    CaseType.POLICE: UnitType.PATROL,
}
CHANNELS = {
    CaseType.FIRE: Channel.FIRE,
    CaseType.AMBULANCE: Channel.AMBULANCE,
    CaseType.RESCUE: Channel.FIRE,
    CaseType.CAUTION: Channel.FIRE,
    CaseType.POLICE: Channel.POLICE,
}


class Caller(Value):
    number: str | None = None
    name: str = ""
    reading: str = ""
    withheld: bool = False
    revealed: bool = False

    def shown(self) -> "Caller":
        """What people may see and hear of the caller."""
        return Caller(withheld=True) if self.withheld and not self.revealed else self


class Origin(Value):
    """Who passed a call to us, and why."""

    headquarters: str
    reason: str = ""


class Case(Value):
    id: str  # the same at every headquarters that the call reaches
    number: int  # counts up at this headquarters
    call: str
    dialled: str
    opened_at: datetime
    caller: Caller
    location: Location
    straddles: tuple[str, ...] = ()
    transferred_from: Origin | None = None
    transferred_to: str | None = None
    desk: str | None = None
    state: CaseState = CaseState.OPEN
    type: CaseType | None = None
    units: tuple[str, ...] = ()
    radio_group: int | None = None


def choose_units(
    fleet: Fleet, roster: Roster, kind: CaseType, nearest_first: Sequence[Station]
) -> list[str]:
    for station in nearest_first:
        for unit in fleet.units.values():
            fits = unit.station == station.id and unit.type is FIRST_UNIT[kind]
            if fits and not why_not_ready(fleet, roster, unit):
                return [unit.id]
    raise ConflictError(
        f"no {FIRST_UNIT[kind]} unit is available with a crew; name another unit, or transfer"
    )


def dispatch(
    case: Case,
    roster: Roster,
    fleet: Fleet,
    kind: CaseType,
    units: Sequence[str],
    radio_groups: int,
    now: datetime,
) -> tuple[Case, Roster]:
    """Send units, under a radio group that no other case holds, or none if all are held."""
    state = next_state(case, "dispatch")
    units = tuple(dict.fromkeys(units))
    for unit in (_unit(fleet, name) for name in units):
        if obstacle := why_not_ready(fleet, roster, unit):
            raise ConflictError(obstacle)
        roster = assign(fleet, roster, unit, case.id, now)
    held = roster.radio_groups.get(CHANNELS[kind], {})
    group = next((g for g in range(1, radio_groups + 1) if g not in held), None)
    if group is not None:
        groups = {**roster.radio_groups, CHANNELS[kind].value: {**held, group: case.id}}
        roster = roster.model_copy(update={"radio_groups": groups})
    changes = {"state": state, "type": kind, "units": units, "radio_group": group}
    return case.model_copy(update=changes), roster


def close(case: Case, roster: Roster) -> tuple[Case, Roster]:
    state = next_state(case, "close")
    roster = release(roster, [u for u, a in roster.assignments.items() if a.case == case.id])
    groups = {
        channel: {group: holder for group, holder in held.items() if holder != case.id}
        for channel, held in roster.radio_groups.items()
    }
    closed = case.model_copy(update={"state": state})
    return closed, roster.model_copy(update={"radio_groups": groups})


def next_state(case: Case, action: str) -> CaseState:
    if (case.state, action) not in TRANSITIONS:
        raise ConflictError(f"cannot {action} case {case.number}: it is already {case.state}")
    return TRANSITIONS[case.state, action]


def _unit(fleet: Fleet, name: str) -> Unit:
    if name not in fleet.units:
        raise NotFoundError(f"there is no unit {name!r} in units.csv")
    return fleet.units[name]
