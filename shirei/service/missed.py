"""The list of callers who hung up before an answer."""

from shirei.errors import ConflictError, NotFoundError
from shirei.service.alarms import Alarms, Trouble
from shirei.store.entries import Call, JournalEntry
from shirei.store.records import Store
from shirei.store.transaction import Transaction


class MissedList:
    def __init__(self, store: Store, alarms: Alarms) -> None:
        self._store = store
        self._alarms = alarms

    async def dismiss(self, which: str, by: str) -> None:
        async def work(transaction: Transaction) -> None:
            call = await missed_call(transaction, which)
            transaction.set_missed(call, False)
            transaction.note(JournalEntry(event="dismissed", case=call.case, details={"by": by}))

        await self._store.transact(work)
        await self.clear_alarm_if_none_left()

    async def reveal(self, which: str, by: str) -> Call:
        """The number is shown only once the journal says who asked for it."""

        async def work(transaction: Transaction) -> Call:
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
            self._alarms.clear(Trouble.MISSED.id())


async def missed_call(transaction: Transaction, which: str) -> Call:
    """Find one by its own id, or by its case's."""
    if await transaction.read("ZSCORE", "missed", which) is not None:
        listed = [await transaction.call(which)]
    else:
        listed = [*await transaction.missed_calls()]
    for call in filter(None, listed):
        if which in (call.id, call.case):
            return call
    raise NotFoundError(f"there is no missed call {which!r}; `shirei missed` lists them")
