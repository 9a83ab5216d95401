"""This module plays the demo's calls, and checks each step against what the devices received."""

import asyncio
import time
from pathlib import Path
from typing import Any

from shirei.cases.schemas import CaseView
from shirei.console.client import ApiClient
from shirei.fleet.rules.roster import CrewState
from shirei.fleet.schemas import StationState
from shirei.journal.schemas import Journal
from shirei.messages import Message, message, word
from shirei.messages.joining import indented, one_per_line
from shirei.sandbox.demo import border, tremor
from shirei.sandbox.demo.hearing import (
    ENOUGH_HEARD,
    MARGIN,
    Hearing,
    Tell,
    expect,
    time_column,
)
from shirei.sandbox.demo.night import Night
from shirei.sandbox.demo.scenes import CALLER_SAYS, DESK_SAYS, SCENES, Scene
from shirei.sandbox.devices.adapter import Reported, SimulatedAdapter
from shirei.sandbox.devices.phone_call import PhoneCall
from shirei.sandbox.devices.sip import display_name
from shirei.sandbox.headquarters import SimulatedHeadquarters
from shirei.sandbox.listening import share_heard
from shirei.sandbox.region import SimulatedRegion
from shirei.sandbox.sample import HOME
from shirei.sandbox.waiting import until
from shirei.site.secrets import load_secrets
from shirei.web.accounts import AccountFile
from shirei.web.rights import Scope


