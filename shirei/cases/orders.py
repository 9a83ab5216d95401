"""This module carries out the steps of a case, each within a unit of work.

A dispatcher, a timer and a peer all take these same steps.
"""

import dataclasses
from collections import Counter

from shirei.alarms.events import AlarmEnded, AlarmRaised
from shirei.alarms.kinds import AlarmKind
from shirei.cases.announcing import CasePages, give_back_groups
from shirei.cases.mutual_aid.asking import Asking, with_peers_told, with_sooner_asked
from shirei.cases.rules import aid, changes
from shirei.cases.rules.case import Case, CaseState, next_state
from shirei.cases.rules.lending import with_names_kept
from shirei.cases.rules.log import with_reports_noted
from shirei.cases.rules.run_cards import describe
from shirei.cases.rules.waiting import not_waiting
from shirei.cases.storage import save
from shirei.cases.units.proposing import Proposer
from shirei.cases.units.runs import end_alarms
from shirei.cases.units.setting_out import begin_runs, begin_turnouts
from shirei.errors import ConflictError
from shirei.fleet.events import UnitsLeftCase
from shirei.fleet.readiness import Readiness
from shirei.fleet.rosters import Rosters
from shirei.fleet.rules.arrivals import destination_of
from shirei.fleet.rules.movements import assign, release
from shirei.fleet.rules.proposal import Proposal
from shirei.fleet.rules.roster import DIVERTED, Roster
from shirei.fleet.rules.selection import serving
from shirei.kinds import Needs, PageEvent
from shirei.messages import Message, message, word
from shirei.messages.joining import with_commas
from shirei.paging import pending
from shirei.paging.rules.delivery import Delivery
from shirei.places.travel import Basis
from shirei.site.live import LiveSite
from shirei.store import journal
from shirei.store.unit_of_work import UnitOfWork


