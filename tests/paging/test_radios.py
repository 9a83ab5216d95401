"""Radios behind a gateway with DTMF selection and keying, and one that is a SIP endpoint."""

import itertools

import pytest

from shirei.prompts.tones import Tone, render_lead_in
from shirei.sandbox.listening import share_heard, start_of
from tests.support.pages import (
    NOBORITO,
    TO_KOSUGI,
    TO_NOBORITO,
    act,
    dispatched,
    paging_region,
    running,
    settled,
    share,
)
from tests.support.regions import alarm
from tests.support.sites import write

CALLER = {"name": "見本", "reading": "やまだはなこ"}
NAME = "ヤマダハナコさん。"


@pytest.fixture(scope="module")
async def region(tmp_path_factory):
    region = paging_region(
        tmp_path_factory.mktemp("radios"), radios=True, paging={"radio_groups": 2}
    )
    folder, net = region["kawasaki"].folder, region.network
    (folder / "speakers.csv").unlink()
    write(
        folder,
        radios="id,channel,sip,lead_in,dial,select,key,unkey,join,leave,control\n"
        f"fire,fire,sip:{net}.15:15060,0.8,700,{{group:03}},*,#,A{{radio}}{{group}},B{{radio}},799\n"
        f"ambulance,ambulance,sip:{net}.16:15060,,9{{group}},,,,,,\n",
        radio_sets="id,channel,unit,station,brigade,number,group,sip\n"
        "p1,fire,nakahara-p1,,,11,,\n"
        "base,fire,,tama,,,101,\n"
        "brigade,fire,,,見本中原分団,,102,\n"
        f"a1,ambulance,nakahara-a1,,,,,sip:{net}.17:15060\n"
        f"other,ambulance,minami-a1,,,,,sip:{net}.18:15060\n",
    )
    async with running(region):
        yield region


def one_at_a_time(calls):
    return all(a.audio.arrivals[-1] < b.started_at for a, b in itertools.pairwise(calls))


async def test_a_gateway_is_dialled_told_the_group_keyed_and_released(home):
    case = await dispatched(home, type="fire", **CALLER)
    await settled(home, case)
    await act(home, case, "close")
    await settled(home, case, "close")
    calls = home.phones["radio"]["fire"].calls
    assert [(call.invite.dialled, call.audio.pressed) for call in calls] == [
        ("799", f"A11{case.radio_group}"),
        ("700", f"00{case.radio_group}*#"),
        ("700", "102*#"),  # the brigade's own group; Tama's station is not on the case
        ("700", "000*#"),
        ("700", "000*#"),
        ("799", "B11"),
    ]
    said, (_, group, brigade, everybody, *_) = "コスギマチで火災。", calls
    for call in (group, brigade):
        assert await share(home, call, said + NAME, "fire") == 1
    assert await share(home, everybody, said, "fire") == 1
    assert await share(home, everybody, NAME) < 0.5

    heard, lead_in = group.audio.heard, render_lead_in(0.8)
    (*_, (_, keyed_at), (_, unkeyed_at)) = group.audio.keys
    speech = home.studio.speech(said + NAME)
    assert share_heard(heard, lead_in, at=keyed_at) == 1
    tone_at = keyed_at + len(lead_in)
    assert share_heard(heard, home.studio.tone(Tone.FIRE), at=tone_at) == 1
    assert unkeyed_at >= start_of(heard, speech) + len(speech) - 160


async def test_two_cases_have_two_groups_and_a_third_gets_an_alarm_and_shares_none(home):
    first = await dispatched(home, **CALLER)
    second = await dispatched(home, NOBORITO, **CALLER)
    third = await dispatched(home, "川崎市川崎区南町9-9", **CALLER)
    assert {first.radio_group, second.radio_group, third.radio_group} == {1, 2, None}
    await alarm(home, f"no-group:{third.number}")
    for case in (first, second, third):
        await settled(home, case)

    calls = home.phones["radio"]["ambulance"].calls
    groups = [f"9{case.radio_group}" for case in (first, second)]
    assert [call.invite.dialled for call in calls] == [*groups, "90", "90", "90"]
    assert one_at_a_time(calls)
    assert await share(home, calls[1], TO_NOBORITO + NAME, "ambulance") == 1
    for broadcast in calls[2:]:
        assert await share(home, broadcast, NAME) < 0.5

    # A radio with an address of its own needs no group, and hears its own case alone in full.
    own, *broadcasts = home.phones["radio"]["a1"].calls
    assert await share(home, own, TO_KOSUGI + NAME, "ambulance") == 1
    assert [await share(home, each, NAME) < 0.5 for each in broadcasts] == [True] * 3
    assert (
        await share(home, home.phones["radio"]["other"].calls[0], "ミナミマチで救急。" + NAME) == 1
    )
