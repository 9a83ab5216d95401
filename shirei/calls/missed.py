"""The list of callers who hung up before an answer."""

from pydantic import JsonValue

from shirei.alarms.service import AlarmKind, Alarms
from shirei.calls.answering import case_for
from shirei.cases.rules.case import Case, CaseState
from shirei.cases.rules.details import NOTHING_ENTERED, CaseDetails, with_details
from shirei.errors import ConflictError, NotFoundError
from shirei.site.live import LiveSite
from shirei.store.entries import Call, JournalEntry
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork
from shirei.values import japan_now


class MissedList:
    def __init__(self, site: LiveSite, store: Store, alarms: Alarms) -> None:
        self._site = site
        self._store = store
        self._alarms = alarms

    async def open(self, which: str, details: CaseDetails, by: str) -> Case:
        """The case takes the call's place on the desk. Nobody is rung."""

        async def work(transaction: UnitOfWork) -> Case:
            site, call = self._site(), await missed_call(transaction, which)
            case = await case_for(site, transaction, call, japan_now())
            if details != NOTHING_ENTERED and case.state is not CaseState.OPEN:
                raise ConflictError(f"case {case.number} is dispatched already; update it instead")
            transaction.put_case(case := with_details(case, details, site.region, site.playbook))
            transaction.set_missed(call, False)
            opened: dict[str, JsonValue] = {"number": case.number, "by": by}
            transaction.note(JournalEntry(event="opened", case=case.id, details=opened))
            return case

        case = await self._store.transact(work)
        await self.clear_alarm_if_none_left()
        return case

    async def dismiss(self, which: str, by: str) -> None:
        async def work(transaction: UnitOfWork) -> None:
            call = await missed_call(transaction, which)
            transaction.set_missed(call, False)
            transaction.note(JournalEntry(event="dismissed", case=call.case, details={"by": by}))

        await self._store.transact(work)
        await self.clear_alarm_if_none_left()

    async def reveal(self, which: str, by: str) -> Call:
        """The number is shown only once the journal says who asked for it."""

        async def work(transaction: UnitOfWork) -> Call:
            call = await missed_call(transaction, which)
            if not call.caller.withheld:
                raise ConflictError("the caller did not withhold the number")
            call = call.but(caller=call.caller.but(revealed=True))
            transaction.put_call(call)
            transaction.note(JournalEntry(event="revealed", case=call.case, details={"by": by}))
            return call

        return await self._store.transact(work)

    async def clear_alarm_if_none_left(self) -> None:
        if not await self._store.transact(lambda transaction: transaction.read("ZCARD", "missed")):
            self._alarms.clear(AlarmKind.MISSED.id())


async def missed_call(transaction: UnitOfWork, which: str) -> Call:
    """Find one by its own id, or by its case's."""
    if await transaction.read("ZSCORE", "missed", which) is not None:
        listed = [await transaction.call(which)]
    else:
        listed = [*await transaction.missed_calls()]
    for call in filter(None, listed):
        if which in (call.id, call.case):
            return call
    raise NotFoundError(f"there is no missed call {which!r}; `shirei missed` lists them")
