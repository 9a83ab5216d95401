"""This module queues the units of work that nobody waits for, and waits out a store that is down.

There are two lanes, and each keeps its order. What a dispatcher needs now, such as the case of an
answered call, is added to the first. Bookkeeping is deferred to the second, which is served only
when the first is empty, and many units to a commit.

A unit may say what it is `about`, such as a case or a caller. It then never overtakes a deferred
unit about the same thing, but takes that along.
"""

import asyncio
import contextlib
import itertools
import time
from collections import OrderedDict
from collections.abc import AsyncIterator, Callable, Collection, Sequence
from dataclasses import dataclass, field

from shirei.errors import UnavailableError
from shirei.events import log_failure
from shirei.messages import message
from shirei.priority import Priority, at_priority, give_way
from shirei.store import journal
from shirei.store.session import Command
from shirei.store.set_aside import keep_aside
from shirei.store.store import Commit, InDoubtError, NewerFormatError, Store, Work
from shirei.store.unit_of_work import UnitOfWork

LIMIT = 100_000  # of each lane
_RETRY_SECONDS = 0.25
# A commit of deferred units ends at this many, or once it has taken this much of the processor.
_BATCH, _BATCH_SECONDS = 24, 0.002
# Once it is this far behind, it gives way only for a moment, and so goes on through a long surge.
_BEHIND_SECONDS, _MOMENT_SECONDS = 10, 0.025
_MOMENTS = 10  # for which it gives way until then


@dataclass(eq=False, slots=True)
class _Unit:
    number: int
    function: Work[object]
    about: Collection[str]
    reads: Sequence[Command]
    added_at: float = field(default_factory=time.monotonic)


_Lane = OrderedDict[int, _Unit]  # by number


