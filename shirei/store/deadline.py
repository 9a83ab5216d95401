"""This module limits how long a request's units of work may take.

So none lands after its sender has given up.
"""

import contextlib
import time
from collections.abc import Iterator
from contextvars import ContextVar

# The command line waits 15 s for a reply, and a page 20 s.
USUAL_SECONDS = 10.0

# The list is emptied when its block ends, because a task that was started there has a copy of it.
_deadline: ContextVar[list[float] | None] = ContextVar("deadline", default=None)


@contextlib.contextmanager
def within(seconds: float) -> Iterator[None]:
    """Refuse any unit of work in this block that could not be committed within some seconds."""
    deadline = [time.monotonic() + seconds]
    token = _deadline.set(deadline)
    try:
        yield
    finally:
        deadline.clear()
        _deadline.reset(token)


def next_deadline() -> float:
    """Return the monotonic time by which a unit of work that begins now must be committed."""
    return min([time.monotonic() + USUAL_SECONDS, *(_deadline.get() or ())])
