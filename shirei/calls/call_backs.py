"""Calling a caller back: our desk rings first, and then the caller.

The call keeps a record as one that came in does, so the tracker, the screens and a transfer treat
it like any other.
"""

import asyncio
import contextlib
import secrets

from shirei.calls.answering import clear_missed, connect_call_back
from shirei.calls.live_calls import LiveCalls
from shirei.calls.missed import MissedList, missed_call
from shirei.calls.switchboard import OutboundCall, Switchboard, caller_variables, leg_id
from shirei.cases.rules.case import Caller, Case
from shirei.dialplan import names
from shirei.dialplan.handover import write_handover
from shirei.dialplan.records import RING_OUT_SECONDS, CallOutcome
from shirei.errors import ConflictError, NotFoundError, UnavailableError
from shirei.routing.numbers import is_device_id
from shirei.site.live import LiveSite
from shirei.store.backlog import Backlog
from shirei.store.entries import Call, JournalEntry
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork
from shirei.values import japan_now

_TRACKER_SECONDS = 1


class CallBacks:
    """A withheld number stays hidden throughout. With a `desk`, only that one rings."""

    def __init__(
        self,
        site: LiveSite,
        switchboard: Switchboard,
        calls: LiveCalls,
        missed: MissedList,
        store: Store,
        backlog: Backlog,
    ) -> None:
        self._site = site
        self._switchboard = switchboard
        self._calls = calls
        self._missed = missed
        self._store = store
        self._backlog = backlog

    async def to_missed(self, which: str, desk: str | None, by: str) -> Case:
        missed = await self._store.transact(lambda transaction: missed_call(transaction, which))
        if why := _why_no_number(missed.caller):
            raise ConflictError(f"{why}; open a case from it, or dismiss it")
        call = missed.but(
            id=_new_id(),
            started_at=japan_now(),
            missed_at=missed.started_at,
            call_back=True,
            answered_by=None,
            steps_journalled=0,
        )
        outcome = await self._ring(call, desk, by)
        if outcome is not CallOutcome.ANSWERED:
            raise ConflictError(f"the call back failed ({outcome}); the call stays on the list")
        return await self._reached(call)

    async def to_case(self, which: str, desk: str | None, by: str) -> Case:
        site = self._site()
        case = await self._store.transact(lambda transaction: transaction.case(which))
        if case.erased:
            raise ConflictError(f"the caller's details in case {case.number} have been erased")
        if why := _why_no_number(case.caller):
            raise ConflictError(f"{why}; enter one that the caller gave")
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
            raise ConflictError(f"the call back failed ({outcome})")
        return await self._reached(call)

    async def _ring(
        self, call: Call, desk: str | None, by: str, last_call: str = ""
    ) -> CallOutcome:
        site, number = self._site(), call.caller.number
        if not site.devices.carriers:
            raise ConflictError("carriers.csv lists no trunk to call out on")
        if desk and desk not in site.devices.desks:
            raise NotFoundError(f"there is no desk {desk!r} in desks.csv")
        for live in self._calls.at_our_desks():
            if live.call.id == last_call or live.call.caller.number == number:
                raise ConflictError("the caller is on the line, or is being called already")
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

        async def store(transaction: UnitOfWork) -> None:
            transaction.put_call(call)

        await self._store.transact(store)
        entry = JournalEntry(event="call-back", case=call.case, details={"by": by})
        return await self._switchboard.place(leg_id("shirei-back-", call.case), dialling, entry)

    async def _reached(self, call: Call) -> Case:
        """The tracker does the same, but not under the first release's dialplan."""
        with contextlib.suppress(TimeoutError, UnavailableError):
            await asyncio.wait_for(self._backlog.flushed(), _TRACKER_SECONDS)

        async def work(transaction: UnitOfWork) -> Case:
            # The whole list is searched, for the first release kept no index by number.
            missed = await transaction.missed_calls()
            clear_missed(
                transaction, (m for m in missed if m.caller.number == call.caller.number), call
            )
            latest = await transaction.call(call.id) or call
            return await connect_call_back(self._site(), transaction, latest, None, japan_now())

        case = await self._store.transact(work)
        await self._missed.clear_alarm_if_none_left()
        return case


def _new_id() -> str:
    return f"back-{secrets.token_hex(8)}"


def _why_no_number(caller: Caller) -> str:
    """The first release stored a device's id as the number."""
    if caller.number and not is_device_id(caller.number):
        return ""
    if caller.number or caller.device_id:
        return "the call came with a device's id, which cannot be dialled"
    return "the call came without a number"
