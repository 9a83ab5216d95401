"""This module adds a third party to a call: a peer that takes the case, or a phonebook contact."""

import asyncio
import contextlib
import functools
from collections.abc import Callable

from shirei.ami.client import Ami
from shirei.ami.loaded import dialplan_lines
from shirei.ami.originate import run_context
from shirei.calls.live_calls import LiveCalls, Stage
from shirei.calls.supplements import Supplements
from shirei.calls.switchboard import OutboundCall, Switchboard, caller_variables, leg_id
from shirei.cases.rules.case import Case, CaseState
from shirei.cases.rules.changes import with_changes
from shirei.cases.rules.details import NOTHING_ENTERED, CaseDetails, with_details
from shirei.cases.rules.log import note_as_told
from shirei.cases.rules.waiting import not_waiting
from shirei.cases.storage import CaseFinder, find_case, save
from shirei.dialplan import names
from shirei.dialplan.handover import write_handover
from shirei.dialplan.records import MAX_JOINS, RING_OUT_SECONDS, CallOutcome
from shirei.errors import ConflictError, NotFoundError, UnavailableError
from shirei.messages import Message, message, verbatim, word
from shirei.routing.region import NUMBER_OF_SERVICE
from shirei.site.live import LiveSite
from shirei.store.backlog import Backlog
from shirei.store.journal import JournalEntry
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork
from shirei.values import japan_now

_JOIN = "join@shirei-three-way"
_HANG_UP_SECONDS = 2
_LOOK_SECONDS = 0.25


