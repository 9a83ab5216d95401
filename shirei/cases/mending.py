"""Mending what is left of the open cases when a case, or a pending page, has been set aside."""

import functools

from shirei.cases import keys
from shirei.cases.announcing import give_back_groups
from shirei.events import Events
from shirei.paging import pending
from shirei.paging.keys import PENDING
from shirei.store.backlog import Backlog
from shirei.store.events import ValueSetAside
from shirei.store.unit_of_work import UnitOfWork


def mend_after_set_aside(backlog: Backlog, events: Events) -> None:
    """Subscribe to what is set aside from now on."""

    def on_set_aside(event: ValueSetAside) -> None:
        if event.name.startswith(keys.CASE.head):
            backlog.add(functools.partial(_unlist, event.name.removeprefix(keys.CASE.head)))
        elif event.name == PENDING.name:
            backlog.add(_submit_again)

    events.subscribe(ValueSetAside, on_set_aside)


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