class Orders:
    """This service sends units to a case, updates it and ends it.

    Each step saves the case and plans its pages.
    """

    def __init__(
        self,
        site: LiveSite,
        rosters: Rosters,
        readiness: Readiness,
        proposer: Proposer,
        pages: CasePages,
    ) -> None:
        self.proposer = proposer
        self.asking = Asking(site, readiness, proposer)
        self._site = site
        self._rosters = rosters
        self._readiness = readiness
        self._pages = pages

    def wanted(self, case: Case) -> Counter[str]:
        """Return what a case's run card has that is not on its way from a peer."""
        if case.type is None:
            raise ConflictError(message("cases.no-type", number=case.number))
        district = case.district.name if case.district else ""
        needs = self._site().playbook.needs(case.type, case.subtype, case.scale, district)
        return Counter(needs) - aid.expected(case.aid)

    def lacking(self, case: Case, roster: Roster) -> Counter[str]:
        """Return what a case's run card has that is neither on it nor on its way from a peer."""
        units, wanted = self._site().fleet.units, self.wanted(case)
        sent = (units[id] for id in roster.units_on(case.id) if id in units)
        return wanted - Counter(serving(sent, wanted).values())

    async def send(
        self,
        work: UnitOfWork,
        case: Case,
        proposal: Proposal,
        by: str,
        live: str = "",
        *,
        fills: bool = False,
        replaces: bool = False,
    ) -> Case:
        """Send a proposal's units, as a dispatch or an upgrade, and ask peers for the rest.

        Units that `fills` a shortage get the order itself, and nobody hears of an upgrade. An order
        that `replaces` a peer's refused unit leaves the other peers and any shortage as they are.
        """
        first = case.state is CaseState.OPEN
        state = next_state(case, "dispatch" if first else "upgrade")
        if not case.location.address:
            raise ConflictError(message("cases.no-address", number=case.number))
        case = with_reports_noted(case) if first else case
        case = case if replaces else with_peers_told(case, work)
        if first and case.waiting:  # its type may be another by now
            case = case.but(short=dict(self.wanted(case)))
        by_road = proposal.basis is not Basis.NO_ROAD
        if not proposal.crews and not by_road:
            raise ConflictError(message("cases.no-road", number=case.number))
        if not (
            proposal.crews or proposal.borrowed or self.asking.next_peer(work, case, proposal.short)
        ):
            raise ConflictError(message("cases.no-unit-free", wanted=describe(proposal.short)))
        nearer = tuple(each for each in case.nearer if each.unit not in proposal.crews)
        if case.nearer and not nearer and not case.transfer_offer:
            work.emit(AlarmEnded(AlarmKind.MOVED, str(case.number)))
        case, roster = await self._send_out(
            work, case.but(state=state, nearer=nearer), proposal, by
        )

        def overtaken(delivery: Delivery) -> Message | None:
            is_its_pre_alert = delivery.case == case.id and delivery.event is PageEvent.PRE_ALERT
            return message("paging.order-first") if is_its_pre_alert else None

        await pending.withdraw(work, case.id, overtaken)
        event = PageEvent.ORDER if first or fills else PageEvent.UPGRADE
        if proposal.crews or not fills:
            case = await self._pages.announce(work, roster, case, event, proposal.crews, live)
        journal.note(
            work,
            "dispatched" if first else "filled" if fills else "upgraded",
            case.id,
            type=case.type and case.type.value,
            subtype=case.subtype,
            scale=case.scale,
            radio_groups={channel.value: group for channel, group in case.radio_groups.items()},
            units=[*proposal.crews],
            live=bool(live),
            by=by,
        )
        if replaces:
            return save(work, case)
        sent = Counter([*proposal.serves.values(), *(each.type for each in proposal.borrowed)])
        covered = sent + Counter(proposal.short)
        case = self.less_short(
            work, case, covered, keeps_its_place=bool(proposal.short or proposal.borrowed)
        )
        case = with_sooner_asked(work, case, proposal.borrowed)
        return save(work, self.asking.ask_for(work, case, proposal.short, by_road=by_road))

    async def _send_out(
        self, work: UnitOfWork, case: Case, proposal: Proposal, by: str
    ) -> tuple[Case, Roster]:
        """Put a proposal's units and crews on a case, and begin to wait for them."""
        site, roster = self._site(), await self._rosters.read(work)
        runs = begin_runs(work, site, self._readiness.situation(roster), proposal)
        for run in runs:
            unit, crew = site.fleet.units[run.unit], proposal.crews[run.unit]
            roster = assign(
                roster,
                unit,
                crew,
                case.id,
                work.now,
                on_the_road=run.on_the_road,
                at_post=run.at_post,
            )
        await self._rosters.write(work, roster)
        for id, left in proposal.diverted.items():
            journal.note(work, "diverted", left, unit=id, to=case.number, by=by)
            work.emit(UnitsLeftCase(left, {id: DIVERTED}))
        case = case.but(
            units=tuple(dict.fromkeys((*case.units, *proposal.crews))),
            crews={**case.crews, **proposal.crews},
            turnouts=(*case.turnouts, *await begin_turnouts(work, site, runs, proposal.crews)),
            runs=(*case.runs, *runs),
            released={id: each for id, each in case.released.items() if id not in proposal.crews},
        )
        return with_names_kept(case, site.fleet), roster

    async def update(
        self, work: UnitOfWork, before: Case, case: Case, by: str, live: str = ""
    ) -> Case:
        """Save a change to a case's items, and tell whoever is on it."""
        next_state(case, "update")
        case = await self.note_changes(work, before, case, by)
        if case.state is CaseState.DISPATCHED:
            roster = await self._rosters.read(work)
            case = await self._pages.announce(work, roster, case, PageEvent.UPDATE, live=live)
            case = case.but(aid=tuple(aid.revised(each, work.now) for each in case.aid))
        elif case.waiting:
            case = case.but(short=dict(self.wanted(case)))
        what = changes.journalled(before, case)
        journal.note(work, "updated", case.id, work.now, by=by, live=bool(live), **what)
        return save(work, case)

    async def note_changes(self, work: UnitOfWork, before: Case, case: Case, by: str) -> Case:
        """Record what has changed in a case.

        If units are out and its place has moved, their stations must acknowledge again, and the
        desk is told who may now be better placed.
        """
        case = changes.with_changes(before, case, by, work.now)
        if before.state is not CaseState.DISPATCHED or not changes.has_moved(before, case):
            return case
        site, roster = self._site(), await self._rosters.read(work)
        case = changes.after_move(
            case,
            dataclasses.replace(self._readiness.situation(roster), now=work.now),
            destination_of(site.fleet, site.region, case.location),
            site.settings.paging.acknowledge_seconds,
            site.settings.vehicles.patience,
        )
        advice = [
            message("cases.far-nearer", unit=site.fleet.units[each.unit].name, km=each.km)
            for each in case.nearer
        ]
        peer = None if case.aiding else site.region.headquarters.get(case.transfer_offer or "")
        if peer:
            advice.append(message("cases.peers-place", peer=peer.name))
        if advice:
            work.emit(AlarmRaised(AlarmKind.MOVED, str(case.number), with_commas(advice)))
        else:
            work.emit(AlarmEnded(AlarmKind.MOVED, str(case.number)))
        return case

    async def follow_peer(self, work: UnitOfWork, before: Case, case: Case, peer: str) -> Case:
        """Save what a peer has changed in a case. Crews that are out hear it as an update."""
        if {before.state, case.state} != {CaseState.DISPATCHED}:
            return save(work, changes.with_changes(before, case, peer, work.now))
        if any(not each.agrees for each in case.other_places if each not in before.other_places):
            work.emit(AlarmRaised(AlarmKind.PEER_ADDRESS, str(case.number)))
        if _what_crews_hear(case) == _what_crews_hear(before):
            return save(work, case)
        return await self.update(work, before, case, peer)

    async def end(
        self, work: UnitOfWork, case: Case, action: str, by: str, outcome: str | None = None
    ) -> Case:
        """Cancel or close a case. Its pages stop, and its units and groups come free."""
        was_dispatched, state = case.state is CaseState.DISPATCHED, next_state(case, action)
        if case.moves:
            work.emit(AlarmEnded(AlarmKind.MOVED, str(case.number)))
        case = self.less_short(work, case, case.short).but(
            state=state,
            outcome=outcome,
            turnouts=tuple(each.stopped for each in case.turnouts),
            runs=tuple(each.stopped for each in case.runs),
            aid=tuple(aid.revised(each, work.now) for each in case.aid),
        )
        cause = message("paging.case-ended", state=word("case-state", state))
        await pending.withdraw(work, case.id, lambda each: cause if each.case == case.id else None)
        roster = await self._rosters.read(work)
        if was_dispatched:
            case = await self._pages.announce(work, roster, case, PageEvent(action))
        if units := roster.units_on(case.id):
            unlisted = roster.units.keys() - self._site().fleet.units.keys()
            await self._rosters.write(work, release(roster, units, work.now, unlisted=unlisted))
            end_alarms(work, units)
        await give_back_groups(work, case.id)
        return save(work, case, state.value, by=by, **({"outcome": outcome} if outcome else {}))

    def less_short(
        self, work: UnitOfWork, case: Case, covered: Needs, *, keeps_its_place: bool = False
    ) -> Case:
        """Take some units off what a case waits for. With none left, its alarms end.

        A case that `keeps_its_place` has the same age and priority if it has to wait again.
        """
        left = Counter(case.short) - Counter(covered)
        if left:
            return case.but(short=dict(left))
        for kind in (AlarmKind.SHORT, AlarmKind.UNIT_LOST) if case.short else ():
            work.emit(AlarmEnded(kind, str(case.number)))
        return case.but(short={}) if keeps_its_place else not_waiting(case)


def _what_crews_hear(case: Case) -> tuple[object, ...]:
    return case.location, case.landmark_text, case.note, case.caller.name, case.caller.reading
