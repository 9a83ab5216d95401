"""This module sends our units to a peer's case, and tells the peer what becomes of them."""

from collections import Counter
from collections.abc import Callable

from shirei.alarms.events import AlarmRaised
from shirei.alarms.kinds import AlarmKind
from shirei.cases import keys, storage
from shirei.cases.orders import Orders
from shirei.cases.reports.links import share_log
from shirei.cases.rules import changes
from shirei.cases.rules.aid import Aiding
from shirei.cases.rules.case import Caller, Case, CaseState
from shirei.cases.rules.lending import lent_units
from shirei.cases.rules.placing import placed
from shirei.dialplan.aid import AidAnswer, AidRequest
from shirei.fleet.rosters import Rosters
from shirei.fleet.rules.borrowing import only_within
from shirei.messages import verbatim
from shirei.routing.locate import Location
from shirei.site.live import LiveSite
from shirei.store import journal
from shirei.store.unit_of_work import UnitOfWork

_REMEMBERED_SECONDS = 7 * 86400


class Lending:
    """This service keeps a case of our own in step with the peer's that it serves."""

    def __init__(
        self,
        site: LiveSite,
        rosters: Rosters,
        orders: Orders,
        send: Callable[[UnitOfWork, str, AidAnswer], None],
    ) -> None:
        self._site = site
        self._rosters = rosters
        self._orders = orders
        self._send = send

    async def lend(self, peer: str, request: AidRequest, work: UnitOfWork) -> None:
        """Follow a request unless a later one has come, and answer with the units that went."""
        # The id is of our own making, so that a peer can touch no case but its own.
        id = f"{self._site().own}-for-{peer}-{request.id}"
        case = await storage.find_case(work, id)
        if case is None:
            case = Case(id=id, number=await storage.next_case_number(work), opened_at=work.now)
        case = self._if_confirmed(work, case, request)
        # A request that sent no unit leaves no case, so its revision is kept apart from that.
        highest = await keys.AID_REVISION.of(id).get(work) or 0
        highest = max(highest, case.aiding.revision if case.aiding else 0)
        if not case.erased and request.revision > highest:
            keys.AID_REVISION.of(id).put(work, request.revision, seconds=_REMEMBERED_SECONDS)
            aiding = case.aiding or Aiding(headquarters=peer, case=request.case, revision=0)
            case = case.but(aiding=aiding.but(revision=request.revision))
            if not case.ended:
                case = await self._follow(work, case, peer, request)
            elif request.state is CaseState.DISPATCHED:
                case = await self._follow_ended(work, case, peer, request)
        self._send(work, peer, self._answer(case, request.case, request.id, request.revision))

    def when_due(self, work: UnitOfWork, case: Case) -> Case:
        """Tell the peer again of a unit that it has lost, or that we have added unasked."""
        aiding, settings = case.aiding, self._site().settings
        if not aiding or not aiding.due_at or aiding.due_at > work.now:
            return case
        sent_for = aiding.seconds_sent(work.now)
        late = sent_for > settings.dispatch.aid_seconds
        if late and aiding.lost and not aiding.alarmed:
            work.emit(AlarmRaised(AlarmKind.AID, aiding.headquarters, verbatim(str(case.number))))
        answer = self._answer(case, aiding.case, int(case.id.rpartition("-")[2]), aiding.revision)
        self._send(work, aiding.headquarters, answer.but(unasked=True))
        too_long = late and sent_for > settings.paging.give_up_seconds
        return case.but(aiding=aiding.sent(work.now, alarmed=late, is_last=too_long))

    def _answer(self, case: Case, peers_case: str, id: int, revision: int) -> AidAnswer:
        lent, lost = lent_units(case, self._site().fleet), case.aiding.lost if case.aiding else ()
        return AidAnswer(
            case=peers_case,
            id=id,
            revision=revision,
            units=tuple((each.name, each.type) for each in lent),
            lost=tuple((each.name, each.type) for each in lost),
        )

    def _if_confirmed(self, work: UnitOfWork, case: Case, request: AidRequest) -> Case:
        """Stop telling a peer that knows it all. Replacing a lost unit is then left to the peer."""
        aiding = case.aiding
        if not aiding or not (aiding.due_at or aiding.first_sent_at):
            return case
        if request.known < len(lent_units(case, self._site().fleet)) + len(aiding.lost):
            return case
        case = case.but(aiding=aiding.due_afresh(None))
        return storage.save(work, self._orders.less_short(work, case, case.short))

    async def _follow(self, work: UnitOfWork, before: Case, peer: str, request: AidRequest) -> Case:
        """Do to our case what the peer has done to its own."""
        # An open one is new, unless it has been reopened here.
        is_new = before.state is CaseState.OPEN and not before.revision
        if request.state is not CaseState.DISPATCHED:
            action = "cancel" if request.state is CaseState.CANCELLED else "close"
            return before if is_new else await self._orders.end(work, before, action, peer)
        case = self._as_told(before, request)
        sent = Counter[str](each.type for each in lent_units(case, self._site().fleet))
        more = Counter[str]({**request.wanted}) - sent
        roster = await self._rosters.read(work)
        willing = self._site().settings.dispatch.lend_units and not roster.headquarters.closed
        # The peer's dispatcher has judged that a vehicle can get there, and our map may not.
        proposal = self._orders.proposer.own(case, roster, more if willing else {}, guess=True)
        proposal = only_within(proposal, {kind.value: s for kind, s in request.within.items()})
        if proposal.crews:
            if is_new:
                journal.note(work, "opened", case.id, number=case.number, by=peer)
            work.emit(AlarmRaised(AlarmKind.AIDING, str(case.number), verbatim(peer)))
            if not is_new:
                case = await self._orders.note_changes(work, before, case, peer)
            replaces = bool(case.aiding and case.aiding.lost) and case.scale <= before.scale
            return await self._orders.send(work, case, proposal, peer, fills=replaces)
        if is_new:
            return case
        if case == before:
            return storage.save(work, case)
        return await self._orders.update(work, before, case, peer)

    async def _follow_ended(
        self, work: UnitOfWork, before: Case, peer: str, request: AidRequest
    ) -> Case:
        """Correct what crews would be told of a case that our desk has ended, and may reopen."""
        case = changes.with_changes(before, self._at_place(before, request), peer, work.now)
        what = changes.journalled(before, case)
        if what["changed"]:
            journal.note(work, "corrected", case.id, work.now, by=peer, **what)
            await share_log(work, case)
        return storage.save(work, case)

    def _as_told(self, case: Case, request: AidRequest) -> Case:
        case = case.but(
            type=request.type,
            subtype=request.subtype,
            scale=request.scale,
            caller=Caller(number=request.number, name=request.name, reading=request.reading),
        )
        return self._at_place(case, request)

    def _at_place(self, case: Case, request: AidRequest) -> Case:
        case = case.but(landmark_text=request.landmark, note=request.note)
        location = Location(**request.model_dump(include=set(Location.model_fields)))
        # Its brigade is for the peer to call out.
        return placed(case, location, self._site().region, self._site().playbook).but(brigade=None)
