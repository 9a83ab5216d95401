"""This module goes through many values in short units of work, so that no dispatch waits long."""

import functools
from collections.abc import Awaitable, Callable, Sequence
from typing import TypeVar

from shirei.priority import give_way
from shirei.store.backlog import Backlog
from shirei.store.events import ValueSetAside
from shirei.store.key_types import Key, ValueKey
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork

T = TypeVar("T")

_BATCH = 50


async def all_of(store: Store, family: ValueKey[T], ids: Sequence[str]) -> list[T]:
    """Return those of a family's values that are there, in the order of their ids."""
    values: list[T] = []
    for start in range(0, len(ids), _BATCH):
        read = functools.partial(family.each, ids=ids[start : start + _BATCH])
        if start:
            await give_way()
        values += await store.transact(read)
    return values


def reindex_when_set_aside(
    store: Store,
    backlog: Backlog,
    index: Key,
    family: Key,
    relist: Callable[[Sequence[str], UnitOfWork], Awaitable[None]],
) -> None:
    """Have `relist` called with all of a family's ids, in batches, if its index is lost.

    Without that, a case would leave the desk, or a caller's details would never be erased.
    """

    async def queue_batches(work: UnitOfWork) -> None:
        ids = await family.ids(work)
        for start in range(0, len(ids), _BATCH):
            batch = functools.partial(relist, ids[start : start + _BATCH])
            work.afterwards(functools.partial(backlog.add, batch))

    def on_set_aside(event: ValueSetAside) -> None:
        if event.name == index.name:
            backlog.add(queue_batches)

    store.events.subscribe(ValueSetAside, on_set_aside)
