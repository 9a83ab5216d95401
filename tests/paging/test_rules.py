"""Which rooms sound, whose turn it is, and who counts as turned out."""

import itertools
from datetime import timedelta

import pytest

from shirei.cases.rules.turnout import Turnout, claim, with_arrival
from shirei.fleet.rules.presence import Presence, with_reading
from shirei.kinds import PageEvent
from shirei.paging import plan
from shirei.paging.rooms import speakers_to_sound
from shirei.paging.rules.scheduling import DeliveryJob, next_moves
from tests.support.cases import NOW

EVERY_ROOM = {"office", "dorm1", "dorm2", "garage"}


def rooms(site, event=PageEvent.ORDER, people=("a",), dead=(), now=NOW, swiped=0, heartbeat=0):
    presence = with_reading(Presence(), "dorm1", now - timedelta(hours=swiped), entered=["a"])
    for room in EVERY_ROOM:
        presence = with_reading(presence, room, now - timedelta(seconds=heartbeat))
    speakers = speakers_to_sound(site, "nakahara", event, people, presence, dead, now)
    return {id.removeprefix("nakahara-") for id in speakers}


@pytest.mark.parametrize(
    ("state", "expected"),
    [
        ({}, {"dorm1"}),
        ({"now": NOW.replace(hour=22)}, {"dorm1"}),
        ({"now": NOW.replace(hour=6)}, EVERY_ROOM),
        ({"now": NOW.replace(hour=12), "event": PageEvent.REPEAT}, {"dorm1"}),
        ({"people": ("a", "never seen")}, EVERY_ROOM),
        ({"people": None}, EVERY_ROOM),
        ({"swiped": 11}, EVERY_ROOM),
        ({"heartbeat": 91}, EVERY_ROOM),
        ({"dead": {"nakahara-dorm1"}}, EVERY_ROOM),
        ({"event": PageEvent.EARTHQUAKE}, EVERY_ROOM),
        ({"event": PageEvent.ROUTINE, "people": (), "heartbeat": 91}, {"garage"}),
    ],
)
def test_which_rooms_sound(sample, state, expected):
    assert rooms(sample, **state) == expected


def page(event, case, *speakers):
    said = plan.Announcement(case, event, None, "")
    return [DeliveryJob(each) for each in plan.to_station(said, "s", speakers or ["x"])]


URGENCY = (PageEvent.EARTHQUAKE, PageEvent.ORDER, PageEvent.PRE_ALERT, PageEvent.ROUTINE)


@pytest.mark.parametrize(("playing", "new"), list(itertools.product(URGENCY, repeat=2)))
def test_only_a_more_urgent_page_interrupts(playing, new):
    [first], [second] = page(playing, "1"), page(new, "2")
    first.running = True
    interrupts = URGENCY.index(new) < URGENCY.index(playing)
    assert next_moves([first, second], 0) == ([first] * interrupts, [])


def test_waiting_pages_go_by_urgency_and_then_by_age():
    jobs = [page(event, str(n))[0] for n, event in enumerate([*reversed(URGENCY), PageEvent.ORDER])]
    played = []
    while jobs:
        [job] = next_moves(jobs, 0).start
        jobs.remove(job)
        played.append(job.delivery.case)
    assert played == ["3", "2", "4", "1", "0"]


def test_a_speaker_in_trouble_holds_up_only_itself():
    [failing], later = page(PageEvent.ORDER, "1", "x"), page(PageEvent.ORDER, "2", "x", "y")
    failing.running = True
    assert next_moves([failing, *later], 0).start == []
    failing.failures = 1
    assert next_moves([failing, *later], 0).start == later[1:]


def turnout(*crew):
    return Turnout(station="s", units=(), crew=crew, needed=2, ordered_at=NOW, repeat_at=NOW)


def test_with_enough_people_in_the_garage_nobody_is_paged_again():
    one = with_arrival(with_arrival(turnout("a", "b"), "a", NOW), "a", NOW)
    assert (one.repeat_at, one.stragglers) == (NOW, ["b"])
    out = with_arrival(one, "stand-in", NOW + timedelta(seconds=42))
    assert (out.repeat_at, out.seconds) == (None, 42)


def test_an_arrival_counts_for_one_case_alone():
    turnouts = [turnout("a", "b"), turnout("c", "d")]
    assert [claim(turnouts, who, [True, True]) for who in ("c", "stand-in")] == [1, 0]
    assert claim(turnouts, "stand-in", [False, False]) is None
