"""This module calls a caller back: our desk rings first, and then the caller.

The call keeps a record as one that came in does, so the tracker, the screens and a transfer treat
it like any other.
"""

import asyncio
import contextlib
import secrets

from shirei.calls.answering import connect_call_back
from shirei.calls.call import Call
from shirei.calls.keys import CALL, MISSED
from shirei.calls.live_calls import LiveCalls
from shirei.calls.missed import MissedList
from shirei.calls.storage import find_call, put_call
from shirei.calls.switchboard import OutboundCall, Switchboard, caller_variables, leg_id
from shirei.cases.rules.case import Caller, Case
from shirei.cases.storage import CaseFinder
from shirei.dialplan import names
from shirei.dialplan.handover import write_handover
from shirei.dialplan.records import RING_OUT_SECONDS, CallOutcome
from shirei.errors import ConflictError, NotFoundError
from shirei.messages import NOTHING, Message, message, word
from shirei.routing.numbers import is_device_id
from shirei.site.live import LiveSite
from shirei.store.backlog import Backlog
from shirei.store.journal import JournalEntry
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork
from shirei.values import japan_now

_TRACKER_SECONDS = 1


class CallBacks:
    """This service calls back a missed caller, or the caller of a case.

    A withheld number stays hidden, and with a `desk` only that one rings.
    """

    def __init__(
        self,
        site: LiveSite,
        switchboard: Switchboard,
        calls: LiveCalls,
        missed: MissedList,
        finder: CaseFinder,
        store: Store,
        backlog: Backlog,
    ) -> None:
        self._site = site
        self._switchboard = switchboard
        self._calls = calls
        self._missed = missed
        self._finder = finder
        self._store = store
        self._backlog = backlog

    async def to_missed(self, which: str, desk: str | None, by: str) -> Case:
        """Call a missed caller back, and open their case if they answer."""
        missed = await self._missed.call(which)
        if why := _why_no_number(missed.caller):
            raise ConflictError(message("calls.missed-without-number", why=why))
        call = missed.but(
            id=_new_id(),
            started_at=japan_now(),
            missed_at=missed.started_at,
            call_back=True,
            answered_by=None,
            steps_journalled=0,
            turned_away=False,
        )
        outcome = await self._ring(call, desk, by)
        if outcome is not CallOutcome.ANSWERED:
            raise ConflictError(
                message("calls.missed-not-reached", outcome=word("call-outcome", outcome))
            )
        return await self._reached(call)

    async def to_case(self, which: str, desk: str | None, by: str) -> Case:
        """Call a case's caller back."""
        site = self._site()
        case = await self._store.transact(lambda work: self._finder.case(work, which))
        if case.erased:
            raise ConflictError(message("calls.erased", number=case.number))
        if why := _why_no_number(case.caller):
            raise ConflictError(message("calls.case-without-number", why=why))
        call = Call(
            id=_new_id(),
            case=case.id,
            dialled=case.dialled or site.region.own_number,
            started_at=japan_now(),
            caller=case.caller,
            location=case.location,
            call_back=True,
        )
        outcome = await self._ring(call, desk, by, case.call)
        if outcome is not CallOutcome.ANSWERED:
            raise ConflictError(message("calls.not-reached", outcome=word("call-outcome", outcome)))
        return await self._reached(call)

    async def _ring(
        self, call: Call, desk: str | None, by: str, last_call: str = ""
    ) -> CallOutcome:
        site, number = self._site(), call.caller.number
        if not site.devices.carriers:
            raise ConflictError(message("calls.no-trunk"))
        if desk and desk not in site.devices.desks:
            raise NotFoundError(message("calls.no-desk", desk=desk))
        for live in self._calls.at_our_desks():
            if live.call.id == last_call or live.call.caller.number == number:
                raise ConflictError(message("calls.on-the-line"))
        variables = caller_variables(call.caller, call.dialled) | {
            "__SHIREI_CALL": call.id,
            "SHIREI_CASE": write_handover(call.case, call.caller, call.location, ""),
        }
        if desk:
            variables["SHIREI_DESKS"] = names.dial_string(
                "desk", desk, site.devices.desks[desk].sip
            )
        dialling = OutboundCall(
            "Local/desks@shirei-call-back/n",
            "caller@shirei-call-back",
            variables,
            site.settings.calls.ring_seconds,
            RING_OUT_SECONDS * len(site.devices.carriers),
            {"OtherChannelId": call.id},
        )

        async def store(work: UnitOfWork) -> None:
            put_call(work, call)

        await self._store.transact(store)
        entry = JournalEntry(event="call-back", case=call.case, details={"by": by})
        return await self._switchboard.place(leg_id("shirei-back-", call.case), dialling, entry)

    async def _reached(self, call: Call) -> Case:
        """Store that a caller has answered.

        The tracker does too, unless the dialplan is format 1.
        """
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(self._backlog.caught_up(), _TRACKER_SECONDS)
        ids = await self._missed.ids_from(call.caller.number)

        async def change(work: UnitOfWork) -> Case:
            theirs = await CALL.each(work, await MISSED.among(work, ids))
            await self._missed.mark_reached(work, theirs, call)
            latest = await find_call(work, call.id) or call
            return await connect_call_back(self._site(), work, latest, None, japan_now())

        return await self._store.transact(change)


def _new_id() -> str:
    return f"back-{secrets.token_hex(8)}"


def _why_no_number(caller: Caller) -> Message:
    """Say why a caller cannot be dialled, if so. Format 1 has a device's id as the number."""
    if caller.number and not is_device_id(caller.number):
        return NOTHING
    if caller.number or caller.device_id:
        return message("calls.only-device-id")
    return message("calls.no-number")