class ThreeWay:
    """This service joins others to a call.

    They stay with the caller when our dispatcher hangs up.
    """

    def __init__(
        self,
        site: LiveSite,
        ami: Ami,
        switchboard: Switchboard,
        calls: LiveCalls,
        supplements: Supplements,
        finder: CaseFinder,
        store: Store,
        backlog: Backlog,
    ) -> None:
        self._site = site
        self._ami = ami
        self._switchboard = switchboard
        self._calls = calls
        self._supplements = supplements
        self._finder = finder
        self._store = store
        self._backlog = backlog

    async def transfer(self, which: str, to: str, details: CaseDetails, why: str, by: str) -> Case:
        """Pass a call to a peer, with the `details` that have been entered and not yet saved."""
        site = self._site()
        if to not in site.devices.peers:
            raise NotFoundError(message("calls.no-peer", to=to))
        case = await self._on_the_line(which)
        # A change to a case whose units are out has to be announced, so only an update saves it.
        if case.state is CaseState.OPEN and details != NOTHING_ENTERED:
            case = await self._change(case, functools.partial(self._entered, details, by))
            details = NOTHING_ENTERED
        reason = verbatim(why) or message("calls.transferred-by", own=site.own)
        entered = self._with(details, case)
        handover = _handover(entered, reason)
        dialled = NUMBER_OF_SERVICE[site.region.headquarters[to].service]
        variables = caller_variables(entered.caller, dialled) | {
            "SHIREI_TARGET": to,
            "__SHIREI_CALL": case.call,
            "__SHIREI_HANDOVER": handover,
        }
        ring_seconds = site.settings.calls.ring_seconds
        outcome = await self._switchboard.place(
            leg_id("shirei-transfer-", case.call, to),
            OutboundCall("Local/ring@shirei-three-way/n", _JOIN, variables, ring_seconds),
            JournalEntry(event="transfer", case=case.id, details={"headquarters": to, "by": by}),
        )
        if outcome is CallOutcome.ENDED:
            raise _gone(case)
        if outcome is not CallOutcome.ANSWERED:
            raise ConflictError(
                message("calls.not-taken", to=to, outcome=word("call-outcome", outcome))
            )
        case = await self._mark_passed_on(case, to)
        with contextlib.suppress(UnavailableError):  # the peer has all that the header held
            await self._supplements.complete(to, self._with(details, case), reason, handover)
        return case

    async def bring_in(self, which: str, to: str, by: str) -> Case:
        """Ring someone from the phonebook.

        The caller and the dispatcher go on talking meanwhile.
        """
        site = self._site()
        if (contact := site.devices.phonebook.get(to)) is None:
            raise NotFoundError(message("calls.not-in-phonebook", to=to))
        trunks = len(site.devices.carriers) if contact.number else 0
        if not (contact.sip or trunks):
            raise ConflictError(message("calls.no-trunk"))
        case = await self._on_the_line(which)
        if not await dialplan_lines(self._ami, "shirei-bring-in", "ring"):
            raise UnavailableError(message("calls.old-dialplan"))
        variables = {
            "SHIREI_PARTY": to,
            "SHIREI_NUMBER": contact.number or "",
            "SHIREI_ADDRESS": names.dial_contact(contact.sip) if contact.sip else "",
            "SHIREI_DIALLED": site.region.own_number,
            "__SHIREI_CALL": case.call,
        }
        dialling = OutboundCall(
            "Local/ring@shirei-bring-in/n",
            _JOIN,
            variables,
            RING_OUT_SECONDS * (bool(contact.sip) + trunks),
        )
        entry = JournalEntry(event="bring-in", case=case.id, details={"party": to, "by": by})
        leg = leg_id(names.PARTY_PREFIX, case.call, to)
        watching = asyncio.create_task(self._watch_ringing(case.call, to, leg))
        try:
            outcome = await self._switchboard.place(leg, dialling, entry)
        finally:
            watching.cancel()
        if outcome is CallOutcome.ANSWERED:
            return await self._store.transact(lambda work: find_case(work, case.id)) or case
        if outcome is CallOutcome.ENDED or not await self._ami.has_channel(case.call):
            raise _gone(case)
        raise ConflictError(
            message(
                "calls.not-brought-in", name=contact.name, outcome=word("call-outcome", outcome)
            )
        )

    async def drop(self, which: str, to: str, by: str) -> Case:
        """End the leg of one who was brought in, or who is still being rung."""
        case = await self._store.transact(lambda work: self._finder.case(work, which))
        leg = leg_id(names.PARTY_PREFIX, case.call, to)
        if await self._switchboard.is_gone(leg):
            raise ConflictError(message("calls.not-on-call", to=to, number=case.number))
        await self._hang_up(leg)
        if not await self._switchboard.is_gone(leg, _HANG_UP_SECONDS):
            raise UnavailableError(message("calls.not-ended"))
        await self._calls.look(case.call)
        entry = JournalEntry(event="dropped", case=case.id, details={"party": to, "by": by})
        self._backlog.note(entry)
        return case

    async def _watch_ringing(self, call: str, party: str, leg: str) -> None:
        """Show the party on every desk while it rings, and stop the ringing if the caller goes."""
        try:
            while True:
                live = self._calls.by_id.get(call)
                if live and party not in live.ringing:
                    self._calls.set_ringing(call, party, True)
                with contextlib.suppress(UnavailableError):
                    if not live and not await self._ami.has_channel(call):
                        await self._hang_up(leg)
                await asyncio.sleep(_LOOK_SECONDS)
        finally:
            self._calls.set_ringing(call, party, False)

    async def _hang_up(self, leg: str) -> None:
        variables = {"SHIREI_LEG": leg.removeprefix(names.PARTY_PREFIX)}
        await run_context(self._ami, "shirei-drop", variables)

    def _with(self, details: CaseDetails, case: Case) -> Case:
        return with_details(case, details, self._site().region, self._site().playbook)

    def _entered(self, details: CaseDetails, by: str, case: Case) -> Case:
        return with_changes(case, self._with(details, case), by, japan_now())

    async def _change(self, case: Case, changed: Callable[[Case], Case]) -> Case:
        async def change(work: UnitOfWork) -> Case:
            return save(work, changed(await self._finder.case(work, case.id)))

        return await self._store.transact(change)

    async def _mark_passed_on(self, case: Case, peer: str) -> Case:
        """Store that a peer has the call. That has happened, so a failed write waits its turn."""

        def marked(case: Case) -> Case:
            case = case.but(transferred_to=peer, transfer_offer=None)
            return not_waiting(case) if case.passed_on else case

        async def later(work: UnitOfWork) -> None:
            if stored := await find_case(work, case.id):
                save(work, marked(stored))

        try:
            return await self._change(case, marked)
        except UnavailableError:
            self._backlog.add(later)
            return marked(case)

    async def _on_the_line(self, which: str) -> Case:
        case = await self._store.transact(lambda work: self._finder.case(work, which))
        live = self._calls.by_id.get(case.call)
        if not case.call or not await self._ami.has_channel(case.call):
            raise _gone(case)
        if live and live.stage is not Stage.TALKING:
            raise _gone(case)
        if live and live.joins >= MAX_JOINS:
            raise ConflictError(message("calls.too-many-joins", most=MAX_JOINS))
        return case


def _handover(case: Case, reason: Message) -> str:
    return write_handover(
        case.id,
        case.caller,
        case.location,
        reason,
        type=case.type,
        subtype=case.subtype,
        scale=case.scale,
        landmark=case.landmark_text,
        note=note_as_told(case),
        place_chosen=case.place_chosen,
        reference=case.position_reference,
    )


def _gone(case: Case) -> ConflictError:
    return ConflictError(message("calls.gone", number=case.number))
