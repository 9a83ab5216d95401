"""More callers than can be held, an Asterisk that dies under them, and running late."""

import contextlib
import re

import httpx
import pytest

from shirei.app.schemas import Status
from shirei.calls.schemas import MissedCalls
from shirei.dialplan import overload
from shirei.doctor import dead_calls
from shirei.errors import ShireiError
from shirei.sandbox.devices.phone import answer_after
from shirei.sandbox.devices.phone_call import PhoneCall
from shirei.sandbox.listening import share_heard
from shirei.sandbox.waiting import until
from shirei.site.folder import load_settings
from tests.support.doctor import edited, failure, finding
from tests.support.faults import frozen, killed
from tests.support.regions import alarm, alarms, converse, desk_talking, desks, new_region, reset
from tests.support.tools import asterisk

pytestmark = pytest.mark.asterisk

WORDS = "ただいま通報が集中しています。おかけ直しください。"
NUMBERS = [f"044000010{n}" for n in range(10)]


@pytest.fixture(scope="module")
async def region(tmp_path_factory):
    """One headquarters with two desks, at which two more callers may wait."""
    calls = {"queue_limit": 2, "overload_announcement": WORDS}
    region = new_region(tmp_path_factory.mktemp("full"), ("kawasaki",), speakers=False, calls=calls)
    region.build(asterisk())
    async with region.running():
        yield region


@pytest.fixture
async def home(region):
    await reset(region)
    return region["kawasaki"]


async def held(home, talking, waiting):
    """Place calls that the desks take, and then calls that wait."""
    for desk in home.phones["desk"].values():
        desk.on_call = lambda call, desk=desk: (
            call.refuse(486) if any(each.talking for each in desk.calls) else PhoneCall.ring(call)
        )
    calls = []
    for number in NUMBERS[:talking]:
        calls.append(home.call(number))
        ringing = await until(
            "a desk to ring",
            lambda number=number: [
                c for c in home.calls_at("desk") if number in c.invite["From"] and not c.status
            ],
        )
        ringing[0].answer()
        await converse(calls[-1], await desk_talking(home, number))
    for number in NUMBERS[talking : talking + waiting]:
        calls.append(call := home.call(number))
        await until("the queue to answer", lambda call=call: call.talking)
    return calls


async def missed(home, count):
    async def listed():
        calls = (await home.api.get(MissedCalls, "missed")).missed
        return len(calls) >= count and {each.caller.number: each.turned_away for each in calls}

    return await until(f"{count} missed calls", listed)


@contextlib.contextmanager
def no_announcement(home):
    sound = home.folder / "asterisk" / overload.announcement_sound(home.site)
    aside = sound.rename(sound.with_suffix(".aside"))
    try:
        yield
    finally:
        aside.rename(sound)


async def test_past_the_limit_a_caller_hears_the_sites_words_and_the_desk_is_told(home):
    calls = await held(home, 2, 2)
    late = home.call(NUMBERS[9])
    await until("the announcement to end", lambda: late.ended)
    assert late.ended_by_far_end
    assert share_heard(late.audio.heard, home.studio.speech(WORDS)) > 0.9
    assert await missed(home, 1) == {NUMBERS[9]: True}
    texts = home.phones["desk"]["1"].texts
    await until("a text", lambda: any("お断り" in each and "1 so far" in each for each in texts))
    assert all(each.talking for each in calls)

    calls[-1].hang_up()
    assert await missed(home, 2) == {NUMBERS[9]: True, NUMBERS[3]: False}
    again = home.call(NUMBERS[9])
    await until("the queue to answer", lambda: again.talking)
    desks(home, answer_after(0))
    for each in calls:
        each.hang_up()
    await desk_talking(home, NUMBERS[9])
    await home.api.post(Status, "alarms", "turned-away", "acknowledge")


