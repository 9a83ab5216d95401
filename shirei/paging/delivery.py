"""Playing pending pages in their turn. Every page ends in a receipt."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Iterable, Sequence
from typing import Protocol

from shirei.kinds import URGENT_WARNINGS, PageEvent
from shirei.paging.rules.attempts import FINAL_STATE, MAX_FAILURES, SECONDS_TO_NEXT, Attempt, Ending
from shirei.paging.rules.scheduling import QueuedDelivery, next_moves
from shirei.store.entries import PageState, Receipt
from shirei.tasks import end
from shirei.values import japan_now

log = logging.getLogger(__name__)

# In a flood of calls, a station would otherwise hear pre-alerts for minutes afterwards.
PRE_ALERT_WAIT_SECONDS = 60
_LOOK_SECONDS = 0.1


class Courier(Protocol):
    """Its attempts end early once `job.stopping` is set."""

    def is_dead(self, receipt: Receipt) -> bool: ...

    def is_ready(self, receipt: Receipt) -> bool: ...

    def play(self, take: Sequence[QueuedDelivery]) -> list[Awaitable[Attempt]]: ...

    def find(self, job: QueuedDelivery) -> Awaitable[Attempt]: ...


class Pager:
    def __init__(
        self,
        courier: Courier,
        give_up_seconds: Callable[[], float],
        on_receipt: Callable[[Receipt], None],
        on_held: Callable[[], None],
        may_play: Callable[[], bool] = lambda: True,
    ) -> None:
        self._courier = courier
        self._give_up_seconds = give_up_seconds
        self._on_receipt = on_receipt
        self._on_held = on_held
        self._may_play = may_play
        self._lanes: dict[str, list[QueuedDelivery]] = {}
        self._attempts: set[asyncio.Task[None]] = set()

    @property
    def pending(self) -> list[Receipt]:
        return [job.receipt for jobs in self._lanes.values() for job in jobs]

    def submit(self, receipts: Iterable[Receipt], *, inherited: bool = False) -> None:
        """An `inherited` page is an earlier process's, which may have played or be playing."""
        lanes = set()
        for job in map(QueuedDelivery, receipts):
            self._lanes.setdefault(job.receipt.lane, []).append(job)
            lanes.add(job.receipt.lane)
            if inherited:
                self._begin(job, self._courier.find(job))
        for lane in lanes:
            self._advance(lane)

    def withdraw(self, cause_of: Callable[[Receipt], str | None]) -> None:
        for jobs in self._lanes.values():
            for job in jobs:
                if cause := cause_of(job.receipt):
                    job.withdrawn = cause
                    job.stop()

    async def run(self) -> None:
        try:
            while True:
                for lane in list(self._lanes):
                    self._advance(lane)
                await asyncio.sleep(_LOOK_SECONDS)
        finally:
            await self.let_go()

    async def let_go(self) -> None:
        """Of every page, with no receipt, so that it stays pending for whoever leads next."""
        self._lanes = {}
        await end(*self._attempts)

    def _advance(self, lane: str) -> None:
        if not self._may_play():
            return
        jobs, now = self._lanes.get(lane, []), time.monotonic()
        for job in list(jobs):
            self._review(job)
        while True:
            stop, start = next_moves(jobs, now)
            for job in stop:
                job.stop()
            if not start:
                break
            for job, attempt in zip(start, self._courier.play(start), strict=True):
                self._begin(job, attempt)
        if not jobs:
            self._lanes.pop(lane, None)

    def _review(self, job: QueuedDelivery) -> None:
        receipt = job.receipt
        age = (japan_now() - receipt.planned_at).total_seconds()
        if job.running:
            return
        if job.withdrawn:
            self._finish(job, PageState.SUPERSEDED, job.withdrawn)
        elif receipt.event is PageEvent.PRE_ALERT and age > PRE_ALERT_WAIT_SECONDS:
            self._finish(job, PageState.SUPERSEDED, "it could not play until it was stale")
        elif receipt.expires_at and japan_now() > receipt.expires_at:
            state = PageState.FAILED if receipt.event in URGENT_WARNINGS else PageState.SUPERSEDED
            self._finish(job, state, receipt.cause or "it could not play until it was stale")
        elif age > self._give_up_seconds():
            cause = receipt.cause or "its turn did not come"
            self._finish(job, PageState.FAILED, f"given up after {age:.0f} s: {cause}")
        else:
            job.known_dead = self._courier.is_dead(receipt)
            job.has_sound = self._courier.is_ready(receipt)

    def _begin(self, job: QueuedDelivery, attempt: Awaitable[Attempt]) -> None:
        job.running = True
        task = asyncio.create_task(self._see_through(job, attempt))
        self._attempts.add(task)
        task.add_done_callback(self._attempts.discard)

    async def _see_through(self, job: QueuedDelivery, awaitable: Awaitable[Attempt]) -> None:
        try:
            attempt = await awaitable
        except Exception as error:
            log.exception("a page failed")
            attempt = Attempt(Ending.FAILED, f"Shirei failed ({type(error).__name__})")
        ending = attempt.ending
        if job.stopping and ending is Ending.FAILED:
            ending, attempt = Ending.NOT_YET, attempt._replace(cause="")
        job.running = job.stopping = False
        job.failures += ending is Ending.FAILED
        job.receipt = job.receipt.but(
            answered=job.receipt.answered or attempt.answered,
            second_circuit=attempt.second_circuit,
            cause=attempt.cause,
        )
        if ending in FINAL_STATE or job.failures >= MAX_FAILURES:
            self._finish(job, FINAL_STATE.get(ending, PageState.FAILED), attempt.cause)
        else:
            job.not_before = time.monotonic() + SECONDS_TO_NEXT[ending]
            if ending is Ending.HELD:
                self._on_held()
        # The others of its take end within moments, and the next take should find them all free.
        asyncio.get_running_loop().call_later(0.02, self._advance, job.receipt.lane)

    def _finish(self, job: QueuedDelivery, state: PageState, cause: str) -> None:
        self._lanes[job.receipt.lane].remove(job)
        ended = job.receipt.but(state=state, cause=cause, ended_at=japan_now(), bulletin="")
        self._on_receipt(ended)
