"""This module carries out what a dispatcher does to a case. Each method is one unit of work."""

import dataclasses
from collections.abc import Sequence

from shirei.cases import storage
from shirei.cases.automatic import AutomaticDispatch
from shirei.cases.events import CaseCorrected
from shirei.cases.orders import Orders
from shirei.cases.reports.links import reopen, share_log
from shirei.cases.reports.nearby import NearbyCases
from shirei.cases.rules import changes
from shirei.cases.rules.case import MAX_SCALE, Case, CaseState, next_state
from shirei.cases.rules.details import NOTHING_ENTERED, CaseDetails, with_details
from shirei.cases.rules.leaving import never_there
from shirei.cases.rules.lending import with_asker_told
from shirei.cases.rules.log import with_note_logged, with_own_note_logged
from shirei.cases.rules.offer import Diversion, Offer
from shirei.cases.rules.outcomes import outcome_named
from shirei.cases.rules.placing import with_other_place
from shirei.cases.storage import CaseFinder, save
from shirei.errors import ConflictError, NotFoundError
from shirei.fleet.rosters import Rosters
from shirei.fleet.rules.proposal import AS_PROPOSED, Choice, Proposal
from shirei.fleet.rules.roster import Roster
from shirei.kinds import Needs
from shirei.messages import message, word
from shirei.places.travel import Basis
from shirei.site.live import LiveSite
from shirei.store import journal
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork


