"""This module follows a station after an order, until its crews are in the garage.

It counts the crews in and pages the repeats.
"""

from collections.abc import Mapping
from datetime import datetime, timedelta

from shirei import clock
from shirei.alarms.events import AlarmRaised
from shirei.alarms.kinds import AlarmKind
from shirei.cases import keys, storage
from shirei.cases.rules.case import Case
from shirei.cases.rules.turnout import Turnout, claim, with_arrival, with_departure, without_unit
from shirei.fleet.events import GarageReached
from shirei.fleet.rosters import Rosters
from shirei.fleet.rules.duty import state_of
from shirei.fleet.rules.fleet import Fleet, RoomKind
from shirei.fleet.rules.presence import room_of, silent_readers
from shirei.fleet.rules.roster import CrewState, Roster, UnitState
from shirei.fleet.stations import presence_at
from shirei.kinds import PageEvent
from shirei.messages import Message, message, verbatim
from shirei.paging import pending
from shirei.paging.events import ReceiptStored
from shirei.paging.plan import Announcement, again_at, station_lane
from shirei.paging.planner import Planner
from shirei.paging.rules.delivery import Audience, Delivery, PageState
from shirei.site.live import LiveSite
from shirei.store import journal
from shirei.store.events import StoreChanged
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork

_CALLS_OUT = (PageEvent.ORDER, PageEvent.UPGRADE, PageEvent.REPEAT)
_CHANGES = (PageEvent.UPDATE, PageEvent.UPGRADE)


class Turnouts:
    """This service sees that the crews have heard, and raises an alarm if they do not go."""

    def __init__(self, site: LiveSite, store: Store, rosters: Rosters, planner: Planner) -> None:
        self._site = site
        self._rosters = rosters
        self._planner = planner
        store.join(GarageReached, self._count_arrivals)
        store.join(ReceiptStored, self._page_rest_of_station)

    async def when_due(self, work: UnitOfWork, case: Case) -> Case:
        """Page stragglers again, or raise an alarm, for each of a case's turnouts that is due."""
        for turnout in case.turnouts:
            if turnout.due_at and turnout.due_at <= work.now:
                case = with_turnout(case, turnout, await self._chase(work, case, turnout))
        return case

    async def _chase(self, work: UnitOfWork, case: Case, turnout: Turnout) -> Turnout:
        paging, now, station = self._site().settings.paging, work.now, turnout.station
        fleet, number = self._site().fleet, verbatim(str(case.number))
        if not _is_current(turnout, case, await self._rosters.read(work)):
            return turnout.stopped
        if turnout.acknowledge_by and turnout.acknowledge_by <= now:
            work.emit(AlarmRaised(AlarmKind.UNACKNOWLEDGED, station, number))
            turnout = turnout.but(acknowledge_by=None)
        if not turnout.repeat_at or turnout.repeat_at > now:
            return turnout
        # Where nobody can be counted into a garage, the station's word has to do.
        garages = fleet.rooms_of_kind(station, RoomKind.GARAGE)
        counted = bool(turnout.crew and garages)
        if not counted and turnout.acknowledged_at:
            return turnout.but(repeat_at=None)
        presence = await presence_at(work, station)
        overdue = (now - turnout.repeat_at).total_seconds() > paging.give_up_seconds
        if turnout.repeats >= paging.repeats or overdue:
            if counted:
                work.emit(AlarmRaised(AlarmKind.TURNOUT, station, number))
            # A crew may have gone unseen, past a dead reader or while Shirei was down.
            silent = silent_readers(fleet, station, presence, paging.trust, now)
            watched = counted and not overdue and set(garages).isdisjoint(silent)
            return turnout.but(repeat_at=None, given_up=watched)
        said = Announcement(case.id, PageEvent.REPEAT, case.type, turnout.text, live=turnout.live)
        people = turnout.stragglers or None
        pending.submit(work, self._planner.at_station(said, station, people, presence))
        missing = turnout.needed - len(turnout.reached)
        journal.note(work, "repeated", case.id, station=station, missing=missing)
        next_at = now + timedelta(seconds=paging.repeat_seconds)
        return turnout.but(repeats=turnout.repeats + 1, repeat_at=next_at)

    async def _count_arrivals(self, work: UnitOfWork, seen: GarageReached) -> None:
        """Count people into their turnouts. Someone free who comes may take a straggler's place."""
        roster = await self._rosters.read(work)
        cases = {c.id: c for c in await cases_at(work, self._site().fleet, roster, seen.station)}
        for person in seen.people:
            is_on_duty = state_of(self._site().fleet, roster, person) is CrewState.ON_DUTY
            free = is_on_duty and person.id not in seen.already_there
            current = [
                (case, turnout)
                for case in cases.values()
                for turnout in case.turnouts
                if turnout.station == seen.station and not (turnout.on_the_road or turnout.visiting)
                if _is_current(turnout, case, roster)
            ]
            may = [free and bool(case.type and person.answers(case.type)) for case, _ in current]
            claimed = claim([turnout for _, turnout in current], person.id, may)
            if claimed is None:
                continue
            case, before = current[claimed]
            after = _noting_if_out(work, case, before, with_arrival(before, person.id, work.now))
            cases[case.id] = storage.save(work, with_turnout(case, before, after))

    async def _page_rest_of_station(self, work: UnitOfWork, stored: ReceiptStored) -> None:
        """Page every other speaker, if someone who must go is in a room where none is left."""
        site, failed = self._site(), stored.delivery
        calls_out = failed.audience is Audience.SPEAKER and failed.event in _CALLS_OUT
        if not calls_out or stored.outcome.state is not PageState.FAILED:
            return
        speakers, case = site.devices.speakers, await storage.find_case(work, failed.case)
        speaker = speakers.get(failed.endpoint)
        if case is None or case.ended or speaker is None:
            return
        receipts = await pending.receipts_of(work, case.id)
        page = [each for each in receipts if each.delivery.page == failed.page]
        working = {r.delivery.endpoint for r in page if r.state is not PageState.FAILED}
        if any(speakers[id].room == speaker.room for id in working if id in speakers):
            return
        presence, trust = await presence_at(work, speaker.station), site.settings.paging.trust
        here = (t for t in case.turnouts if t.station == speaker.station)
        awaited = [t for t in here if t.units_out and not (t.out_at or t.on_the_road)]
        rooms = {room_of(id, presence, trust, work.now) for t in awaited for id in t.stragglers}
        if speaker.room in rooms:
            # This plays after any correction that has been made since, and must not undo that.
            if any(r.delivery.id > failed.id and r.delivery.event in _CHANGES for r in receipts):
                failed = failed.but(text=awaited[-1].text, live=awaited[-1].live)
            paged = {each.delivery.endpoint for each in page}
            at_station = (id for id, each in speakers.items() if each.station == speaker.station)
            pending.submit(work, again_at(failed, (id for id in at_station if id not in paged)))


