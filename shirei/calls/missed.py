"""This module handles the list of callers who hung up before an answer (不応答)."""

from collections.abc import Iterable, Sequence

from shirei.alarms.kinds import AlarmKind
from shirei.alarms.service import Alarms
from shirei.calls import keys, storage
from shirei.calls.answering import case_for
from shirei.calls.call import Call
from shirei.calls.missed_copy import MissedCopy
from shirei.calls.schemas import MissedCall
from shirei.cases.rules.case import Case, CaseState
from shirei.cases.rules.details import NOTHING_ENTERED, CaseDetails, with_details
from shirei.cases.storage import save
from shirei.errors import ConflictError, NotFoundError
from shirei.messages import message
from shirei.site.live import LiveSite
from shirei.store import journal
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork


class MissedList:
    """The missed list lets a dispatcher open a missed call's case, reveal it or dismiss it.

    `which` is the call's id, or its case's.
    """

    def __init__(self, site: LiveSite, store: Store, alarms: Alarms) -> None:
        self._site = site
        self._store = store
        self._alarms = alarms
        self.copy = MissedCopy(site, store)

    async def calls(self) -> list[Call]:
        """Return them all, the oldest first."""
        return await self._store.transact(storage.missed_calls)

    def view(self, call: Call) -> MissedCall:
        """Return what is shown of a missed call."""
        return MissedCall.of(call, self._site().region.gazetteer)

    async def open(self, which: str, details: CaseDetails, by: str) -> Case:
        """Open a case in the call's place on the desk. Nobody is rung."""

        async def change(work: UnitOfWork) -> Case:
            site, call = self._site(), await missed_call(work, which)
            case = await case_for(site, work, call, work.now)
            if details != NOTHING_ENTERED and case.state is not CaseState.OPEN:
                raise ConflictError(message("calls.dispatched-already", number=case.number))
            case = with_details(case, details, site.region, site.playbook)
            await self._take_off(work, [call])
            return save(work, case, "opened", number=case.number, by=by)

        return await self._store.transact(change)

    async def dismiss(self, which: str, by: str) -> None:
        """Take a call off the list, with nothing done about it."""

        async def change(work: UnitOfWork) -> None:
            call = await missed_call(work, which)
            await self._take_off(work, [call])
            journal.note(work, "dismissed", call.case, by=by)

        await self._store.transact(change)

    async def reveal(self, which: str, by: str) -> Call:
        """Show a withheld number, together with an entry in the journal that says who asked."""

        async def change(work: UnitOfWork) -> Call:
            call = await missed_call(work, which)
            if not call.caller.withheld:
                raise ConflictError(message("calls.not-withheld"))
            call = call.but(caller=call.caller.but(revealed=True))
            storage.put_call(work, call)
            journal.note(work, "revealed", call.case, by=by)
            return call

        return await self._store.transact(change)

    async def mark_reached(self, work: UnitOfWork, missed: Iterable[Call], by: Call | None) -> None:
        """Take off calls whose caller has been reached, perhaps `by` a known call."""
        missed = list(missed)
        for each in missed:
            if by is None or each.case != by.case:
                journal.note(work, "reached", each.case)
        if missed:
            await self._take_off(work, missed)

    async def _take_off(self, work: UnitOfWork, calls: Sequence[Call]) -> None:
        """Unlist calls, and clear the alarm if none is left."""
        for call in calls:
            storage.set_missed(work, call, False)
        work.afterwards(lambda: self.copy.outdate(call.id for call in calls))
        if not await storage.missed_count(work):
            work.afterwards(lambda: self._alarms.clear(AlarmKind.MISSED.id()))


async def missed_call(work: UnitOfWork, which: str) -> Call:
    """Find a missed call by its own id, or by its case's."""
    is_its_own = await keys.MISSED.has(work, which)
    for call in await (keys.CALL.each(work, [which]) if is_its_own else storage.missed_calls(work)):
        if which in (call.id, call.case):
            return call
    raise NotFoundError(message("calls.no-missed-call", which=which))
