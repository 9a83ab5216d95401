"""By day: every speaker gets the whole page, in step and in its turn, or the desk is told."""

import asyncio

import numpy as np
import pytest

from shirei.dialplan.names import pages_dir
from shirei.paging.schemas import Speakers
from shirei.prompts.audio import RATE
from shirei.prompts.phrases import PHRASES
from shirei.prompts.tones import Tone
from shirei.sandbox.devices.phone import answer_after, answer_when_asked
from shirei.sandbox.listening import share_heard, start_of
from shirei.sandbox.waiting import until
from tests.support.command import shirei
from tests.support.pages import (
    NAKAHARA_SPEAKERS,
    NOBORITO,
    TO_KOSUGI,
    TO_NOBORITO,
    act,
    calls,
    dispatched,
    latest,
    paging_region,
    restart,
    running,
    settled,
    share,
    sounded,
    sounding,
)
from tests.support.regions import alarm

NOTICE = "本日の訓練は中止します。各隊は待機してください。"


@pytest.fixture(scope="module")
async def region(tmp_path_factory):
    paging = {"gather_seconds": 1, "answer_seconds": 3, "acknowledge_seconds": 2}
    async with running(paging_region(tmp_path_factory.mktemp("day"), paging=paging)) as region:
        yield region


@pytest.fixture
def tama(home):
    return home.phones["speaker"]["tama-office"]


