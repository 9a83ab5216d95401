"""This module plays the dispatchers and the crews, from one event to the next.

A dispatcher here orders every proposal as it stands and at once, asks peers as the service does,
and gives a freed unit to the case that the waiting list offers it to. Nobody diverts a unit. Every
cover move that is suggested is ordered at once.
"""

import heapq
import itertools
import random
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from typing import NamedTuple

from shirei.cases.rules import waiting
from shirei.cases.rules.case import Case
from shirei.fleet.rules import borrowing
from shirei.fleet.rules.arrivals import Destination, Situation, destination_of
from shirei.fleet.rules.cover import CoverMove, post_at
from shirei.fleet.rules.fleet import Unit
from shirei.fleet.rules.movements import assign, send_to_post
from shirei.fleet.rules.proposal import Proposal, SoonerUnit, main_need, propose
from shirei.fleet.rules.statuses import Activity
from shirei.fleet.rules.vehicle_types import unit_of_need
from shirei.kinds import MAIN_UNIT_OF_CASE, STANDARD_NEEDS, Needs, UnitType
from shirei.places.geo import Point, distance_km
from shirei.places.travel import Basis
from shirei.routing.availability import FreeUnits
from shirei.simulation.assumptions import Assumptions, varied
from shirei.simulation.desk import SimulatedDesk, WayBack
from shirei.simulation.incidents import DAY_SECONDS, OURS, DaySpan, Incident
from shirei.simulation.sides import AidRule, Side

_TOLD_EVERY = 200  # incidents


class Trip(NamedTuple):
    """A trip is one unit's work on one incident. Its times count from the start of the span."""

    headquarters: str
    unit: str
    need: str
    ordered: float
    arrived: float
    done: float  # it leaves the scene or the hospital
    from_the_road: bool


@dataclass
class Response:
    """A response is all that was done for one incident."""

    number: int
    incident: Incident
    headquarters: str
    destination: Destination
    main: str | None  # the need whose first unit is timed; with none, any unit is
    trips: list[Trip] = field(default_factory=list)
    waited: bool = False  # for the unit that is timed
    no_road: bool = False
    off_the_map: bool = False  # so its drives are guessed from the straight line

    @property
    def first(self) -> Trip | None:
        """Return the trip that is timed, if a unit came."""
        timed = (each for each in self.trips if self.main in (None, each.need))
        return min(timed, key=lambda each: each.arrived, default=None)

    @property
    def seconds(self) -> float | None:
        """Return the time until that unit arrived, with any wait for it."""
        first = self.first
        return first.arrived - self.incident.at if first else None


class Luck(NamedTuple):
    """These are the factors by which the parts of one trip differ from their estimates."""

    turnout: float
    there: float
    to_hospital: float
    back: float


class CoverTrip(NamedTuple):
    """A cover trip is one move to a post, or home from one."""

    headquarters: str
    unit: str
    station: str
    is_home: bool
    from_standing: bool  # its crew had to turn out for it


