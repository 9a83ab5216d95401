"""From an order or a warning to the first sound at the last speaker, beside the alternatives."""

import asyncio
import contextlib
import itertools
import os
import random
import statistics
import time
from collections.abc import AsyncIterator, Awaitable, Callable

import httpx
import numpy as np

from bench import tables
from bench.prefecture import AMI_LOGIN, Prefecture, Tell
from shirei.ami.client import Ami
from shirei.cases.schemas import CaseView
from shirei.dialplan import names
from shirei.prompts.audio import RATE, Samples, read_wav, write_wav
from shirei.prompts.tones import Tone
from shirei.quake.rules.regions import REGIONS
from shirei.sandbox.asterisk import AMI_PORT
from shirei.sandbox.devices import rtp
from shirei.sandbox.devices.tuner import as_packets, warning_frame
from shirei.sandbox.listening import share_of_page, start_of
from shirei.sandbox.waiting import until

ROUNDS, WARNING_ROUNDS = 5, 15
_KANAGAWA = "9140"
PACKET_SECONDS = 0.02
_LATE_SECONDS = 0.06  # what a speaker's jitter buffer usually hides
_SOUND_PACKETS = 150
_CHOOSE = random.Random(0)

Heard = list[list[tuple[float, bytes]]]  # by speaker, each packet with its time


async def dispatches(prefecture: Prefecture, tell: Tell) -> dict[str, float]:
    found: dict[str, float] = {}
    gaps, shares, tone = [], [], prefecture.home.studio.tone(Tone.FIRE)
    async with _manager(prefecture) as ami:
        for count in (50, 200):
            ours, words, theirs, their_shares = [], [], [], []
            for _ in range(ROUNDS):
                began, heard, speech = await _dispatch(prefecture, count)
                ours.append(_last_start(heard) - began)
                words.append(_first_word(heard, speech) - began)
                shares += [_worst_share(heard, tone, speech)] if count == 200 else []
                gaps += [_gap_ms(heard, tone, speech)] if count == 50 else []
                began, heard = await _listen(prefecture, count, lambda n=count: _page(ami, n))
                theirs.append(_last_start(heard) - began)
                their_shares.append(min(len(each) for each in heard) / _SOUND_PACKETS)
            ms = [1000 * statistics.median(each) for each in (ours, theirs)]
            tell(f"{count} speakers: {ms[0]:.0f} ms, and {ms[1]:.0f} ms with Page()")
            tell(f"  The words began after {1000 * statistics.median(words):.0f} ms")
            found[f"page_{count}_words_ms"] = 1000 * statistics.median(words)
            found[f"page_{count}_vs_page_app"] = ms[0] / ms[1]
            found |= {f"page_{count}_shirei_ms": ms[0], f"page_{count}_page_app_ms": ms[1]}
    return found | {
        "page_worst_share": min(shares),
        "page_app_worst_share": min(1, *their_shares),
        "speech_gap_ms": max(gaps),
    }


async def warnings(prefecture: Prefecture, tuner: int, tell: Tell) -> dict[str, float]:
    """The prefecture has 50 speakers, and reads its frames from the other end of `tuner`."""
    ours, theirs = [], []
    async with _manager(prefecture) as ami:
        # Other regions make it another quake.
        for other in sorted(REGIONS.keys() - {_KANAGAWA})[:WARNING_ROUNDS]:
            frame = as_packets(warning_frame([_KANAGAWA, other]))

            async def broadcast(frame: bytes = frame) -> float:
                os.write(tuner, frame[:-1])
                await asyncio.sleep(0.05)
                began = time.time()
                os.write(tuner, frame[-1:])
                return began

            for times, start in ((ours, broadcast), (theirs, lambda: _originate(prefecture, ami))):
                began, heard = await _listen(prefecture, len(prefecture.speakers), start)
                times.append(_last_start(heard) - began)
    ms = [1000 * statistics.median(each) for each in (ours, theirs)]
    tell(f"A warning at 50 speakers: {ms[0]:.0f} ms, and {ms[1]:.0f} ms with bare Originates")
    return {"quake_vs_originate": ms[0] / ms[1], "quake_ms": ms[0], "quake_originate_ms": ms[1]}


