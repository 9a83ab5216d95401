"""Whose turn it is in one lane: a station's speakers, or a radio channel. No I/O."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from shirei.kinds import PageEvent
from shirei.store.entries import Audience, Receipt

# A page interrupts any with a higher number, which then plays again from its start.
PRIORITY = dict.fromkeys(PageEvent, 2) | {
    PageEvent.EARTHQUAKE: 0,
    PageEvent.TSUNAMI: 1,
    PageEvent.ALL_CLEAR: 1,
    PageEvent.PRE_ALERT: 3,
    PageEvent.ELSEWHERE: 4,
    **dict.fromkeys((PageEvent.CLOSE, PageEvent.ROUTINE, PageEvent.DRILL), 5),
}
# Devices that failed at about the same time are tried again together.
_TOGETHER_SECONDS = 0.3


@dataclass(eq=False)
class QueuedDelivery:
    receipt: Receipt
    running: bool = False
    stopping: bool = False
    failures: int = 0
    known_dead: bool = False
    has_sound: bool = True
    not_before: float = 0
    withdrawn: str = ""  # why it is no longer wanted
    on_stop: Callable[[], object] = lambda: None

    def stop(self) -> None:
        if self.running and not self.stopping:
            self.stopping = True
            self.on_stop()

    @property
    def holds_lane(self) -> bool:
        """A speaker in trouble holds up only itself."""
        return not self.failures and not self.known_dead


class Moves(NamedTuple):
    stop: list[QueuedDelivery]
    start: list[QueuedDelivery]  # one take, to begin together


def next_moves(jobs: Sequence[QueuedDelivery], now: float) -> Moves:
    running = [job for job in jobs if job.running]
    first_of: dict[tuple[str, str], Receipt] = {}
    for job in sorted(jobs, key=lambda job: job.receipt.id):
        first_of.setdefault(_thread(job.receipt), job.receipt)
    in_turn = [
        job
        for job in jobs
        if not job.running
        and job.has_sound
        and first_of[_thread(job.receipt)].page == job.receipt.page
    ]
    ready = [job for job in in_turn if job.not_before <= now]

    def outranked(job: QueuedDelivery) -> bool:
        return any(_rank(each)[0] < _rank(job)[0] and _clash(each, job) for each in ready)

    if stop := [job for job in running if job.stopping or outranked(job)]:
        return Moves(stop, [])
    clear = [job for job in in_turn if not any(_clash(job, other) for other in running)]
    first = min((job for job in clear if job.not_before <= now), key=_rank, default=None)
    if first is None:
        return Moves([], [])
    soon = [job for job in clear if job.not_before <= now + _TOGETHER_SECONDS]
    return Moves([], [job for job in soon if job.receipt.page == first.receipt.page])


def _thread(receipt: Receipt) -> tuple[str, str]:
    """One case's pages keep their order at a speaker, and across a whole radio channel."""
    at = receipt.endpoint if receipt.audience is Audience.SPEAKER else ""
    return receipt.case or receipt.page, at


def _rank(job: QueuedDelivery) -> tuple[int, bool, str]:
    receipt = job.receipt
    can_wait = receipt.audience is Audience.RADIO_ALL or receipt.event is PageEvent.REPEAT
    return PRIORITY[receipt.event], can_wait, receipt.id


def _clash(job: QueuedDelivery, running: QueuedDelivery) -> bool:
    one, other = job.receipt, running.receipt
    if one.audience is not Audience.SPEAKER or one.endpoint == other.endpoint:
        return True
    return one.page != other.page and job.holds_lane and running.holds_lane
