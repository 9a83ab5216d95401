"""This module runs units of work, one at a time, and publishes their events.

Of those that wait, the one with the highest priority goes next.

Three things keep a slow or frozen Redis from making a request do what its sender has given up on:

- When one unit times out, all that are waiting behind it are refused with it.
- A unit that is past its deadline is refused before it is committed.
- A commit that has been sent cannot be called back. So a request's unit watches a key that expires
  when we stop waiting, and Redis itself refuses the commit if it gets to it later.

A commit whose reply is lost may still have landed. Each commit therefore leaves a mark, which the
next unit looks at first. If the commit did land, its events are published then.
"""

import asyncio
import contextlib
import math
import secrets
import time
from collections import defaultdict
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from redis.asyncio import Redis

from shirei.errors import ShireiError, UnavailableError, internal_failure
from shirei.events import E, Event, Events, ListenerFailed, log_failure
from shirei.messages import NOTHING, Message, message
from shirei.priority import PriorityLock
from shirei.store import keys
from shirei.store.changes import announcement
from shirei.store.connection import REPLY_SECONDS, RedisDownError, reaching_store
from shirei.store.deadline import next_deadline
from shirei.store.events import StoreChanged, StoreEmptied
from shirei.store.journal import JOURNAL
from shirei.store.replicas import Replicas
from shirei.store.session import (
    Command,
    CommitRefusedError,
    RedisSession,
    is_wrong_type,
    session_of,
)
from shirei.store.set_aside import set_aside
from shirei.store.unit_of_work import Damage, UnitOfWork, with_prefix

T = TypeVar("T")
Work = Callable[[UnitOfWork], Awaitable[T]]

_ATTEMPTS = 50
# Reads may work while writes are refused, so for this long a read does not clear the failure.
_REFUSAL_SECONDS = 1
_SOLE = "sole"  # in the names of keys, for a process that has no name


class NewerFormatError(ShireiError):
    """This error says that the store was written by a later release, and is left alone."""


@dataclass
class Commit(Generic[T]):
    """A commit is a unit of work that is ready for Redis, with what its function returned."""

    work: UnitOfWork
    result: T
    mark: str = ""
    landed: bool = False  # it was in doubt, and has been found in the store
    reported: bool = False  # it is in doubt, but not for whoever has the turn now


class InDoubtError(UnavailableError):
    """This error says that a commit was sent and not confirmed.

    After the next unit of work, `commit.landed` says whether it landed.
    """

    def __init__(self, cause: Message, commit: Commit[Any]) -> None:
        super().__init__(message("store.in-doubt", cause=cause))
        self.commit = commit


def prefix_of(headquarters: str) -> str:
    """Return what the name of each of a headquarters' keys begins with."""
    return f"shirei:site:{headquarters}:"


