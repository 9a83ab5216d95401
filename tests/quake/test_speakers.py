"""Warnings on real Asterisk, judged by what the speakers, the contacts and the screens got."""

import asyncio
import itertools
import os
import signal
import subprocess
from types import SimpleNamespace

import numpy as np
import pytest
from playwright.async_api import expect

from shirei.journal.schemas import Journal
from shirei.kinds import PageEvent
from shirei.prompts.audio import RATE, WIDE_RATE, resampled, write_wav
from shirei.prompts.studio import Studio
from shirei.prompts.tones import Tone
from shirei.quake.schemas import Quakes
from shirei.sandbox.devices.phone_call import PhoneCall
from shirei.sandbox.headquarters import ALWAYS_DAY, ALWAYS_NIGHT
from shirei.sandbox.listening import loudness, share_heard, start_of
from shirei.sandbox.waiting import until
from shirei.site.folder import load_site
from shirei.site.secrets import load_secrets
from shirei.web.rights import Role
from tests.support.browser import browser
from tests.support.command import shirei
from tests.support.faults import children
from tests.support.pages import (
    NAKAHARA_SPEAKERS,
    TO_KOSUGI,
    calls,
    dispatched,
    idle,
    paging_region,
    restart,
    running,
    settled,
    share,
    sounded,
    sounding,
)
from tests.support.people import client
from tests.support.quakes import (
    IDLE,
    KANAGAWA,
    MIYAGI,
    TOKYO_BAY,
    flipped,
    frame,
    packets,
    particulars,
    tsunami,
    warning,
)
from tests.support.regions import alarm, voice
from tests.support.sites import write
from tests.support.tools import as_program, tool

# Tama station is given to Tokyo here.
IN_KANAGAWA = [*NAKAHARA_SPEAKERS, "minami-office"]
OWN = ("earthquake", KANAGAWA, "earthquake-advice")
GARAGE = "nakahara-garage"
EVENTS = itertools.count(1)


@pytest.fixture(scope="module")
async def rig(tmp_path_factory):
    """The far ends: a pseudo-terminal, a tuner on TCP, and a relay box on HTTP."""
    region = paging_region(tmp_path_factory.mktemp("quake"))
    home, (master, slave) = region["kawasaki"], os.openpty()
    rig = SimpleNamespace(region=region, serial=master, tuners=[], requests=[])

    async def on_request(reader, writer):
        rig.requests.append(path := (await reader.readuntil(b"\r\n\r\n")).split()[1].decode())
        if path == "/stuck":
            await reader.read()
        writer.write(b"HTTP/1.1 204 No Content\r\n\r\n")
        writer.close()

    tuner = await asyncio.start_server(lambda _, writer: rig.tuners.append(writer), home.host, 0)
    box = await asyncio.start_server(on_request, home.host, 0)
    tuner_at, box_at = ("{}:{}".format(*each.sockets[0].getsockname()) for each in (tuner, box))
    rig.sources = [
        {"id": "serial", "serial": os.ttyname(slave), "silent_seconds": 0},
        {"id": "tcp", "tcp": tuner_at, "silent_seconds": 0},
        {"id": "file", "file": "frames.txt", "silent_seconds": 0},
        {"id": "folder", "folder": "inbox"},
    ]
    contacts = [
        {"id": "stuck", "url": f"http://{box_at}/stuck", "seconds": 1},
        {"id": "door", "url": f"http://{box_at}/door", "station": "nakahara"},
        {"id": "tama", "url": f"http://{box_at}/tama", "station": "tama"},
        {"id": "off", "url": f"http://{box_at}/off", "when": "end"},
        {"id": "lamp", "command": ["sh", "-c", 'echo "$SHIREI_DRILL $SHIREI_REGIONS" >> lamp']},
    ]
    home.configure({"quake": {"alarm_seconds": 1, "sources": rig.sources, "contacts": contacts}})
    home.configure({"tables": {"apply": "by-hand"}})
    (home.folder / "inbox").mkdir()
    (home.folder / "frames.txt").write_text(f"{frame(KANAGAWA)}\n")  # from before the start
    stations = (home.folder / "stations.csv").read_text("utf-8-sig")
    write(home.folder, stations=stations.replace("139.557,神奈川", "139.557,東京"))
    async with tuner, box, running(region):
        assert sounded(home) == {}
        yield rig
        await home.stop()
    for descriptor in (master, slave):
        os.close(descriptor)


