"""This module repairs the open cases when something of theirs has been set aside."""

import functools
from collections.abc import Sequence

from shirei.cases import keys
from shirei.cases.announcing import give_back_groups
from shirei.cases.rules.case import Case
from shirei.cases.rules.runs import run_of
from shirei.cases.storage import INDEXES, open_cases
from shirei.fleet.keys import PEOPLE, UNITS
from shirei.fleet.rules.roster import STATE_OF, CrewState, PersonStatus, UnitState, UnitStatus
from shirei.fleet.rules.statuses import PROGRESS, Activity
from shirei.paging import pending
from shirei.paging.keys import PENDING
from shirei.store.backlog import Backlog
from shirei.store.batches import reindex_when_set_aside
from shirei.store.events import ValueSetAside
from shirei.store.journal import CASE_JOURNAL, JOURNALLED_CASES, relist_journals
from shirei.store.key_types import Key
from shirei.store.keys import SET_ASIDE, SET_ASIDE_IDS
from shirei.store.set_aside import relist_set_aside
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork


def repair_after_set_aside(store: Store, backlog: Backlog) -> None:
    """Subscribe to what is set aside from now on."""

    # This cannot wait for the backlog: the dispatch that met the damage is run again at once.
    async def while_set_aside(work: UnitOfWork, event: ValueSetAside) -> None:
        if event.name in (UNITS.name, PEOPLE.name):
            await put_back_on_their_cases(work)

    def on_set_aside(event: ValueSetAside) -> None:
        if event.name.startswith(keys.CASE.head):
            backlog.add(functools.partial(_unlist, event.name.removeprefix(keys.CASE.head)))
        elif event.name == PENDING.name:
            backlog.add(_submit_again)

    store.join(ValueSetAside, while_set_aside)
    store.events.subscribe(ValueSetAside, on_set_aside)
    for index in INDEXES:
        reindex_when_set_aside(store, backlog, index, keys.CASE, functools.partial(_relist, index))
    reindex_when_set_aside(store, backlog, JOURNALLED_CASES, CASE_JOURNAL, relist_journals)
    reindex_when_set_aside(store, backlog, SET_ASIDE_IDS, SET_ASIDE, relist_set_aside)


async def put_back_on_their_cases(work: UnitOfWork) -> None:
    """Count the open cases' units and crews as out, if their statuses have been lost.

    With no status they would count as free, and be sent to a second case from the road.
    """
    units, people = await UNITS.all(work), await PEOPLE.all(work)
    sent = [(turnout, case) for case in await open_cases(work) for turnout in case.turnouts]
    lost = {
        id: _status_on(case, id)
        # A unit that went out twice is on the later case.
        for turnout, case in sorted(sent, key=lambda each: each[0].ordered_at)
        for id in turnout.units_out
        if id not in units
    }
    UNITS.put(work, lost)
    riding = (id for unit in (units | lost).values() for id in unit.people if id not in people)
    PEOPLE.put(work, dict.fromkeys(riding, PersonStatus(state=CrewState.DISPATCHED)))


def _status_on(case: Case, id: str) -> UnitStatus:
    """Work out a unit's status from the case that it is on."""
    people, run = tuple(seat.person for seat in case.crews.get(id, ())), run_of(case.runs, id)
    status = UnitStatus(state=UnitState.DISPATCHED, case=case.id, people=people)
    if run is None:
        return status
    times = {Activity.ORDERED: run.ordered_at, **run.times}
    latest = max(
        (e for e in times if STATE_OF[e] is UnitState.DISPATCHED), key=PROGRESS.__getitem__
    )
    status = status.but(ordered_at=run.ordered_at, sent_from_the_road=run.on_the_road)
    return status.doing(latest, times[latest])


async def _relist(index: Key, ids: Sequence[str], work: UnitOfWork) -> None:
    """Fill only the index that was lost. The timers of a restored case must stay off."""
    for case in await keys.CASE.each(work, ids):
        if not (case.erased and index is keys.PERSONAL_CASES):
            INDEXES[index](work, case)


async def _unlist(id: str, work: UnitOfWork) -> None:
    """Take a lost case off the open list, and free its radio groups.

    Its units may well be on the road, so they stay dispatched until their station reports them.
    """
    if await keys.CASE.of(id).get(work) is None:
        keys.OPEN_CASES.remove(work, id)
        await give_back_groups(work, id)


async def _submit_again(work: UnitOfWork) -> None:
    """Make the open cases' lost deliveries pending again. Their receipts hold them whole."""
    left = await PENDING.all(work)
    for id in await keys.OPEN_CASES.members(work):
        unended = (
            each.delivery for each in await pending.receipts_of(work, id) if not each.outcome
        )
        pending.submit(work, [each for each in unended if each.id not in left])