class Store:
    """The store holds a headquarters' own data in Redis, and runs the units of work on it."""

    def __init__(
        self,
        redis: Redis,
        headquarters: str,
        events: Events,
        migrate: Work[Message],
        *,
        process: str = "",
        replicas: int = 0,
    ) -> None:
        """Make the store. A named `process` has colleagues.

        `migrate` brings an earlier format up to date, and says why that must wait, if it must.
        """
        self.redis = redis
        self.prefix = prefix_of(headquarters)
        self.process = process
        self.events = events
        self.failure = message("common.not-connected")  # empty while the store works
        self.replicas = Replicas(redis, replicas, self.prefix)
        self._migrate = migrate
        self._last_commit = keys.LAST_COMMIT.of(process or _SOLE).name
        self._participants: dict[type[Event], list[Callable[[UnitOfWork, Any], Awaitable[None]]]]
        self._participants = defaultdict(list)
        self._one_at_a_time = PriorityLock()
        self._timeouts = 0
        self._in_doubt: Commit[Any] | None = None
        self._refused_until = 0.0
        self._has_seen_format = False

    def join(self, kind: type[E], participant: Callable[[UnitOfWork, E], Awaitable[None]]) -> None:
        """Have `participant` called with each such event, inside the unit of work that emits it.

        It runs before the commit, so what it writes lands together with the rest.
        """
        self._participants[kind].append(participant)

    async def transact(self, function: Work[T], *, patient: bool = False) -> T:
        """Run a function in a unit of work, and again if another process changed what it read.

        A `patient` unit has no deadline, because nobody waits for it.
        """
        deadline = math.inf if patient else next_deadline()
        async with self._turn(deadline), session_of(self.redis) as session:
            await self._settle_doubt(session)
            for _ in range(_ATTEMPTS):
                work = self._begin(session, deadline)
                if await self._has_our_format(work):
                    commit = await self._attempt(session, work, function, deadline)
                else:
                    commit = await self._upgrade(session, function)
                if commit:
                    return commit.result
        raise _too_busy()

    async def between_transactions(self, action: Callable[[], None]) -> None:
        """Do something at a moment when no unit of work is under way."""
        await self._one_at_a_time.acquire()
        try:
            action()
        finally:
            self._one_at_a_time.release()

    async def compact(self) -> None:
        """Have Redis write its log anew, because until then the log holds what was erased."""
        with reaching_store():
            await self.redis.bgrewriteaof()

    @contextlib.asynccontextmanager
    async def _turn(self, deadline: float) -> AsyncIterator[None]:
        """Wait for the units ahead. If one of them times out, this one is refused too."""
        timeouts = self._timeouts
        try:
            async with asyncio.timeout(None if deadline == math.inf else _left(deadline)):
                await self._one_at_a_time.acquire()
        except TimeoutError:
            raise _too_busy() from None
        if self._timeouts != timeouts:
            self._one_at_a_time.release()
            raise RedisDownError(self.failure, timed_out=True)
        try:
            if self._in_doubt:
                self._in_doubt.reported = True
            yield
        except (RedisDownError, NewerFormatError) as error:
            self.failure = error.message
            if isinstance(error, RedisDownError) and error.refused:
                self._refused_until = time.monotonic() + _REFUSAL_SECONDS
            self._timeouts += isinstance(error, RedisDownError) and error.timed_out
            if self._in_doubt and not self._in_doubt.reported:
                raise InDoubtError(error.message, self._in_doubt) from None
            raise
        finally:
            self._one_at_a_time.release()

    def _begin(self, session: RedisSession, deadline: float = math.inf) -> UnitOfWork:
        async def send(commands: Sequence[Command]) -> list[Any]:
            _left(deadline)
            return await session.send(commands)

        return UnitOfWork(send, self.prefix)

    async def _has_our_format(self, work: UnitOfWork) -> bool:
        # Watching the last commit's mark lets `_settle_doubt` stop this commit, should it be late.
        await work.read_ahead([("GET", keys.STORE_FORMAT.name), ("GET", self._last_commit)])
        is_ours = await keys.STORE_FORMAT.get(work) == keys.FORMAT
        if is_ours:
            self._has_seen_format = True
            if time.monotonic() > self._refused_until:
                self.failure = NOTHING
        return is_ours

    async def _upgrade(self, session: RedisSession, function: Work[T]) -> Commit[T] | None:
        """Migrate an earlier format, after which the function has to be tried again.

        If the migration must wait, the function may still read what it would give, but not write.
        """
        work = self._begin(session)
        obstacle = await self._write_migration(work)
        if work.damage:
            await self._set_aside(session, work.damage)
            return None
        if not obstacle:
            if self._has_seen_format and await self._is_empty(work):
                work.emit(StoreEmptied())
                await self._let_others_join(work)
            await self._commit(session, Commit(work, None, reported=True), math.inf)
            return None
        self.failure, migrating = obstacle, len(work.writes)

        async def read_only(work: UnitOfWork) -> T:
            result = await function(work)
            if len(work.writes) > migrating:
                raise RedisDownError(obstacle)
            work.writes.clear()
            return result

        return await self._attempt(session, work, read_only, math.inf)

    async def _is_empty(self, work: UnitOfWork) -> bool:
        """Return whether the store has lost all, and not its version alone."""
        names = (keys.STORE_FORMAT.name, self._last_commit, JOURNAL.name)
        return not any([await work.read("EXISTS", name) for name in names])

    async def _write_migration(self, work: UnitOfWork) -> Message:
        """Add the migration to a unit of work. A store that has lost its version may be of any."""
        stored = await keys.STORE_FORMAT.get(work) or 1
        if stored > keys.FORMAT:
            raise NewerFormatError(message("store.newer-format", stored=stored, format=keys.FORMAT))
        if stored == keys.FORMAT:
            return NOTHING  # a colleague has just done it
        try:
            obstacle = await self._migrate(work)
        except ShireiError:
            raise
        except Exception as error:
            # Calls are still routed, and the store's alarm sounds.
            log_failure("the migration", error)
            raise RedisDownError(internal_failure(error)) from None
        keys.STORE_FORMAT.put(work, keys.FORMAT)
        return obstacle

    async def _attempt(
        self, session: RedisSession, work: UnitOfWork, function: Work[T], deadline: float
    ) -> Commit[T] | None:
        """Run the function and commit its unit. Return None if that has to be done again."""
        try:
            result = await function(work)
            await self._let_others_join(work)
        except Exception:
            if not work.damage:  # otherwise it may have failed for want of that value
                raise
        if work.damage:
            await self._set_aside(session, work.damage)
            return None
        commit = Commit(work, result)
        return commit if await self._commit(session, commit, deadline) else None

    async def _let_others_join(self, work: UnitOfWork) -> None:
        # The list grows while it is walked, if a participant emits events of its own.
        for event in work.follow_ups:
            if isinstance(event, Event):
                for participant in self._participants[type(event)]:
                    await participant(work, event)

    async def _set_aside(
        self, session: RedisSession, damage: Sequence[Damage], then: Sequence[Command] = ()
    ) -> None:
        work = self._begin(session)
        set_aside(work, damage, self.prefix)
        work.writes += then
        await self._let_others_join(work)
        await self._commit(session, Commit(work, None, reported=True), math.inf)

    async def _commit(self, session: RedisSession, commit: Commit[Any], deadline: float) -> bool:
        """Send a unit's writes. Return False if another process changed what it read."""
        work = commit.work
        if not work.writes:
            self._publish(work)
            return True
        if deadline != math.inf:
            await self._put_up_fence(session, deadline)
        commit.mark = secrets.token_hex(8)
        commands = [*work.writes, *self._bookkeeping(commit)]
        self._in_doubt = commit
        try:
            replies = await session.execute([with_prefix(self.prefix, each) for each in commands])
        except CommitRefusedError:
            self._in_doubt = None  # settling it would take a write, and so stop every read
            raise
        if replies is not None:
            await self.replicas.confirm()
        self._in_doubt = None
        if replies is None:
            return False
        self.failure = NOTHING
        self._publish(work)
        # Redis has carried out the other commands, so the refused ones follow on empty keys.
        refused = [c for c, reply in zip(commands, replies, strict=True) if is_wrong_type(reply)]
        if refused:
            with contextlib.suppress(RedisDownError):  # the unit itself has landed
                await self._set_aside(session, [Damage(each[1]) for each in refused], refused)
        return True

    async def _put_up_fence(self, session: RedisSession, deadline: float) -> None:
        """Watch a key that will have expired by the time that we give up on the commit."""
        fence = self.prefix + keys.FENCE.of(self.process or _SOLE).name
        life_ms = math.ceil(1000 * min(REPLY_SECONDS, _left(deadline)))
        await session.send([("SET", fence, "", "PX", life_ms), ("WATCH", fence)])
        _left(deadline)

    def _bookkeeping(self, commit: Commit[Any]) -> list[Command]:
        """Return the commands that go with every commit."""
        commands: list[Command] = [("SET", self._last_commit, commit.mark), *self.replicas.mark()]
        if self.process:
            commands.append(announcement(self.process, _written(commit.work)))
        return commands

    async def _settle_doubt(self, session: RedisSession) -> None:
        """Find out whether an unconfirmed commit landed, and see that it cannot land later."""
        if commit := self._in_doubt:
            # Appending nothing counts as a change to a watched key, and leaves the mark there.
            key = self.prefix + self._last_commit
            _, mark = await session.send([("APPEND", key, ""), ("GET", key)])
            self._in_doubt = None
            if mark == commit.mark.encode():
                commit.landed = True
                self._publish(commit.work)

    def _publish(self, work: UnitOfWork) -> None:
        for step in work.follow_ups:
            if isinstance(step, Event):
                self.events.publish(step)
                continue
            try:
                step()
            except Exception as error:
                log_failure("what follows a commit", error)
                self.events.publish(ListenerFailed(error))
        if work.writes:
            self.events.publish(StoreChanged(_written(work), by_colleague=False))


def _written(work: UnitOfWork) -> set[str]:
    return {command[1] for command in work.writes}


def _left(deadline: float) -> float:
    """Return the seconds until a deadline, or refuse the unit if there are none."""
    seconds = deadline - time.monotonic()
    if seconds <= 0:
        raise _too_busy()
    return seconds


def _too_busy() -> UnavailableError:
    return UnavailableError(message("store.too-busy"))
