"""Calls that a dispatcher starts: a three-way transfer, and a call back."""

import contextlib
from collections.abc import Iterator

from shirei.ami.client import Ami
from shirei.ami.originate import UNCONFIRMED, originate
from shirei.dialplan.handover import write_handover
from shirei.dialplan.records import CALL_BACK_RING_SECONDS, Outcome, outcome_of
from shirei.dispatch.cases import Caller, Case
from shirei.errors import ConflictError, NotFoundError, UnavailableError
from shirei.routing.region import NUMBER_OF_SERVICE
from shirei.service.alarms import Alarms, Trouble
from shirei.service.tracker import open_case
from shirei.site.live import LiveSite
from shirei.store.backlog import Backlog
from shirei.store.entries import Call, JournalEntry
from shirei.store.records import Store
from shirei.store.transaction import Transaction

_MARGIN_SECONDS = 3


class Switchboard:
    def __init__(
        self, site: LiveSite, ami: Ami, store: Store, backlog: Backlog, alarms: Alarms
    ) -> None:
        self._site = site
        self._ami = ami
        self._store = store
        self._backlog = backlog
        self._alarms = alarms
        self._busy_with: set[str] = set()

    async def transfer(self, which: str, to: str, reason: str, by: str) -> Case:
        """The peer joins the conversation. The caller stays with it when our dispatcher leaves."""
        if to not in self._site().devices.peers:
            raise NotFoundError(f"{to!r} is not another headquarters in headquarters.csv")
        case = await self._store.transact(lambda transaction: transaction.case(which))
        gone = ConflictError(f"the caller of case {case.number} is no longer on the line")
        if not case.call or await self._ami.read_channel(case.call, "EXTEN") is None:
            raise gone
        reason = reason or f"transferred by a dispatcher at {self._site().own}"
        dialled = NUMBER_OF_SERVICE[self._site().region.headquarters[to].service]
        variables = _caller_variables(case.caller, dialled) | {
            "SHIREI_TARGET": to,
            "__SHIREI_CALL": case.call,
            "__SHIREI_HANDOVER": write_handover(
                case.id, case.caller, case.location, reason, case.type
            ),
        }
        with self._one_at_a_time(case.id):
            result = await originate(
                self._ami,
                "Local/ring@shirei-three-way/n",
                "join@shirei-three-way",
                variables,
                answer_seconds=self._site().settings.calls.ring_seconds + _MARGIN_SECONDS,
                result_seconds=_MARGIN_SECONDS,
            )
        outcome = self._journal("transfer", case.id, result, headquarters=to, by=by)
        if outcome is Outcome.ENDED:
            raise gone
        if outcome is not Outcome.ANSWERED:
            raise ConflictError(
                f"{to} did not take the call ({outcome}); the caller is still yours"
            )

        async def work(transaction: Transaction) -> Case:
            latest = (await transaction.case(case.id)).model_copy(update={"transferred_to": to})
            transaction.put_case(latest)
            return latest

        return await self._store.transact(work)

    async def call_back(self, which: str, by: str) -> Case:
        """Ring our desks, then the caller. A withheld number stays hidden throughout."""
        call = await self._missed(which)
        if not call.caller.number:
            raise ConflictError("the call came without a number; dismiss it instead")
        if not self._site().devices.carriers:
            raise ConflictError("carriers.csv lists no trunk to call out on")
        ringing = CALL_BACK_RING_SECONDS * len(self._site().devices.carriers)
        with self._one_at_a_time(call.case):
            result = await originate(
                self._ami,
                "Local/desks@shirei-call-back/n",
                "caller@shirei-call-back",
                _caller_variables(call.caller, call.dialled),
                answer_seconds=self._site().settings.calls.ring_seconds + _MARGIN_SECONDS,
                result_seconds=ringing + _MARGIN_SECONDS,
            )
        outcome = self._journal("call-back", call.case, result, by=by)
        if outcome is not Outcome.ANSWERED:
            raise ConflictError(f"the call back failed ({outcome}); the call stays on the list")

        async def work(transaction: Transaction) -> Case:
            transaction.set_missed(call, False)
            return await open_case(self._site(), transaction, call, desk=None)

        case = await self._store.transact(work)
        await self._clear_alarm_if_none_left()
        return case

    async def dismiss(self, which: str, by: str) -> None:
        call = await self._missed(which)

        async def work(transaction: Transaction) -> None:
            transaction.set_missed(call, False)
            transaction.note(JournalEntry(event="dismissed", case=call.case, details={"by": by}))

        await self._store.transact(work)
        await self._clear_alarm_if_none_left()

    async def _clear_alarm_if_none_left(self) -> None:
        if not await self._store.transact(Transaction.missed_calls):
            self._alarms.clear(Trouble.MISSED.id())

    async def _missed(self, which: str) -> Call:
        for call in await self._store.transact(Transaction.missed_calls):
            if which in (call.id, call.case):
                return call
        raise NotFoundError(f"there is no missed call {which!r}; `shirei missed` lists them")

    def _journal(self, event: str, case: str, result: str, **details: str) -> Outcome:
        outcome = outcome_of(result)
        word = result if result == UNCONFIRMED else outcome.value
        self._backlog.note(
            JournalEntry(event=event, case=case, details={**details, "result": word})
        )
        if result == UNCONFIRMED:
            raise UnavailableError("Asterisk did not say how the call went")
        return outcome

    @contextlib.contextmanager
    def _one_at_a_time(self, case: str) -> Iterator[None]:
        if case in self._busy_with:
            raise ConflictError("a call for this case is already ringing")
        self._busy_with.add(case)
        try:
            yield
        finally:
            self._busy_with.discard(case)


def _caller_variables(caller: Caller, dialled: str) -> dict[str, str]:
    return {
        "SHIREI_NUMBER": caller.number or "",
        "SHIREI_WITHHELD": str(int(caller.withheld)),
        "SHIREI_DIALLED": dialled,
    }
