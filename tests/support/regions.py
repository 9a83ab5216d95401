"""Simulated regions for tests, and what tests ask of them."""

import contextlib
import re

import httpx
import numpy as np

from shirei.app.schemas import Status
from shirei.calls.schemas import MissedCalls
from shirei.cases.schemas import CaseView
from shirei.fleet.schemas import StationState
from shirei.journal.schemas import Journal
from shirei.prompts.audio import RATE
from shirei.sandbox.devices.sip import user_of
from shirei.sandbox.listening import share_heard
from shirei.sandbox.region import SimulatedRegion
from shirei.sandbox.sample import HEADQUARTERS
from shirei.sandbox.waiting import until
from tests.support.tools import tool

QUICK = {
    "asterisk": {"qualify_seconds": 2},
    "calls": {"ring_seconds": 3, "progress_seconds": 2, "silent_peer_seconds": 3},
    "map": {"heartbeat_seconds": 0.5, "stale_seconds": 4},
    "paging": {"answer_seconds": 2, "speech_speed": 2, "reader_seconds": 3600, "surge_seconds": 0},
}
NAKAHARA, KIZUKI, NOBORITO, KOHOKU, TSURUMI = (
    "0440000001",
    "0440000002",
    "0440000003",
    "0450000001",
    "0450000002",
)
_STAY_UNTIL_ACKNOWLEDGED = (
    *("missed", "page", "no-", "held", "voice", "sensor", "aid", "short", "unack", "turnout"),
    *("unknown-number", "position", "desk-lost"),
)


def new_region(folder, ids=HEADQUARTERS, *, speakers, **overrides):
    settings = {name: QUICK.get(name, {}) | overrides.get(name, {}) for name in QUICK | overrides}
    region = SimulatedRegion(folder, ids, settings)
    region.map_command = tool("redis-server")
    if not speakers:
        for each in region.headquarters.values():
            for table in ("speakers", "rooms", "radio_sets", "radios"):
                (each.folder / f"{table}.csv").unlink(missing_ok=True)
    return region