class Simulation:
    """A simulation runs once, for one side."""

    def __init__(self, side: Side, span: DaySpan, assumptions: Assumptions) -> None:
        self._practice, self._assumed, self._start = side.practice, assumptions, span.start
        age, ours = assumptions.fix_age_seconds, side.sites[0]
        self._desks = {
            site.own: SimulatedDesk(site, side.practice, age, is_ours=site is ours)
            for site in side.sites
        }
        self._own = ours.own
        self._responses: list[Response] = []
        self.moves: list[CoverTrip] = []
        self._events: list[tuple[float, int, Callable[..., object], tuple[object, ...]]] = []
        self._order = itertools.count()
        self._clock, self._now = 0.0, span.start
        for desk in (each for each in self._desks.values() if each.fleet.rota.days):
            # The next shift may crew a vehicle that a case is waiting for.
            change = desk.fleet.rota.change_at.total_seconds()
            for day in range(span.days + 1):
                self._at(day * DAY_SECONDS + change, self._serve, desk)

    def run(
        self, incidents: Sequence[Incident], progress: Callable[[int], None] = lambda _: None
    ) -> list[Response]:
        """Meet some incidents, which are in the order of time, and go on until all is quiet.

        Those of a peer that this side does not have are passed over.
        """
        for count, incident in enumerate(incidents):
            self._run_until(incident.at)
            self._set_clock(incident.at)
            if desk := self._desks.get(self._own if incident.owner == OURS else incident.owner):
                self._open(desk, incident)
                self._cover()
            if not count % _TOLD_EVERY:
                progress(count)
        self._run_until(float("inf"))
        progress(len(incidents))
        return self._responses

    def _at(self, moment: float, event: Callable[..., object], *arguments: object) -> None:
        heapq.heappush(self._events, (moment, next(self._order), event, arguments))

    def _run_until(self, moment: float) -> None:
        while self._events and self._events[0][0] <= moment:
            at, _, event, arguments = heapq.heappop(self._events)
            self._set_clock(at)
            event(*arguments)
            self._cover()

    def _set_clock(self, moment: float) -> None:
        self._clock, self._now = moment, self._start + timedelta(seconds=moment)

    def _situation(self, desk: SimulatedDesk) -> Situation:
        return desk.situation(self._now, self._clock)

    def _propose(
        self, desk: SimulatedDesk, response: Response, needs: Needs, *, guess: bool = False
    ) -> Proposal:
        main_type = MAIN_UNIT_OF_CASE[response.incident.type]
        return propose(self._situation(desk), needs, response.destination, main_type, guess=guess)

    def _open(self, desk: SimulatedDesk, incident: Incident) -> None:
        """Order an incident's run card, ask the peers, and have it wait for what nobody has."""
        needs, site = desk.needs_of(incident), desk.site
        main = main_need(desk.fleet, needs, MAIN_UNIT_OF_CASE[incident.type])
        destination = destination_of(desk.fleet, site.region, incident.location)
        response = Response(len(self._responses), incident, site.own, destination, main)
        self._responses.append(response)
        proposal = self._propose(desk, response, needs)
        if proposal.basis is Basis.NO_ROAD:
            response.no_road = True
            self._send(desk, response, proposal)
            return
        sooner = self._sooner(desk, response, proposal)
        self._send(desk, response, borrowing.with_borrowed(proposal, sooner))
        short = self._ask_around(desk, response, Counter(proposal.short))
        for each in sooner:
            lender, need = self._desks[each.headquarters], {each.type: 1}
            if not self._lend(lender, response, need, {each.type: each.own_seconds}):
                own = self._propose(desk, response, need)
                self._send(desk, response, own, self._assumed.asking_seconds)
                short += self._ask_around(desk, response, Counter(own.short))
        if short:
            self._wait(desk, response, short)

    def _lenders(self, asker: SimulatedDesk) -> dict[str, Sequence[FreeUnits]]:
        return {
            id: desk.on_the_map(self._now, self._clock)
            for id, desk in self._desks.items()
            if desk is not asker and desk.site.settings.dispatch.lend_units
        }

    def _sooner(
        self, desk: SimulatedDesk, response: Response, proposal: Proposal
    ) -> Sequence[SoonerUnit]:
        if self._practice.asking is not AidRule.SOONER or len(self._desks) == 1:
            return ()
        if not response.incident.location.tells_who_is_nearer:
            return ()
        margin = desk.site.settings.dispatch.sooner_seconds
        return borrowing.sooner_units(
            self._situation(desk), response.destination, self._lenders(desk), proposal, margin
        )

    def _ask_around(
        self, desk: SimulatedDesk, response: Response, short: Counter[str]
    ) -> Counter[str]:
        """Ask one peer after another for what we lack, and return what none of them has."""
        if self._practice.asking is AidRule.NEVER or STANDARD_NEEDS.isdisjoint(short):
            return short
        lenders = self._lenders(desk)
        while lenders and (wanted := {n: c for n, c in short.items() if n in STANDARD_NEEDS}):
            peer = self._next_peer(desk, response, lenders, wanted)
            del lenders[peer]
            short = short - self._lend(self._desks[peer], response, wanted)
        return short

    def _next_peer(
        self,
        desk: SimulatedDesk,
        response: Response,
        lenders: Mapping[str, Sequence[FreeUnits]],
        wanted: Needs,
    ) -> str:
        """Pick the peer with the quickest free unit, or else the one whose seat is nearest."""
        incident = response.incident
        if self._practice.asking is AidRule.SOONER and incident.location.tells_who_is_nearer:
            situation, main_type = self._situation(desk), MAIN_UNIT_OF_CASE[incident.type]
            peer = borrowing.quickest_peer(
                situation, response.destination, lenders, wanted, main_type
            )
            if peer:
                return peer
        seats = {id: self._desks[id].site.region.headquarters[id].point for id in lenders}
        return min(seats, key=lambda id: distance_km(seats[id], incident.point))

    def _lend(
        self,
        lender: SimulatedDesk,
        response: Response,
        wanted: Needs,
        within: Mapping[str, float] = {},
    ) -> Counter[str]:
        proposal = self._propose(lender, response, wanted, guess=True)
        proposal = borrowing.only_within(proposal, within)
        self._send(lender, response, proposal, self._assumed.asking_seconds)
        return Counter(proposal.serves.values())

    def _wait(self, desk: SimulatedDesk, response: Response, short: Needs) -> None:
        number = response.number
        case = Case(id=str(number), number=number, opened_at=self._now)
        desk.waiting[number] = waiting.waiting_for(case, short, self._now)
        response.waited = response.first is None
        self._at(self._clock + 60 * self._assumed.give_up_minutes, desk.waiting.pop, number, None)

    def _serve(self, desk: SimulatedDesk) -> None:
        """Give the free units to the cases that wait, in the list's order."""
        if not desk.waiting:
            return
        desk.follow_rota(self._now)
        cases = waiting.in_order(desk.waiting.values())
        while case := waiting.offered(cases, desk.fleet, desk.states()):
            cases = [each for each in cases if each is not case]
            response = self._responses[case.number]
            first, short = response.first, None
            # Once the main unit has left the scene, the case needs no more.
            if not first or self._clock < first.arrived + response.incident.stay.scene_seconds:
                proposal = self._propose(desk, response, case.short)
                self._send(desk, response, proposal)
                response.no_road |= proposal.basis is Basis.NO_ROAD
                short = proposal.short
            if short:
                desk.waiting[case.number] = waiting.waiting_for(case, short, self._now)
            else:
                del desk.waiting[case.number]

    def _send(
        self, desk: SimulatedDesk, response: Response, proposal: Proposal, delay: float = 0
    ) -> None:
        """Send a proposal's units. From here on, only the truth counts."""
        driving, assumed = self._desks[response.headquarters].driving, self._assumed
        for id, crew in proposal.crews.items():
            unit, need, luck = desk.fleet.units[id], proposal.serves[id], self._luck(response)
            way = desk.ways_back.get(id)
            start = way.point_at(self._clock) if way else desk.fleet.stations[unit.station].point
            basis, drive = driving.to_scene(start, response.destination)
            response.off_the_map = basis is Basis.OFF_THE_MAP
            if drive is None and not (unit.type.off_road or unit_of_need(need)):
                response.no_road = True
                continue
            if drive is None or unit.type.off_road:
                drive = driving.straight.seconds(start, response.incident.point)
            _, _, _, on_the_road, at_post = proposal.arrivals[id].start
            is_driving = way is not None and way.is_driving(self._clock)
            turnout = desk.site.settings.vehicles.turnout_seconds
            turnout = assumed.reaction_seconds if is_driving and on_the_road else turnout
            arrived = self._clock + delay + luck.turnout * turnout + luck.there * drive
            done, place = self._work(unit, response, arrived, luck)
            desk.ways_back.pop(id, None)
            desk.roster = assign(
                desk.roster,
                unit,
                crew,
                str(response.number),
                self._now,
                on_the_road=on_the_road,
                at_post=at_post,
            )
            trip = Trip(desk.site.own, id, need, self._clock, arrived, done, is_driving)
            response.trips.append(trip)
            self._at(done, self._head_home, desk, unit, place, luck.back)

    def _luck(self, response: Response) -> Luck:
        chance = random.Random(response.incident.luck * 1000 + len(response.trips))
        drives = (varied(chance, self._assumed.drive_spread) for _ in range(3))
        return Luck(varied(chance, self._assumed.turnout_spread), *drives)

    def _work(
        self, unit: Unit, response: Response, arrived: float, luck: Luck
    ) -> tuple[float, Point]:
        """Return when a unit has finished with an incident, and where it is then."""
        stay, scene = response.incident.stay, response.incident.point
        leaves = arrived + stay.scene_seconds
        if not stay.has_patient or UnitType.AMBULANCE not in unit.type.counts_as:
            return leaves, scene
        drive = 60 * self._assumed.transport_minutes
        if stay.hospital:
            driving = self._desks[response.headquarters].driving
            drive = driving.seconds(scene, stay.hospital, unit.type.off_road)
        return leaves + luck.to_hospital * drive + stay.hospital_seconds, stay.hospital or scene

    def _head_home(self, desk: SimulatedDesk, unit: Unit, place: Point, factor: float) -> None:
        home = desk.fleet.stations[unit.station].point
        if not self._practice.way_back:
            seconds = factor * desk.driving.seconds(place, home, unit.type.off_road)
            self._at(self._clock + seconds, self._come_home, desk, unit, None)
            return
        track = desk.driving.track(place, home, unit.type.off_road)
        way = desk.ways_back[unit.id] = WayBack(track, self._clock, factor * track.seconds)
        desk.report(unit, Activity.RETURNING, self._now)
        self._at(self._clock + way.seconds, self._come_home, desk, unit, way)
        self._serve(desk)

    def _cover(self) -> None:
        for desk in self._desks.values():
            while move := desk.suggested(self._now, self._clock):
                self._move(desk, move)

    def _move(self, desk: SimulatedDesk, move: CoverMove) -> None:
        """Order a cover move. A crew that is not driving turns out for it, as for a case."""
        unit, stations, assumed = move.unit, desk.fleet.stations, self._assumed
        post = post_at(self._situation(desk), unit, move.station, move.seconds)
        desk.roster = send_to_post(desk.fleet, desk.roster, unit, post, self._now, "")
        before, chance = desk.ways_back.get(unit.id), random.Random(len(self.moves))
        start = before.point_at(self._clock) if before else stations[unit.station].point
        stands = not (before and before.is_driving(self._clock))
        turnout = desk.site.settings.vehicles.turnout_seconds
        wait = turnout * varied(chance, assumed.turnout_spread) if stands else 0
        track = desk.driving.track(start, stations[move.station].point, False)
        seconds = track.seconds * varied(chance, assumed.drive_spread)
        way = desk.ways_back[unit.id] = WayBack(track, self._clock + wait, seconds)
        is_home = move.station == unit.station
        self.moves.append(CoverTrip(desk.site.own, unit.id, move.station, is_home, stands))
        if is_home:
            self._at(way.since + seconds, self._come_home, desk, unit, way)

    def _come_home(self, desk: SimulatedDesk, unit: Unit, way: WayBack | None) -> None:
        if desk.ways_back.get(unit.id) is way:  # otherwise it has been sent out again since
            desk.ways_back.pop(unit.id, None)
            desk.report(unit, Activity.AT_STATION, self._now)
            self._serve(desk)