@pytest.fixture
async def home(rig):
    home = rig.region["kawasaki"]
    await home.api.post(Quakes, "quake", "end")
    usual = {"alarm_seconds": 1, "elsewhere": "sound"}
    await reconfigure(home, {"paging": ALWAYS_DAY, "quake": usual})
    await idle(rig.region)
    rig.requests.clear()
    (home.folder / "lamp").write_text("")
    return home


async def reconfigure(home, settings):
    before = (home.folder / "site.toml").read_text()
    home.configure(settings)
    if (home.folder / "site.toml").read_text() != before:
        await shirei("apply", home.folder)


async def push(home, telegram):
    async with client(home.folder, load_secrets(home.folder).quake_token) as feed:
        return (await feed.post("/api/quake/telegrams", content=telegram)).json()


async def ended(home, speaker, number=1):
    call = await sounding(home.phones["speaker"][speaker], number)
    await until("the page to end", lambda: call.ended)
    return call


def sound_of(studio, event, clips):
    return resampled(studio.warning(PageEvent(event), clips), WIDE_RATE, RATE)


def loudness_of_warning(home, call, event, *clips):
    """The beeps before it are left out, because there are more of them on a busy machine."""
    sound = sound_of(home.studio, event, clips)
    return loudness(call.audio.heard[max(0, start_of(call.audio.heard, sound)) :][: len(sound)])


async def says(home, call, event, *clips, studio=None):
    def compare():
        return share_heard(call.audio.heard, sound_of(studio or home.studio, event, clips)) == 1

    return await asyncio.to_thread(compare)


async def outcomes(home, count):
    async def look():
        entries = (await home.api.get(Journal, "journal", limit=1000)).entries
        return [(e.details["source"], e.details["outcome"]) for e in entries if e.event == "quake"]

    await push(home, warning(0, status="試験"))

    async def marked():
        return (found := await look()) and found[-1] == ("api", "test") and found[-count - 1 : -1]

    return await until("the journal", marked)


async def test_a_frame_on_a_serial_line_cuts_into_a_dispatch_which_plays_again(rig, home):
    case = await dispatched(home)
    await sounding(home.phones["speaker"][GARAGE], packets=20)
    damaged = packets(flipped(frame(KANAGAWA), range(68, 76)))
    os.write(rig.serial, b"\x03\x11\x13\r\n\xb0" + damaged + packets(particulars(1)) + damaged)
    await settled(home, case, "order")

    for speaker in NAKAHARA_SPEAKERS:
        cut, quake, again = calls(home, speaker)
        assert await share(home, cut, TO_KOSUGI, "ambulance") < 0.9
        assert await says(home, quake, "earthquake", *OWN)
        assert share_heard(quake.audio.heard, home.studio.tone(Tone.EARTHQUAKE), at=0) == 1
        assert await share(home, again, TO_KOSUGI, "ambulance") == 1
    calm = await ended(home, "tama-office")
    assert await says(home, calm, "elsewhere", "elsewhere", "earthquake", KANAGAWA)
    own = loudness_of_warning(home, quake, "earthquake", *OWN)
    elsewhere = loudness_of_warning(home, calm, "elsewhere", "elsewhere", "earthquake", KANAGAWA)
    order = loudness(again.audio.heard)
    assert own - elsewhere > 5 and abs(elsewhere - order) < 3

    await alarm(home, "contact:stuck")
    assert sorted(rig.requests) == ["/door", "/off", "/stuck"]
    assert (home.folder / "lamp").read_text() == "0 神奈川\n"

    os.write(rig.serial, packets(particulars(1, cancelled=True)))
    assert await says(home, await ended(home, GARAGE, 4), "all-clear", "earthquake-cancelled")


async def test_other_regions_news_is_journalled_as_silent_while_it_is_turned_off(home):
    await reconfigure(home, {"quake": {"elsewhere": "off"}})
    event = next(EVENTS)
    assert (await push(home, warning(event, MIYAGI)))["outcome"] == "silent"
    assert sounded(home) == {}
    assert (await push(home, warning(event, MIYAGI, KANAGAWA)))["outcome"] == "announced"


