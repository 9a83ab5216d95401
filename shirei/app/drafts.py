"""Changes to cases. All of one is stored or none, and only then is anybody paged."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from datetime import datetime
from typing import TypeVar

from pydantic import JsonValue

from shirei.alarms.service import AlarmKind, Alarms
from shirei.cases.rules.case import Case
from shirei.fleet.readiness import Readiness
from shirei.fleet.rules.roster import Roster
from shirei.paging.pager import Announcer
from shirei.store.entries import JournalEntry, PageState, Receipt
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork
from shirei.values import japan_now

T = TypeVar("T")
CauseOf = Callable[[Receipt], str | None]


class Draft:
    """The work may be run again if another process got in first, so it acts only through this."""

    def __init__(self, transaction: UnitOfWork, roster: Roster) -> None:
        self.transaction = transaction
        self.roster = roster
        self.now: datetime = japan_now()
        self.receipts: list[Receipt] = []
        self.withdrawn: list[tuple[str, CauseOf]] = []
        self.alarms: list[tuple[AlarmKind, str, str]] = []
        self.afterwards: list[Callable[[], object]] = []

    def save(self, case: Case, event: str = "", **details: JsonValue) -> Case:
        self.transaction.put_case(case)
        if event:
            self.note(case, event, **details)
        return case

    def note(self, case: Case, event: str, **details: JsonValue) -> None:
        self.transaction.note(JournalEntry(event=event, case=case.id, details=details))

    def page(self, receipts: Sequence[Receipt]) -> None:
        self.receipts += receipts
        self.transaction.put_receipts(receipts)

    async def withdraw(self, case: Case, cause_of: CauseOf) -> None:
        """In the store too, or a restart would play what is no longer wanted."""
        self.withdrawn.append((case.id, cause_of))
        for receipt in await self.transaction.pending_receipts():
            if cause := cause_of(receipt):
                ended = receipt.but(state=PageState.SUPERSEDED, cause=cause, ended_at=self.now)
                self.transaction.put_receipt(ended.but(bulletin=""))

    def alarm(self, trouble: AlarmKind, subject: object, cause: object = "") -> None:
        self.alarms.append((trouble, str(subject), str(cause)))


class Drafts:
    def __init__(
        self, store: Store, readiness: Readiness, announcer: Announcer, alarms: Alarms
    ) -> None:
        self._store = store
        self._readiness = readiness
        self._announcer = announcer
        self._alarms = alarms
        self.stored = asyncio.Event()

    async def run(self, work: Callable[[Draft], Awaitable[T]]) -> T:
        async def attempt(transaction: UnitOfWork) -> tuple[Draft, T]:
            draft = Draft(transaction, before := await transaction.roster())
            result = await work(draft)
            if draft.roster != before:
                transaction.put_roster(draft.roster)
            return draft, result

        draft, result = await self._store.transact(attempt)
        self.stored.set()
        for case, cause_of in draft.withdrawn:
            self._announcer.withdraw(case, cause_of)
        self._announcer.submit(draft.receipts)
        self._readiness.use(draft.roster)
        for alarm in draft.alarms:
            self._alarms.sound(*alarm)
        for action in draft.afterwards:
            action()
        return result
