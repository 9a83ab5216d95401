"""This module lets a dispatcher see the missed calls, and take them off the list."""

import functools
import operator
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from shirei.alarms.kinds import AlarmKind
from shirei.alarms.service import Alarms
from shirei.calls import keys, storage
from shirei.calls.answering import case_for
from shirei.calls.call import Call
from shirei.calls.missed.copy import MissedCopy
from shirei.calls.schemas import Dismissal, Dismissed, MissedCall, MissedCalls, MissedGroup
from shirei.cases.rules.case import Case, CaseState
from shirei.cases.rules.details import NOTHING_ENTERED, CaseDetails, with_details
from shirei.cases.rules.log import with_note_logged
from shirei.cases.storage import save
from shirei.errors import ConflictError, NotFoundError, ShireiError
from shirei.messages import message
from shirei.pacing import paced, step
from shirei.routing.numbers import read_number
from shirei.site.live import LiveSite
from shirei.store import journal
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork

_DISMISSED_AT_ONCE = 10


class MissedList:
    """The missed list lets a dispatcher open a missed call's case, reveal it or dismiss it.

    `which` is the call's id, or its case's.
    """

    def __init__(self, site: LiveSite, store: Store, alarms: Alarms) -> None:
        self._site = site
        self._store = store
        self._alarms = alarms
        self.copy = MissedCopy(site, store)

    async def calls(self) -> list[MissedCall]:
        """Return them all, the oldest first."""
        await self.copy.catch_up()
        return sorted(self.copy.calls.values(), key=operator.attrgetter("started_at", "id"))

    async def grouped(self) -> MissedCalls:
        """Return them all, with their totals and their groups."""
        calls = await self.calls()
        await step()
        return MissedCalls(
            missed=calls,
            total=len(calls),
            turned_away=sum(call.turned_away for call in calls),
            by_number=await _groups(calls, _shown_number),
            by_place=await _groups(calls, operator.attrgetter("place")),
        )

    async def call(self, which: str) -> Call:
        """Return a missed call, or refuse the request."""
        id = await self._id_of(which)
        return await self._store.transact(lambda work: _missed_call(work, id))

    async def ids_from(self, number: str | None) -> list[str]:
        """Return the ids of a number's missed calls, even those that the first release listed.

        That kept no index by number.
        """
        await self.copy.catch_up()
        return [id for id, its in self.copy.numbers.items() if its == number]

    async def open(self, which: str, details: CaseDetails, by: str) -> Case:
        """Open a case in the call's place on the desk. Nobody is rung."""
        id = await self._id_of(which)

        async def change(work: UnitOfWork) -> Case:
            site, call = self._site(), await _missed_call(work, id)
            case = await case_for(site, work, call, work.now)
            if details != NOTHING_ENTERED and case.state is not CaseState.OPEN:
                raise ConflictError(message("calls.dispatched-already", number=case.number))
            case = with_details(case, details, site.region, site.playbook)
            case = with_note_logged(case, by, work.now) if details.note else case
            await self._take_off(work, [call])
            return save(work, case, "opened", number=case.number, by=by)

        return await self._store.transact(change)

    async def dismiss(self, which: str, by: str) -> None:
        """Take a call off the list, with nothing done about it."""
        id = await self._id_of(which)

        async def change(work: UnitOfWork) -> None:
            await self._dismiss(work, [await _missed_call(work, id)], by)

        await self._store.transact(change)

    async def dismiss_group(self, group: Dismissal, by: str) -> Dismissed:
        """Take several calls off the list, a few at a time so that no dispatch waits.

        Those that have left it meanwhile are passed over, but the group must not be empty.
        """

        async def change(ids: Sequence[str], work: UnitOfWork) -> tuple[int, int]:
            calls = await keys.CALL.each(work, await keys.MISSED.among(work, ids))
            await self._dismiss(work, calls, by)
            return len(calls), await keys.MISSED.size(work)

        ids, dismissed, left = await self._members(group), 0, 0
        async for start in paced(range(0, len(ids), _DISMISSED_AT_ONCE)):
            batch = functools.partial(change, ids[start : start + _DISMISSED_AT_ONCE])
            count, left = await self._store.transact(batch)
            dismissed += count
        if not dismissed:
            raise NotFoundError(message("calls.no-missed-group"))
        return Dismissed(dismissed=dismissed, total=left)

    async def reveal(self, which: str, by: str) -> MissedCall:
        """Show a withheld number, together with an entry in the journal that says who asked."""
        id = await self._id_of(which)

        async def change(work: UnitOfWork) -> Call:
            call = await _missed_call(work, id)
            if not call.caller.withheld:
                raise ConflictError(message("calls.not-withheld"))
            call = call.but(caller=call.caller.but(revealed=True))
            storage.put_call(work, call)
            journal.note(work, "revealed", call.case, by=by)
            return call

        return MissedCall.of(await self._store.transact(change), self._site().region.gazetteer)

    async def mark_reached(self, work: UnitOfWork, missed: Iterable[Call], by: Call | None) -> None:
        """Take off calls whose caller has been reached, perhaps `by` a known call."""
        missed = list(missed)
        for each in missed:
            if by is None or each.case != by.case:
                journal.note(work, "reached", each.case)
        if missed:
            await self._take_off(work, missed)

    async def _id_of(self, which: str) -> str:
        """Return the id of the missed call that is meant, if there is one.

        The whole list takes long to read after a disaster, so that is the last resort.
        """

        async def look(work: UnitOfWork) -> str | None:
            if await keys.MISSED.has(work, which):
                return which
            # A case's id is nearly always our own id and then its call's.
            call = await storage.find_call(work, which.removeprefix(f"{self._site().own}-"))
            if call is None or call.case != which:
                return None
            if await keys.MISSED.has(work, call.id):
                return call.id
            return None if call.sensor else which  # a sensor's later calls share its case

        id = await self._store.transact(look)
        if id or which.isdigit():  # digits are a case's number, and a missed call has none
            return id or which
        return next((call.id for call in await self.calls() if call.case == which), which)

    async def _members(self, group: Dismissal) -> list[str]:
        if sum(each is not None for each in (group.calls, group.number, group.place)) != 1:
            raise ShireiError(message("calls.which-missed"))
        if group.calls is not None:
            return list(dict.fromkeys(group.calls))
        calls = await self.calls()
        if group.number is None:
            return [call.id for call in calls if call.place == group.place]
        numbers = {group.number, read_number(group.number).number} - {None, ""}
        return [call.id for call in calls if _shown_number(call) in numbers]

    async def _dismiss(self, work: UnitOfWork, calls: Sequence[Call], by: str) -> None:
        await self._take_off(work, calls)
        for call in calls:
            journal.note(work, "dismissed", call.case, by=by)

    async def _take_off(self, work: UnitOfWork, calls: Sequence[Call]) -> None:
        """Unlist calls, and clear the alarm if none is left."""
        for call in calls:
            storage.set_missed(work, call, False)
        work.afterwards(lambda: self.copy.outdate(call.id for call in calls))
        if not await keys.MISSED.size(work):
            work.afterwards(lambda: self._alarms.clear(AlarmKind.MISSED.id()))


async def _missed_call(work: UnitOfWork, id: str) -> Call:
    for call in await keys.CALL.each(work, await keys.MISSED.among(work, [id])):
        return call
    raise NotFoundError(message("calls.no-missed-call", which=id))


async def _groups(
    calls: Sequence[MissedCall], name_of: Callable[[MissedCall], str]
) -> list[MissedGroup]:
    """Group calls that are in order of time. Of groups of one size, the oldest comes first."""
    by_name: defaultdict[str, list[MissedCall]] = defaultdict(list)
    for call in calls:
        by_name[name_of(call)].append(call)
    return [
        MissedGroup(
            name=name,
            count=len(its),
            turned_away=sum(call.turned_away for call in its),
            first_at=its[0].started_at,
            last_at=its[-1].started_at,
            latest=its[-1].id,
        )
        async for name, its in paced(sorted(by_name.items(), key=lambda it: -len(it[1])))
    ]


def _shown_number(call: MissedCall) -> str:
    """Return a call's number. A withheld one must not be found out by way of its other calls."""
    return call.caller.number or ""
