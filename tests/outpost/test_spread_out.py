"""Two processes, an Asterisk that shares no folder with them, and Redis under Sentinel."""

import asyncio
import contextlib
import signal
import socket
import sys

import httpx
import pytest

from shirei.cases.schemas import CaseView
from shirei.children import Child
from shirei.dialplan.names import pages_dir
from shirei.errors import UnavailableError
from shirei.prompts.audio import read_wav
from shirei.sandbox.devices.phone import answer_after
from shirei.sandbox.devices.phone_call import PhoneCall
from shirei.sandbox.devices.sip import display_name
from shirei.sandbox.headquarters import AGI_PORT
from shirei.sandbox.listening import share_heard
from shirei.sandbox.waiting import until
from shirei.site.secrets import load_secrets
from tests.outpost.sentinel import Sentinels
from tests.support.command import shirei
from tests.support.faults import frozen
from tests.support.pages import (
    KOSUGI,
    NAKAHARA_SPEAKERS,
    TO_KOSUGI,
    act,
    calls,
    dispatched,
    idle,
    latest,
    opened,
    paging_region,
    running,
    settled,
    share,
    sounding,
)
from tests.support.quakes import KANAGAWA, warning
from tests.support.regions import NAKAHARA, alarm, converse, desk_talking, journal, only_case, voice

OFFICE = "nakahara-office"


class Processes:
    def __init__(self, home):
        self.home, self.children = home, {}

    def start(self, name):
        self.children[name] = self.home.start_process(name)
        if name == "a":
            self.home.shirei = self.children[name]

    async def ask(self, name, path, method="GET", **more):
        url = f"{self.home.site.settings.api_of(name).url}/api/{path}"
        headers = {"Authorization": f"Bearer {self.home.api.token}"}
        async with httpx.AsyncClient(trust_env=False, verify=False, timeout=10) as client:
            with contextlib.suppress(httpx.TransportError):
                reply = await client.request(method, url, headers=headers, **more)
                return reply.raise_for_status().json()

    async def roles(self):
        """The leader and the other, once both are whole and agree."""

        async def agreed():
            seen = [await self.ask(name, "status") for name in "ab"]
            whole = all(each and not each["problems"] for each in seen)
            return whole and seen[0]["leader"] == seen[1]["leader"] and seen[0]["leader"]

        leader = await until("both processes", agreed, 60)
        return leader, "ab".replace(leader, "")


@pytest.fixture(scope="module")
async def region(tmp_path_factory):
    folder = tmp_path_factory.mktemp("spread")
    region = paging_region(folder, calls={"capacity": 50})
    home = region["kawasaki"]
    region.redis = Sentinels(folder / "redis", f"{region.network}.2")
    region.redis.serve(home)
    region.shelf, region.processes = folder / "shelf", Processes(home)
    hosts = {"a": {"host": f"{region.network}.3"}, "b": {"host": f"{region.network}.4"}}
    home.configure({"processes": hosts, "outpost": {"sounds_dir": str(region.shelf)}})
    load_secrets(home.folder)

    def start_outpost():
        command = [sys.executable, "-m", "shirei", "outpost", home.folder]
        region.outpost = Child("The outpost", command, folder / "outpost.log")

    region.start_outpost = start_outpost
    async with region.redis.running(), contextlib.AsyncExitStack() as exits:
        start_outpost()
        exits.callback(lambda: region.outpost.kill())
        await exits.enter_async_context(running(region))
        region.processes.children["a"] = home.shirei
        region.processes.start("b")
        exits.callback(lambda: region.processes.children["b"].kill())
        yield region


@pytest.fixture
async def home(region):
    await region.processes.roles()
    return await idle(region)


async def routed(home):
    """Only Shirei knows the address that a desk phone shows."""
    call = home.call(NAKAHARA)
    shown = display_name((await desk_talking(home, NAKAHARA)).invite["From"])
    await until("the answer", lambda: call.talking)
    call.hang_up()
    await until("the desks to be free", lambda: all(c.ended for c in home.calls_at("desk")))
    return "小杉町" in shown


async def orders_heard(home):
    return [await share(home, call, TO_KOSUGI) for call in calls(home, OFFICE)].count(1)


