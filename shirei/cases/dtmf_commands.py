"""Key codes from desks, and acknowledgements from stations' keys."""

import asyncio
import contextlib

from shirei.ami.client import Ami
from shirei.ami.originate import run_context
from shirei.ami.protocol import Fields
from shirei.ami.signed import is_fresh
from shirei.cases.casework import Casework
from shirei.cases.rules.case import Case
from shirei.cases.rules.details import CaseDetails
from shirei.cases.rules.run_cards import describe
from shirei.cases.turnouts import Turnouts
from shirei.dialplan import names
from shirei.errors import ConflictError, ShireiError, UnavailableError
from shirei.inbox import Inbox
from shirei.paging.pager import Announcer
from shirei.site.live import LiveSite
from shirei.store.backlog import Backlog
from shirei.store.entries import Audience


class DtmfCommands(Inbox):
    def __init__(
        self,
        site: LiveSite,
        key: str,
        ami: Ami,
        casework: Casework,
        turnouts: Turnouts,
        announcer: Announcer,
        backlog: Backlog,
    ) -> None:
        super().__init__()
        self._site = site
        self._key = key
        self._ami = ami
        self._casework = casework
        self._turnouts = turnouts
        self._announcer = announcer
        self._backlog = backlog
        ami.listen(self._on_event)

    def _on_event(self, event: Fields) -> None:
        if event.get("userevent") == "ShireiKey":
            self.add(lambda: self._answer(event))
        elif event["event"] == "DTMFEnd" and event.get("direction") == "Received":
            receipt = self._announcer.playing(event.get("uniqueid", ""))
            if receipt and receipt.case and receipt.audience is Audience.SPEAKER:
                self.add(lambda: self._acknowledge(receipt.endpoint, receipt.case))

    async def _answer(self, event: Fields) -> None:
        if not is_fresh(event, "ShireiKey", self._key, names.KEY_REPLY_SECONDS):
            return
        desk, reply, text = names.id_of_channel("desk", event["phone"]), "done", ""
        try:
            if desk:
                text = _summary(await self._obey(desk, event))
            elif speaker := names.id_of_channel("speaker", event["phone"]):
                await self._acknowledge(speaker, None)
        except ShireiError as error:
            reply, text = "refused", f"指令できませんでした\n{error}"
        variables = {"SHIREI_OWN": event["own"], "SHIREI_REPLY": reply}
        await run_context(self._ami, "shirei-key-reply", variables)
        if desk:
            await self._ami.send_text(names.endpoint("desk", desk), text)

    async def _obey(self, desk: str, event: Fields) -> Case:
        spoken, digit, number = event["code"][0] == "1", event["code"][1], event["code"][2:]
        # The case of a call that was answered a moment ago may still be on its way to the store.
        with contextlib.suppress(TimeoutError, UnavailableError):
            await asyncio.wait_for(self._backlog.flushed(), names.KEY_REPLY_SECONDS / 2)
        if event.get("incall") and not event.get("call"):
            raise ConflictError("this call has no case; dial the code with a case's number")
        which = number or event.get("call") or await self._casework.latest_at(desk)
        if not number:
            await self._casework.refuse_if_transferred(which)
        by, live = f"desk {desk}", event["own"] if spoken else ""
        if kind := names.TYPE_OF_DIGIT.get(digit):
            return await self._casework.dispatch(which, CaseDetails(type=kind), by, live=live)
        return await self._casework.update(which, CaseDetails(), by, live)

    async def _acknowledge(self, speaker: str, case: str | None) -> None:
        if listed := self._site().devices.speakers.get(speaker):
            await self._turnouts.acknowledge(listed.station, case, f"speaker {speaker}")


def _summary(case: Case) -> str:
    asked = [f"{describe(each.wanted)} from {each.headquarters}" for each in case.aid]
    sent = ", ".join([*case.units, *asked])
    return f"事案 {case.number} を指令しました\nCase {case.number}, {case.type}: {sent}"
