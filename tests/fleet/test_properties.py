"""Proposals against a brute-force search, and the roster under any run of orders and reports."""

import contextlib
import itertools
import random
from collections import Counter
from dataclasses import replace
from datetime import timedelta

import pytest

from shirei.errors import ConflictError, NotFoundError
from shirei.fleet.rules import duty, selection
from shirei.fleet.rules.arrivals import Destination, Situation, arrivals_at
from shirei.fleet.rules.crews import seat_crews
from shirei.fleet.rules.fleet import Fleet, Person, Station, Unit
from shirei.fleet.rules.movements import StatusReport, apply_report, apply_status, assign, release
from shirei.fleet.rules.proposal import Choice, as_chosen, propose
from shirei.fleet.rules.readiness import readiness_of, stations_changed
from shirei.fleet.rules.roster import STATE_OF, CrewState, Roster, UnitState
from shirei.fleet.rules.rota import Rota
from shirei.fleet.rules.statuses import REPORTABLE, Activity
from shirei.fleet.rules.vehicle_types import STANDARD_TYPES, VehicleType
from shirei.kinds import STANDARD_NEEDS, CaseType, UnitType
from shirei.places.geo import Point
from tests.support.cases import NOW

PUMP, AMBULANCE, RESCUE = UnitType.PUMP, UnitType.AMBULANCE, UnitType.RESCUE
TYPES = [
    *(STANDARD_TYPES[each] for each in (PUMP, PUMP, AMBULANCE, AMBULANCE, RESCUE)),
    VehicleType("化学車", (PUMP,)),
    VehicleType("ポンプ救助車", (PUMP, RESCUE)),
]
SKILLS = ("driver", "paramedic")
WORKS = (CaseType.FIRE, CaseType.AMBULANCE)


def somewhere(chance):
    return Point(35.5 + chance.random() / 10, 139.6 + chance.random() / 10)


def some_of(chance, items):
    return tuple(each for each in items if chance.random() < 0.5)


def a_unit(chance, id, station):
    return Unit(id, id, station, chance.choice(TYPES), 2, needs=some_of(chance, SKILLS))


def a_person(chance, id, station, shift=""):
    skills, work = frozenset(some_of(chance, SKILLS)), frozenset(some_of(chance, WORKS))
    return Person(id, id, station, "", skills, work, shift=shift)


def a_fleet(chance, units=7, shifts=("",)):
    stations = {id: Station(id, id, somewhere(chance)) for id in "abc"}
    vehicles = [a_unit(chance, f"u{n}", chance.choice("abc")) for n in range(units)]
    people = [
        a_person(chance, f"{station}{shift}-{n}", station, shift)
        for station in stations
        for shift in shifts
        for n in range(chance.randint(2, 5))
    ]
    rota = Rota(NOW.date(), [frozenset([each]) for each in shifts])
    return Fleet(stations, {u.id: u for u in vehicles}, {p.id: p for p in people}, rota=rota)


def seatings(units, people):
    """Every way to give each seat a person who may take it."""
    seats = [(unit, role) for unit in units for role in [*unit.needs, "", ""][: unit.crew]]
    for order in itertools.permutations(people, len(seats)):
        pairs = list(zip(seats, order, strict=True))
        if all(not role or role in person.qualifications for (_, role), person in pairs):
            yield [(unit, person) for (unit, _), person in pairs]


def can_leave(situation, units):
    fleet, roster = situation.fleet, situation.roster
    groups = {}
    for unit in units:
        aboard = roster.unit(unit.id).people
        is_out = roster.unit(unit.id).activity is not Activity.AT_STATION
        people = (
            aboard if is_out else tuple(p.id for p in duty.on_duty(fleet, roster, unit.station))
        )
        groups.setdefault(people, []).append(unit)
    return all(
        next(seatings(together, [fleet.people[id] for id in people]), None) is not None
        for people, together in groups.items()
    )


def merit(serves, tenths, main):
    """The lower the better: the main unit's time, the needs that are left, and the total time."""
    first = min((tenths[id] for id, need in serves.items() if need == main), default=10**9)
    particular = sum(need not in STANDARD_NEEDS for need in serves.values())
    return first, -len(serves), -particular, sum(tenths[id] for id in serves)