class Demo:
    """The demo plays every scene, and keeps its calls and recordings for --json."""

    def __init__(self, region: SimulatedRegion, out: Path, tell: Tell) -> None:
        self._region = region
        self._night = Night(region[HOME], tell)
        self._hearing = Hearing(out, tell)
        self._tremor = tremor.Tremor(region[tremor.AT], out)
        self._tell = tell
        self._out = out
        self.aid: list[dict[str, Any]] = []
        self.calls: list[dict[str, Any]] = []
        self.recordings = self._hearing.recordings

    async def play(self) -> None:
        """Play every scene, and raise at the first step that fails.

        Pages play on while the next call comes in.
        """
        for each in self._region.headquarters.values():
            for kind, words in (("carrier", CALLER_SAYS), ("desk", DESK_SAYS)):
                for phone in each.phones[kind].values():
                    phone.voice = each.studio.speech(words)
        shaking = asyncio.create_task(self._tremor.play())
        try:
            await self._play_calls()
            self._tell(message("cli.demo-meanwhile", at=tremor.AT))
            await shaking
        finally:
            shaking.cancel()
        self._tell(one_per_line(self._tremor.lines))
        self.recordings += self._tremor.recordings
        self.aid.append(await border.play(self._region, self._out, self._tell))

    async def _play_calls(self) -> None:
        dispatched = []
        for number, scene in enumerate(SCENES, 1):
            self._tell(message("cli.demo-call", number=number, title=scene.title))
            dispatched.append((number, scene, *await self._take_call(scene)))
        for number, scene, case, began in dispatched:
            self._tell(message("cli.demo-heard", number=number, answered_by=scene.answered_by))
            if scene.night:
                await self._night.wait_for_repeat(case)
            await self._hearing.check(self._region[scene.answered_by], number, scene, case, began)
            if scene.night:
                await self._night.finish(case)

    async def _take_call(self, scene: Scene) -> tuple[CaseView, float]:
        """Play a call up to its dispatch, and return the case and when the call began."""
        home = self._region[scene.received_by]
        if scene.home_crews_out:
            await report_crews(home, CrewState.DISPATCHED)
            self._tell(message("cli.demo-crews-out", margin=MARGIN, id=home.id))
        if scene.night:
            await self._night.go_to_bed()
        if scene.reported:
            await self._report_position(home, scene.number, scene.reported)
        line = home.call(scene.number, scene.delivered_as or scene.dialled)

        def step(text: Message, at: float | None = None) -> None:
            self._tell(indented(time_column((at or time.monotonic()) - line.started_at), text))

        to = (
            message("cli.demo-converted", id=home.id, delivered_as=scene.delivered_as)
            if scene.delivered_as
            else home.id
        )
        step(message("cli.demo-dials", number=scene.number, dialled=scene.dialled, to=to))
        answerer, desk = await until(message("cli.wait-desk"), lambda: self._desk_answering(line))
        call = {"from": scene.number, "dialled": scene.dialled, "received_by": home.id}
        call |= {"delivered_as": scene.delivered_as or scene.dialled}
        self.calls.append({**call, "answered_by": answerer.id})
        shown = display_name(desk.invite["From"])
        step(message("cli.demo-desks-ring", id=answerer.id, shown=shown), desk.started_at)
        case = (await until(message("cli.wait-case"), answerer.cases))[-1]
        for reason in await _reasons(home, case):
            self._tell(indented(MARGIN + "  ", Message.from_json(reason)))
        expect(
            answerer.id == scene.answered_by,
            message("cli.demo-wrong-answerer", answered_by=scene.answered_by),
        )
        expect(bool(case.location.address), message("cli.demo-no-address"))
        step(
            message("cli.demo-answered", number=case.number, address=str(case.location.address)),
            desk.answered_at,
        )
        pre_alerts = await until(
            message("cli.wait-pre-alert"), lambda: answerer.calls_at("speaker")
        )
        step(message("cli.demo-pre-alerted"), pre_alerts[0].answered_at)
        await _hear_each_other(line, desk)
        step(message("cli.demo-talked"))
        if not scene.night:  # there, the order cuts the pre-alert short
            await until(message("cli.wait-pre-alert-end"), lambda: pre_alerts[0].ended)
        order = {"type": scene.type, "by": "demo"}
        case = await answerer.api.post(CaseView, "cases", case.id, "dispatch", body=order)
        step(
            message(
                "cli.demo-dispatched",
                type=word("case-type", scene.type),
                units=case.units,
                radio_group=str(case.radio_group),
            )
        )
        line.hang_up()
        if scene.night:
            await self._night.turn_out(case)
        return case, line.started_at

    async def _report_position(
        self, at: SimulatedHeadquarters, number: str, position: Reported
    ) -> None:
        adapter = SimulatedAdapter(at.folder)
        adapter.api.token = AccountFile(at.site.state_dir).add_device(
            "carrier", [Scope.LOCATE], None
        )
        await adapter.post(number, position)
        lat, lon, radius = (str(position[name]) for name in ("lat", "lon", "radius_m"))
        self._tell(message("cli.demo-position", margin=MARGIN, lat=lat, lon=lon, radius=radius))

    def _desk_answering(self, line: PhoneCall) -> tuple[SimulatedHeadquarters, PhoneCall] | None:
        for each in self._region.headquarters.values():
            for desk in each.calls_at("desk"):
                if line.talking and desk.talking and desk.started_at > line.started_at:
                    return each, desk
        return None


async def report_crews(headquarters: SimulatedHeadquarters, state: CrewState) -> None:
    """Have each station report its whole crew in one state, under its own token."""
    api, fleet = ApiClient(headquarters.folder), headquarters.site.fleet
    for station in fleet.stations:
        api.token = load_secrets(headquarters.folder).station_token(station)
        crew = {id: state for id, person in fleet.people.items() if person.station == station}
        await api.post(StationState, "stations", station, body={"crew": crew})


async def _reasons(home: SimulatedHeadquarters, case: CaseView) -> list[Any]:
    async def decision() -> list[Any] | None:
        for entry in (await home.api.get(Journal, "journal")).entries:
            reasons = entry.details.get("reasons")
            if entry.case == case.id and isinstance(reasons, list):
                return reasons
        return None

    return await until(message("cli.wait-decision"), decision)


async def _hear_each_other(one: PhoneCall, other: PhoneCall) -> None:
    async def hears(listener: PhoneCall, speaker: PhoneCall) -> bool:
        voice, heard = speaker.phone.voice, listener.audio.heard
        assert voice is not None
        return len(heard) >= len(voice) and share_heard(heard, voice) >= ENOUGH_HEARD

    await until(message("cli.wait-caller-heard"), lambda: hears(other, one), 15)
    await until(message("cli.wait-dispatcher-heard"), lambda: hears(one, other), 15)
