"""Device profiles and codecs, and the desk phone that is never paged."""

import contextlib

import numpy as np
import pytest

from shirei.prompts.audio import RATE, WIDE_RATE, resampled
from shirei.sandbox.listening import start_of
from shirei.site.secrets import load_secrets
from tests.support.pages import (
    NOBORITO,
    TO_KOSUGI,
    TO_NOBORITO,
    calls,
    dispatched,
    paging_region,
    running,
    settled,
    share,
)
from tests.support.regions import alarm
from tests.support.sip.baresip import Baresip
from tests.support.sites import write

CALL_INFO, ANSWER_MODE = {"Call-Info": "<sip:shirei>;answer-after=0"}, {"Answer-Mode": "Auto"}
ASKED_TO_ANSWER = {
    "standard": CALL_INFO | ANSWER_MODE,
    "call-info": CALL_INFO,
    "answer-mode": ANSWER_MODE,
    "ring-answer": {"Alert-Info": "Ring Answer"},
    "polycom": {"Alert-Info": "info=Auto Answer"},
    "panasonic": {"Alert-Info": "Intercom"},
    "yealink": {},
    "none": {},
}


@pytest.fixture(scope="module")
async def region(tmp_path_factory):
    region = paging_region(tmp_path_factory.mktemp("devices"))
    folder, net = region["kawasaki"].folder, region.network
    rows = [f"{p},nakahara,sip:{net}.{101 + n}:15060,{p}," for n, p in enumerate(ASKED_TO_ANSWER)]
    rows += ["wide,tama,,,G.722", "alaw,tama,,,PCMA", "misplaced,minami,,,"]
    write(folder, speakers="\n".join(["id,station,sip,profile,codec", *rows]))
    with (folder / "desks.csv").open("a") as desks:
        desks.write("3,\n")
    async with running(region):
        yield region


@contextlib.asynccontextmanager
async def registered(region, last_octet, *users, codec="g711"):
    home = region["kawasaki"]
    password = load_secrets(home.folder).device_password
    accounts = (f"<sip:{user}@{home.host}:15060>;auth_pass={password(user)}" for user in users)
    folder, host = region.folder / users[0], f"{region.network}.{last_octet}"
    baresip = Baresip(folder, host, ";answermode=auto\n".join(accounts), codec)
    try:
        await baresip.said("200 OK", len(users))
        yield baresip
    finally:
        baresip.process.kill()


async def test_each_profile_asks_for_an_answer_in_its_own_way(home):
    for phone in home.phones["speaker"].values():
        phone.on_call = lambda call: call.answer()
    await settled(home, await dispatched(home))
    for profile, headers in ASKED_TO_ANSWER.items():
        [call] = calls(home, profile)
        asked = {
            n: v for n, v in call.invite.headers if n in ("Call-Info", "Answer-Mode", "Alert-Info")
        }
        assert asked == headers
        assert (";intercom=true" in call.invite.first_line) == (profile == "yealink")
        assert await share(home, call, TO_KOSUGI, "ambulance") == 1


async def test_g722_carries_the_high_notes_and_a_law_plays_too(region, home):
    async with (
        registered(region, 150, "shirei-speaker-wide", codec="g722") as wide,
        registered(region, 151, "shirei-speaker-alaw") as alaw,
    ):
        await settled(home, await dispatched(home, NOBORITO))
        for baresip, codec in ((wide, "G722 16000Hz"), (alaw, "PCMA 8000Hz")):
            await baresip.said("terminated")
            await baresip.said(f"Set audio decoder: {codec}")
            heard = resampled(baresip.recordings()[0], baresip.rate, RATE)
            # G.722 adapts to the change from tone to speech, which blurs a tenth of a second.
            least = 0.95 if baresip is wide else 1
            assert await share(home, heard, TO_NOBORITO, "ambulance") >= least

    def high_notes(sound):
        spectrum = np.fft.rfft(sound)
        spectrum[: len(spectrum) * 4200 // 8000] = 0
        return np.fft.irfft(spectrum, len(sound))

    [heard], spoken = wide.recordings(), home.studio.speech(TO_NOBORITO, WIDE_RATE)
    heard = heard[start_of(heard, spoken) :][: len(spoken)]
    # G.722 keeps two bits for this band. Sound that had been through 8 kHz would give nothing.
    assert np.corrcoef(high_notes(heard), high_notes(spoken[: len(heard)]))[0, 1] > 0.25


async def test_a_speaker_that_registers_from_a_desks_phone_is_never_paged(region, home):
    async with registered(region, 152, "shirei-desk-3", "shirei-speaker-misplaced") as phone:
        await alarm(home, "speaker:misplaced")
        receipt = (await settled(home, await dispatched(home, "川崎市川崎区南町9-9")))[0]
        assert (receipt.state, receipt.cause) == ("failed", "it is registered from desk 3's phone")
        assert "Call established" not in phone.process.log.read_text()
        assert phone.recordings() == []