async def test_with_no_announcement_and_no_shirei_callers_hear_busy_and_are_listed(home):
    await held(home, 2, 2)
    async with killed(home.shirei, home.start_shirei):
        with no_announcement(home):
            calls = [home.call(number) for number in NUMBERS[4:]]
            await until("their answers", lambda: all(each.ended for each in calls))
    assert {each.status for each in calls} == {486}
    await until("Shirei", home.status)
    assert await missed(home, 6) == dict.fromkeys(NUMBERS[4:], True)
    [told] = [each for each in (await home.status()).alarms if each.id == "turned-away"]
    assert "6 so far" in told.text
    await home.api.post(Status, "alarms", "turned-away", "acknowledge")


async def test_late_calls_are_turned_away_only_in_an_overload_and_with_no_desk_free(home):
    """No test can make Asterisk slow on cue, so here every call counts as late."""
    dialplan, reload = home.folder / "asterisk/shirei_extensions.conf", "dialplan reload"
    late = f"SHIREI_AT}} > {overload.LATE_SECONDS}"

    async def overloaded_until(seconds):
        await home.asterisk.command(f"dialplan set global shirei_overload_at {seconds}")

    async with (
        edited(dialplan, late, "SHIREI_AT} > -1"),
        edited(dialplan, "${EPOCH}", "100", home.asterisk, reload),
    ):
        await overloaded_until(100)
        await held(home, 2, 0)
        with no_announcement(home):
            refused = home.call(NUMBERS[2])
            await until("its answer", lambda: refused.ended)
        assert refused.status == 486
        await overloaded_until(98)
        waiting = home.call(NUMBERS[3])
        await until("the queue to answer", lambda: waiting.talking)
    await home.asterisk.command(reload)
    assert await missed(home, 1) == {NUMBERS[2]: True}
    await home.api.post(Status, "alarms", "turned-away", "acknowledge")


async def test_an_overload_begins_with_many_late_calls_of_which_one_is_very_late(home):
    dialplan = home.folder / "asterisk/shirei_extensions.conf"
    async with (
        edited(dialplan, f"SHIREI_AT}} > {overload.LATE_SECONDS}", "SHIREI_AT} > -1"),
        edited(dialplan, f"SHIREI_AT}} > {overload.VERY_LATE_SECONDS}", "SHIREI_AT} > -1"),
        edited(dialplan, f">= {overload.LATE_CALLS} &", ">= 4 &"),
        edited(dialplan, "${EPOCH}", "200", home.asterisk, "dialplan reload"),
    ):
        await held(home, 2, 1)
        with no_announcement(home):
            fourth = home.call(NUMBERS[3])
            await until("its answer", lambda: fourth.status)
    await home.asterisk.command("dialplan reload")
    assert fourth.status == 486
    await missed(home, 1)
    await home.api.post(Status, "alarms", "turned-away", "acknowledge")


async def test_deep_in_the_queue_a_caller_hears_ringing_and_is_still_answered_in_turn(home):
    dialplan = home.folder / "asterisk/shirei_extensions.conf"
    deep = f"> {home.site.capacity + overload.ON_HOLD} &"
    async with edited(dialplan, deep, "> 3 &", home.asterisk, "dialplan reload"):
        first, _, on_hold = await held(home, 2, 1)
        ringing = home.call(NUMBERS[3])
        await until("two to wait", lambda: stored_as_waiting(home, 2))
        assert ringing.status is None and ringing.reached
        first.hang_up()
        on_hold.hang_up()
        desks(home, answer_after(0))
        await converse(ringing, await desk_talking(home, NUMBERS[3]))


