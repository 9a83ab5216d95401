"""Playing the demo's calls. Each step is checked against what the simulated devices received."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

from shirei.console.client import ApiClient
from shirei.console.schemas import CaseView, Journal, StationState
from shirei.dispatch.roster import CrewState
from shirei.errors import ShireiError
from shirei.prompts.audio import RATE, write_wav
from shirei.prompts.messages import Message
from shirei.prompts.tones import Tone
from shirei.sandbox.headquarters import SimulatedHeadquarters
from shirei.sandbox.listening import share_heard
from shirei.sandbox.phone import PhoneCall
from shirei.sandbox.region import SimulatedRegion
from shirei.sandbox.scenes import CALLER_SAYS, DESK_SAYS, SCENES, Scene
from shirei.sandbox.sip import display_name
from shirei.sandbox.waiting import until
from shirei.site.secrets import load_secrets
from shirei.store.entries import Audience, PageState, Receipt

Tell = Callable[[str], None]

_ENOUGH_HEARD = 0.95
_MARGIN = " " * 13  # as wide as a step's time


class Demo:
    def __init__(self, region: SimulatedRegion, out: Path, tell: Tell) -> None:
        self._region = region
        self._out = out
        self._tell = tell
        self.calls: list[dict[str, Any]] = []
        self.recordings: list[dict[str, Any]] = []

    async def play(self) -> None:
        """Raises at the first step that fails. Pages play on while the next call comes in."""
        for each in self._region.headquarters.values():
            for kind, words in (("carrier", CALLER_SAYS), ("desk", DESK_SAYS)):
                for phone in each.phones[kind].values():
                    phone.voice = each.studio.speech(words)
        dispatched = []
        for number, scene in enumerate(SCENES, 1):
            self._tell(f"\nCall {number}: {scene.title}")
            dispatched.append((number, scene, *await self._take_call(scene)))
        for number, scene, case, began in dispatched:
            self._tell(f"\nWhat was heard for call {number}, at {scene.answered_by}")
            await self._listen(number, scene, case, began)

    async def _take_call(self, scene: Scene) -> tuple[CaseView, float]:
        """The dispatched case, and when the call began."""
        home = self._region[scene.received_by]
        if scene.home_crews_out:
            await report_crews(home, CrewState.DISPATCHED)
            self._tell(f"{_MARGIN}every {home.id} station reports its crew as dispatched")
        line = home.call(scene.number, scene.dialled, scene.position)

        def step(text: str, at: float | None = None) -> None:
            self._tell(f"  {(at or time.monotonic()) - line.started_at:7.3f} s  {text}")

        step(f"{scene.number} dials {scene.dialled}, and the carrier sends it to {home.id}")
        answerer, desk = await until("a desk to answer", lambda: self._desk_answering(line))
        call = {"from": scene.number, "dialled": scene.dialled, "received_by": home.id}
        self.calls.append({**call, "answered_by": answerer.id})
        shown = display_name(desk.invite["From"])
        step(f"the desks ring at {answerer.id}, showing “{shown}”", desk.started_at)
        case = (await until("the case to open", answerer.cases))[-1]
        for reason in await _reasons(home, case):
            self._tell(f"{_MARGIN}  {reason}")
        _expect(answerer.id == scene.answered_by, f"{scene.answered_by} should have answered")
        _expect(bool(case.location.address), "the case opened without an address")
        step(
            f"a dispatcher answers; case {case.number} opens at {case.location.address}",
            desk.answered_at,
        )
        pre_alerts = await until("the pre-alert", lambda: answerer.calls_at("speaker"))
        step("the nearest station is pre-alerted", pre_alerts[0].answered_at)
        await _hear_each_other(line, desk)
        step("the caller and the dispatcher have heard each other")
        order = {"type": scene.type, "by": "demo"}
        case = await answerer.api.post(CaseView, "cases", case.id, "dispatch", body=order)
        step(f"dispatched: {scene.type}, {', '.join(case.units)}, radio group {case.radio_group}")
        line.hang_up()
        return case, line.started_at

    def _desk_answering(self, line: PhoneCall) -> tuple[SimulatedHeadquarters, PhoneCall] | None:
        for each in self._region.headquarters.values():
            for desk in each.calls_at("desk"):
                if line.talking and desk.talking and desk.started_at > line.started_at:
                    return each, desk
        return None

    async def _listen(self, number: int, scene: Scene, case: CaseView, began: float) -> None:
        at = self._region[scene.answered_by]

        async def finished() -> CaseView | None:
            latest = await at.api.get(CaseView, "cases", case.id)
            return None if any(r.state is PageState.PENDING for r in latest.receipts) else latest

        case = await until("the pages to end", finished, 90)
        receipts_at: defaultdict[tuple[str, str], list[Receipt]] = defaultdict(list)
        for receipt in case.receipts:
            _expect(receipt.state is PageState.PLAYED, f"{receipt.endpoint}: {receipt.cause}")
            kind = "speaker" if receipt.audience is Audience.SPEAKER else "radio"
            receipts_at[kind, receipt.endpoint].append(receipt)
        _expect({r.audience for r in case.receipts} == set(Audience), "an audience was left out")
        told = set()
        for (kind, id), receipts in receipts_at.items():
            pages = at.phones[kind][id].calls
            _expect(len(pages) == len(receipts), f"{id} was paged {len(pages)} times")
            for receipt, page in zip(receipts, pages, strict=True):
                outcome = await self._save(number, scene, receipt, page)
                self._tell(f"  {page.started_at - began:7.3f} s  {outcome}")
                if receipt.text not in told:
                    told.add(receipt.text)
                    self._tell(f"{_MARGIN}  {receipt.text}")
                    self._tell(f"{_MARGIN}  “{scene.gloss(receipt, case)}”")

    async def _save(self, number: int, scene: Scene, receipt: Receipt, page: PhoneCall) -> str:
        await until("the page to end", lambda: page.ended)
        message, heard = "pre-alert" if receipt.pre_alert else "order", page.audio.heard
        path = self._out / f"{number}-{receipt.audience}-{receipt.endpoint}-{message}.wav"
        write_wav(path, heard)
        self.recordings.append(
            {
                "endpoint": receipt.endpoint,
                "kind": receipt.audience,
                "path": path,
                "call": number,
                "headquarters": scene.answered_by,
                "message": message,
                "text": receipt.text,
            }
        )
        tone = Tone.PRE_ALERT if receipt.pre_alert else Tone(scene.type.value)
        studio = self._region[scene.answered_by].studio
        share = await asyncio.to_thread(
            lambda: share_heard(heard, studio.page(Message(tone, receipt.text)))
        )
        _expect(share >= _ENOUGH_HEARD, f"{path.name} has only {share:.0%} of the message")
        return f"{path.name}: {len(heard) / RATE:.1f} s, {share:.0%} of the message"


async def report_crews(headquarters: SimulatedHeadquarters, state: CrewState) -> None:
    """Each station reports for itself, under its own token."""
    api, fleet = ApiClient(headquarters.folder), headquarters.site.fleet
    for station in fleet.stations:
        api.token = load_secrets(headquarters.folder).station_token(station)
        crew = {id: state for id, person in fleet.people.items() if person.station == station}
        await api.post(StationState, "stations", station, body={"crew": crew})


async def _reasons(home: SimulatedHeadquarters, case: CaseView) -> list[Any]:
    async def decision() -> list[Any] | None:
        for entry in (await home.api.get(Journal, "journal")).entries:
            if entry.case == case.id and isinstance(found := entry.details.get("reasons"), list):
                return found
        return None

    return await until("the decision in the journal", decision)


async def _hear_each_other(one: PhoneCall, other: PhoneCall) -> None:
    async def hears(listener: PhoneCall, speaker: PhoneCall) -> bool:
        voice, heard = speaker.phone.voice, listener.audio.heard
        assert voice is not None
        return len(heard) >= len(voice) and share_heard(heard, voice) >= _ENOUGH_HEARD

    await until("the dispatcher to hear the caller", lambda: hears(other, one), 15)
    await until("the caller to hear the dispatcher", lambda: hears(one, other), 15)


def _expect(holds: bool, otherwise: str) -> None:
    if not holds:
        raise ShireiError(otherwise)
