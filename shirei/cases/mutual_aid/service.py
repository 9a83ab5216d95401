"""This module carries the messages of mutual aid, and follows our requests to their answers."""

import dataclasses
import functools
import math
from collections import Counter
from collections.abc import Sequence
from datetime import datetime

from shirei.alarms.events import AlarmRaised
from shirei.alarms.kinds import AlarmKind
from shirei.ami.client import Ami
from shirei.ami.protocol import Fields
from shirei.ami.signed import is_fresh
from shirei.cases import storage
from shirei.cases.mutual_aid.lending import Lending
from shirei.cases.orders import Orders
from shirei.cases.rules.aid import Aid, AidState, LentUnit, settled
from shirei.cases.rules.case import Case, CaseState
from shirei.cases.waiting.service import wait_for_others
from shirei.dialplan import names
from shirei.dialplan.aid import LONGEST_ITEM, USER, AidAnswer, AidRequest, read_aid, write_aid
from shirei.dialplan.handover import CUT
from shirei.errors import UnavailableError
from shirei.fleet.rosters import Rosters
from shirei.inbox import Inbox
from shirei.kinds import UnitType
from shirei.messages import message, verbatim
from shirei.site.live import LiveSite
from shirei.store import journal
from shirei.store.backlog import Backlog
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork

# The body is all that a peer without Shirei shows, so it holds nothing personal.
_BODIES = {AidRequest: "応援要請 (Shirei)", AidAnswer: "応援回答 (Shirei)"}


class MutualAid:
    """This service sends our requests for units, and answers those of peers.

    The messages go over the peer's trunk.
    """

    def __init__(
        self,
        site: LiveSite,
        key: str,
        ami: Ami,
        store: Store,
        backlog: Backlog,
        rosters: Rosters,
        orders: Orders,
    ) -> None:
        self._site = site
        self._key = key
        self._ami = ami
        self._store = store
        self._backlog = backlog
        self._rosters = rosters
        self._orders = orders
        self._lending = Lending(site, rosters, orders, self._send)
        self._inbox = Inbox()
        # By peer and request, the backlog's count of losses when an answer joined it. Once that
        # has risen, the answer may be among them, and is waited for no longer.
        self._unstored_answers: dict[tuple[str, int], int] = {}
        ami.listen(self._on_event)

    async def lead(self) -> None:
        """Send and receive until cancelled."""
        await self._inbox.run()

    async def receive(self, peer: str, sent: AidRequest | AidAnswer) -> None:
        """Act on a peer's message. It may be a repeat, or have been overtaken by a later one."""
        if isinstance(sent, AidRequest):
            await self._store.transact(functools.partial(self._lending.lend, peer, sent))
        else:
            await self._store_answer(peer, sent)

    async def when_due(self, work: UnitOfWork, case: Case) -> Case:
        """Send each request that a peer has not confirmed, or give up on it and ask the next."""
        for aid in [each for each in case.aid if each.due_at and each.due_at <= work.now]:
            if aid not in case.aid:
                continue  # it has just been asked for more
            if self._unstored_answers.get((aid.headquarters, aid.id)) == self._backlog.dropped:
                continue  # our own outage must not count as the peer's silence
            sent_for = aid.seconds_sent(work.now)
            late = sent_for > self._seconds_to_answer
            if late and aid.state is AidState.ASKED:
                journal.note(work, "aid-unanswered", case.id, headquarters=aid.headquarters)
                case = await self._settle(work, case, aid, AidState.SILENT)
                continue
            if late and aid.units and not aid.alarmed:
                work.emit(AlarmRaised(AlarmKind.AID, aid.headquarters, verbatim(str(case.number))))
            # Units that are on the road have to hear of a change, so that is tried for longer.
            too_long = sent_for > self._site().settings.paging.give_up_seconds
            resent = aid.sent(work.now, alarmed=late, is_last=too_long or (late and not aid.units))
            self._send(work, aid.headquarters, _request(case, aid))
            case = _replace(case, resent)
        return self._lending.when_due(work, case)

    @property
    def _seconds_to_answer(self) -> float:
        return self._site().settings.dispatch.aid_seconds

    def _on_event(self, event: Fields) -> None:
        if event.get("userevent") == "ShireiAid":
            self._inbox.add(lambda: self._receive_if_fresh(event))

    async def _receive_if_fresh(self, event: Fields) -> None:
        """Drop a request that its sender has given up on. An answer counts however late it is."""
        sent = read_aid(event.get("data", ""))
        seconds = self._seconds_to_answer if isinstance(sent, AidRequest) else math.inf
        if isinstance(sent, AidRequest | AidAnswer) and is_fresh(
            event, "ShireiAid", self._key, seconds
        ):
            await self.receive(event["peer"], sent)

    async def _store_answer(self, peer: str, answer: AidAnswer) -> None:
        """Store an answer now, or else when the store is back, because it is not sent again."""

        async def take(work: UnitOfWork) -> None:
            await self._take_answer(peer, answer, work)
            work.afterwards(lambda: self._unstored_answers.pop((peer, answer.id), None))

        try:
            await self._store.transact(take)
        except UnavailableError:
            self._unstored_answers[peer, answer.id] = self._backlog.dropped
            self._backlog.add(take)

    async def _take_answer(self, peer: str, answer: AidAnswer, work: UnitOfWork) -> None:
        case = await storage.find_case(work, answer.case)
        if case is None:
            return
        for aid in (a for a in case.aid if (a.headquarters, a.id) == (peer, answer.id)):
            # Units that a late answer names are on their way all the same.
            units = tuple(LentUnit(name=name, type=kind) for name, kind in answer.units)
            has_more = len(units) > len(aid.units)
            if has_more or aid.state is AidState.ASKED:
                lent = [unit.name for unit in units]
                journal.note(work, "aid-answered", case.id, headquarters=peer, units=[*lent])
            # These were not asked for, or we had stopped counting on them.
            extra = Counter[str](each.type for each in units) - (aid.given | aid.expected)
            lost = tuple(LentUnit(name=name, type=kind) for name, kind in answer.lost)
            newly_lost = lost[len(aid.lost) :]
            aid = aid.but(units=units if has_more else aid.units, lost=aid.lost + newly_lost)
            case = await self._without(work, _replace(case, aid), peer, newly_lost)
            if extra:
                case = self._orders.less_short(work, case, extra)
            if answer.revision == aid.revision:
                case = await self._settle(work, case, aid, AidState.ANSWERED)
            # If we had given up on this peer, its units must hear what has happened since.
            if answer.unasked or newly_lost or (has_more and answer.revision != aid.revision):
                case = _sending_again(case, peer, work.now)
            storage.save(work, case)

    async def _without(
        self, work: UnitOfWork, case: Case, peer: str, lost: Sequence[LentUnit]
    ) -> Case:
        """Have a case wait for others in place of a peer's units that no longer go."""
        if not lost or case.ended:
            return case
        names = [each.name for each in lost]
        journal.note(work, "aid-lost", case.id, headquarters=peer, units=[*names])
        known = self._site().region.headquarters.get(peer)
        cause = message("cases.lent-unit-lost", peer=known.name if known else peer, units=names)
        roster = await self._rosters.read(work)
        return wait_for_others(work, case, roster, Counter[str](each.type for each in lost), cause)

    async def _settle(self, work: UnitOfWork, case: Case, aid: Aid, state: AidState) -> Case:
        """Ask elsewhere for what a peer has not sent. Units of ours that stayed for it go now."""
        had_own = aid.instead_of_own
        aid, short = settled(aid, state)
        case = _replace(case, aid)
        ours = {kind: count for kind, count in short.items() if kind in had_own}
        if ours and case.state is CaseState.DISPATCHED:
            proposal = self._orders.proposer.own(case, await self._rosters.read(work), ours)
            if proposal.crews:
                journal.note(
                    work,
                    "aid-replaced",
                    case.id,
                    headquarters=aid.headquarters,
                    units=[*proposal.crews],
                )
                sent = dataclasses.replace(proposal, short={})
                case = await self._orders.send(
                    work, case, sent, "automatic", fills=True, replaces=True
                )
                short -= Counter(proposal.serves.values())
        return self._orders.asking.ask_for(work, case, short)

    def _send(self, work: UnitOfWork, peer: str, sent: AidRequest | AidAnswer) -> None:
        """Send a message once the unit of work that it speaks of is committed."""
        if sip := self._site().devices.peers.get(peer):
            to = names.message_address(peer, sip, USER)
            send = functools.partial(self._ami.send_text, to, _BODIES[type(sent)], write_aid(sent))
            work.afterwards(lambda: self._inbox.add(send))