@pytest.mark.parametrize("taker", ["a", "b"])
async def test_a_position_at_either_process_routes_a_call_and_a_late_one_counts_once(
    region, home, taker
):
    ask, number = region.processes.ask, f"090000000{ord(taker)}"
    fix = {"number": number, "lat": 35.621, "lon": 139.563, "radius_m": 300}
    assert await ask(taker, "locations", "POST", json=fix) == {"matched": False}
    home.call(number)
    assert "登戸" in display_name((await desk_talking(home, number)).invite["From"])
    case = await only_case(home)
    for name, radius in (("a", 100), ("b", 10)):
        await ask(name, "locations", "POST", json=fix | {"radius_m": radius})
        await latest(home, case, lambda case: case.location.radius_m == radius)  # noqa: B023
    entries = await journal(home, case.id, "position")
    assert [e.details["radius_m"] for e in entries if e.event == "position"] == [100, 10]


async def test_one_who_is_rung_by_one_process_is_not_rung_twice_and_the_other_drops_them(
    region, home
):
    ask, trunk = region.processes.ask, home.phones["carrier"]["trunk"]
    home.call(NAKAHARA)
    route, gas = f"cases/{(await only_case(home)).id}", {"to": "gas"}
    trunk.on_call = PhoneCall.ring
    ringing = asyncio.create_task(ask("a", f"{route}/bring-in", "POST", json=gas))
    await until("the gas company to ring", lambda: trunk.calls)
    with pytest.raises(httpx.HTTPStatusError, match="409"):
        await ask("b", f"{route}/bring-in", "POST", json=gas)
    await ask("b", f"{route}/drop", "POST", json=gas)
    with pytest.raises(httpx.HTTPStatusError, match="409"):
        await ringing
    [call] = trunk.calls
    await until("the ringing to stop", lambda: call.ended)


async def test_an_order_at_either_process_plays_once_and_the_other_shows_it(region, home):
    leader, other = await region.processes.roles()
    ask = region.processes.ask
    case = await ask(leader, "cases", "POST", json={"address": KOSUGI})
    await ask(other, f"cases/{case['id']}/dispatch", "POST", json={"type": "ambulance"})
    receipts = await settled(home, CaseView.model_validate(case), "order")
    assert {r.endpoint: r.state for r in receipts if r.audience == "speaker"} == dict.fromkeys(
        NAKAHARA_SPEAKERS, "played"
    )
    assert (await orders_heard(home), len(calls(home, OFFICE))) == (1, 1)
    units = (await ask(leader, "status"))["stations"]["nakahara"]["units"]
    assert units["nakahara-a1"] == "dispatched"
    dialplan = (home.folder / "asterisk/shirei_extensions.conf").read_text()
    assert str(home.site.state_dir) not in dialplan


async def test_a_telegram_at_the_other_process_sounds_and_can_be_ended_there(region, home):
    _, other = await region.processes.roles()
    ask, telegram = region.processes.ask, warning("1", KANAGAWA)
    assert (await ask(other, "quake/telegrams", "POST", content=telegram))["outcome"] == "passed-on"
    page = await sounding(home.phones["speaker"][OFFICE], packets=25)

    async def shown():
        return [each["state"] for each in (await ask(other, "quake"))["warnings"]] == ["sounding"]

    await until("the other process to show it", shown)
    await ask(other, "quake/end", "POST")
    await until("the alarm to stop", lambda: page.ended, 8)
    assert len(calls(home, OFFICE)) == 1


async def test_a_killed_leaders_page_and_timer_are_taken_over(region, home):
    processes = region.processes
    leader, other = await processes.roles()
    home.configure({"paging": {"repeat_seconds": 5}})

    async def in_force():
        folder = {"source": "folder"}
        seen = [await processes.ask(name, "edits/preview", "POST", json=folder) for name in "ab"]
        return not any(each["changed"] for each in seen)

    await until("both to take the edit", in_force)
    case = await dispatched(home)
    await sounding(home.phones["speaker"][OFFICE])
    processes.children[leader].kill()
    receipts = await settled(home, case, "repeat")
    assert {each.state for each in receipts if each.audience == "speaker"} == {"played"}
    assert await orders_heard(home) == 2  # the order, and the repeat
    assert await routed(home)
    await alarm(home, f"process:{leader}")
    processes.start(leader)
    assert await processes.roles() == (other, leader)
    await alarm(home, f"process:{leader}", sounding=False)
    home.configure({"paging": {"repeat_seconds": 180}})


async def test_calls_pass_a_frozen_process_which_then_plays_nothing_again(region, home):
    processes = region.processes
    leader, other = await processes.roles()
    case = await opened(home)
    with frozen(processes.children[leader].pid):
        await processes.ask(other, f"cases/{case.id}/dispatch", "POST", json={"type": "ambulance"})
        page = await sounding(home.phones["speaker"][OFFICE])
        await until("the page to end", lambda: page.ended)
    assert await processes.roles() == (other, leader)
    await settled(home, case, "order")
    assert (await orders_heard(home), len(calls(home, OFFICE))) == (1, 1)
    with frozen(processes.children["a"].pid):
        assert await routed(home)
        assert "This is process b" in (await shirei("status", home.folder)).out


