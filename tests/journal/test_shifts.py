"""How far a stored time has to be moved, after any jumps of the clock."""

import itertools
import time
from datetime import datetime

import pytest

from shirei.clock import Jump, shift_since
from shirei.values import JAPAN

HOUR, MONTHS = 3600, 100 * 86400
APART = 20  # seconds between one jump and the next
STEPS = [
    steps
    for count in (1, 2, 3)
    for steps in itertools.product((HOUR, -HOUR, MONTHS, -MONTHS), repeat=count)
]


@pytest.mark.parametrize("steps", STEPS, ids=str)
def test_a_time_from_between_any_two_jumps_is_moved_by_those_after_it_and_only_once(steps):
    now = time.time()

    def shown(seconds_ago, place):
        return now - seconds_ago - sum(steps[place:])

    ago = [APART * (len(steps) - place) for place in range(len(steps) + 1)]
    jumps = [Jump(shown(ago[at], at), shown(ago[at], at + 1)) for at in range(len(steps))]
    for place in range(len(steps) + 1):
        moment = datetime.fromtimestamp(shown(ago[place] + APART / 2, place), JAPAN)
        shift = shift_since(moment, jumps)
        assert shift.total_seconds() == pytest.approx(sum(steps[place:]), abs=0.01)
        assert not shift_since(moment + shift, jumps[-1:])