async def test_the_doctor_sees_a_desk_that_is_held_and_a_watch_that_is_not_running(
    home, monkeypatch
):
    await held(home, 1, 0)
    assert (await finding(home.folder, "dead calls")).state == "ok"
    with monkeypatch.context() as patch:
        patch.setattr(dead_calls, "LONGEST_CALL_SECONDS", 0)
        assert "hangup PJSIP/shirei-desk-" in await failure(home.folder, "dead calls", "warning")
    monkeypatch.setattr(dead_calls, "_WATCH_SECONDS", -1)
    channels = await home.asterisk.command("core show channels concise")
    watch = re.search(r"^Local/desks@shirei-watch[^!]*", channels, re.MULTILINE)[0]
    await home.asterisk.command(f"channel request hangup {watch}")
    assert "nothing in Asterisk is watching" in await failure(home.folder, "dead calls")


def forget_calls(home):
    for phone in (phone for kind in home.phones.values() for phone in kind.values()):
        for call in phone.every_call:
            call.end()


async def test_when_asterisk_dies_those_who_waited_are_missed_at_once(region, home):
    await held(home, 2, 2)
    await alarm(home, "waiting")
    async with killed(home.asterisk.process, home.asterisk.start):
        assert await missed(home, 2) == dict.fromkeys(NUMBERS[2:4], False)
        await alarm(home, "waiting", sounding=False)
        await alarm(home, "missed")
        forget_calls(home)
    await region.ready(home)
    assert len(await home.cases()) == 2


async def test_when_both_die_those_who_waited_are_missed_afterwards(region, home):
    await held(home, 2, 2)
    await until("the store", lambda: stored_as_waiting(home, 2))
    async with (
        killed(home.shirei, home.start_shirei),
        killed(home.asterisk.process, home.asterisk.start),
    ):
        forget_calls(home)
    await region.ready(home)
    assert await missed(home, 2) == dict.fromkeys(NUMBERS[2:4], False)
    await alarm(home, "waiting", sounding=False)


async def test_a_restart_of_shirei_takes_nobody_who_still_waits_for_missed(home):
    *_, stays, leaves = await held(home, 2, 2)
    await until("the store", lambda: stored_as_waiting(home, 2))
    async with killed(home.shirei, home.start_shirei):
        leaves.hang_up()
    await until("Shirei", home.status)
    await missed(home, 1)
    await until("a sweep", lambda: is_swept(home))
    assert await missed(home, 1) == {NUMBERS[3]: False}
    assert stays.talking and "waiting" in await alarms(home)


async def is_swept(home):
    return "shirei/ended" not in await home.asterisk.command("database show")


async def metrics(home):
    headers = {"Authorization": f"Bearer {home.api.token}"}
    async with httpx.AsyncClient(trust_env=False) as client:
        return (await client.get(f"{home.console}/metrics", headers=headers)).text


async def stored_as_waiting(home, count):
    text = await metrics(home)
    return "\nshirei_backlog 0.0" in text and f'shirei_calls{{stage="waiting"}} {count}.0' in text


async def test_a_call_that_falls_to_the_guard_is_an_alarm_a_metric_and_a_finding(region, home):
    async with killed(home.shirei, home.start_shirei):
        pass
    await region.ready(home)
    assert (await finding(home.folder, "lateness")).state == "ok"
    with frozen(home.shirei.pid):
        home.call(NUMBERS[0])
        await desk_talking(home)
    texts = home.phones["desk"]["2"].texts
    await until("a text", lambda: any("running late: 1 of the calls" in each for each in texts))
    text = await metrics(home)
    assert 'shirei_late{sign="guard"} 1.0' in text and "shirei_guard_falls_total 1.0" in text
    await home.api.post(Status, "alarms", "late:guard", "acknowledge")
    assert "rang without waiting" in await failure(home.folder, "lateness", "warning")


@pytest.mark.parametrize("words", ["", "_", "잠시 후에"])
def test_an_announcement_that_the_voice_cannot_say_is_refused(folder, words):
    settings = f'headquarters = "kawasaki"\n[calls]\noverload_announcement = "{words}"\n'
    (folder / "site.toml").write_text(settings)
    with pytest.raises(ShireiError, match=r"calls\.overload_announcement.*Japanese"):
        load_settings(folder)
