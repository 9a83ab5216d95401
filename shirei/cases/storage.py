"""This module reads and stores cases in a unit of work."""

import functools
from collections.abc import Awaitable, Callable

from pydantic import JsonValue

from shirei.cases import keys
from shirei.cases.events import CaseSaved
from shirei.cases.rules.case import Case
from shirei.errors import NotFoundError
from shirei.messages import message
from shirei.store import journal
from shirei.store.key_types import Key, SortedSetKey
from shirei.store.unit_of_work import UnitOfWork


class CaseFinder:
    """The finder looks up the case that a user names: by its number, its id, or its call's id."""

    def __init__(self, case_of_call: Callable[[UnitOfWork, str], Awaitable[str | None]]) -> None:
        self._case_of_call = case_of_call

    async def id_of(self, work: UnitOfWork, which: str) -> str:
        """Return the id that is meant, whether or not there is such a case."""
        by_number = await keys.CASE_IDS.get(work, which)
        return by_number or await self._case_of_call(work, which) or which

    async def case(self, work: UnitOfWork, which: str) -> Case:
        """Return the case, or refuse the request."""
        case = await find_case(work, await self.id_of(work, which))
        if case is None:
            raise NotFoundError(message("cases.not-found", which=which))
        return case


async def find_case(work: UnitOfWork, id: str) -> Case | None:
    """Return the case with an id, if there is one."""
    return await keys.CASE.of(id).get(work)


async def open_cases(work: UnitOfWork) -> list[Case]:
    """Return the cases that have not ended, by number."""
    return await keys.CASE.each(work, await keys.OPEN_CASES.members(work))


async def latest_case(work: UnitOfWork, source: str) -> Case | None:
    """Return the latest case of a desk or a sensor, which is named as `desk:ID` or `sensor:ID`."""
    id = await keys.LATEST_CASES.get(work, source)
    return await find_case(work, id) if id else None


def set_latest_case(work: UnitOfWork, source: str, id: str) -> None:
    """Note a desk's or a sensor's latest case. An empty id means that it has none."""
    keys.LATEST_CASES.put(work, {source: id})


async def next_case_number(work: UnitOfWork) -> int:
    """Return the number for a new case.

    It passes over any that is in use, should a count be lost.
    """
    sizes = [("HLEN", keys.CASE_IDS.name), ("ZCARD", keys.CASES.name)]
    await work.read_ahead([keys.CASES_DELETED.reading(), *sizes])
    # These two are the same, unless one has been set aside.
    stored = max(await keys.CASE_IDS.size(work), await keys.CASES.size(work))
    number = stored + (await keys.CASES_DELETED.get(work) or 0) + 1
    while await keys.CASE_IDS.get(work, str(number)):
        number += 1
    return number


async def new_case(work: UnitOfWork, headquarters: str) -> Case:
    """Return an empty case with the next number, for one that comes by no call."""
    number, prefix = await next_case_number(work), f"{headquarters}-{work.now:%Y%m%d}"
    while await find_case(work, f"{prefix}-{number}"):
        number += 1  # the counts have been lost, and no case may be overwritten for that
    return Case(id=f"{prefix}-{number}", number=number, opened_at=work.now)


def save(work: UnitOfWork, case: Case, event: str = "", /, **details: JsonValue) -> Case:
    """Store the next revision of a case, with an entry in its journal if one is named."""
    case = case.but(revision=case.revision + 1)
    put_case(work, case)
    if event:
        journal.note(work, event, case.id, **details)
    return case


def put_case(work: UnitOfWork, case: Case) -> None:
    """Store a case just as it is, and list it where it belongs."""
    keys.CASE.of(case.id).put(work, case)
    for put_in_index in INDEXES.values():
        put_in_index(work, case)
    work.emit(CaseSaved(case))


def _by_number(work: UnitOfWork, case: Case) -> None:
    keys.CASE_IDS.put(work, {str(case.number): case.id})


def _by_time(index: SortedSetKey, work: UnitOfWork, case: Case) -> None:
    index.add(work, case.id, case.opened_at.timestamp())


def _if_due(work: UnitOfWork, case: Case) -> None:
    if case.due_at:
        keys.DUE_CASES.add(work, case.id, case.due_at.timestamp())
    else:
        keys.DUE_CASES.remove(work, case.id)


def _if_open(work: UnitOfWork, case: Case) -> None:
    if case.ended:
        keys.OPEN_CASES.remove(work, case.id)
    else:
        keys.OPEN_CASES.add(work, case.id, case.number)


# Each index of cases, with what lists a case there if it belongs, or else takes it off.
INDEXES: dict[Key, Callable[[UnitOfWork, Case], None]] = {
    keys.CASE_IDS: _by_number,
    keys.CASES: functools.partial(_by_time, keys.CASES),
    keys.PERSONAL_CASES: functools.partial(_by_time, keys.PERSONAL_CASES),
    keys.DUE_CASES: _if_due,
    keys.OPEN_CASES: _if_open,
}