async def test_one_quake_from_five_sources_rises_sounds_once_and_is_cancelled(rig, home):
    await reconfigure(home, {"quake": {"alarm_seconds": 120}})
    event = next(EVENTS)
    assert (await push(home, warning(event, MIYAGI)))["level"] == "elsewhere"
    await sounding(home.phones["speaker"][GARAGE])
    rig.tuners[-1].write(packets(frame(MIYAGI, KANAGAWA)) * 3)
    loud = await sounding(home.phones["speaker"][GARAGE], 2)
    with (home.folder / "frames.txt").open("a") as file:
        file.write(f"{frame(MIYAGI, KANAGAWA)}\n")
    telegram, dropped = warning(event, MIYAGI, KANAGAWA), home.folder / "inbox/a.xml"
    dropped.write_bytes(telegram[:300])
    once = len(home.studio.warning(PageEvent.EARTHQUAKE, OWN)) / WIDE_RATE + 1.3
    await until("the alarm to go round again", lambda: len(loud.audio.heard) > (once + 1) * RATE)
    dropped.write_bytes(telegram)
    await until("the file to be read", (home.folder / "inbox/done/a.xml").exists)
    assert not loud.ended
    await push(home, warning(second := next(EVENTS), KANAGAWA))
    await sounding(home.phones["speaker"][GARAGE], 3)
    await push(home, warning(event, cancel=True))
    await push(home, warning(second, cancel=True))
    assert await says(home, await ended(home, GARAGE, 4), "all-clear", "earthquake-cancelled")
    assert (await outcomes(home, 7))[:5] == [
        *(("api", "announced"), ("tcp", "announced"), ("file", "no-news")),
        *(("folder", "no-news"), ("api", "announced")),
    ]
    assert sorted(rig.requests) == ["/door", "/off", "/stuck"]


async def test_what_must_not_sound_is_journalled(rig, home):
    await push(home, warning(next(EVENTS), KANAGAWA, age=61))
    await push(home, warning(next(EVENTS), KANAGAWA, status="訓練"))
    assert "past the limit" in (await push(home, b" " * (2**20 + 1)))["error"]
    (home.folder / "inbox/bad.xml").write_text("<!DOCTYPE a [<!ENTITY b 'c'>]><a/>")
    os.write(rig.serial, packets(frame(KANAGAWA, bad_crc=True)))
    os.write(rig.serial, packets(frame(KANAGAWA, signal="010")) * 3)
    for id in ("quake-stale:api", "quake-unread:folder"):
        await alarm(home, id)
    assert await outcomes(home, 3) == [("api", "stale"), ("api", "test"), ("serial", "test")]
    assert (sounded(home), rig.requests) == ({}, [])


async def test_at_night_with_the_store_frozen_everybody_is_woken(rig, home):
    await reconfigure(home, {"paging": ALWAYS_NIGHT})
    await push(home, warning(next(EVENTS), MIYAGI))
    await ended(home, GARAGE)
    assert {"nakahara-dorm1", "nakahara-dorm2"}.isdisjoint(sounded(home))
    await idle(rig.region)

    home.phones["speaker"]["nakahara-office"].on_call = PhoneCall.ring
    [store] = children(home.shirei.pid)
    os.kill(store, signal.SIGSTOP)
    try:
        await push(home, telegram := warning(next(EVENTS), KANAGAWA))
        woken = await ended(home, "nakahara-dorm2")
    finally:
        os.kill(store, signal.SIGCONT)
    assert await says(home, woken, "earthquake", *OWN)
    assert share_heard(woken.audio.heard, home.studio.tone(Tone.EARTHQUAKE), at=0) == 1
    await home.api.post(Quakes, "quake", "end")
    await outcomes(home, 1)
    await restart(rig.region, home)
    assert (await push(home, telegram))["outcome"] == "no-news"


async def test_a_drill_says_so_and_fires_no_contact_unless_asked(rig, home):
    result = await shirei("quake", "drill", home.folder, "--station", "minami", "--json")
    assert [(r["endpoint"], r["state"]) for r in result.json["receipts"]] == [
        ("minami-office", "played")
    ]
    [call] = calls(home, "minami-office")
    assert await says(home, call, "drill", "drill", "chime", *OWN, "drill")
    assert share_heard(call.audio.heard, home.studio.tone(Tone.NOTICE), at=0) == 1
    assert (sounded(home), rig.requests) == ({"minami-office": 1}, [])

    drill = asyncio.create_task(shirei("quake", "drill", home.folder, "--contacts", fails=True))
    await until("the lamp", lambda: (home.folder / "lamp").read_text().startswith("1 "))
    await sounding(home.phones["speaker"][GARAGE])
    await push(home, warning(next(EVENTS), KANAGAWA))
    assert f"{GARAGE}: superseded" in (await drill).out
    assert await says(home, await ended(home, GARAGE, 2), "earthquake", *OWN)


