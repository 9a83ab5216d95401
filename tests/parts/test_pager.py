"""The order of pages at one device, and what happens when the voice fails."""

import asyncio

from shirei.paging import pager as pager_module
from shirei.paging.pager import Pager
from shirei.paging.sounds import Sound, SoundFiles
from shirei.prompts.audio import read_wav
from shirei.prompts.studio import Studio
from shirei.prompts.tones import Tone, render_tone
from shirei.sandbox.listening import share_heard
from shirei.sandbox.waiting import until
from shirei.store.entries import PageState, Receipt


async def play(tmp_path, pages, meanwhile=lambda pager: None):
    """Each receipt's id and state, in the order in which they ended."""
    ended, sound = [], asyncio.Future()
    sound.set_result(Sound(tmp_path / "a.wav", 1, "text"))

    async def deliver(receipt, sound):
        await asyncio.sleep(0)
        return PageState.PLAYED, ""

    pager = Pager(deliver, lambda receipt: ended.append((receipt.id, receipt.state)))
    receipts = [
        Receipt(id=id, case=id, pre_alert=pre_alert, audience=audience, endpoint="x")
        for id, audience, pre_alert in pages
    ]
    pager.submit(receipts, sound)
    meanwhile(pager)
    await until("every receipt", lambda: len(ended) == len(pages))
    return ended


async def test_a_second_cases_group_goes_before_the_first_cases_broadcast(tmp_path):
    pages = [
        ("1", "radio-group", False),
        ("1 all", "radio-all", False),
        ("2", "radio-group", False),
    ]
    assert [id for id, _ in await play(tmp_path, pages)] == ["1", "2", "1 all"]


async def test_an_order_overtakes_pre_alerts_and_its_own_is_dropped(tmp_path):
    pages = [("a", "speaker", True), ("b", "speaker", True), ("order", "speaker", False)]
    ended = await play(tmp_path, pages, lambda pager: pager.drop_pre_alerts("b"))
    assert ended == [("b", "superseded"), ("order", "played"), ("a", "played")]


async def test_a_stale_pre_alert_wakes_nobody_but_an_order_always_plays(tmp_path, monkeypatch):
    monkeypatch.setattr(pager_module, "PRE_ALERT_WAIT_SECONDS", -1)
    pages = [("a", "speaker", True), ("order", "speaker", False)]
    assert await play(tmp_path, pages) == [("order", "played"), ("a", "superseded")]


async def test_when_the_voice_fails_the_tone_still_sounds(sample, tmp_path):
    sounds = SoundFiles(Studio(sample), tmp_path)
    sound = await sounds.make(lambda: 1 / 0, Tone.FIRE)
    sounds.close()
    assert sound.text == ""
    assert share_heard(read_wav(sound.path), render_tone(Tone.FIRE)) == 1
