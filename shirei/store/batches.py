"""Reading many values as a series of short units of work, so that no dispatch waits behind it."""

import functools
from collections.abc import AsyncIterator, Sequence
from typing import TypeVar

from shirei.store.key_types import ValueKey
from shirei.store.store import Store

T = TypeVar("T")

_BATCH = 200


async def each_of(store: Store, family: ValueKey[T], ids: Sequence[str]) -> AsyncIterator[T]:
    """Yield those of a family's values that are there, in the order of their ids."""
    for start in range(0, len(ids), _BATCH):
        read = functools.partial(family.each, ids=ids[start : start + _BATCH])
        for value in await store.transact(read):
            yield value


async def all_of(store: Store, family: ValueKey[T], ids: Sequence[str]) -> list[T]:
    """Return the same values as a list."""
    return [value async for value in each_of(store, family, ids)]
