"""This module works out which times are surely old, from what the clock has shown so far.

The clock's past is a list of spans, in each of which it ran steadily. A time is old if the clock
showed it long enough ago, counting only the time within spans, and has not shown it again since.
So no jump makes anything older, in either direction.

While the machine is off, nothing measures the time, and a long outage looks just like a jump. It
is believed once the service has run for `PROBATION` and the clock has not been put back.
"""

import math
from collections.abc import Sequence
from datetime import timedelta

from shirei.values import Value

PROBATION = timedelta(days=7)
# The clock runs on while a sweep is made, and what is stored meanwhile is new.
_AHEAD_SECONDS = 86400

Period = tuple[float, float]  # the timestamps from one up to another


class Span(Value):
    """A span is a stretch of time in which the clock did not jump, by the timestamps it showed."""

    start: float
    end: float
    follows_outage: bool = False  # nothing measured the time since the span before


def older_than(age: timedelta, spans: Sequence[Span]) -> list[Period]:
    """Return the periods whose times are surely as old as `age`, in order.

    The last span ends now. The first is taken to reach back for ever.
    """
    now, wanted = spans[-1].end, age.total_seconds()
    old: list[Period] = []
    recent: list[Period] = [(now, now + _AHEAD_SECONDS)]
    passed = 0.0  # since the end of the span in hand
    for place, span in reversed(list(enumerate(spans))):
        start = span.start if place else -math.inf
        earlier_end = spans[place - 1].end if place else start
        since_start = passed + span.end - start
        if place and span.follows_outage and since_start >= PROBATION.total_seconds():
            start -= max(0, min(start - earlier_end, now - earlier_end - since_start))
        turn = max(start, span.end - max(0, wanted - passed))
        old.append((start, turn))
        recent.append((turn, span.end))
        passed += span.end - start
        if passed >= wanted:  # another machine's clock may have shown what ours jumped over
            old.append((earlier_end, start))
    for begin, end in (each for each in recent if each[0] < each[1]):
        parts = (((low, min(high, begin)), (max(low, end), high)) for low, high in old)
        old = [(low, high) for pair in parts for low, high in pair if low < high]
    return _joined(old)


def is_within(timestamp: float, periods: Sequence[Period]) -> bool:
    """Return whether a timestamp lies in any of some periods."""
    return any(since <= timestamp < before for since, before in periods)


def _joined(periods: Sequence[Period]) -> list[Period]:
    joined: list[Period] = []
    for since, before in sorted(periods):
        if joined and since <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(before, joined[-1][1])
        else:
            joined.append((since, before))
    return joined
