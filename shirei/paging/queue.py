"""This module gives each delivery its turn, and tries it again until it has an outcome."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Awaitable, Callable, Collection, Iterable, Sequence

from shirei.clock import time_since
from shirei.events import Events, log_failure
from shirei.kinds import URGENT_WARNINGS, PageEvent
from shirei.messages import NOTHING, Message, message
from shirei.paging.events import CauseOf, DeliveriesHeld, DeliveryEnded
from shirei.paging.rules.attempts import FINAL_STATE, MAX_FAILURES, SECONDS_TO_NEXT, Attempt, Ending
from shirei.paging.rules.delivery import Delivery, Outcome, PageState
from shirei.paging.rules.scheduling import DeliveryJob, is_pressing, next_moves
from shirei.paging.transports import Transport
from shirei.priority import leave_to_asterisk
from shirei.site.live import LiveSite
from shirei.tasks import end

# In a flood of calls, a station would otherwise hear pre-alerts for minutes afterwards.
PRE_ALERT_WAIT_SECONDS = 60
_LOOK_SECONDS = 0.1
_RINGING_SECONDS = 0.04  # in which Asterisk rings a station's speakers and starts the tone
# The others of a take end within moments, and the next take should find them all free.
_TAKE_ENDS_SECONDS = 0.02


class DeliveryQueue:
    """The queue holds the deliveries that have not ended, by lane, and starts each in its turn.

    Each attempt goes to the first transport that takes it.
    """

    def __init__(
        self,
        site: LiveSite,
        transports: Sequence[Transport],
        events: Events,
        may_play: Callable[[], bool],
    ) -> None:
        self._site = site
        self._transports = transports
        self._events = events
        self._may_play = may_play
        self._lanes: dict[str, list[DeliveryJob]] = {}
        self._attempts: set[asyncio.Task[None]] = set()

    @property
    def deliveries(self) -> list[Delivery]:
        """Return all the deliveries that have not ended."""
        return [job.delivery for jobs in self._lanes.values() for job in jobs]

    def waits(self) -> list[float]:
        """Return the seconds for which each order or warning has waited for its first turn."""
        return [
            time_since(job.delivery.planned_at).total_seconds()
            for jobs in self._lanes.values()
            for job in jobs
            if is_pressing(job.delivery) and not (job.running or job.was_tried or job.known_dead)
        ]

    def add(self, deliveries: Iterable[Delivery], *, inherited: bool = False) -> None:
        """Queue deliveries. An `inherited` one is another process's, and may have played."""
        lanes = set()
        for job in map(DeliveryJob, deliveries):
            self._lanes.setdefault(job.delivery.lane, []).append(job)
            lanes.add(job.delivery.lane)
            if inherited:
                self._begin(job, self._find(job))
        for lane in lanes:
            self._advance(lane)

    def withdraw(self, cause_of: CauseOf) -> None:
        """Stop the deliveries that are no longer wanted. Each still gets its outcome."""
        for jobs in self._lanes.values():
            for job in jobs:
                if cause := cause_of(job.delivery):
                    job.withdrawn = cause
                    job.stop()

    async def run(self) -> None:
        """Keep every lane moving until cancelled."""
        try:
            while True:
                for lane in list(self._lanes):
                    self._advance(lane)
                await asyncio.sleep(_LOOK_SECONDS)
        finally:
            await self.drop_all()

    async def drop_all(self) -> None:
        """Drop every delivery without an outcome, so that the next leader plays it."""
        self._lanes = {}
        await end(*self._attempts)

    async def tidy(self, in_hand: Collection[str]) -> None:
        """Have each transport forget the deliveries whose outcomes are in the store."""
        for transport in self._transports:
            await transport.tidy(in_hand)

    def _advance(self, lane: str) -> None:
        """End what has waited too long, interrupt what is outranked, and start what is due."""
        if not self._may_play():
            return
        jobs, now = self._lanes.get(lane, []), time.monotonic()
        for job in [each for each in jobs if not each.running]:
            self._review(job)
        while True:
            stop, start = next_moves(jobs, now)
            for job in stop:
                job.stop()
            if not start:
                break
            self._start(start)
        if not jobs:
            self._lanes.pop(lane, None)

    def _review(self, job: DeliveryJob) -> None:
        delivery = job.delivery
        waited = time_since(delivery.planned_at)
        age = waited.total_seconds()
        if job.withdrawn:
            self._finish(job, PageState.SUPERSEDED, job.withdrawn)
        elif delivery.event is PageEvent.PRE_ALERT and age > PRE_ALERT_WAIT_SECONDS:
            self._finish(job, PageState.SUPERSEDED, message("paging.stale"))
        elif delivery.expires_at and delivery.planned_at + waited > delivery.expires_at:
            state = PageState.FAILED if delivery.event in URGENT_WARNINGS else PageState.SUPERSEDED
            self._finish(job, state, job.last.cause or message("paging.stale"))
        elif age > self._site().settings.paging.give_up_seconds:
            cause = job.last.cause or message("paging.no-turn")
            self._finish(job, PageState.FAILED, message("paging.given-up", age=age, cause=cause))
        else:
            transport = self._transport_for(job)
            job.known_dead = transport.is_dead(delivery)
            job.has_sound = transport.is_ready(job)

    def _transport_for(self, job: DeliveryJob) -> Transport:
        return next(each for each in self._transports if each.takes(job))

    def _start(self, take: Sequence[DeliveryJob]) -> None:
        if is_pressing(take[0].delivery):
            leave_to_asterisk(_RINGING_SECONDS)
        by_transport: dict[Transport, list[DeliveryJob]] = defaultdict(list)
        for job in take:
            by_transport[self._transport_for(job)].append(job)
        for transport, jobs in by_transport.items():
            for job, attempt in zip(jobs, transport.play(jobs), strict=True):
                self._begin(job, attempt)

    async def _find(self, job: DeliveryJob) -> Attempt:
        for transport in self._transports:
            if attempt := await transport.find(job):
                return attempt
        return Attempt(Ending.NOT_YET)

    def _begin(self, job: DeliveryJob, attempt: Awaitable[Attempt]) -> None:
        job.running = True
        task = asyncio.create_task(self._see_through(job, attempt))
        self._attempts.add(task)
        task.add_done_callback(self._attempts.discard)

    async def _see_through(self, job: DeliveryJob, awaitable: Awaitable[Attempt]) -> None:
        """Wait for an attempt, and then end the delivery or set the time of its next one."""
        try:
            attempt = await awaitable
        except Exception as error:
            log_failure("a page", error)
            attempt = Attempt(Ending.FAILED, message("paging.failed", error=type(error).__name__))
        if job.stopping and attempt.ending is Ending.FAILED:
            attempt = attempt._replace(ending=Ending.NOT_YET, cause=NOTHING)
        job.running = job.stopping = False
        job.failures += attempt.ending is Ending.FAILED
        job.last = attempt._replace(answered=job.last.answered or attempt.answered)
        if attempt.ending in FINAL_STATE or job.failures >= MAX_FAILURES:
            self._finish(job, FINAL_STATE.get(attempt.ending, PageState.FAILED), attempt.cause)
        else:
            job.not_before = time.monotonic() + SECONDS_TO_NEXT[attempt.ending]
            if attempt.ending is Ending.HELD:
                self._events.publish(DeliveriesHeld())
        asyncio.get_running_loop().call_later(_TAKE_ENDS_SECONDS, self._advance, job.delivery.lane)

    def _finish(self, job: DeliveryJob, state: PageState, cause: Message) -> None:
        self._lanes[job.delivery.lane].remove(job)
        outcome = Outcome(
            state=state,
            cause=cause,
            answered=job.last.answered,
            second_circuit=job.last.second_circuit,
        )
        self._events.publish(DeliveryEnded(job.delivery, outcome))
