"""This module decides which of a headquarters' processes leads.

Redis does it, with a key that expires.
"""

import asyncio
import contextlib
import time
from collections.abc import Callable, Sequence
from typing import Any

from redis.asyncio import Redis
from redis.exceptions import WatchError

from shirei.errors import UnavailableError
from shirei.store.connection import reaching_store
from shirei.store.keys import FORMAT, LEAD, PROCESS, STORE_FORMAT, ProcessState

LEASE_SECONDS = 3.0
_TICK_SECONDS = 0.25
_REPLY_SECONDS = 1.0
_LIFE_MS = round(LEASE_SECONDS * 1000)
_NEVER_EXPIRES = -1


class Lease:
    """This class takes, renews and gives up the lease that says which process leads.

    A sole process, whose name is empty, always leads. A leader that cannot reach the store goes
    on leading, because a warning sounded twice is better than none. A process does not take the
    lead while a colleague runs a release with an earlier format, since it cannot use the store
    until then.
    """

    def __init__(
        self,
        redis: Redis,
        prefix: str,
        own: str,
        names: Sequence[str],
        state: Callable[[], ProcessState],
    ) -> None:
        self._redis = redis
        self._prefix = prefix
        self._key = prefix + LEAD.name
        self._own = own
        self._names = list(names)
        self._state = state
        self._sure_until = 0.0
        self._fit_at = time.monotonic()
        self._failures = 0
        self._was_free = False
        self._is_migrated = False
        self._changed = asyncio.Event()
        self.holder: str | None = None if own else own
        self.members: dict[str, ProcessState | None] = {}  # None for one that is silent

    @property
    def is_ours(self) -> bool:
        """Return whether this process led when it last asked."""
        return self.holder == self._own

    @property
    def is_sure(self) -> bool:
        """Return whether this process surely still leads.

        After a freeze, it must first ask the store again.
        """
        unexpired = not self._own or time.monotonic() < self._sure_until
        return self.is_ours and (unexpired or self._failures > 1)

    async def until(self, *, ours: bool) -> None:
        """Wait until this process leads, or until it does not."""
        while self.is_ours != ours:
            await self._changed.wait()

    async def run(self) -> None:
        """Keep asking for the lead, and saying that this process is alive."""
        while self._own:
            try:
                with reaching_store():
                    await asyncio.wait_for(self._tick(), _REPLY_SECONDS)
                self._failures = 0
            except UnavailableError:
                self._failures += 1
                self._was_free = False
            self._changed.set()
            self._changed = asyncio.Event()
            await asyncio.sleep(_TICK_SECONDS)

    async def give_up(self) -> None:
        """Release the lease, so that another process need not wait for it to expire."""
        if self._own and self.is_ours:
            self.holder = None
            with contextlib.suppress(UnavailableError), reaching_store():
                await self._if_ours("DEL")

    async def _if_ours(self, command: str, *arguments: int) -> str | None:
        """Run a command on the lease unless it has passed to another, and return its holder.

        It may expire and be taken at any moment, so the check and the command are one transaction.
        """
        pipeline: Any
        async with self._redis.pipeline() as pipeline:
            await pipeline.watch(self._key)
            holder: str | None = await pipeline.get(self._key)
            if holder != self._own:
                return holder
            pipeline.multi()
            pipeline.execute_command(command, self._key, *arguments)
            try:
                [was_there] = await pipeline.execute()
            except WatchError as error:
                if "Watched variable changed" not in str(error):
                    raise  # redis-py reports a lost connection in this way too
                return None
        return holder if was_there else None

    async def _tick(self) -> None:
        began, state = time.monotonic(), self._state().but(format=FORMAT)
        others = [each for name, each in self.members.items() if each and name != self._own]
        if self._is_migrated:
            others = [each for each in others if each.format >= FORMAT]  # no other could lead
        awaits_upgrade = any(each.format < FORMAT for each in others)
        if awaits_upgrade:
            state = state.but(fit=False)  # or the other would give the lead up to us
        self._fit_at = began if state.fit else self._fit_at
        unfit_for_long = began - self._fit_at > LEASE_SECONDS
        yields = unfit_for_long and any(each.fit for each in others)
        if yields:
            await self.give_up()
        signs_of_life = {name: self._prefix + PROCESS.of(name).name for name in self._names}
        async with self._redis.pipeline() as pipeline:
            # The others wait a tick, so that after the store's own failure the leader stays.
            if self.is_ours or (self._was_free and not yields and not awaits_upgrade):
                pipeline.set(self._key, self._own, nx=True, px=_LIFE_MS)
            pipeline.set(signs_of_life[self._own], PROCESS.encoded(state), px=_LIFE_MS)
            pipeline.pttl(self._key)
            pipeline.mget([self._key, self._prefix + STORE_FORMAT.name, *signs_of_life.values()])
            *_, life_ms, (holder, stored_format, *states) = await pipeline.execute()
        if life_ms == _NEVER_EXPIRES or life_ms > _LIFE_MS:
            # No process writes such a lease, but Redis's clock may have gone back. It would keep
            # all of them from the lead long after its holder has died.
            await self._redis.pexpire(self._key, _LIFE_MS)
        self._is_migrated = stored_format == str(FORMAT)
        if holder == self._own:
            holder = await self._if_ours("PEXPIRE", _LIFE_MS)
        self.members = dict(zip(self._names, map(_state_in, states), strict=True))
        self.holder, self._was_free = holder, holder is None
        self._sure_until = began + LEASE_SECONDS


def _state_in(stored: str | None) -> ProcessState | None:
    """Read a sign of life. A garbled one counts as silence, and its process soon replaces it."""
    with contextlib.suppress(ValueError):
        return PROCESS.decoded(stored.encode()) if stored else None
    return None