async def _dispatch(prefecture: Prefecture, count: int) -> tuple[float, Heard, Samples]:
    """When it was sent, what was heard, and the speech that was made for it."""
    home, (city, town) = prefecture.home, _CHOOSE.choice(tables.towns()[0])
    address = f"{city}{town}{_CHOOSE.randrange(1, 9)}-{_CHOOSE.randrange(1, 999)}"
    case = await home.api.post(CaseView, "cases", body={"address": address})
    order = {"type": "fire", "units": [f"s{n}-p" for n in range(count // tables.SPEAKERS_EACH)]}
    recordings = home.site.state_dir / "recordings"
    earlier = set(recordings.iterdir())
    token = {"Authorization": f"Bearer {home.api.token}"}
    async with httpx.AsyncClient(base_url=home.api.url, headers=token, verify=False) as client:

        async def send() -> float:
            await client.get("status")  # a console's connection is open already
            began = time.time()
            (await client.post(f"cases/{case.id}/dispatch", json=order)).raise_for_status()
            return began

        began, heard = await _listen(prefecture, count, send)
    [speech] = map(read_wav, set(recordings.iterdir()) - earlier)
    await _listen(prefecture, count, lambda: home.api.post(CaseView, "cases", case.id, "close"))
    return began, heard, speech


async def _listen(
    prefecture: Prefecture, count: int, start: Callable[[], Awaitable[float]]
) -> tuple[float, Heard]:
    speakers = prefecture.speakers[:count]
    await prefecture.quiet()
    before = [each.invites for each in speakers]
    for each in speakers:
        each.sound()
    began = await start()
    await asyncio.sleep(2)

    def over() -> bool:
        return all(s.invites > n and s.idle for s, n in zip(speakers, before, strict=True))

    await until("the page to end", over, 120)
    return began, [each.sound() for each in speakers]


def _last_start(heard: Heard) -> float:
    return max(next(at for at, sound in each if is_audible(sound)) for each in heard)


def _first_word(heard: Heard, speech: Samples) -> float:
    """When the speech began at the speaker that started last."""
    packets = max(heard, key=lambda each: _last_start([each]))
    return packets[round(start_of(recording_of(packets), speech) / RATE / PACKET_SECONDS)][0]


def is_audible(packet: bytes) -> bool:
    return bool(np.abs(rtp.decode(packet).astype(int)).max() > 500)


def recording_of(packets: list[tuple[float, bytes]]) -> Samples:
    return rtp.decode(b"".join(sound for _, sound in packets))


def _worst_share(heard: Heard, tone: Samples, speech: Samples) -> float:
    """Speakers that got the very same packets are judged once."""
    different = {recording_of(each).tobytes() for each in heard}
    return min(share_of_page(np.frombuffer(each, np.int16), tone, speech) for each in different)


def _gap_ms(heard: Heard, tone: Samples, speech: Samples) -> float:
    """At the worst speaker: silence put between tone and speech, and packets that came too late."""
    worst = 0.0
    for packets in heard:
        # A slow voice makes the tone play again, which is no silence.
        start = start_of(recording_of(packets), speech)
        inserted = max(0, start - round(start / len(tone)) * len(tone))
        steps = (later - at for (at, _), (later, _) in itertools.pairwise(packets))
        late = sum(each - PACKET_SECONDS for each in steps if each > PACKET_SECONDS + _LATE_SECONDS)
        worst = max(worst, 1000 * (inserted / RATE + late))
    return worst


@contextlib.asynccontextmanager
async def _manager(prefecture: Prefecture) -> AsyncIterator[Ami]:
    home = prefecture.home
    noise = np.random.default_rng(0).normal(0, 6000, _SOUND_PACKETS * 160)
    write_wav(home.folder / "sound.wav", noise.astype(np.int16))
    ami = Ami(home.host, AMI_PORT, *AMI_LOGIN)
    link = asyncio.create_task(ami.run())
    try:
        await until("AMI", lambda: ami.connected)
        yield ami
    finally:
        link.cancel()


async def _page(ami: Ami, count: int) -> float:
    action = {"Action": "Originate", "Async": "true", "Codecs": "ulaw", "Priority": "1"}
    began = time.time()
    into = {"Channel": f"Local/{count}@bench-page/n", "Context": "bench-sound", "Exten": "s"}
    await ami.action(action | into)
    return began


async def _originate(prefecture: Prefecture, ami: Ami) -> float:
    action = {"Action": "Originate", "Async": "true", "Codecs": "ulaw", "Priority": "1"}
    action |= {"Context": "bench-sound", "Exten": "s"}
    speakers = prefecture.home.site.devices.speakers.values()
    channels = [names.dial_string("speaker", each.id, each.sip) for each in speakers]
    began = time.time()
    await asyncio.gather(*(ami.action(action | {"Channel": each}) for each in channels))
    return began
