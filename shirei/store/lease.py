"""Which of a headquarters' processes leads. Redis decides, by a key that expires."""

import asyncio
import contextlib
import time
from collections.abc import Callable, Sequence

from redis.asyncio import Redis

from shirei.errors import UnavailableError
from shirei.store.connection import reaching
from shirei.values import Value

LEASE_SECONDS = 3.0
_TICK_SECONDS = 0.25
_REPLY_SECONDS = 1.0
_LIFE_MS = round(LEASE_SECONDS * 1000)


class Member(Value):
    fit: bool  # it can reach Asterisk
    tables: str  # a digest of those in force


class Lease:
    """A sole process, whose name is empty, always leads.

    So does a leader that has lost the store: a warning sounded twice is better than none.
    """

    def __init__(
        self, redis: Redis, prefix: str, own: str, names: Sequence[str], state: Callable[[], Member]
    ) -> None:
        self._redis = redis
        self._prefix = prefix
        self._own = own
        self._names = list(names)
        self._state = state
        self._sure_until = 0.0
        self._fit_at = time.monotonic()
        self._failures = 0
        self._was_free = False
        self._changed = asyncio.Event()
        self.holder: str | None = None if own else own
        self.members: dict[str, Member | None] = {}  # None: silent

    @property
    def is_ours(self) -> bool:
        return self.holder == self._own

    @property
    def is_sure(self) -> bool:
        """Not after a freeze, until the store has been asked again."""
        unexpired = not self._own or time.monotonic() < self._sure_until
        return self.is_ours and (unexpired or self._failures > 1)

    async def until(self, *, ours: bool) -> None:
        while self.is_ours != ours:
            await self._changed.wait()

    async def run(self) -> None:
        while self._own:
            try:
                with reaching("the store"):
                    await asyncio.wait_for(self._tick(), _REPLY_SECONDS)
                self._failures = 0
            except UnavailableError:
                self._failures += 1
                self._was_free = False
            self._changed.set()
            self._changed = asyncio.Event()
            await asyncio.sleep(_TICK_SECONDS)

    async def give_up(self) -> None:
        """So that another need not wait for it to expire."""
        if self._own and self.is_ours:
            self.holder = None
            with contextlib.suppress(UnavailableError), reaching("the store"):
                if await self._redis.get(self._prefix + "lead") == self._own:
                    await self._redis.delete(self._prefix + "lead")

    async def _tick(self) -> None:
        key, began, state = self._prefix + "lead", time.monotonic(), self._state()
        self._fit_at = began if state.fit else self._fit_at
        another_is_fit = any(m and m.fit for name, m in self.members.items() if name != self._own)
        yields = another_is_fit and began - self._fit_at > LEASE_SECONDS
        if yields:
            await self.give_up()
        async with self._redis.pipeline() as pipeline:
            # The others wait a tick, so that after the store's own failure the leader stays.
            if self.is_ours or (self._was_free and not yields):
                pipeline.set(key, self._own, nx=True, px=_LIFE_MS)
            pipeline.set(f"{self._prefix}process:{self._own}", state.model_dump_json(), px=_LIFE_MS)
            pipeline.mget([key, *(f"{self._prefix}process:{name}" for name in self._names)])
            holder, *states = (await pipeline.execute())[-1]
            if holder == self._own:
                pipeline.pexpire(key, _LIFE_MS)
                pipeline.get(key)
                holder = (await pipeline.execute())[-1]
        members = (Member.model_validate_json(each) if each else None for each in states)
        self.members = dict(zip(self._names, members, strict=True))
        self.holder, self._was_free = holder, holder is None
        self._sure_until = began + LEASE_SECONDS
