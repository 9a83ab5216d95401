"""The steps of a case, each inside a draft. A dispatcher, a timer and a peer all take these."""

from collections import Counter
from collections.abc import Mapping
from datetime import timedelta

from shirei.alarms.service import AlarmKind
from shirei.app.drafts import Draft
from shirei.cases.announcing import CasePages
from shirei.cases.rules import aid
from shirei.cases.rules.case import Case, CaseState, next_state
from shirei.cases.rules.run_cards import Needs, describe
from shirei.cases.rules.turnout import Turnout, with_arrival
from shirei.errors import ConflictError
from shirei.fleet.readiness import Readiness
from shirei.fleet.rules.crews import Crew
from shirei.fleet.rules.fleet import RoomKind, stations_by_nearness
from shirei.fleet.rules.proposal import Proposal, propose
from shirei.fleet.rules.roster import Roster, assign, release
from shirei.kinds import PageEvent, UnitType
from shirei.paging.rules.groups import free_groups
from shirei.routing.decision import decide
from shirei.site.live import LiveSite
from shirei.store.entries import Receipt

MAX_PEERS_ASKED = 5


class Orders:
    def __init__(self, site: LiveSite, pages: CasePages, readiness: Readiness) -> None:
        self._site = site
        self._pages = pages
        self._readiness = readiness

    def lacking(self, case: Case, roster: Roster) -> Counter[UnitType]:
        """What its run card has that is not on the case, or on its way from a peer."""
        if case.type is None:
            raise ConflictError(f"case {case.number} has no type; give one")
        district = case.district.name if case.district else ""
        needs = self._site().playbook.needs(case.type, case.subtype, case.scale, district)
        units = self._site().fleet.units
        sent = Counter(units[id].type for id in roster.units_on(case.id) if id in units)
        return Counter(needs) - sent - aid.expected(case.aid)

    def propose(self, case: Case, roster: Roster, needs: Needs) -> Proposal:
        site = self._site()
        nearest = stations_by_nearness(site.fleet, site.region, case.location)
        return propose(site.fleet, roster, needs, nearest)

    async def send(
        self, draft: Draft, case: Case, proposal: Proposal, by: str, live: str = ""
    ) -> Case:
        """A first dispatch, or an upgrade."""
        first = case.state is CaseState.OPEN
        state = next_state(case, "dispatch" if first else "upgrade")
        if not case.location.address:
            raise ConflictError(f"case {case.number} has no address; give one with the order")
        told = tuple(aid.revised(each, draft.now).but(exhausted=False) for each in case.aid)
        case = case.but(aid=told)
        if not proposal.crews and not self.next_peer(draft, case):
            wanted = describe(proposal.short)
            raise ConflictError(f"no unit is free with a crew ({wanted}), and no peer can be asked")
        for id, crew in proposal.crews.items():
            draft.roster = assign(
                draft.roster, self._site().fleet.units[id], crew, case.id, draft.now
            )
        case = case.but(
            state=state,
            units=tuple(dict.fromkeys((*case.units, *proposal.crews))),
            crews={**case.crews, **proposal.crews},
            turnouts=(*case.turnouts, *await self._turnouts(draft, proposal.crews)),
        )

        def stale(receipt: Receipt) -> str | None:
            mine = receipt.case == case.id and receipt.event is PageEvent.PRE_ALERT
            return "the order came first" if mine else None

        await draft.withdraw(case, stale)
        event = PageEvent.ORDER if first else PageEvent.UPGRADE
        case = await self._pages.announce(draft, case, event, proposal.crews, live)
        details = case.model_dump(mode="json", include={"type", "subtype", "scale", "radio_groups"})
        details |= {"units": list(proposal.crews), "live": bool(live), "by": by}
        draft.note(case, "dispatched" if first else "upgraded", **details)
        return draft.save(self.ask_for(draft, case, proposal.short))

    async def update(self, draft: Draft, case: Case, by: str, live: str = "") -> Case:
        next_state(case, "update")
        if case.state is CaseState.DISPATCHED:
            case = await self._pages.announce(draft, case, PageEvent.UPDATE, live=live)
            case = case.but(aid=tuple(aid.revised(each, draft.now) for each in case.aid))
        return draft.save(case, "updated", by=by, live=bool(live))

    async def end(self, draft: Draft, case: Case, action: str, by: str) -> Case:
        """Cancel or close it."""
        was_dispatched, state = case.state is CaseState.DISPATCHED, next_state(case, action)
        case = case.but(
            state=state,
            turnouts=tuple(each.stopped for each in case.turnouts),
            aid=tuple(aid.revised(each, draft.now) for each in case.aid),
        )
        await draft.withdraw(case, lambda r: f"the case was {state}" if r.case == case.id else None)
        if was_dispatched:
            case = await self._pages.announce(draft, case, PageEvent(action))
        draft.roster = free_groups(release(draft.roster, draft.roster.units_on(case.id)), case.id)
        return draft.save(case, state.value, by=by)

    def ask_for(self, draft: Draft, case: Case, short: Needs) -> Case:
        if not short or case.ended:
            return case
        if not (peer := self.next_peer(draft, case)):
            if not case.aiding:
                draft.alarm(AlarmKind.SHORT, case.number, describe(short))
            return case
        draft.note(case, "aid-asked", headquarters=peer, units=describe(short))
        return case.but(aid=aid.ask(case.aid, peer, short, draft.now))

    def next_peer(self, draft: Draft, case: Case) -> str | None:
        """In the order in which a call from there would ring. A peer's request is never sent on."""
        region, spent = self._site().region, {a.headquarters for a in case.aid if a.exhausted}
        if case.aiding or len(spent) >= MAX_PEERS_ASKED:
            return None
        service = region.own_service
        order = decide(region, service, case.location, draft.now, self._readiness.view()).targets
        peers = (id for id in order if region.headquarters[id].service is service)
        return next((id for id in peers if id != region.own and id not in spent), None)

    async def _turnouts(self, draft: Draft, crews: Mapping[str, Crew]) -> list[Turnout]:
        fleet, paging, now = self._site().fleet, self._site().settings.paging, draft.now
        heard = {speaker.station for speaker in self._site().devices.speakers.values()}
        turnouts = []
        stations = dict.fromkeys(fleet.units[id].station for id in crews)
        for station, presence in (await draft.transaction.presences(stations)).items():
            units = tuple(id for id in crews if fleet.units[id].station == station)
            wait = timedelta(seconds=paging.acknowledge_seconds)
            turnout = Turnout(
                station=station,
                units=units,
                crew=tuple(seat.person for id in units for seat in crews[id]),
                needed=sum(fleet.units[id].crew for id in units),
                ordered_at=now,
                repeat_at=now + timedelta(seconds=paging.repeat_seconds),
                acknowledge_by=now + wait if wait else None,
            )
            # Someone who came into the garage hours ago may have left it without a word.
            garages = fleet.rooms_of_kind(station, RoomKind.GARAGE)
            for person, seen in presence.people.items():
                just_now = seen.room in garages and now - seen.at <= paging.trust.reader
                if just_now and person in turnout.crew:
                    turnout = with_arrival(turnout, person, now)
            turnouts.append(turnout)
            if station not in heard:
                draft.alarm(AlarmKind.NO_SPEAKER, station)
        return turnouts