def began_at(call, sound, within=None):
    """When the sound's first sample was due, by the least delayed of the packets after it."""
    start = start_of(call.audio.heard[:within], sound)
    packets = np.arange(len(call.audio.arrivals))[start // 160 :][:25]
    return min(call.audio.arrivals[n] - (160 * n - start) / RATE for n in packets)


async def test_one_stations_speakers_start_within_40_ms_however_they_answer(home):
    for id, seconds in zip(NAKAHARA_SPEAKERS, (0, 0.1, 0.25, 0.7), strict=True):
        home.phones["speaker"][id].on_call = answer_after(seconds)
    receipts = await settled(home, await dispatched(home))
    assert sounded(home) == dict.fromkeys(NAKAHARA_SPEAKERS, 1)
    assert all(r.answered and r.state == "played" for r in receipts if r.audience == "speaker")
    starts = [began_at(call, home.studio.speech(TO_KOSUGI)) for call in home.calls_at("speaker")]
    assert max(starts) - min(starts) <= 0.04
    for call in home.calls_at("speaker"):
        assert await share(home, call, TO_KOSUGI, "ambulance") == 1


async def test_a_very_late_speaker_holds_nobody_up_and_gets_the_whole_message(home):
    home.phones["speaker"]["nakahara-garage"].on_call = answer_after(2.5)
    await settled(home, await dispatched(home))
    [early], [late] = calls(home, "nakahara-office"), calls(home, "nakahara-garage")
    assert began_at(early, home.studio.tone(Tone.AMBULANCE), 3 * RATE) < late.answered_at
    assert await share(home, late, TO_KOSUGI, "ambulance") == 1


async def test_speech_follows_the_tone_with_no_gap_for_a_new_address(home, tama):
    name = {"name": "見本", "reading": "はじめてのなまえ"}
    await settled(home, await dispatched(home, "川崎市多摩区宿河原7-77-7", **name))
    [call] = tama.calls
    tone, text = home.studio.tone(Tone.AMBULANCE), "シュクガワラで救急。ハジメテノナマエさん。"
    speech_at = start_of(call.audio.heard, home.studio.speech(text))
    assert await share(home, call, text) == 1
    # Every sample before the speech is the tone's, and no packet was left out between them.
    assert abs(speech_at - round(speech_at / len(tone)) * len(tone)) < 160
    assert share_heard(call.audio.heard[:speech_at], np.resize(tone, speech_at)) == 1
    arrivals = np.array(call.audio.arrivals)
    lateness = arrivals - np.arange(len(arrivals)) * 160 / RATE
    assert lateness[-25:].min() - lateness[:25].min() < 0.04


async def test_an_order_interrupts_a_notice_which_then_plays_again_whole(home, tama):
    await home.api.post(Speakers, "announcements", body={"text": NOTICE, "stations": ["tama"]})
    await sounding(tama, packets=60)
    await dispatched(home, NOBORITO)
    again = await sounding(tama, 3)
    await until("the notice to end", lambda: again.ended)
    cut, order, _ = tama.calls
    assert await share(home, cut, NOTICE, "notice") < 0.9
    assert await share(home, order, TO_NOBORITO, "ambulance") == 1
    assert await share(home, again, NOTICE, "notice") == 1
    assert cut.audio.arrivals[-1] < order.started_at
    assert order.audio.arrivals[-1] < again.started_at


async def test_a_page_that_is_cut_off_plays_again_from_the_start(home, tama):
    case = await dispatched(home, NOBORITO)
    (await sounding(tama, packets=70)).hang_up()
    receipt = (await settled(home, case))[0]
    assert (receipt.state, len(tama.calls)) == ("played", 2)
    assert await share(home, tama.calls[1], TO_NOBORITO, "ambulance") == 1


async def test_a_page_outlives_shirei_and_its_embedded_store(region, home, tama):
    case = await dispatched(home, NOBORITO)
    order = await sounding(tama)
    await until("the words to begin", lambda: share(home, order, TO_NOBORITO))
    await restart(region, home)
    assert (await settled(home, case))[0].state == "played"
    assert [await share(home, call, TO_NOBORITO, "ambulance") for call in tama.calls] == [1]


async def test_a_page_whose_speech_dies_with_shirei_has_a_phrase_and_then_plays_whole(
    region, home, tama
):
    tama.on_call = lambda call: call.ring()
    case = await dispatched(home, NOBORITO)
    first = await sounding(tama, packets=0)
    home.shirei.kill()
    for speech in pages_dir(home.site).glob("*.wav"):  # as if the voice had not got that far
        speech.unlink()
    tama.on_call = answer_when_asked
    first.answer()
    await until("the page to end", lambda: first.ended)
    await restart(region, home)
    assert (await settled(home, case))[0].state == "played"
    _, again = tama.calls
    assert await share(home, first, PHRASES["ambulance"], "ambulance") == 1
    assert await share(home, again, TO_NOBORITO, "ambulance") == 1


async def test_a_speaker_that_refuses_is_tried_again_and_ends_in_an_alarm_at_the_desk(home, tama):
    tama.on_call = lambda call: call.refuse(486)
    receipt = (await settled(home, await dispatched(home, NOBORITO)))[0]
    assert (receipt.state, receipt.answered, len(tama.calls)) == ("failed", False, 3)
    await alarm(home, "page:tama-office")
    desk = home.phones["desk"]["1"]
    await until("the desk's text", lambda: any("tama-office" in text for text in desk.texts))


async def test_a_dead_speaker_is_known_before_it_is_needed_and_delays_nobody(home):
    dead = home.phones["speaker"]["nakahara-dorm2"]
    dead.unplugged = True
    await alarm(home, "speaker:nakahara-dorm2")
    await dispatched(home)
    call = await sounding(home.phones["speaker"]["nakahara-office"], packets=60)
    assert start_of(call.audio.heard, home.studio.tone(Tone.AMBULANCE)) == 0
    dead.unplugged = False
    await alarm(home, "speaker:nakahara-dorm2", sounding=False)


@pytest.mark.parametrize("how", ["a key", "the call button", "the command"])
async def test_a_station_acknowledges(home, tama, how):
    case = await dispatched(home, NOBORITO)
    assert case.turnouts[0].acknowledged_at is None
    if how == "a key":
        await (await sounding(tama)).audio.press("5")
    elif how == "the call button":
        home.dial_from("speaker", "tama-office", "100")
    else:
        await shirei("report", home.folder, "tama", "--acknowledge")
    await latest(home, case, lambda now: now.turnouts[0].acknowledged_at)
    await settled(home, case)
    assert await share(home, tama.calls[0], TO_NOBORITO, "ambulance") == 1


async def test_a_key_during_the_old_order_does_not_acknowledge_the_new_place(home, tama):
    case = await dispatched(home, NOBORITO)
    order = await sounding(tama)
    await act(home, case, "update", address="川崎市多摩区菅1-1")
    await order.audio.press("5")
    update = await sounding(tama, 2)
    assert (await latest(home, case)).turnouts[0].acknowledged_at is None
    await update.audio.press("5")
    await latest(home, case, lambda now: now.turnouts[0].acknowledged_at)


async def test_the_call_button_counts_for_a_new_place_once_that_has_been_spoken(home, tama):
    case = await dispatched(home, NOBORITO)
    await sounding(tama)
    await act(home, case, "update", address="川崎市多摩区菅1-1")
    early = home.dial_from("speaker", "tama-office", "100")
    await until("the button's call to end", lambda: early.ended)
    assert (await latest(home, case)).turnouts[0].acknowledged_at is None
    await settled(home, case, "update")
    home.dial_from("speaker", "tama-office", "100")
    await latest(home, case, lambda now: now.turnouts[0].acknowledged_at)


async def test_an_order_that_nobody_acknowledges_is_an_alarm(home):
    await dispatched(home, NOBORITO)
    await alarm(home, "unacknowledged:tama")


async def test_each_change_to_a_case_is_announced(home, tama):
    case = await dispatched(home, NOBORITO)
    await act(home, case, "update", note="裏口へ")
    await act(home, case, "upgrade", units=["tama-p1"])
    await settled(home, case)
    await act(home, case, "cancel")
    await settled(home, case, "cancel")
    other = await dispatched(home, NOBORITO)
    await sounding(tama, 5)
    await act(home, other, "close")
    assert [r.state for r in await settled(home, other, "close") if r.audience == "speaker"] == [
        "superseded",
        "played",
    ]
    heard = [*tama.calls[1:4], tama.calls[5]]
    said = [("続報。裏口へ。", "ambulance"), ("増強。", "ambulance")]
    said += [("取り消し。", "notice"), ("終了。", "notice")]
    shares = [share(home, call, *words) for call, words in zip(heard, said, strict=True)]
    assert await asyncio.gather(*shares) == [1] * 4
