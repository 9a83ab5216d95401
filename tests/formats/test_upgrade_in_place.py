"""A site on the first release is upgraded in the middle of a call, and Asterisk is not reloaded."""

import asyncio
import re
from types import SimpleNamespace

import pytest

from shirei.sandbox.devices.phone import answer_when_asked
from shirei.sandbox.devices.sip import display_name, user_of
from shirei.sandbox.waiting import until
from tests.formats.releases import TODAY, MixedRegion
from tests.support.carriers import miss
from tests.support.pages import calls, share
from tests.support.regions import KIZUKI, NAKAHARA, NOBORITO, converse, desk_talking, voice

BROKEN_SPEAKER = "nakahara-garage"


async def shown(home):
    """Return all that the API shows of the site's state."""
    status = await home.get("status")
    return {
        "cases": (await home.get("cases"))["cases"],
        "case": await home.get("cases/1"),
        "stations": status["stations"],
        "alarms": {alarm["id"]: alarm for alarm in status["alarms"]},
        "missed": (await home.get("missed"))["missed"],
        "journal": (await home.get("journal", limit=1000))["entries"],
    }


async def shown_at_rest(home):
    """Wait until a second passes with nothing more written, and return what is shown then."""

    async def unchanged():
        first = await shown(home)
        await asyncio.sleep(1)
        return first if first == await shown(home) else None

    return await until("the site to come to rest", unchanged)


def as_far_as(old, new):
    """Return `new` without the fields that `old` lacks, for a later release may add some."""
    if isinstance(old, dict) and isinstance(new, dict) and old:
        return {key: as_far_as(old[key], new[key]) for key in old if key in new}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return list(map(as_far_as, old, new))
    return new


async def work_a_shift(home):
    """Leave reports, a swipe, a missed call, a failed page and a dispatched case with its call."""
    token = home.tokens["stations"]["tama"]
    report = {"units": {"tama-p1": "out-of-service"}, "crew": {"tama-7": "absent"}}
    await home.post("stations/tama", token, **report)
    token = home.tokens["stations"]["nakahara"]
    await home.post("stations/nakahara/presence", token, room="dorm1", entered=["C1004"])

    await miss(home, NOBORITO)
    await home.wait_for("the missed call", "missed", lambda reply: reply["missed"])
    home.staff_desks(0.05)

    caller = home.call(NAKAHARA)
    desk, case = await desk_talking(home), await home.only_case()
    await converse(caller, desk)
    await home.announced(case, "pre-alert")
    speaker = home.phones["speaker"][BROKEN_SPEAKER]
    speaker.on_call = lambda call: call.refuse(503)
    await home.post("cases/1/dispatch", type="ambulance", note="裏口へ")
    # The crew turns out, so that no timer changes the case while it is being compared.
    await home.post("stations/nakahara/acknowledge", token)
    crew = ["C1001", "C1002", "C1003"]
    await home.post("stations/nakahara/presence", token, room="garage", entered=crew)
    await home.announced(case, "order")
    await home.wait_for(
        "the failed page's alarm to be journalled",
        "journal",
        lambda reply: any(f"page:{BROKEN_SPEAKER}" in str(each) for each in reply["entries"]),
    )
    speaker.on_call = answer_when_asked
    return caller, desk


@pytest.fixture(scope="module")
async def site(first_release, tmp_path_factory):
    """Give the upgraded site, its call, and what the API showed before and after the upgrade."""
    region = MixedRegion(tmp_path_factory.mktemp("upgrade"), kawasaki=first_release)
    home = region["kawasaki"]
    async with region.running():
        for seed, phone in enumerate(
            (*home.phones["carrier"].values(), *home.phones["desk"].values())
        ):
            phone.voice = voice(seed)
        caller, desk = await work_a_shift(home)
        before = await shown_at_rest(home)
        dialplan = await home.asterisk.command("dialplan show")

        await home.shirei.stop(60)
        assert await home.shirei.ended() == 0
        home.release = TODAY
        home.start_shirei()
        await region.ready(home)

        after = await shown_at_rest(home)
        yield SimpleNamespace(home=home, caller=caller, desk=desk, before=before, after=after)
        assert await home.asterisk.command("dialplan show") == dialplan