def voice(seed):
    """Half a second that is like no other seed's."""
    return np.random.default_rng(seed).normal(0, 4000, RATE // 2).astype(np.int16)


async def hears(listener, sound):
    def heard():
        latest = listener.audio.heard[-3 * len(sound) :]
        return share_heard(latest, sound) == 1

    await until("the sound to arrive", heard, 15)


def share_of(listener, sound):
    """How much of what a listener now hears is this sound, where several are mixed."""
    latest = listener.audio.heard[-2 * len(sound) :].astype(float)
    if len(latest) < 2 * len(sound):
        return 0
    match = np.correlate(latest, sound.astype(float)).max()
    return match / np.sqrt(np.sum(latest**2) / 2 * np.sum(sound.astype(float) ** 2) + 1)


async def converse(one, other):
    """Each hears the other from now on."""
    for listener, speaker in ((one, other), (other, one)):
        before = len(listener.audio.heard)
        wanted = before + 3 * len(speaker.phone.voice)
        await until("more sound", lambda: len(listener.audio.heard) > wanted)  # noqa: B023
        await hears(listener, speaker.phone.voice)


def desks(headquarters, behaviour):
    for phone in headquarters.phones["desk"].values():
        phone.on_call = behaviour


async def desk_talking(headquarters, number=None):
    def talking():
        calls = (call for call in headquarters.calls_at("desk") if call.talking)
        return next((c for c in calls if number in (None, user_of(c.invite["From"]))), None)

    return await until(f"a desk at {headquarters.id} to answer", talking)


async def desk_ringing(headquarters):
    """Return the call that rings at the first desk.

    The desks' INVITEs arrive in any order, and a screen can show a call before any of them has.
    """
    phone = next(iter(headquarters.phones["desk"].values()))
    return await until(
        f"a desk at {headquarters.id} to ring",
        lambda: next((call for call in phone.calls if call.status is None), None),
    )


def rung(region):
    """The headquarters whose desks rang, in order."""
    everyone = region.headquarters.values()
    calls = [(call.started_at, each.id) for each in everyone for call in each.calls_at("desk")]
    return list(dict.fromkeys(id for _, id in sorted(calls)))


async def only_case(headquarters):
    [case] = await until(f"a case at {headquarters.id}", headquarters.cases)
    return case


async def journal(headquarters, case, ending_with):
    async def entries():
        everything = (await headquarters.api.get(Journal, "journal", limit=1000)).entries
        found = [entry for entry in everything if entry.case == case]
        return found if any(entry.event == ending_with for entry in found) else None

    return await until(f"{ending_with} in the journal", entries)


def legs(entries):
    return [(e.event, e.details["headquarters"]) for e in entries if "headquarters" in e.details]


async def alarms(headquarters):
    status = await headquarters.status()
    return [alarm.id for alarm in status.alarms] if status else []


async def alarm(headquarters, id, *, sounding=True, seconds=30):
    async def as_wanted():
        return await headquarters.status() and (id in await alarms(headquarters)) == sounding

    await until(f"the alarm {id} to be {'on' if sounding else 'off'}", as_wanted, seconds)


async def sees(headquarters, peer, holds):
    async def seen():
        status = await headquarters.status()
        sighting = status and status.map.headquarters.get(peer)
        return sighting and holds(sighting)

    await until(f"{headquarters.id} to see {peer} change", seen)


async def reset(region):
    """Back to an idle region, with every part up."""
    everyone = list(region.headquarters.values())
    for each in everyone:
        for phone in (phone for kind in each.phones.values() for phone in kind.values()):
            phone.unplugged, phone.refuses, phone.ignores = False, {}, set()
            for call in phone.every_call:
                call.hang_up()
    for each in everyone:
        await _idle(each, "PJSIP/shirei-(carrier|desk|peer|to)-|Local/(?!desks@shirei-watch)")
        await _close_cases(each)
    for each in everyone:
        await _pages_ended(each)
        await _idle(each, "PJSIP/|Local/(?!desks@shirei-watch)|MulticastRTP/")
        await _clear(each)
    for number, each in enumerate(everyone):
        await region.ready(each)
        each.staff_desks(0.05)
        for index, phone in enumerate(p for kind in each.phones.values() for p in kind.values()):
            phone.voice = voice(100 * number + index)
            phone.calls.clear()
            phone.texts.clear()


async def _idle(headquarters, channels):
    async def idle():
        if not await headquarters.status():
            return False
        return not re.search(
            channels, await headquarters.asterisk.command("core show channels concise")
        )

    await until(f"{headquarters.id} to be idle", idle)


async def _close_cases(headquarters):
    """Closing one is announced too."""
    cases = await headquarters.cases()
    for case in cases:
        await headquarters.api.post(CaseView, "cases", case.id, "close")
    for case in cases:

        async def announced(id=case.id):
            receipts = (await headquarters.api.get(CaseView, "cases", id)).receipts
            return all(each.state != "pending" for each in receipts)

        await until("the close to be announced", announced, 60)


async def pending_pages(headquarters):
    api = headquarters.api
    async with httpx.AsyncClient(trust_env=False, verify=False) as client:
        url, headers = api.url.removesuffix("api"), {"Authorization": f"Bearer {api.token}"}
        metrics = (await client.get(f"{url}metrics", headers=headers)).text
    return float(re.search(r"^shirei_pending_pages (.*)", metrics, re.MULTILINE)[1])


async def _pages_ended(headquarters):
    """One that was cut short is played again, and no channel is up in between."""

    async def ended():
        with contextlib.suppress(httpx.TransportError):
            return not await pending_pages(headquarters)

    await until(f"the pages of {headquarters.id} to end", ended, 60)


async def _clear(headquarters):
    api, fleet = headquarters.api, headquarters.site.fleet
    for call in (await api.get(MissedCalls, "missed")).missed:
        await api.post(MissedCalls, "missed", call.id, "dismiss")
    for station in fleet.stations:
        units = {id: "available" for id, unit in fleet.units.items() if unit.station == station}
        crew = {id: "on-duty" for id, person in fleet.people.items() if person.station == station}
        await api.post(StationState, "stations", station, body={"units": units, "crew": crew})
    await api.post(Status, "headquarters", body={"closed": False})
    for id in await alarms(headquarters):
        if id.startswith(_STAY_UNTIL_ACKNOWLEDGED):
            await api.post(Status, "alarms", id, "acknowledge")
