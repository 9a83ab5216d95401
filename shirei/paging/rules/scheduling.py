"""This module decides whose turn it is in one lane: a station's speakers or a radio channel."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from shirei.kinds import PageEvent
from shirei.messages import Message
from shirei.paging.rules.attempts import Attempt, Ending
from shirei.paging.rules.delivery import Audience, Delivery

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
_UNTRIED = Attempt(Ending.NOT_YET)


@dataclass(eq=False)
class DeliveryJob:
    """A job is a delivery in the queue, with how far it has got. None of that is stored."""

    delivery: Delivery
    last: Attempt = _UNTRIED  # with `answered` set if any attempt was
    running: bool = False
    stopping: bool = False
    failures: int = 0
    known_dead: bool = False
    has_sound: bool = True
    not_before: float = 0
    withdrawn: Message | None = None  # why it is no longer wanted
    on_stop: Callable[[], object] = lambda: None

    def stop(self) -> None:
        """Ask the attempt that is under way to end."""
        if self.running and not self.stopping:
            self.stopping = True
            self.on_stop()

    @property
    def was_tried(self) -> bool:
        """Return whether an attempt has been answered, or has failed."""
        return self.last.answered or bool(self.last.cause)

    @property
    def holds_lane(self) -> bool:
        """Return whether other pages wait for this job.

        A speaker in trouble holds up only itself.
        """
        return not self.failures and not self.known_dead


class Moves(NamedTuple):
    """The moves say which jobs a lane should stop or start now."""

    stop: list[DeliveryJob]
    start: list[DeliveryJob]  # one take, to begin together


def is_pressing(delivery: Delivery) -> bool:
    """Return whether a delivery is of an order or a warning, and so goes before a pre-alert."""
    return PRIORITY[delivery.event] < PRIORITY[PageEvent.PRE_ALERT]


def next_moves(jobs: Sequence[DeliveryJob], now: float) -> Moves:
    """Return the attempts to interrupt, or if there are none, the next take to begin."""
    running = [job for job in jobs if job.running]
    first_of: dict[tuple[str, str], Delivery] = {}
    for job in sorted(jobs, key=lambda job: job.delivery.id):
        first_of.setdefault(_thread(job.delivery), job.delivery)
    in_turn = [
        job
        for job in jobs
        if not job.running
        and job.has_sound
        and first_of[_thread(job.delivery)].page == job.delivery.page
    ]
    ready = [job for job in in_turn if job.not_before <= now]

    def outranked(job: DeliveryJob) -> bool:
        return any(_rank(each)[0] < _rank(job)[0] and _clash(each, job) for each in ready)

    if stop := [job for job in running if job.stopping or outranked(job)]:
        return Moves(stop, [])
    clear = [job for job in in_turn if not any(_clash(job, other) for other in running)]
    first = min((job for job in clear if job.not_before <= now), key=_rank, default=None)
    if first is None:
        return Moves([], [])
    soon = [job for job in clear if job.not_before <= now + _TOGETHER_SECONDS]
    return Moves([], [job for job in soon if job.delivery.page == first.delivery.page])


def _thread(delivery: Delivery) -> tuple[str, str]:
    """Return a key that is the same for deliveries that must play in the order planned.

    Those are one case's deliveries to one speaker, or to a whole radio channel.
    """
    at = delivery.endpoint if delivery.audience is Audience.SPEAKER else ""
    return delivery.case or delivery.page, at


def _rank(job: DeliveryJob) -> tuple[int, bool, str]:
    delivery = job.delivery
    can_wait = delivery.audience is Audience.RADIO_ALL or delivery.event is PageEvent.REPEAT
    return PRIORITY[delivery.event], can_wait, delivery.id


def _clash(job: DeliveryJob, running: DeliveryJob) -> bool:
    """Return whether two deliveries of one lane cannot play at the same time."""
    one, other = job.delivery, running.delivery
    if one.audience is not Audience.SPEAKER or one.endpoint == other.endpoint:
        return True
    return one.page != other.page and job.holds_lane and running.holds_lane
