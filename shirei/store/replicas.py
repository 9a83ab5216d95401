"""This module confirms a write only once a failover could not lose it."""

import secrets

from redis.asyncio import Redis
from redis.asyncio.sentinel import SentinelConnectionPool

from shirei.messages import NOTHING, message
from shirei.store.connection import RedisDownError, reaching_store
from shirei.store.keys import REPLICA_MARK
from shirei.store.session import Command

_WAIT_MS = 1000
_MARK_SECONDS = 60


class Replicas:
    """This class waits until a write is on as many replicas as the site asks for, if any.

    If they do not confirm, the write stands and `failure` says so, because a dispatch must go out.
    """

    def __init__(self, redis: Redis, awaited: int, prefix: str) -> None:
        self._redis = redis
        self._awaited = awaited
        self._prefix = prefix
        self._key = REPLICA_MARK.of(secrets.token_hex(6)).name
        self._token = ""
        self.failure = NOTHING

    def mark(self) -> list[Command]:
        """Return the command that stores a new token with a write, which `confirm` looks for."""
        if not self._awaited:
            return []
        self._token = secrets.token_hex(8)
        return [("SET", self._key, self._token, "EX", _MARK_SECONDS)]

    async def confirm(self) -> None:
        """Wait for the replicas to have the last write. Raise if the primary has changed."""
        if not self._awaited:
            return
        with reaching_store():
            # WAIT speaks only of its own connection's writes, so one is made after the others.
            async with self._redis.pipeline(transaction=False) as pipeline:
                pipeline.getdel(self._prefix + self._key)
                pipeline.wait(self._awaited, 1 if self.failure else _WAIT_MS)
                token, copies = await pipeline.execute()
            is_replaced = copies < self._awaited and await self._is_replaced()
        if token != self._token or is_replaced:
            raise RedisDownError(message("store.failed-over"))
        self.failure = NOTHING
        if copies < self._awaited:
            self.failure = message("store.few-replicas", copies=copies, awaited=self._awaited)

    async def _is_replaced(self) -> bool:
        """Ask the Sentinels, because a primary that was cut off takes writes for some seconds."""
        pool = self._redis.connection_pool
        if not isinstance(pool, SentinelConnectionPool):
            return False
        before = pool.master_address
        return bool(await pool.get_master_address() != before)  # type: ignore[no-untyped-call]
