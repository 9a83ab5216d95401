"""Confirming a write only once a failover could not lose it."""

import secrets

from redis.asyncio import Redis
from redis.asyncio.sentinel import SentinelConnectionPool

from shirei.errors import UnavailableError

_WAIT_MS = 1000
_MARK_SECONDS = 60


class Replicas:
    """With none to be had the write stands, and `failure` says so: a dispatch must go out."""

    def __init__(self, redis: Redis, awaited: int, prefix: str) -> None:
        self._redis = redis
        self._awaited = awaited
        self._key = f"{prefix}written:{secrets.token_hex(6)}"
        self._token = ""
        self.failure = ""

    def mark(self) -> tuple[str | float, ...]:
        """A command to go with the write."""
        self._token = secrets.token_hex(8)
        return "SET", self._key, self._token, "EX", _MARK_SECONDS

    async def confirm(self) -> None:
        # WAIT speaks only of its own connection's writes, so one is made that follows the others.
        async with self._redis.pipeline(transaction=False) as pipeline:
            pipeline.getdel(self._key)
            pipeline.wait(self._awaited, 1 if self.failure else _WAIT_MS)
            token, copies = await pipeline.execute()
        if token != self._token or (copies < self._awaited and await self._is_replaced()):
            raise UnavailableError("the store changed its primary; see whether this was saved")
        short = copies < self._awaited
        self.failure = f"{copies} of {self._awaited} confirmed a write" if short else ""

    async def _is_replaced(self) -> bool:
        """A primary that was cut off takes writes for some seconds after it has been replaced."""
        pool = self._redis.connection_pool
        if not isinstance(pool, SentinelConnectionPool):
            return False
        before = pool.master_address
        return bool(await pool.get_master_address() != before)  # type: ignore[no-untyped-call]
