"""Statuses by phone keys on a real Asterisk, judged by the tone heard and the status stored."""

import asyncio

import numpy as np
import pytest

from shirei.fleet.tracking.schemas import VehicleList
from shirei.journal.schemas import Journal
from shirei.prompts.audio import RATE
from shirei.sandbox.waiting import until
from tests.support.pages import NOBORITO, dispatched, paging_region, running
from tests.support.regions import NAKAHARA, converse, desk_talking
from tests.support.sites import write

STATUS_LINE, MOBILE = "0440009999", "09000000099"
TONES = {"beep": 1000, "done": 880, "refused": 300}


@pytest.fixture(scope="module")
async def region(tmp_path_factory):
    settings = {"vehicles": {"status_number": STATUS_LINE}}
    region = paging_region(tmp_path_factory.mktemp("keys"), radios=True, **settings)
    folder = region["kawasaki"].folder
    more = {"tama-p1": "21,", "tama-a1": f"22,+81{MOBILE[1:]}"}
    header, *rows = (folder / "units.csv").read_text("utf-8-sig").splitlines()
    rows = [f"{row},{more.get(row.partition(',')[0], ',')}" for row in rows]
    write(
        folder,
        units="\n".join([f"{header},動態番号,車載電話", *rows]),
        radio_sets=f"""id,channel,unit,number,sip
nakahara-p1,fire,nakahara-p1,11,
nakahara-a1,ambulance,nakahara-a1,11,
spare,ambulance,nakahara-a1,21,
tama-p1,fire,tama-p1,,sip:{region.network}.150:15060
""",
    )
    async with running(region):
        yield region


def tones_in(call):
    """The tones that filled some tenth of a second."""
    heard, size = call.audio.heard.astype(float), RATE // 10
    pieces = [heard[at : at + size] for at in range(0, len(heard) - size, size // 4)]
    peaks = [10 * np.abs(np.fft.rfft(each)).argmax() for each in pieces if each.std() > 500]
    return {name for name, hertz in TONES.items() if any(abs(p - hertz) <= 10 for p in peaks)}


async def answer_to(call, keys=""):
    """Press any keys after the beep, and return the tone that came back."""
    if keys:
        await until("the beep", lambda: "beep" in tones_in(call))
        await call.audio.press(keys)
    await until("the call to end", lambda: call.ended)
    return " ".join(sorted(tones_in(call) - {"beep"}))


async def statuses(home):
    units = (await home.api.get(VehicleList, "units")).units
    return {each.id: each.status for each in units if each.status != "at-station"}


async def reporters(home):
    entries = (await home.api.get(Journal, "journal")).entries
    return {each.details["by"] for each in entries if each.event == "unit-status"}


async def test_a_desk_and_a_stations_speaker_key_a_status_with_a_units_number(home):
    await dispatched(home, NOBORITO)
    assert await answer_to(home.dial_from("speaker", "tama-office", "*2122")) == "done"
    assert await answer_to(home.dial_from("speaker", "nakahara-office", "*2222")) == "refused"
    # This one is on no case.
    assert await answer_to(home.dial_from("speaker", "tama-office", "*2221")) == "refused"
    assert await statuses(home) == {"tama-a1": "en-route"}
    texts = home.phones["desk"]["1"].texts
    for code, tone, text in (
        ("*2222", "done", "多摩救急1：現着"),
        ("*2721", "refused", "have the number 21"),  # it is one's own, and the other's radio's
        ("*2799", "refused", "no unit has the number 99"),
        ("*2711", "refused", "several units"),
    ):
        assert await answer_to(home.dial_from("desk", "1", code)) == tone
        await until(f"the desk to show {text}", lambda text=text: texts and text in texts[-1])
    assert await statuses(home) == {"tama-a1": "on-scene"}
    assert await reporters(home) >= {"speaker tama-office", "desk 1"}


async def test_a_vehicles_own_radio_needs_no_number_and_one_behind_a_gateway_keys_its_own(home):
    answers = await asyncio.gather(
        answer_to(home.dial_from("radio", "tama-p1", "*27")),
        answer_to(home.dial_from("radio", "fire", "*2"), "811#"),
        answer_to(home.dial_from("radio", "ambulance", "*2"), "*2711"),
    )
    assert answers == ["done"] * 3
    wanted = {"tama-p1": "roaming", "nakahara-p1": "out-of-service", "nakahara-a1": "roaming"}
    assert await statuses(home) == wanted
    answers = await asyncio.gather(
        answer_to(home.dial_from("radio", "tama-p1", "*2722")),  # another unit's number
        answer_to(home.dial_from("radio", "fire", "*26")),  # no number
        answer_to(home.dial_from("radio", "ambulance", "*2"), "#"),
    )
    assert answers == ["refused"] * 3 and await statuses(home) == wanted


async def test_a_crews_mobile_is_known_by_its_number_and_leaves_119_alone(home):
    stranger = home.call("09000000098", STATUS_LINE)
    crews = [home.call(MOBILE, STATUS_LINE), home.call("+819000000099", "+81440009999")]
    await until("both beeps", lambda: all("beep" in tones_in(each) for each in crews))
    third, caller = home.call(MOBILE, STATUS_LINE), home.call(NAKAHARA)
    assert [await answer_to(each) for each in (stranger, third)] == ["", ""]
    assert [each.status for each in (stranger, third)] == [403, 486]
    assert await asyncio.gather(*map(answer_to, crews, ("7#", "8#"))) == ["done", "refused"]
    await converse(caller, await desk_talking(home))
    assert await statuses(home) == {"tama-a1": "roaming"}
    assert len(home.calls_at("desk")) == len(home.phones["desk"])
    assert "phone tama-a1" in await reporters(home)
