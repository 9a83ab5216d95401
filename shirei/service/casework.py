"""What a dispatcher does to a case."""

from collections.abc import Sequence

from shirei.dispatch import cases
from shirei.dispatch.cases import Case, CaseType
from shirei.dispatch.fleet import stations_by_nearness
from shirei.dispatch.roster import Roster
from shirei.errors import ConflictError
from shirei.paging.plan import plan_dispatch
from shirei.routing.locate import Source, at_address
from shirei.service.announcer import Announcer
from shirei.service.readiness import Readiness
from shirei.site.folder import Site
from shirei.store.entries import JournalEntry, Receipt
from shirei.store.records import Store, Transaction
from shirei.values import japan_now


class Casework:
    def __init__(
        self, site: Site, readiness: Readiness, announcer: Announcer, store: Store
    ) -> None:
        self._site = site
        self._readiness = readiness
        self._announcer = announcer
        self._store = store

    async def dispatch(
        self, which: str, kind: CaseType, units: Sequence[str], address: str | None, by: str
    ) -> Case:
        """With no `units`, the nearest crewed one of the usual type goes."""
        site = self._site

        async def work(transaction: Transaction) -> tuple[Case, Roster, list[Receipt]]:
            case, roster = await transaction.case(which), await transaction.roster()
            cases.next_state(case, "dispatch")
            if address:
                location = at_address(site.region, address, Source.DISPATCHER)
                case = case.model_copy(update={"location": location})
            if not case.location.address:
                raise ConflictError(f"case {case.number} has no address; give one with the order")
            nearest = stations_by_nearness(site.fleet, site.region, case.location)
            chosen = units or cases.choose_units(site.fleet, roster, kind, nearest)
            groups = site.settings.paging.radio_groups
            case, roster = cases.dispatch(
                case, roster, site.fleet, kind, chosen, groups, japan_now()
            )
            receipts = plan_dispatch(site, case)
            for receipt in receipts:
                transaction.put_receipt(receipt)
            transaction.put_case(case)
            transaction.put_roster(roster)
            details = case.model_dump(mode="json", include={"type", "units", "radio_group"})
            entry = JournalEntry(event="dispatched", case=case.id, details={**details, "by": by})
            transaction.note(entry)
            return case, roster, receipts

        case, roster, receipts = await self._store.transact(work)
        self._announcer.announce(case, receipts)
        self._readiness.use(roster)
        return case

    async def close(self, which: str, by: str) -> Case:
        async def work(transaction: Transaction) -> tuple[Case, Roster]:
            case, roster = cases.close(await transaction.case(which), await transaction.roster())
            transaction.put_case(case)
            transaction.put_roster(roster)
            transaction.note(JournalEntry(event="closed", case=case.id, details={"by": by}))
            return case, roster

        case, roster = await self._store.transact(work)
        self._announcer.drop_pre_alerts(case.id)
        self._readiness.use(roster)
        return case

    async def reveal(self, which: str, by: str) -> Case:
        """The number is shown only once the journal says who asked for it."""

        async def work(transaction: Transaction) -> Case:
            case = await transaction.case(which)
            if not case.caller.withheld:
                raise ConflictError(f"the caller of case {case.number} did not withhold the number")
            caller = case.caller.model_copy(update={"revealed": True})
            case = case.model_copy(update={"caller": caller})
            transaction.put_case(case)
            transaction.note(JournalEntry(event="revealed", case=case.id, details={"by": by}))
            return case

        return await self._store.transact(work)
