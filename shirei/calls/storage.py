"""This module reads and stores calls in a unit of work."""

import math
from collections.abc import Sequence

from shirei.calls import keys
from shirei.calls.call import Call
from shirei.store.backlog import Backlog
from shirei.store.batches import all_of, reindex_when_set_aside
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork


async def find_call(work: UnitOfWork, id: str) -> Call | None:
    """Return the call with an id, if it is stored."""
    return await keys.CALL.of(id).get(work)


async def case_of_call(work: UnitOfWork, id: str) -> str | None:
    """Return the id of a call's case, if the call is stored."""
    call = await find_call(work, id)
    return call.case if call else None


def put_call(work: UnitOfWork, call: Call) -> None:
    """Store a call, and list it by its time and its number."""
    keys.CALL.of(call.id).put(work, call)
    keys.CALLS.add(work, call.id, call.started_at.timestamp())
    # A withheld number must not be found out by way of its other calls.
    if call.caller.number and not call.caller.withheld and not call.call_back:
        keys.CALLS_FROM.of(call.caller.number).add(work, call.id, call.started_at.timestamp())


async def calls_after(work: UnitOfWork, call: Call) -> list[Call]:
    """Return the calls that came later from the same number."""
    if not call.caller.number:
        return []
    since = math.nextafter(call.started_at.timestamp(), math.inf)
    ids = await keys.CALLS_FROM.of(call.caller.number).members(work, since=since)
    return await keys.CALL.each(work, ids)


async def missed_calls(work: UnitOfWork, number: str | None = None) -> list[Call]:
    """Return the missed calls of all callers or of one, the oldest first."""
    index = keys.MISSED_FROM.of(number) if number else keys.MISSED
    return await keys.CALL.each(work, await index.members(work))


def set_missed(work: UnitOfWork, call: Call, missed: bool) -> None:
    """Put a call on the missed list, or take it off."""
    number = call.caller.number
    for index in [keys.MISSED, keys.MISSED_FROM.of(number)] if number else [keys.MISSED]:
        if missed:
            index.add(work, call.id, call.started_at.timestamp())
        else:
            index.remove(work, call.id)


async def latest_calls(store: Store, limit: int, number: str | None = None) -> list[Call]:
    """Return the calls of all callers or of one, the latest first."""
    index = keys.CALLS_FROM.of(number) if number else keys.CALLS
    ids = await store.transact(lambda work: index.members(work, last=limit))
    return await all_of(store, keys.CALL, ids[::-1])


def reindex_calls_when_set_aside(store: Store, backlog: Backlog) -> None:
    """Have the list of calls, or that of missed ones, made again if it is lost."""

    async def relist_calls(ids: Sequence[str], work: UnitOfWork) -> None:
        for call in await keys.CALL.each(work, ids):
            keys.CALLS.add(work, call.id, call.started_at.timestamp())

    async def relist_missed(numbers: Sequence[str], work: UnitOfWork) -> None:
        for number in numbers:
            for call in await missed_calls(work, number):
                set_missed(work, call, True)

    reindex_when_set_aside(store, backlog, keys.CALLS, keys.CALL, relist_calls)
    reindex_when_set_aside(store, backlog, keys.MISSED, keys.MISSED_FROM, relist_missed)