async def test_the_caller_is_still_talking_to_the_desk_and_the_calls_end_is_recorded(site):
    await converse(site.caller, site.desk)
    assert site.after["case"]["on_the_line"]
    site.caller.hang_up()
    await until("the desk's line to clear", lambda: site.desk.ended)
    ended = ("ended", site.before["case"]["id"])
    await site.home.wait_for(
        "the call's end",
        "journal",
        lambda reply: ended in [(each["event"], each["case"]) for each in reply["entries"]],
    )


def test_the_case_and_its_receipts_are_whole(site):
    case = site.before["case"]
    assert (case["state"], case["units"], case["note"]) == ("dispatched", ["nakahara-a1"], "裏口へ")
    assert {"played", "failed"} <= {each["state"] for each in case["receipts"]}
    for part in ("case", "cases", "missed"):
        assert as_far_as(site.before[part], site.after[part]) == site.before[part]


def test_units_and_people_are_as_they_were_reported(site):
    assert as_far_as(site.before["stations"], site.after["stations"]) == site.before["stations"]
    nakahara, tama = (site.after["stations"][id] for id in ("nakahara", "tama"))
    assert nakahara["units"] == {"nakahara-p1": "available", "nakahara-a1": "dispatched"}
    assert nakahara["crew"]["nakahara-1"] == "dispatched"
    assert nakahara["rooms"]["nakahara-4"] == "dorm1"
    assert (tama["units"]["tama-p1"], tama["crew"]["tama-7"]) == ("out-of-service", "absent")


@pytest.mark.parametrize(
    ("id", "japanese"), [("missed", "通報"), (f"page:{BROKEN_SPEAKER}", f"{BROKEN_SPEAKER}.*放送")]
)
def test_an_alarm_still_sounds_in_both_languages(site, id, japanese):
    old, new = site.before["alarms"][id], site.after["alarms"][id]
    assert (new["raised_at"], new["text"]) == (old["raised_at"], old["text"])
    assert re.search(japanese, new["text_ja"])


def test_the_journal_is_whole_and_no_step_of_the_call_is_recorded_twice(site):
    old, new = site.before["journal"], site.after["journal"]
    assert as_far_as(old, new[: len(old)]) == old
    assert [each for each in new[len(old) :] if each["case"]] == []


async def test_a_new_call_is_routed_by_shirei_through_the_old_dialplan(site):
    caller = site.home.call(KIZUKI)
    desk = await desk_talking(site.home, KIZUKI)
    # The dialplan's own fallback rings the desk too, but cannot name the place.
    assert display_name(desk.invite["From"]) == "119 中原区木月4丁目99番9号"
    assert user_of(desk.invite["From"]) == KIZUKI
    await converse(caller, desk)
    listed = await site.home.wait_for(
        "its case", "cases", lambda reply: any(each["number"] == 2 for each in reply["cases"])
    )
    [case] = (each for each in listed["cases"] if each["number"] == 2)
    assert (case["caller"]["name"], case["location"]["source"]) == ("見本 花子", "directory")
    caller.hang_up()


async def test_the_old_case_is_upgraded_aloud_and_closing_it_frees_its_units(site):
    home, case = site.home, site.before["case"]
    earlier = len(calls(home, "nakahara-office"))
    upgraded = await home.post("cases/1/upgrade", units=["nakahara-p1"])
    assert upgraded["units"] == ["nakahara-a1", "nakahara-p1"]
    await home.announced(case, "upgrade")
    pages = calls(home, "nakahara-office")[earlier:]
    assert 1 in [await share(home, page, "増強。") for page in pages]

    assert (await home.post("cases/1/close"))["state"] == "closed"
    token = home.tokens["stations"]["nakahara"]  # as the first release issued it
    nakahara = await home.post("stations/nakahara", token)
    assert set(nakahara["units"].values()) == {"available"}
    assert set(nakahara["crew"].values()) == {"on-duty"}
    assert (await home.units())["tama-p1"] == "out-of-service"