class RepeatedSpeech:
    """This knows the speech that a straggler may yet be paged with.

    It is asked every few seconds, so it reads a case only when that has changed.
    """

    def __init__(self, store: Store) -> None:
        self._by_case: dict[str, list[str]] = {}
        store.events.subscribe(StoreChanged, self._forget)

    async def read(self, work: UnitOfWork) -> list[str]:
        """Return the texts and the live calls."""
        ids = await keys.DUE_CASES.members(work)
        # Each has its place before it is read, so that a change meanwhile takes it out again.
        found = {id: self._by_case.get(id) or [] for id in ids}
        unread = [id for id in ids if id not in self._by_case]
        self._by_case = dict(found)
        try:
            for case in await keys.CASE.each(work, unread):
                spoken = (each.live or each.text for each in case.turnouts if each.repeat_at)
                found.get(case.id, []).extend(spoken)
        except BaseException:
            self._by_case = {}
            raise
        return [speech for each in found.values() for speech in each]

    def _forget(self, change: StoreChanged) -> None:
        for id in list(self._by_case) if change.names is None else change.ids_of(keys.CASE):
            self._by_case.pop(id, None)


async def cases_at(work: UnitOfWork, fleet: Fleet, roster: Roster, station: str) -> list[Case]:
    """Return the cases that a station's units, or its visitors, are out on, by number."""
    ids = {roster.unit(unit.id).case for unit in fleet.units_at(station)}
    ids |= {each.case for each in roster.units.values() if each.sent_from_post == station}
    # A unit that has left the tables is known by the turnouts of its case.
    unlisted = {roster.unit(id).case for id in roster.units.keys() - fleet.units.keys()}
    cases = [
        case
        for case in await keys.CASE.each(work, filter(None, ids | unlisted))
        if case.id in ids or any(each.station == station for each in case.turnouts)
    ]
    return sorted(cases, key=lambda case: case.number)


async def stop_waiting_for(
    work: UnitOfWork, case: Case, fleet: Fleet, left: Mapping[str, UnitState]
) -> Case:
    """Take units that have left a case out of its turnouts.

    A station that has no other unit on the case does not get the case's pages that are to come.
    """
    for before in case.turnouts:
        after = before
        for id, state in left.items():
            crew = [seat.person for seat in case.crews.get(id, ())]
            after = without_unit(after, id, state, crew, fleet.units[id].crew)
        case = with_turnout(case, before, _noting_if_out(work, case, before, after))
    lanes = {station_lane(each.station) for each in case.turnouts}
    lanes -= {station_lane(each.station) for each in case.turnouts if each.units_out}

    def needless(page: Delivery) -> Message | None:
        is_to_them = page.case == case.id and page.lane in lanes
        is_for_crews = page.event in (*_CALLS_OUT, *_CHANGES)
        return message("paging.units-left") if is_to_them and is_for_crews else None

    await pending.withdraw(work, case.id, needless)
    return case


def count_departure(
    work: UnitOfWork, case: Case, unit: str, at: datetime, *, is_timed: bool
) -> Case:
    """Stop waiting at its station for a unit that reports being under way.

    Unless that `is_timed`, the unit left some time before, and its station gets no turnout time.
    """
    crew = [seat.person for seat in case.crews.get(unit, ())]
    for before in case.turnouts:
        after = with_departure(before, unit, crew, at)
        if is_timed:
            after = _noting_if_out(work, case, before, after)
        case = with_turnout(case, before, after if is_timed else after.but(seconds=before.seconds))
    return case


def _is_current(turnout: Turnout, case: Case, roster: Roster) -> bool:
    """Return whether any of a turnout's units is still on its case."""
    return any(roster.unit(id).case == case.id for id in turnout.units_out)


def _noting_if_out(work: UnitOfWork, case: Case, before: Turnout, after: Turnout) -> Turnout:
    """Journal a turnout that has just been completed. A jump of the clock is not in its time."""
    if after.out_at and not before.out_at:
        if after.seconds:
            jumped = clock.shift_since(before.ordered_at).total_seconds()
            after = after.but(seconds=round(after.seconds - jumped, 1))
        journal.note(work, "turned-out", case.id, station=after.station, seconds=after.seconds)
    return after


def with_turnout(case: Case, old: Turnout, new: Turnout) -> Case:
    """Replace one of a case's turnouts."""
    return case.but(turnouts=tuple(new if each is old else each for each in case.turnouts))
