"""What a station does after an order: who moves where, its acknowledgement, and the repeat."""

from collections.abc import Sequence
from datetime import timedelta

from shirei.alarms.service import AlarmKind
from shirei.app.drafts import Draft, Drafts
from shirei.cases.rules.case import Case
from shirei.cases.rules.turnout import Turnout, claim, with_arrival
from shirei.errors import NotFoundError
from shirei.fleet.rules.fleet import Person, RoomKind
from shirei.fleet.rules.presence import with_reading
from shirei.fleet.rules.roster import CrewState
from shirei.fleet.stations import StationWatch
from shirei.kinds import PageEvent
from shirei.paging.pager import Announcer
from shirei.paging.plan import Announcement
from shirei.site.live import LiveSite
from shirei.site.schemas import cells


class Turnouts:
    def __init__(
        self, site: LiveSite, drafts: Drafts, announcer: Announcer, stations: StationWatch
    ) -> None:
        self._site = site
        self._drafts = drafts
        self._announcer = announcer
        self._stations = stations

    async def reading(
        self,
        station: str,
        room: str,
        entered: Sequence[str],
        left: Sequence[str],
        *,
        everyone: bool,
        working: bool,
    ) -> list[str]:
        """A card reader's report. Returns the cards that are nobody's here, such as a visitor's."""
        if not (listed := self._site().fleet.rooms.get(station, {}).get(room)):
            raise NotFoundError(f"rooms.csv has no {room!r} at station {station}")
        people = {card: self._holder(station, card) for card in (*entered, *left)}
        came = [person for card in entered if (person := people[card])]
        gone = [person.id for card in left if (person := people[card])]

        async def work(draft: Draft) -> None:
            before = await draft.transaction.presence(station)
            ids = [person.id for person in came]
            presence = with_reading(
                before, room, draft.now, entered=ids, left=gone, everyone=everyone, working=working
            )
            draft.transaction.put_presence(station, presence)
            draft.afterwards.append(lambda: self._stations.presence.update({station: presence}))
            if listed.kind is RoomKind.GARAGE and came:
                there = {id for id, seen in before.people.items() if seen.room == room and everyone}
                await self._count(draft, station, came, there)

        await self._drafts.run(work)
        return [card for card, person in people.items() if not person]

    async def acknowledge(self, station: str, which: str | None, by: str) -> list[Case]:
        """One case's orders to a station, or all of them."""
        if station not in self._site().fleet.stations:
            raise NotFoundError(f"we have no station {station!r} in stations.csv")

        async def work(draft: Draft) -> list[Case]:
            cases = await self._cases_at(draft, station)
            if which:
                id = await draft.transaction.case_id(which)
                cases = [case for case in cases if case.id == id]
            if not cases:
                raise NotFoundError(f"station {station} has no such order to acknowledge")
            for case in cases:
                waiting = [
                    t for t in case.turnouts if t.station == station and not t.acknowledged_at
                ]
                for turnout in waiting:
                    heard = turnout.but(acknowledged_at=draft.now, acknowledge_by=None)
                    case = _replace(case, turnout, heard)
                if waiting:
                    draft.save(case, "acknowledged", station=station, by=by)
            return cases

        return await self._drafts.run(work)

    async def when_due(self, draft: Draft, case: Case) -> Case:
        for turnout in case.turnouts:
            if turnout.due_at and turnout.due_at <= draft.now:
                case = _replace(case, turnout, await self._chase(draft, case, turnout))
        return case

    async def _chase(self, draft: Draft, case: Case, turnout: Turnout) -> Turnout:
        paging, now, station = self._site().settings.paging, draft.now, turnout.station
        if set(turnout.units).isdisjoint(draft.roster.units_on(case.id)):
            return turnout.stopped
        if turnout.acknowledge_by and turnout.acknowledge_by <= now:
            draft.alarm(AlarmKind.UNACKNOWLEDGED, station, case.number)
            turnout = turnout.but(acknowledge_by=None)
        if not turnout.repeat_at or turnout.repeat_at > now:
            return turnout
        # Where nobody can be counted into a garage, the station's word has to do.
        counted = turnout.crew and self._site().fleet.rooms_of_kind(station, RoomKind.GARAGE)
        if not counted and turnout.acknowledged_at:
            return turnout.but(repeat_at=None)
        overdue = (now - turnout.repeat_at).total_seconds() > paging.give_up_seconds
        if turnout.repeats >= paging.repeats or overdue:
            if counted:
                draft.alarm(AlarmKind.TURNOUT, station, case.number)
            return turnout.but(repeat_at=None)
        said = Announcement(case.id, PageEvent.REPEAT, case.type, turnout.text, live=turnout.live)
        presence = await draft.transaction.presence(station)
        draft.page(self._announcer.at_station(said, station, turnout.stragglers or None, presence))
        draft.note(case, "repeated", station=station, missing=turnout.needed - len(turnout.reached))
        next_at = now + timedelta(seconds=paging.repeat_seconds)
        return turnout.but(repeats=turnout.repeats + 1, repeat_at=next_at)

    async def _count(
        self, draft: Draft, station: str, came: Sequence[Person], already_there: set[str]
    ) -> None:
        """Someone free who comes in answer to the page may take a straggler's place."""
        cases = {case.id: case for case in await self._cases_at(draft, station)}
        for person in came:
            free = draft.roster.crew_state(person.id) is CrewState.ON_DUTY
            free &= person.id not in already_there
            current = [
                (case, turnout)
                for case in cases.values()
                for turnout in case.turnouts
                if turnout.station == station
                and not set(turnout.units).isdisjoint(draft.roster.units_on(case.id))
            ]
            may = [free and bool(case.type and person.answers(case.type)) for case, _ in current]
            if (number := claim([turnout for _, turnout in current], person.id, may)) is not None:
                case, before = current[number]
                after = with_arrival(before, person.id, draft.now)
                cases[case.id] = draft.save(_replace(case, before, after))
                if after.out_at and not before.out_at:
                    draft.note(case, "turned-out", station=station, seconds=after.seconds)

    async def _cases_at(self, draft: Draft, station: str) -> list[Case]:
        units, assignments = self._site().fleet.units, draft.roster.assignments
        ids = (
            a.case for id, a in assignments.items() if id in units and units[id].station == station
        )
        return [await draft.transaction.case(id) for id in dict.fromkeys(ids)]

    def _holder(self, station: str, card_or_id: str) -> Person | None:
        people = [each for each in self._site().fleet.people.values() if each.station == station]
        card = cells.card_key(card_or_id)
        by_card = next((each for each in people if each.card == card), None)
        return by_card or next((each for each in people if each.id == card_or_id), None)


def _replace(case: Case, old: Turnout, new: Turnout) -> Case:
    return case.but(turnouts=tuple(new if each is old else each for each in case.turnouts))
