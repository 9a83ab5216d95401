"""Tidying up after a case that could not be read, and has been set aside."""

import functools

from shirei.cases import keys
from shirei.cases.announcing import give_back_groups
from shirei.events import Events
from shirei.store.backlog import Backlog
from shirei.store.events import ValueSetAside
from shirei.store.unit_of_work import UnitOfWork


def tidy_lost_cases(backlog: Backlog, events: Events) -> None:
    """Take each such case off the open list from now on, and free its radio groups.

    Its units may well be on the road, so they stay dispatched until their station reports them.
    """

    def on_set_aside(event: ValueSetAside) -> None:
        if event.name.startswith(keys.CASE.head):
            backlog.add(functools.partial(_unlist, event.name.removeprefix(keys.CASE.head)))

    events.subscribe(ValueSetAside, on_set_aside)


async def _unlist(id: str, work: UnitOfWork) -> None:
    if await keys.CASE.of(id).get(work) is None:
        keys.OPEN_CASES.remove(work, id)
        await give_back_groups(work, id)
