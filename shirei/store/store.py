"""A headquarters' own data in Redis, changed by one transaction at a time."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import TypeVar

from redis.asyncio import Redis
from redis.exceptions import WatchError

from shirei.errors import UnavailableError
from shirei.store.connection import reaching
from shirei.store.replicas import Replicas
from shirei.store.unit_of_work import UnitOfWork

T = TypeVar("T")

_ATTEMPTS = 50


def prefix_of(headquarters: str) -> str:
    return f"shirei:site:{headquarters}:"


class Store:
    def __init__(
        self, redis: Redis, headquarters: str, process: str = "", replicas: int = 0
    ) -> None:
        """A `process` with a name tells the others what it changes."""
        self._redis = redis
        self._process = process
        self._prefix = prefix_of(headquarters)
        self._replicas = Replicas(redis, replicas, self._prefix) if replicas else None
        self._one_at_a_time = asyncio.Lock()
        self._format_checked = False
        self._listeners: list[Callable[[UnitOfWork], None]] = []

    @property
    def replica_failure(self) -> str:
        return self._replicas.failure if self._replicas else ""

    def on_commit(self, listener: Callable[[UnitOfWork], None]) -> None:
        self._listeners.append(listener)

    async def between_transactions(self, action: Callable[[], None]) -> None:
        async with self._one_at_a_time:
            action()

    async def compact(self) -> None:
        """Redis's log of writes holds what was erased until it is written anew."""
        with reaching("the store"):
            await self._redis.bgrewriteaof()

    async def transact(self, work: Callable[[UnitOfWork], Awaitable[T]]) -> T:
        """Run `work`, again if another process changed what it read: it must do nothing else."""
        async with self._one_at_a_time:
            if not self._format_checked:
                await self._attempt(UnitOfWork.check_format)
                self._format_checked = True
            return await self._attempt(work)

    async def _attempt(self, work: Callable[[UnitOfWork], Awaitable[T]]) -> T:
        with reaching("the store"):
            for _ in range(_ATTEMPTS):
                try:
                    async with self._redis.pipeline() as pipeline:
                        transaction = UnitOfWork(pipeline, self._prefix, self._process)
                        result = await work(transaction)
                        await transaction.commit(self._replicas)
                    for listener in self._listeners if transaction.written else ():
                        listener(transaction)
                    return result
                except WatchError as error:
                    # redis-py reports a lost connection so too, and then the write may have landed.
                    if "Watched variable changed" not in str(error):
                        raise
        raise UnavailableError("the store is too busy; try again")
