"""This module brings a store of format 1 up to format 2, in one unit of work.

Format 1 has one value for the whole roster, one for each station's presence, and a whole receipt
for each pending page. These are taken apart here. Cases, calls, ended receipts, alarms and the
journal are read as they are, and so are not rewritten.
"""

import secrets
from collections.abc import Collection

from pydantic import AwareDatetime, JsonValue

from shirei.cases.repair import put_back_on_their_cases
from shirei.fleet import keys as fleet
from shirei.fleet.rules.presence import ReaderStatus, Whereabouts
from shirei.fleet.rules.roster import UnitState
from shirei.messages import NOTHING, Message, message
from shirei.paging import keys as paging
from shirei.paging.rules.delivery import Delivery, Outcome
from shirei.store.key_types import ValueKey
from shirei.store.keys import FORMAT, PROCESS, STORE_FORMAT
from shirei.store.policies import COPIED, NOT_PERSONAL, by_itself
from shirei.store.unit_of_work import UnitOfWork
from shirei.values import Stored


class Format1Roster(Stored):
    """Format 1's roster holds every unit, person and radio group in one value.

    Its unknown fields go to the headquarters' status.

    The entries are moved without being read, so that a bad one costs only itself.
    """

    closed: JsonValue = False  # text once it has been migrated, which format 1 cannot read
    units: dict[str, JsonValue] = {}
    people: dict[str, JsonValue] = {}
    assignments: dict[str, JsonValue] = {}
    radio_groups: JsonValue = {}
    last_groups: JsonValue = {}
    tuned: JsonValue = {}
    reported_at: dict[str, JsonValue] = {}


class Format1Presence(Stored):
    """Format 1's presence says who is where at one station."""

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


async def from_format_1(processes: Collection[str], work: UnitOfWork) -> Message:
    """Migrate whatever is in format 1. On an empty or a migrated store, this changes nothing.

    Return why the result must not be committed yet, if a colleague could not read it.
    """
    roster = await ROSTER.get(work)
    if roster and roster != _MIGRATED:
        _split_roster(work, roster)
    elif roster is None:  # it may have been set aside
        await put_back_on_their_cases(work)
    # A process of that release may only be frozen. It must not find an empty roster when it wakes.
    if roster or await STORE_FORMAT.get(work):
        ROSTER.put(work, _MIGRATED)
    pending = await paging.PENDING.all(work)
    paging.PENDING.put(work, {id: _without_outcome(each) for id, each in pending.items()})
    for name in processes:
        state = await PROCESS.of(name).get(work)
        if state and state.format < FORMAT:
            return message("store.awaits-upgrade", name=name)
    # This searches all of Redis, so it is done only when the migration can be committed.
    for station in await PRESENCE.ids(work):
        presence = await PRESENCE.of(station).get(work) or Format1Presence()
        readers = {room: ReaderStatus(at=at) for room, at in presence.readers.items()}
        fleet.WHEREABOUTS.of(station).put(work, presence.people)
        fleet.READERS.of(station).put(work, readers)
        PRESENCE.of(station).delete(work)
    return NOTHING


def _without_outcome(pending: Delivery) -> Delivery:
    """Drop a pending receipt's empty outcome, which has been read as unknown fields."""
    return Delivery.model_validate(pending.model_dump(exclude=set(Outcome.model_fields)))


def _split_roster(work: UnitOfWork, roster: Format1Roster) -> None:
    units: dict[str, JsonValue] = {id: {"state": state} for id, state in roster.units.items()}
    for id, out in roster.assignments.items():
        state = roster.units.get(id, UnitState.DISPATCHED.value)
        units[id] = {**out, "state": state} if isinstance(out, dict) else out
    fleet.UNITS.put_unchecked(work, units)
    fleet.PEOPLE.put_unchecked(work, {id: {"state": each} for id, each in roster.people.items()})
    reports = roster.reported_at.items()
    fleet.STATIONS.put_unchecked(work, {id: {"reported_at": at} for id, at in reports})
    fleet.HEADQUARTERS.put_unchecked(work, {**(roster.model_extra or {}), "closed": roster.closed})
    fleet.ROSTER_VERSION.put(work, secrets.token_hex(8))
    groups = {"held": roster.radio_groups, "last": roster.last_groups, "tuned": roster.tuned}
    paging.RADIO_GROUPS.put_unchecked(work, groups)
