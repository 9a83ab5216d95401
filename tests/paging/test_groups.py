"""Giving out radio groups."""

from hypothesis import given
from hypothesis import strategies as st

from shirei.kinds import Channel
from shirei.paging.rules import groups


@given(st.lists(st.integers(0, 5), max_size=40))
def test_no_two_open_cases_share_a_group_and_none_gets_a_fixed_one(steps):
    state, held = groups.RadioGroups(), {}
    for case in map(str, steps):
        if case in held:
            state = groups.free_groups(state, case)
            del held[case]
        else:
            state, group = groups.take_group(state, Channel.FIRE, case, 4, barred={2})
            free = {1, 3, 4} - set(held.values())
            assert group in (free or {None})
            held[case] = group


def test_a_radio_counts_as_on_its_group_until_it_has_surely_been_told_otherwise():
    state = groups.will_tell(groups.will_tell(groups.RadioGroups(), ["r"], 1), ["r"], 2)
    assert state.tuned == {"r": (1, 2)}
    state = groups.told(state, ["r"], 2, joined=True)
    assert state.tuned == {"r": (2,)}
    assert groups.told(state, ["r"], 2, joined=False).tuned == {}