class Casework:
    """This service acts on cases for the routes and the key codes.

    `which` is a case's number or id.
    """

    def __init__(
        self,
        site: LiveSite,
        store: Store,
        finder: CaseFinder,
        rosters: Rosters,
        orders: Orders,
        automatic: AutomaticDispatch,
        nearby: NearbyCases,
    ) -> None:
        self._site = site
        self._store = store
        self._finder = finder
        self._rosters = rosters
        self._orders = orders
        self._automatic = automatic
        self._nearby = nearby

    async def case(self, which: str) -> Case:
        """Return one case."""
        return await self._store.transact(lambda work: self._finder.case(work, which))

    async def open_cases(self) -> list[Case]:
        """Return the cases that have not ended."""
        return await self._store.transact(storage.open_cases)

    async def open(self, details: CaseDetails, by: str) -> Case:
        """Open a case that came by no call."""

        async def change(work: UnitOfWork) -> Case:
            case = self._with(await storage.new_case(work, self._site().own), details)
            case = with_note_logged(case, by, work.now)
            case = save(work, case, "opened", number=case.number, by=by)
            return await self._automatic.dispatch_if_due(work, case)

        return await self._store.transact(change)

    async def propose(
        self, which: str, details: CaseDetails, choice: Choice = AS_PROPOSED, *, fills: bool = False
    ) -> Offer:
        """Return what a dispatch, an upgrade or a fill would send now. Nothing is changed."""

        async def read(work: UnitOfWork) -> Offer:
            case = await self._finder.case(work, which)
            first = case.state is CaseState.OPEN
            if fills:
                _require_dispatched(case)
            else:
                next_state(case, "dispatch" if first else "upgrade")
                case = self._with(case, details if first else _upgrade(case, details, choice.units))
            proposal = await self._proposal(work, case, choice, fills=fills)
            offer, proposer = await self._offer(work, case, proposal), self._orders.proposer
            if choice.units:
                return offer
            roster = await self._rosters.read(work)
            needs = self._needs(case, roster, fills=fills)
            going = proposer.diversions(case, roster, needs, proposal)
            others = {id: await storage.find_case(work, roster.unit(id).case or "") for id in going}
            no_road = proposal.basis is Basis.NO_ROAD and proposal.short
            return offer._replace(
                diversions=[Diversion(id, going[id], on) for id, on in others.items() if on],
                guess=proposer.own(case, roster, needs, guess=True) if no_road else None,
            )

        return await self._store.transact(read)

    async def dispatch(
        self,
        which: str,
        details: CaseDetails,
        by: str,
        choice: Choice = AS_PROPOSED,
        live: str = "",
    ) -> Case:
        """Send a case its first units. Unless they are named, peers are asked for what we lack."""

        async def change(work: UnitOfWork) -> Case:
            case = await self._finder.case(work, which)
            next_state(case, "dispatch")
            case = self._with(with_own_note_logged(case), details)
            case = with_note_logged(case, by, work.now)
            proposal = await self._proposal(work, case, choice)
            return await self._orders.send(work, self._told(work, case), proposal, by, live)

        return await self._store.transact(change)

    async def upgrade(self, which: str, details: CaseDetails, by: str, choice: Choice) -> Case:
        """Send more units to a case that has some."""

        async def change(work: UnitOfWork) -> Case:
            before = await self._finder.case(work, which)
            next_state(before, "upgrade")
            case = self._with(before, _upgrade(before, details, choice.units))
            proposal = await self._proposal(work, case, choice)
            if not (proposal.crews or proposal.short or proposal.borrowed):
                raise ConflictError(message("cases.no-more", scale=case.scale))
            case = await self._orders.note_changes(work, before, case, by)
            return await self._orders.send(work, self._told(work, case), proposal, by)

        return await self._store.transact(change)

    async def fill(self, which: str, by: str, choice: Choice = AS_PROPOSED) -> Case:
        """Send a dispatched case the units that it waits for, at the scale that it has."""

        async def change(work: UnitOfWork) -> Case:
            case = await self._finder.case(work, which)
            _require_dispatched(case)
            proposal = await self._proposal(work, case, choice, fills=True)
            return await self._orders.send(work, self._told(work, case), proposal, by, fills=True)

        return await self._store.transact(change)

    async def update(self, which: str, details: CaseDetails, by: str, live: str = "") -> Case:
        """Change a case's items, or page a remark that is spoken `live` to those on it."""

        async def change(work: UnitOfWork) -> Case:
            before = await self._finder.case(work, which)
            next_state(before, "update")
            case = self._with(before, details)
            dispatched = case.state is CaseState.DISPATCHED
            if live and not dispatched:
                raise ConflictError(message("cases.nobody-to-hear", number=case.number))
            if case == before and not live:
                raise ConflictError(message("cases.no-change", number=case.number))
            if dispatched and (case.type is not before.type or case.scale > before.scale):
                raise ConflictError(message("cases.needs-upgrade"))
            case = await self._orders.update(work, before, case, by, live)
            work.emit(CaseCorrected(before, case))
            return await self._automatic.dispatch_if_due(work, case)

        return await self._store.transact(change)

    async def use_place(self, which: str, id: str, by: str) -> Case:
        """Move a case to one of its other places. Those on the case are told."""

        async def change(work: UnitOfWork) -> Case:
            site, before = self._site(), await self._finder.case(work, which)
            case = with_other_place(before, id, site.region, site.playbook)
            if case.state is CaseState.DISPATCHED and not case.location.address:
                raise ConflictError(message("cases.place-without-address"))
            case = await self._orders.update(work, before, case, by)
            return await self._automatic.dispatch_if_due(work, case)

        return await self._store.transact(change)

    async def end(
        self,
        which: str,
        action: str,
        by: str,
        outcome: str | None = None,
        seen: CaseState | None = None,
    ) -> Case:
        """Cancel or close a case, unless it is no longer in the state in which it was `seen`."""
        outcome = self._outcome(outcome)

        async def change(work: UnitOfWork) -> Case:
            case = await self._finder.case(work, which)
            if seen not in (None, case.state):
                state = word("case-state", case.state)
                raise ConflictError(message("cases.state-changed", number=case.number, state=state))
            if case.aiding:
                out = (await self._rosters.read(work)).units_on(case.id)
                if lost := out if action == "cancel" else never_there(case, out):
                    case = self._told(work, case, lost)
            return await self._orders.end(work, case, action, by, outcome)

        return await self._store.transact(change)

    async def correct(self, which: str, details: CaseDetails, outcome: str | None, by: str) -> Case:
        """Change the record of an ended case, and page nobody. An empty outcome clears it."""
        outcome = outcome and self._outcome(outcome)

        async def change(work: UnitOfWork) -> Case:
            before = await self._finder.case(work, which)
            if not before.ended:
                raise ConflictError(message("cases.not-ended", number=before.number))
            if before.erased and details != NOTHING_ENTERED:
                raise ConflictError(message("cases.erased", number=before.number))
            if before.linked_to and outcome not in (None, before.outcome):
                to = before.linked_to.number
                raise ConflictError(message("cases.linked", number=before.number, to=to))
            case = before if details == NOTHING_ENTERED else self._with(before, details)
            case = case if outcome is None else case.but(outcome=outcome or None)
            what = changes.journalled(before, case)
            if not what["changed"]:
                raise ConflictError(message("cases.no-change", number=case.number))
            journal.note(work, "corrected", case.id, work.now, by=by, **what)
            if not case.erased:
                case = changes.with_changes(before, case, by, work.now)
            await share_log(work, case)
            return save(work, case)

        return await self._store.transact(change)

    async def reopen(self, which: str, by: str) -> Case:
        """Open an ended case again, with no units."""

        async def change(work: UnitOfWork) -> Case:
            case = await self._finder.case(work, which)
            if not case.ended:
                raise ConflictError(message("cases.not-ended", number=case.number))
            if case.erased:
                raise ConflictError(message("cases.erased", number=case.number))
            return save(work, (await reopen(work, case, by)).but(left_to_dispatcher=True))

        return await self._store.transact(change)

    async def reveal(self, which: str, by: str) -> Case:
        """Show a withheld number, together with an entry in the journal that says who asked."""

        async def change(work: UnitOfWork) -> Case:
            case = await self._finder.case(work, which)
            if not case.caller.withheld:
                raise ConflictError(message("cases.not-withheld", number=case.number))
            return save(work, case.but(caller=case.caller.but(revealed=True)), "revealed", by=by)

        return await self._store.transact(change)

    async def latest_at(self, desk: str) -> Case:
        """Return the case of the last call that a desk answered."""
        case = await self._store.transact(lambda work: storage.latest_case(work, f"desk:{desk}"))
        if case is None:
            raise NotFoundError(message("cases.no-latest", desk=desk))
        return case

    async def _proposal(
        self, work: UnitOfWork, case: Case, choice: Choice = AS_PROPOSED, *, fills: bool = False
    ) -> Proposal:
        """Return the units and crews that go, by the run card or as the dispatcher chose them.

        It is refused if that is not what the dispatcher saw.
        """
        roster, proposer = await self._rosters.read(work), self._orders.proposer
        if fills and not choice.units and not case.short:
            raise ConflictError(message("cases.not-short", number=case.number))
        needs = self._needs(case, roster, fills=fills)
        if choice.units:
            proposal = proposer.chosen(case, roster, choice, {**needs, **case.short})
        else:
            proposal = proposer.quickest(case, roster, needs, choice.sooner)
            if choice.proposed is not None and set(choice.proposed) != set(proposal.crews):
                raise ConflictError(message("cases.proposal-changed"))
            if choice.crews:
                named = proposer.chosen(
                    case, roster, choice._replace(units=[*proposal.crews]), needs
                )
                proposal = dataclasses.replace(proposal, crews=named.crews)
        seen = choice.digest
        if seen is not None and seen != (await self._offer(work, case, proposal)).digest:
            raise ConflictError(message("cases.offer-changed"))
        return proposal

    def _needs(self, case: Case, roster: Roster, *, fills: bool) -> Needs:
        return case.short if fills else self._orders.lacking(case, roster)

    async def _offer(self, work: UnitOfWork, case: Case, proposal: Proposal) -> Offer:
        peer = self._orders.asking.peer_to_ask(work, case, proposal) if proposal.short else None
        return Offer(case, proposal, peer, await self._nearby.of_case(work, case))

    def _told(self, work: UnitOfWork, case: Case, lost: Sequence[str] = ()) -> Case:
        return with_asker_told(case, self._site().fleet, work.now, lost)

    def _outcome(self, given: str | None) -> str | None:
        return None if given is None else outcome_named(self._site().playbook.outcomes, given)

    def _with(self, case: Case, details: CaseDetails) -> Case:
        return with_details(case, details, self._site().region, self._site().playbook)


def _require_dispatched(case: Case) -> None:
    if case.state is not CaseState.DISPATCHED:
        state = word("case-state", case.state)
        raise ConflictError(message("cases.cannot-fill", number=case.number, state=state))


def _upgrade(case: Case, details: CaseDetails, units: Sequence[str]) -> CaseDetails:
    """Return an upgrade's details. Told nothing else, it goes up one scale."""
    if units or details.scale or details.type or details.subtype:
        return details
    return details.but(scale=min(case.scale + 1, MAX_SCALE))
