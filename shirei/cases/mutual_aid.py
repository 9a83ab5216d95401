"""Asking peers for units, and lending ours."""

import functools
from collections import Counter
from datetime import timedelta

from shirei.alarms.service import AlarmKind
from shirei.ami.client import Ami
from shirei.ami.protocol import Fields
from shirei.ami.signed import is_fresh
from shirei.app.drafts import Draft, Drafts
from shirei.cases.orders import Orders
from shirei.cases.rules.aid import Aid, Aiding, AidState, LentUnit, settled
from shirei.cases.rules.case import Caller, Case, CaseState
from shirei.cases.rules.placing import placed
from shirei.dialplan import names
from shirei.dialplan.aid import USER, AidAnswer, AidRequest, read_aid, write_aid
from shirei.inbox import Inbox
from shirei.routing.locate import Location
from shirei.site.live import LiveSite

_RESEND = timedelta(seconds=1)
# The body is all that a peer without Shirei shows, so it holds nothing personal.
_BODIES = {AidRequest: "応援要請 (Shirei)", AidAnswer: "応援回答 (Shirei)"}


class MutualAid(Inbox):
    def __init__(self, site: LiveSite, key: str, ami: Ami, drafts: Drafts, orders: Orders) -> None:
        super().__init__()
        self._site = site
        self._key = key
        self._ami = ami
        self._drafts = drafts
        self._orders = orders
        ami.listen(self._on_event)

    @property
    def _patience(self) -> float:
        return self._site().settings.dispatch.aid_seconds

    async def when_due(self, draft: Draft, case: Case) -> Case:
        for aid in [each for each in case.aid if each.due_at and each.due_at <= draft.now]:
            if aid not in case.aid:
                continue  # it has just been asked for more
            sent_for = (draft.now - aid.first_sent_at).total_seconds() if aid.first_sent_at else 0
            late = sent_for > self._patience
            if late and aid.state is AidState.ASKED:
                draft.note(case, "aid-unanswered", headquarters=aid.headquarters)
                case = self._settle(draft, case, aid, AidState.SILENT)
                continue
            if late and aid.units and not aid.alarmed:
                draft.alarm(AlarmKind.AID, aid.headquarters, case.number)
            # Units that are on the road have to hear of a change, so that is tried for longer.
            stop = sent_for > self._site().settings.paging.give_up_seconds or (
                late and not aid.units
            )
            resent = aid.but(
                first_sent_at=aid.first_sent_at or draft.now,
                alarmed=late,
                due_at=None if stop else draft.now + _RESEND,
            )
            self._send(draft, aid.headquarters, _request(case, aid))
            case = _replace(case, resent)
        return case

    def _on_event(self, event: Fields) -> None:
        if event.get("userevent") == "ShireiAid":
            self.add(lambda: self._receive(event))

    async def _receive(self, event: Fields) -> None:
        message = read_aid(event.get("data", ""))
        if isinstance(message, AidRequest) and is_fresh(
            event, "ShireiAid", self._key, self._patience
        ):
            await self._drafts.run(functools.partial(self._lend, event["peer"], message))
        elif isinstance(message, AidAnswer) and is_fresh(
            event, "ShireiAid", self._key, float("inf")
        ):
            await self._drafts.run(functools.partial(self._take, event["peer"], message))

    async def _take(self, peer: str, answer: AidAnswer, draft: Draft) -> None:
        case = await draft.transaction.case(answer.case)
        for aid in (a for a in case.aid if (a.headquarters, a.id) == (peer, answer.id)):
            # Units that a late answer names are on their way all the same.
            units = tuple(LentUnit(name=name, type=kind) for name, kind in answer.units)
            if len(units) > len(aid.units) or aid.state is AidState.ASKED:
                draft.note(case, "aid-answered", headquarters=peer, units=[u.name for u in units])
            aid = aid.but(units=max(aid.units, units, key=len))
            if answer.revision == aid.revision:
                draft.save(self._settle(draft, case, aid, AidState.ANSWERED))
            else:
                draft.save(_replace(case, aid))

    def _settle(self, draft: Draft, case: Case, aid: Aid, state: AidState) -> Case:
        aid, short = settled(aid, state)
        return self._orders.ask_for(draft, _replace(case, aid), short)

    async def _lend(self, peer: str, request: AidRequest, draft: Draft) -> None:
        # Under an id of our own making, so that a peer can touch no case but its own.
        id = f"{self._site().own}-for-{peer}-{request.id}"
        case = await draft.transaction.find_case(id)
        if case is None:
            number = await draft.transaction.next_case_number()
            case = Case(id=id, number=number, opened_at=draft.now)
        if not case.ended and request.revision > (case.aiding.revision if case.aiding else 0):
            aiding = Aiding(headquarters=peer, case=request.case, revision=request.revision)
            case = await self._follow(draft, case.but(aiding=aiding), request)
        units = [
            self._site().fleet.units[id] for id in case.units if id in self._site().fleet.units
        ]
        lent = tuple((unit.name, unit.type) for unit in units)
        self._send(
            draft,
            peer,
            AidAnswer(case=request.case, id=request.id, revision=request.revision, units=lent),
        )

    async def _follow(self, draft: Draft, before: Case, request: AidRequest) -> Case:
        assert before.aiding is not None
        by, is_new = before.aiding.headquarters, before.state is CaseState.OPEN
        if request.state is not CaseState.DISPATCHED:
            action = "cancel" if request.state is CaseState.CANCELLED else "close"
            return before if is_new else await self._orders.end(draft, before, action, by)
        case, units = self._as_told(before, request), self._site().fleet.units
        more = Counter(request.wanted) - Counter(units[id].type for id in case.units if id in units)
        willing = self._site().settings.dispatch.lend_units and not draft.roster.closed
        proposal = self._orders.propose(case, draft.roster, more if willing else {})
        if proposal.crews:
            if is_new:
                draft.note(case, "opened", number=case.number, by=by)
            draft.alarm(AlarmKind.AIDING, case.number, by)
            return await self._orders.send(draft, case, proposal, by)
        if is_new:
            return case
        return await self._orders.update(draft, case, by) if case != before else draft.save(case)

    def _as_told(self, case: Case, request: AidRequest) -> Case:
        case = case.but(
            type=request.type,
            subtype=request.subtype,
            scale=request.scale,
            caller=Caller(number=request.number, name=request.name, reading=request.reading),
            landmark_text=request.landmark,
            note=request.note,
        )
        location = Location.model_validate(request, from_attributes=True)
        # Its brigade is for the peer to call out.
        return placed(case, location, self._site().region, self._site().playbook).but(brigade=None)

    def _send(self, draft: Draft, peer: str, message: AidRequest | AidAnswer) -> None:
        if sip := self._site().devices.peers.get(peer):
            to = names.message_address(peer, sip, USER)
            send = functools.partial(
                self._ami.send_text, to, _BODIES[type(message)], write_aid(message)
            )
            draft.afterwards.append(lambda: self.add(send))


def _request(case: Case, aid: Aid) -> AidRequest:
    landmark = case.landmark_text or (case.landmark.name if case.landmark else "")
    return AidRequest.model_validate(
        case.model_dump(include={"state", "type", "subtype", "scale", "note"})
        | case.location.model_dump()
        | case.caller.shown().model_dump()
        | aid.model_dump(include={"id", "revision", "wanted"})
        | {"case": case.id, "landmark": landmark}
    )


def _replace(case: Case, aid: Aid) -> Case:
    return case.but(aid=tuple(aid if a.headquarters == aid.headquarters else a for a in case.aid))