class Backlog:
    """The backlog commits each queued unit of work exactly once.

    `dropped` counts those that overflowed or were faulty.
    """

    def __init__(self, store: Store, limit: int = LIMIT) -> None:
        self._store = store
        self._limit = limit
        self._added = 0
        self._prompt: _Lane = OrderedDict()
        self._deferred: _Lane = OrderedDict()
        self._deferred_about: dict[str, _Lane] = {}
        self._has_work = asyncio.Event()
        self._progressed = asyncio.Event()
        self.dropped = 0

    @property
    def size(self) -> int:
        """Return how many units are waiting."""
        return len(self._prompt) + len(self._deferred)

    def age_seconds(self, *, deferred: bool) -> float:
        """Return how long the oldest unit in a lane has waited."""
        lane = self._deferred if deferred else self._prompt
        return time.monotonic() - _first(lane).added_at if lane else 0

    def add(self, function: Work[object], about: Collection[str] = ()) -> bool:
        """Queue a unit of work. Whatever is to follow it must be emitted from inside it.

        Return whether there was room for it.
        """
        return self._queue(self._prompt, function, about, ()) is not None

    def defer(
        self, function: Work[object], about: Collection[str] = (), reads: Sequence[Command] = ()
    ) -> bool:
        """Queue bookkeeping, as `add` does. It may share its unit of work with other functions.

        `reads` are those that it is sure to make, which are then made together with the others'.
        """
        unit = self._queue(self._deferred, function, about, reads)
        if unit:
            for subject in about:
                self._deferred_about.setdefault(subject, OrderedDict())[unit.number] = unit
        return unit is not None

    def write(self, writes: Callable[[UnitOfWork], object]) -> None:
        """Queue a unit of work that reads nothing."""
        self.add(writing(writes))

    def note(self, entry: journal.JournalEntry) -> None:
        """Queue an entry for the journal."""
        about = [entry.case] if entry.case else []
        self.add(writing(lambda work: journal.append(work, entry)), about)

    def keep_aside(self, name: str, text: str) -> None:
        """Queue a text that was found unreadable outside the store, to be kept with an alarm."""
        self.write(lambda work: keep_aside(work, name, text))

    async def caught_up(self, *, deferred: bool = False) -> None:
        """Wait for all that was added before, and if asked for all that was deferred too."""
        lanes, last = [self._prompt, self._deferred] if deferred else [self._prompt], self._added
        while any(lane and _first(lane).number <= last for lane in lanes):
            self._progressed.clear()
            await self._progressed.wait()

    async def flushed(self) -> None:
        """Wait for all that was queued before. Raise UnavailableError if some was dropped."""
        async with self.flushing():
            pass

    @contextlib.asynccontextmanager
    async def flushing(self) -> AsyncIterator[None]:
        """Flush at the end of a block. What is dropped during the block counts too."""
        dropped = self.dropped
        yield
        await self.caught_up(deferred=True)
        if self.dropped != dropped:
            raise UnavailableError(message("store.backlog-full"))

    async def run(self) -> None:
        """Work through the queue until cancelled."""
        while True:
            while not self.size:
                self._has_work.clear()
                await self._has_work.wait()
            if not self._prompt:
                with at_priority(Priority.BOOKKEEPING):
                    await self._give_way_to_others()
                    if not self._prompt:
                        await self._commit(list(itertools.islice(self._deferred.values(), _BATCH)))
                        continue
            with at_priority(Priority.CASES):
                await give_way()
                await self._commit(self._with_those_before(_first(self._prompt)))

    async def _give_way_to_others(self) -> None:
        """Wait for a pause in the other work, a moment at a time, unless a prompt unit comes."""
        is_behind = self.age_seconds(deferred=True) > _BEHIND_SECONDS
        for _ in range(1 if is_behind else _MOMENTS):
            if await give_way(_MOMENT_SECONDS) or self._prompt:
                return

    def _queue(
        self, lane: _Lane, function: Work[object], about: Collection[str], reads: Sequence[Command]
    ) -> _Unit | None:
        if len(lane) >= self._limit:
            self.dropped += 1
            return None
        self._added += 1
        lane[self._added] = unit = _Unit(self._added, function, about, reads)
        self._has_work.set()
        return unit

    def _with_those_before(self, unit: _Unit) -> list[_Unit]:
        """Return a unit behind the deferred ones that it must not overtake, nor they others."""
        found = {unit.number: unit}
        subjects = list(unit.about)
        for subject in subjects:  # the list grows while it is walked
            for each in self._deferred_about.get(subject, {}).values():
                if each.number < unit.number and each.number not in found:
                    found[each.number] = each
                    subjects += (other for other in each.about if other not in subjects)
        return [found[number] for number in sorted(found)[:_BATCH]]

    async def _commit(self, units: Sequence[_Unit]) -> None:
        """Commit the first few of some units. One that is faulty takes no other with it."""
        try:
            done = await self._commit_once(units)
        except Exception as error:
            if len(units) > 1:
                for unit in units:
                    await self._commit([unit])
                return
            log_failure("a write to the store", error)
            self.dropped += 1
            done = 1
        for unit in units[:done]:
            self._remove(unit)
        self._progressed.set()

    def _remove(self, unit: _Unit) -> None:
        if self._prompt.pop(unit.number, None):
            return
        del self._deferred[unit.number]
        for subject in set(unit.about):
            del self._deferred_about[subject][unit.number]
            if not self._deferred_about[subject]:
                del self._deferred_about[subject]

    async def _commit_once(self, units: Sequence[_Unit]) -> int:
        """Commit as many of some units as there is time for, and return how many that was."""
        in_doubt: Commit[int] | None = None

        async def unless_landed(work: UnitOfWork) -> int:
            # The store settles a doubt before it begins the next unit.
            if in_doubt and in_doubt.landed:
                return in_doubt.result
            await work.read_ahead(command for unit in units for command in unit.reads)
            enough_at = time.thread_time() + _BATCH_SECONDS
            for done, unit in enumerate(units, 1):
                await unit.function(work)
                if time.thread_time() > enough_at:
                    return done
            return len(units)

        while True:
            try:
                return await self._store.transact(unless_landed, patient=True)
            except InDoubtError as error:
                in_doubt = error.commit
            except (UnavailableError, NewerFormatError):
                pass
            await asyncio.sleep(_RETRY_SECONDS)


def writing(writes: Callable[[UnitOfWork], object]) -> Work[None]:
    """Make a unit of work of a function that reads nothing."""

    async def function(work: UnitOfWork) -> None:
        writes(work)

    return function


def _first(lane: _Lane) -> _Unit:
    return next(iter(lane.values()))