async def test_a_silent_source_is_an_alarm_until_it_speaks(rig, home):
    impatient = [{**each, "silent_seconds": 1} for each in rig.sources[:1]]
    await reconfigure(home, {"quake": {"sources": [*impatient, *rig.sources[1:]]}})
    (home.folder / "inbox").rename(home.folder / "away")
    for id in ("serial", "folder"):
        await alarm(home, f"quake-source:{id}")
    (home.folder / "away").rename(home.folder / "inbox")

    async def idle_frames():
        while True:
            os.write(rig.serial, packets(IDLE))
            await asyncio.sleep(0.2)

    sending, connections = asyncio.create_task(idle_frames()), len(rig.tuners)
    rig.tuners[-1].close()
    try:
        for id in ("serial", "folder"):
            await alarm(home, f"quake-source:{id}", sounding=False)
    finally:
        sending.cancel()
    await until("the tuner to be called again", lambda: len(rig.tuners) > connections)
    await reconfigure(home, {"quake": {"sources": rig.sources}})


async def test_the_sites_own_words_the_tuners_streams_and_the_screens(rig, home, tmp_path):
    ffmpeg, programme = as_program(tmp_path / "ffmpeg", tool("ffmpeg")), voice(7)
    write_wav(home.folder / "programme.wav", np.tile(programme, 60))
    sources = ("-i", "programme.wav", "-f", "lavfi", "-i", "testsrc=size=320x180:rate=15")
    encode = [ffmpeg, "-v", "error", *sources, "-t", "30", "-c:a", "pcm_s16le", "-c:v", "mjpeg"]
    await asyncio.to_thread(subprocess.run, [*encode, "tv.nut"], cwd=home.folder, check=True)
    stream = (home.folder / "tv.nut").read_bytes()

    async def broadcast(_, writer):
        for at in range(0, len(stream), step := len(stream) // 300):
            if writer.is_closing():
                return
            writer.write(stream[at : at + step])
            await asyncio.sleep(0.1)

    (home.folder / "phrases").mkdir()
    write_wav(home.folder / "phrases/神奈川.wav", own_name := home.studio.speech("かわさき"))
    write(home.folder, quake_phrases="語句,文面\nearthquake-advice,車庫を開けよ\n")
    station = await asyncio.start_server(broadcast, home.host, 0)
    url = "tcp://{}:{}".format(*station.sockets[0].getsockname())
    relayed = {"alarm_seconds": 25, "audio": url, "video": url, "ffmpeg": ffmpeg}
    await reconfigure(home, {"quake": relayed})
    password, studio = home.add_user("desk", Role.DISPATCHER), Studio(load_site(home.folder))
    assert studio.words(OWN).endswith("車庫を開けよ。")

    async with station, browser() as screens:
        desk = await screens.signed_in(f"{home.console}/desk", "desk", password)
        wall, far = [await desk.context.new_page() for _ in range(2)]
        await wall.goto("/station?id=minami")
        await far.goto("/station?id=tama")
        await push(home, warning(next(EVENTS), MIYAGI, KANAGAWA))
        for page in (desk, wall):
            banner = page.locator(".warning.sounding")
            await expect(banner).to_contain_text("神奈川 宮城")
            await expect(banner).to_have_css("animation-name", "quake")
            await expect(banner.locator("img")).to_have_js_property("naturalWidth", 320)
        await expect(far.locator(".warning")).to_contain_text("Other regions")
        await expect(far.locator(".warning")).to_have_css("animation-name", "none")
        call = calls(home, GARAGE)[0]
        await until(
            "the programme", lambda: share_heard(call.audio.heard[-2 * RATE :], programme) == 1
        )
        assert await says(home, call, "earthquake", *OWN, studio=studio)
        assert share_heard(call.audio.heard, own_name) > 0.7

        await desk.get_by_role("button", name="End").click()
        await desk.click("dialog .danger")
        await until("the alarm to stop", lambda: call.ended, 10)
        await expect(wall.locator(".warning")).to_have_count(0)
        await until("ffmpeg to end", lambda: len(children(home.shirei.pid)) == 1)

        await idle(rig.region)
        await push(home, tsunami(event := next(EVENTS), {TOKYO_BAY: 51}))
        await expect(wall.locator(".warning.sounding")).to_contain_text("Tsunami warning")
        await expect(far.locator(".warning.elsewhere")).to_contain_text("東京湾内湾")
        coast = await sounding(home.phones["speaker"]["minami-office"], packets=300)
        words = ("tsunami-warning", TOKYO_BAY, "tsunami-advice")
        assert await says(home, coast, "tsunami", *words, studio=studio)
        await push(home, tsunami(event, {TOKYO_BAY: 50}))
        await expect(wall.locator(".warning")).to_contain_text("Lifted")
        assert await says(
            home, await ended(home, "minami-office", 2), "all-clear", "tsunami-lifted"
        )
        await screens.close()