async def test_calls_pass_a_machine_that_drops_packets(region, home):
    await region.processes.children["a"].stop()
    # With its queue full, the kernel drops what else comes.
    address = f"{region.network}.3", AGI_PORT
    with socket.create_server(address, backlog=0), socket.create_connection(address):
        assert await routed(home)
    region.processes.start("a")


async def test_recordings_come_back_and_a_lost_outpost_is_an_alarm(region, home):
    call = home.call(NAKAHARA)
    desk = await desk_talking(home)
    await converse(call, desk)
    await settled(home, (await until("a case", home.cases))[0])
    call.hang_up()

    def has_the_caller():
        kept = (read_wav(path) for path in (pages_dir(home.site) / "calls").glob("*.wav"))
        with contextlib.suppress(ValueError):  # an early copy, whose header is not finished
            return any(len(each) > 3 * len(call.phone.voice) for each in kept)

    await until("the recording", has_the_caller)
    await until("speech to leave Asterisk's machine", lambda: not [*region.shelf.glob("*.wav")])

    region.outpost.kill()
    await alarm(home, "outpost")
    assert not await routed(home)
    region.start_outpost()
    await alarm(home, "outpost", sounding=False)


async def test_live_speech_is_fetched_for_a_speaker_that_answers_late(region, home):
    home.phones["speaker"][OFFICE].on_call = lambda call: call.refuse(486)
    case, said = await opened(home), voice(7)
    home.phones["desk"]["1"].voice = said
    desk = home.dial_from("desk", "1", f"*12{case.number}")
    await sounding(home.phones["speaker"]["nakahara-garage"], packets=200)
    home.phones["speaker"][OFFICE].on_call = answer_after(0)
    desk.hang_up()
    await settled(home, case, "order")
    assert share_heard(calls(home, OFFICE)[-1].audio.heard, said) == 1


async def test_the_outpost_serves_only_sounds_and_only_to_shirei(region, home):
    url = f"http://{home.host}:{home.site.settings.outpost.port}/sounds"
    token = {"Authorization": f"Bearer {load_secrets(home.folder).outpost_token}"}
    async with httpx.AsyncClient(trust_env=False) as client:
        assert (await client.get(url)).status_code == 401
        for name in ("..%2Fx.wav", "x.conf"):
            assert (await client.put(f"{url}/{name}", headers=token)).status_code == 404
    findings = (await shirei("doctor", home.folder, "--json", fails=None)).json["checks"]
    states = {each["check"]: each["state"] for each in findings}
    assert [states[check] for check in ("store", "map", "fastagi", "page folder")] == ["ok"] * 4


@pytest.mark.parametrize("fault", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "frozen"])
async def test_a_failover_under_calls_loses_no_call_and_no_confirmed_dispatch(region, home, fault):
    primary, placed, confirmed = await region.redis.primary(), [], []
    for phone in home.phones["desk"].values():
        phone.voice = None
    home.phones["carrier"]["trunk"].voice = None

    async def keep_calling():
        while True:
            placed.append(call := home.call(f"044000{1000 + len(placed)}"))
            await until("an answer", lambda: call.talking)
            call.hang_up()
            await asyncio.sleep(0.2)

    async def dispatch_and_close():
        with contextlib.suppress(UnavailableError):
            confirmed.append(case := await dispatched(home, type="fire"))
            return await act(home, case, "close")

    calling = asyncio.create_task(keep_calling())
    await until("a dispatch", dispatch_and_close)
    confirmed.append(await dispatched(home))
    region.redis.children[primary].signal(fault)
    await until("a dispatch on the new primary", dispatch_and_close, 60)
    if fault is signal.SIGSTOP:
        region.redis.children[primary].signal(signal.SIGCONT)
        await until("a dispatch with two primaries about", dispatch_and_close, 60)
    else:
        region.redis.start(primary)
    assert not calling.done()
    calling.cancel()
    assert await region.redis.primary() != primary

    for case in confirmed:
        assert (await home.api.get(CaseView, "cases", case.id)).units == case.units
    assert len({case.number for case in confirmed}) == len(confirmed) >= 3
    rung = {call.invite["From"] for call in home.phones["desk"]["1"].calls}
    assert len(placed) - 1 <= len(rung) and all("中原区" in each for each in rung)

    async def every_call_has_its_case():
        numbers = {case.caller.number for case in await home.cases()}
        return numbers >= {f"044000{1000 + n}" for n in range(len(placed) - 1)}

    await until("every call's case", every_call_has_its_case)