def every_set(situation, needs):
    units = [
        u
        for u in situation.fleet.units.values()
        if situation.roster.unit(u.id).state == "available"
    ]
    options = [[None, *(need for need in needs if need in unit.fills)] for unit in units]
    crewable = {}
    for chosen in itertools.product(*options):
        serves = {unit.id: need for unit, need in zip(units, chosen, strict=True) if need}
        if Counter(serves.values()) <= Counter(needs):
            if (going := frozenset(serves)) not in crewable:
                crewable[going] = can_leave(situation, [u for u in units if u.id in going])
            if crewable[going]:
                yield serves


def test_no_proposal_is_beaten_by_a_brute_force_search(monkeypatch):
    searches, search = [], selection._search
    monkeypatch.setattr(selection, "_search", lambda *given: searches.append(1) or search(*given))
    for seed in range(400):
        chance = random.Random(seed)
        fleet, roster, fixes = a_fleet(chance), Roster(), {}
        for unit in chance.sample(list(fleet.units.values()), 2):
            report = StatusReport(chance.choice([Activity.ROAMING, Activity.OUT_OF_SERVICE]), "")
            roster = apply_status(fleet, roster, unit, report, NOW)
            fixes |= dict.fromkeys(some_of(chance, [unit.id]), somewhere(chance))
        main = chance.choice([PUMP, AMBULANCE])
        others = [PUMP, AMBULANCE, RESCUE, *(["化学車", "unit:u0"] if main is AMBULANCE else [])]
        if fleet.units["u0"].standard_type is AMBULANCE:  # it would be the main unit itself
            others = others[:4]
        needs = Counter([main, *chance.choices(others, k=chance.randint(0, 4))])
        situation, place = (
            Situation(fleet, roster, NOW, fixes=fixes),
            Destination(somewhere(chance)),
        )

        proposal = propose(situation, needs, place, main)

        arrivals = arrivals_at(situation, place, fleet.units.values())[1]
        tenths = {id: round(10 * each.seconds) for id, each in arrivals.items()}
        possible = list(every_set(situation, needs))
        assert proposal.serves in possible, seed
        best = min(merit(each, tenths, main) for each in possible)
        assert merit(proposal.serves, tenths, main) == best, seed
        assert Counter(proposal.short) + Counter(proposal.serves.values()) == needs
        seated = [seat.person for crew in proposal.crews.values() for seat in crew]
        assert len(set(seated)) == len(seated) == 2 * len(proposal.crews)
    assert len(searches) > 100  # in so many, the quickest units could not all go


def test_no_seating_is_beaten_by_a_brute_force_search():
    def merit(seating, first):
        astray = [unit for unit, person in seating if not person.answers(unit.work)]
        spent = sum(len(person.qualifications) for _, person in seating)
        return astray.count(first), len(astray), spent

    solved = 0
    for seed in range(200):
        chance = random.Random(seed)
        units = [a_unit(chance, f"u{n}", "a") for n in range(chance.randint(1, 2))]
        people = {id: a_person(chance, id, "a") for id in "pqrstu"[: chance.randint(2, 6)]}
        possible, crews = (
            list(seatings(units, people.values())),
            seat_crews(units, [*people.values()]),
        )
        assert (crews is None) == (not possible)
        if crews:
            solved += 1
            seating = [(unit, people[seat.person]) for unit in units for seat in crews[unit.id]]
            assert seating in possible
            assert merit(seating, units[0]) == min(merit(each, units[0]) for each in possible)
    assert solved > 50


