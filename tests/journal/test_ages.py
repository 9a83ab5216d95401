"""Which times count as old, whatever the clock has done."""

from datetime import timedelta

from hypothesis import given
from hypothesis import strategies as st

from shirei.journal.ages import PROBATION, Span, is_within, older_than

DAY = 86400
KEEP = timedelta(days=90)
T = 20_000 * DAY


def span(start, days, *, outage=False):
    return Span(start=T + start * DAY, end=T + (start + days) * DAY, follows_outage=outage)


def old_days(spans, *days):
    return [day for day in days if is_within(T + day * DAY, older_than(KEEP, spans))]


def test_with_a_steady_clock_an_age_is_what_it_seems():
    assert old_days([span(0, 1)], -5000, -89.1, -88.9, 0, 1, 500) == [-5000, -89.1]


def test_a_jump_forward_ages_nothing_and_holds_nothing_back():
    assert old_days([span(-1, 1), span(100, 30)], -61, -59, 0, 50, 100) == [-61]
    assert old_days([span(-1, 1), span(100, 91)], 0, 50, 100.5, 102) == [0, 50, 100.5]


def test_what_was_stored_while_the_clock_was_far_behind_is_kept_and_the_rest_still_goes():
    spans = [span(-1, 1), span(-10_000, 1), span(1, 1)]
    assert old_days(spans, -9999.5, -89, -87, 0) == [-89]


def test_what_was_stored_while_the_clock_was_far_ahead_goes_in_its_time():
    assert old_days([span(-1, 1), span(1000, 1), span(1, 89)], 1000.5) == []
    assert old_days([span(-1, 1), span(1000, 1), span(1, 91)], 1000.5) == [1000.5]


def test_months_of_being_off_are_believed_in_the_end():
    def after(days):
        return old_days([span(-1, 1), span(100, days, outage=True)], -91, -1)

    assert (after(PROBATION.days - 0.1), after(PROBATION.days)) == ([-91], [-91, -1])


def test_a_start_with_a_wrong_clock_is_never_believed_once_that_is_put_right():
    spans = [span(-1, 1), span(100, 1, outage=True), span(1, 30)]
    assert old_days(spans, -60, -58, -1) == [-60]


@given(st.lists(st.tuples(st.integers(-400, 400), st.integers(1, 120)), min_size=1, max_size=6))
def test_no_time_is_old_that_the_clock_has_shown_lately(jumps_and_runs):
    spans, shown, day = [], [], 0
    for jump, run in jumps_and_runs:
        spans.append(span(day := day + jump, run))
        shown += [day + each + 0.5 for each in range(run)]
        day += run
    earlier, lately = shown[: -KEEP.days], shown[-KEEP.days :]
    assert old_days(spans, *lately) == []
    reach_back = range(jumps_and_runs[0][0] - KEEP.days, jumps_and_runs[0][0])
    held = {*lately, day + 0.5, *(each + 0.5 for each in reach_back if len(shown) < KEEP.days)}
    unheld = [each for each in earlier if each not in held]
    assert old_days(spans, *unheld) == unheld
