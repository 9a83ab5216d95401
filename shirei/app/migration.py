"""Bringing a store of format 1 up to format 2, in one unit of work.

Format 1 has one value for the whole roster, one for each station's presence, and a whole receipt
for each pending page. These are taken apart here. Cases, calls, ended receipts, alarms and the
journal are read as they are, and so are not rewritten.
"""

import secrets
from collections.abc import Collection

from pydantic import AwareDatetime

from shirei.fleet import keys as fleet
from shirei.fleet.rules.presence import ReaderStatus, Whereabouts
from shirei.fleet.rules.roster import (
    CrewState,
    HeadquartersStatus,
    PersonStatus,
    StationStatus,
    UnitState,
    UnitStatus,
)
from shirei.messages import message
from shirei.paging import keys as paging
from shirei.paging.rules.delivery import Receipt
from shirei.paging.rules.groups import RadioGroups
from shirei.store.connection import RedisDownError
from shirei.store.key_types import ValueKey
from shirei.store.keys import FORMAT, PROCESS, STORE_FORMAT
from shirei.store.policies import COPIED, NOT_PERSONAL, by_itself
from shirei.store.unit_of_work import UnitOfWork
from shirei.values import Stored


class Format1Assignment(Stored):
    """The case that a unit is out on, and who went with it."""

    case: str
    people: tuple[str, ...] = ()


class Format1Roster(Stored):
    """Every unit, person and radio group. Its unknown fields go to the headquarters' status."""

    closed: bool | str = False  # text once it has been migrated, which format 1 cannot read
    units: dict[str, UnitState] = {}
    people: dict[str, CrewState] = {}
    assignments: dict[str, Format1Assignment] = {}
    radio_groups: dict[str, dict[int, str]] = {}
    last_groups: dict[str, int] = {}
    tuned: dict[str, tuple[int, ...]] = {}
    reported_at: dict[str, AwareDatetime] = {}


class Format1Presence(Stored):
    """Who is where at one station."""

    people: dict[str, Whereabouts] = {}
    readers: dict[str, AwareDatetime] = {}


ROSTER = ValueKey(
    "roster",
    Format1Roster,
    "Format 1's roster. Once migrated, a mark that stops a process of that release",
    backup=COPIED,
    erasure=NOT_PERSONAL,
)
PRESENCE = ValueKey(
    "presence:STATION",
    Format1Presence,
    "Format 1's presence",
    backup=COPIED,
    erasure=by_itself("deleted when it is migrated"),
)
_MIGRATED = Format1Roster(closed="moved to format 2")


async def from_format_1(processes: Collection[str], work: UnitOfWork) -> None:
    """Migrate whatever is in format 1. On an empty or a migrated store, this changes nothing."""
    await _refuse_while_in_use(processes, work)
    roster = await ROSTER.get(work)
    if roster and isinstance(roster.closed, bool):
        _split_roster(work, roster)
    # A process of that release may only be frozen. It must not find an empty roster when it wakes.
    if roster or await STORE_FORMAT.get(work):
        ROSTER.put(work, _MIGRATED)
    for station in await PRESENCE.ids(work):
        presence = await PRESENCE.of(station).get(work) or Format1Presence()
        readers = {room: ReaderStatus(at=at) for room, at in presence.readers.items()}
        fleet.WHEREABOUTS.of(station).put(work, presence.people)
        fleet.READERS.of(station).put(work, readers)
        PRESENCE.of(station).delete(work)
    # A pending receipt reads as a delivery, with its empty outcome among the unknown fields.
    pending = await paging.PENDING.all(work)
    receipts = {id: Receipt.model_validate(each.model_dump()) for id, each in pending.items()}
    paging.PENDING.put(work, {id: each.delivery for id, each in receipts.items()})


async def _refuse_while_in_use(processes: Collection[str], work: UnitOfWork) -> None:
    """Wait for colleagues on the earlier release, which could not read the result."""
    for name in processes:
        state = await PROCESS.of(name).get(work)
        if state and state.format < FORMAT:
            raise RedisDownError(message("store.awaits-upgrade", name=name))


def _split_roster(work: UnitOfWork, roster: Format1Roster) -> None:
    units = {id: UnitStatus(state=state) for id, state in roster.units.items()}
    for id, out in roster.assignments.items():
        state = roster.units.get(id, UnitState.DISPATCHED)
        units[id] = UnitStatus.model_validate({**out.model_dump(), "state": state})
    fleet.UNITS.put(work, units)
    fleet.PEOPLE.put(work, {id: PersonStatus(state=state) for id, state in roster.people.items()})
    reports = {id: StationStatus(reported_at=at) for id, at in roster.reported_at.items()}
    fleet.STATIONS.put(work, reports)
    whole = {**(roster.model_extra or {}), "closed": roster.closed}
    fleet.HEADQUARTERS.put(work, HeadquartersStatus.model_validate(whole))
    fleet.ROSTER_VERSION.put(work, secrets.token_hex(8))
    groups = RadioGroups(held=roster.radio_groups, last=roster.last_groups, tuned=roster.tuned)
    paging.RADIO_GROUPS.put(work, groups)
