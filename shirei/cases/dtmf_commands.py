"""This module obeys key codes from desk phones, and takes acknowledgements from speakers' keys."""

import asyncio
import contextlib
import time

from shirei.ami.client import Ami
from shirei.ami.originate import reply_to_keys
from shirei.ami.protocol import Fields
from shirei.ami.signed import is_fresh
from shirei.cases.acknowledging import Acknowledgements
from shirei.cases.casework import Casework
from shirei.cases.rules.case import Case
from shirei.cases.rules.details import CaseDetails
from shirei.cases.rules.run_cards import describe
from shirei.dialplan import names
from shirei.errors import ConflictError, ShireiError
from shirei.inbox import Inbox
from shirei.messages import Message, message, word
from shirei.paging.pager import Pager
from shirei.paging.rules.delivery import Audience, Delivery
from shirei.paging.transports.asterisk import CHANNEL_PREFIX
from shirei.site.live import LiveSite
from shirei.store.backlog import Backlog
from shirei.store.deadline import within


class DtmfCommands:
    """This service carries out key codes.

    It answers each with a tone, and with a text on the desk phone in both languages.
    """

    def __init__(
        self,
        site: LiveSite,
        key: str,
        ami: Ami,
        casework: Casework,
        acknowledgements: Acknowledgements,
        pager: Pager,
        backlog: Backlog,
    ) -> None:
        self._site = site
        self._key = key
        self._ami = ami
        self._casework = casework
        self._acknowledgements = acknowledgements
        self._pager = pager
        self._backlog = backlog
        self._inbox = Inbox()
        ami.listen(self._on_event)

    async def lead(self) -> None:
        """Obey codes until cancelled."""
        await self._inbox.run()

    def _on_event(self, event: Fields) -> None:
        if event.get("userevent") == "ShireiKey":
            self._inbox.add(lambda: self._answer(event))
        elif event["event"] == "DTMFEnd" and event.get("direction") == "Received":
            channel = event.get("uniqueid", "")
            page = next((d for d in self._pager.pending if CHANNEL_PREFIX + d.id == channel), None)
            if page and page.case and page.audience is Audience.SPEAKER:
                self._inbox.add(lambda: self._acknowledge(page.endpoint, page))

    async def _answer(self, event: Fields) -> None:
        if not is_fresh(event, "ShireiKey", self._key, names.KEY_REPLY_SECONDS):
            return
        desk, is_done, text = names.id_of_channel("desk", event["phone"]), True, None
        try:
            # After this long the phone plays its failure tone, so nothing may be sent any more.
            with within(float(event["at"]) + names.KEY_REPLY_SECONDS - time.time()):
                if desk:
                    text = _summary(await self._obey(desk, event))
                elif speaker := names.id_of_channel("speaker", event["phone"]):
                    await self._acknowledge(speaker, None)
        except ShireiError as error:
            is_done, text = False, message("cases.code-refused", cause=error.message)
        await reply_to_keys(self._ami, event, text, is_done=is_done)

    async def _obey(self, desk: str, event: Fields) -> Case:
        """Carry out a code: 1 if it is spoken live, a digit for the type, and a case's number."""
        spoken, digit, number = event["code"][0] == "1", event["code"][1], event["code"][2:]
        # The case of a call that was answered a moment ago may still be on its way to the store.
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(self._backlog.caught_up(), names.KEY_REPLY_SECONDS / 2)
        if event.get("incall") and not event.get("call"):
            raise ConflictError(message("cases.call-without-case"))
        which = number or await self._unnamed_case(desk, event.get("call"))
        by, live = f"desk {desk}", event["own"] if spoken else ""
        if kind := names.TYPE_OF_DIGIT.get(digit):
            return await self._casework.dispatch(which, CaseDetails(type=kind), by, live=live)
        return await self._casework.update(which, CaseDetails(), by, live)

    async def _unnamed_case(self, desk: str, call: str | None) -> str:
        """Return the case that a code with no number means. It must not be one that a peer has."""
        case = await (self._casework.case(call) if call else self._casework.latest_at(desk))
        if case.passed_on:
            raise ConflictError(
                message("cases.passed-on", number=case.number, peer=case.transferred_to or "")
            )
        return case.id

    async def _acknowledge(self, speaker: str, during: Delivery | None) -> None:
        listed, by = self._site().devices.speakers.get(speaker), f"speaker {speaker}"
        if listed and during:
            await self._acknowledgements.by_key(listed.station, during, by)
        elif listed:
            await self._acknowledgements.by_call_button(listed.station, by)


def _summary(case: Case) -> Message:
    asked = [
        message("cases.asked-of", wanted=describe(each.still_wanted), peer=each.headquarters)
        for each in case.aid
    ]
    return message(
        "cases.code-done",
        number=case.number,
        type=word("case-type", case.type or ""),
        sent=[*case.units, *asked],
    )