def test_a_card_too_large_for_an_exact_search_is_still_filled_with_the_main_unit_first():
    chance = random.Random(1)
    stations = {f"s{n}": Station(f"s{n}", "", somewhere(chance)) for n in range(60)}
    kinds = (RESCUE, AMBULANCE, PUMP, UnitType.LADDER)
    units = [Unit(s + kind, "", s, STANDARD_TYPES[kind], 3) for s in stations for kind in kinds]
    people = [Person(f"{s}-{n}", "", s) for s in stations for n in range(3)]
    fleet = Fleet(stations, {each.id: each for each in units}, {each.id: each for each in people})
    situation, place = Situation(fleet, Roster(), NOW), Destination(somewhere(chance))
    proposal = propose(situation, dict(zip(kinds, (5, 8, 20, 5), strict=True)), place, PUMP)
    every = arrivals_at(situation, place, fleet.units_for(PUMP))[1].values()
    assert proposal.short == {}
    assert next(iter(proposal.serves.values())) == PUMP
    quickest = sorted(each.seconds for each in every)[:38]
    assert sorted(each.seconds for each in proposal.arrivals.values()) == quickest


def some_step(chance, fleet, roster, now, case):
    """Return the roster after an order, a diversion, a report, an end, a loan or a new day."""
    unit, person = (chance.choice(list(each.values())) for each in (fleet.units, fleet.people))
    situation, place = Situation(fleet, roster, now), Destination(somewhere(chance))
    step = chance.choice(
        ["order"] * 3 + ["status"] * 5 + ["divert", "end", "station", "lend", "day"]
    )
    if step in ("order", "divert"):
        needs = Counter(chance.choices([PUMP, AMBULANCE], k=2))
        proposal = (
            propose(situation, needs, place, AMBULANCE)
            if step == "order"
            else as_chosen(situation, Choice([unit.id], divert=True), case, needs, place)
        )
        for id, crew in proposal.crews.items():
            assert id in proposal.diverted or roster.unit(id).state is UnitState.AVAILABLE
            for each in (fleet.people[seat.person] for seat in crew):
                is_aboard = each.id in roster.unit(id).people
                assert is_aboard or each in duty.on_duty(fleet, roster, fleet.units[id].station)
            on_the_road = proposal.arrivals[id].start.on_the_road
            roster = assign(roster, fleet.units[id], crew, case, now, on_the_road=on_the_road)
        return roster
    if step == "status":
        report = StatusReport(
            chance.choice(sorted(REPORTABLE)), chance.choice("xy"), chance.choice([0, 0, 500])
        )
        return apply_status(fleet, roster, unit, report, now)
    if step == "end":
        return release(roster, roster.units_on(roster.unit(unit.id).case or ""), now)
    if step == "station":
        people = dict.fromkeys(
            some_of(chance, [person.id]), chance.choice([*CrewState, CrewState.ON_DUTY])
        )
        units = {unit.id: chance.choice([*UnitState, UnitState.AVAILABLE])}
        return apply_report(fleet, roster, unit.station, units, people, now)
    if step == "lend":
        return duty.lend(fleet, roster, person, unit.station, roster.day)
    return replace(roster, day=roster.day + timedelta(days=1))


@pytest.mark.parametrize("seed", range(4))
def test_no_unit_or_person_is_ever_on_two_cases(seed):
    chance, seen = random.Random(seed), set()
    for _ in range(10):
        fleet, roster = a_fleet(chance, shifts=("1部", "2部")), Roster(day=NOW.date())
        kept = {id: readiness_of(fleet, roster, id) for id in fleet.stations}
        for number in range(150):
            before = roster
            with contextlib.suppress(ConflictError, NotFoundError):
                roster = some_step(
                    chance, fleet, roster, NOW + timedelta(minutes=number), f"c{number}"
                )
            riding = [id for status in roster.units.values() for id in status.people]
            assert len(set(riding)) == len(riding)
            assert {roster.person(id).state for id in riding} <= {CrewState.DISPATCHED}
            free = [each.id for s in fleet.stations for each in duty.on_duty(fleet, roster, s)]
            assert len(set(free)) == len(free) and set(free).isdisjoint(riding)
            for status in roster.units.values():
                seen.add(status.activity)
                assert status.state is STATE_OF[status.activity]
                assert not status.case or status.state is UnitState.DISPATCHED
                assert not status.people or status.activity not in ("at-station", "out-of-service")
            changed = stations_changed(fleet, before, roster)
            for id in fleet.stations:
                was, kept[id] = kept[id], readiness_of(fleet, roster, id)
                assert id in changed or was == kept[id]
    assert seen == set(Activity)