def _request(case: Case, aid: Aid) -> AidRequest:
    assert case.type is not None
    location, caller = case.location, case.caller.shown()
    return AidRequest(
        case=case.id,
        id=aid.id,
        revision=aid.revision,
        state=case.state,
        wanted={UnitType(kind): count for kind, count in aid.wanted.items()},
        type=case.type,
        subtype=case.subtype,
        scale=case.scale,
        address=_fitted(location.address or ""),
        source=location.source,
        accuracy=location.accuracy,
        point=location.point,
        radius_m=location.radius_m,
        known_to=location.known_to,
        unknown_town=location.unknown_town,
        building=_fitted(location.building),
        floor=_fitted(location.floor),
        room=_fitted(location.room),
        number=caller.number,
        name=_fitted(caller.name),
        reading=_fitted(caller.reading),
        landmark=_fitted(case.landmark_text or (case.landmark.name if case.landmark else "")),
        note=_fitted(case.note),
        within={UnitType(kind): seconds for kind, seconds in aid.instead_of_own.items()},
        known=len(aid.units) + len(aid.lost),
    )


def _fitted(text: str) -> str:
    """Cut a text to what a request holds. One that came from a peer or a carrier can be longer."""
    return text if len(text) <= LONGEST_ITEM else text[: LONGEST_ITEM - len(CUT)] + CUT


def _sending_again(case: Case, peer: str, now: datetime) -> Case:
    for aid in case.aid:
        if aid.headquarters == peer and aid.due_at is None:
            return _replace(case, aid.but(first_sent_at=None, alarmed=False, due_at=now))
    return case


def _replace(case: Case, aid: Aid) -> Case:
    return case.but(aid=tuple(aid if a.headquarters == aid.headquarters else a for a in case.aid))
