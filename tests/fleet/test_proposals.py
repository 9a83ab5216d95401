"""Run cards, crews and radio groups."""

import dataclasses
import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from shirei.errors import ConflictError
from shirei.fleet.rules.arrivals import Situation, destination_of
from shirei.fleet.rules.crews import seat_crews
from shirei.fleet.rules.fleet import Person, Unit
from shirei.fleet.rules.movements import apply_report, assign
from shirei.fleet.rules.proposal import crews_for, propose
from shirei.fleet.rules.roster import (
    CrewState,
    PersonStatus,
    Roster,
    UnitState,
)
from shirei.fleet.rules.vehicle_types import STANDARD_TYPES, VehicleType
from shirei.kinds import CaseType, UnitType
from tests.support.cases import NOW, case_of


@pytest.mark.parametrize(
    ("subtype", "scale", "district", "needs"),
    [
        ("", 1, "", {"pump": 1}),
        ("vehicle", 1, "中原地区", {"pump": 1}),
        ("building", 1, "多摩地区", {"pump": 2, "ambulance": 1}),
        ("building", 1, "中原地区", {"pump": 3, "ambulance": 1}),
        ("building", 5, "中原地区", {"pump": 4, "ambulance": 1}),
    ],
)
def test_the_run_card_that_fits_best(sample, subtype, scale, district, needs):
    assert sample.playbook.needs(CaseType.FIRE, subtype, scale, district) == needs


def proposed(sample, roster, **needs):
    place = destination_of(sample.fleet, sample.region, case_of(sample).location)
    return propose(Situation(sample.fleet, roster, NOW), needs, place)


def chosen(sample, roster, id, named):
    return crews_for(sample.fleet, roster, [sample.fleet.units[id]], named)


def test_the_nearest_units_go_and_the_rest_is_short(sample):
    proposal = proposed(sample, Roster(), pump=4, ladder=1)
    assert list(proposal.crews) == ["nakahara-p1", "minami-p1", "tama-p1"]
    assert proposal.short == {"pump": 1, "ladder": 1}


def test_an_ambulance_with_no_paramedic_stays(sample):
    roster = Roster(people={"nakahara-2": PersonStatus(state=CrewState.OFF)})
    assert list(proposed(sample, roster, ambulance=1).crews) == ["minami-a1"]
    with pytest.raises(ConflictError, match="with a driver and a paramedic"):
        chosen(sample, roster, "nakahara-a1", {})


def test_a_unit_and_its_crew_are_held_until_it_is_reported_back(sample):
    [(id, crew)] = proposed(sample, Roster(), pump=1).crews.items()
    roster = assign(Roster(), sample.fleet.units[id], crew, "a", NOW)
    with pytest.raises(ConflictError, match="nakahara-p1 is dispatched"):
        chosen(sample, roster, id, {})
    with pytest.raises(ConflictError, match="nakahara-4 is dispatched"):
        chosen(sample, roster, "nakahara-a1", {"nakahara-a1": ["nakahara-4"]})
    back = apply_report(sample.fleet, roster, "nakahara", {id: UnitState.AVAILABLE}, {}, NOW)
    assert proposed(sample, back, pump=1).crews == {id: crew}


skills = st.lists(st.sampled_from(["driver", "paramedic"]), max_size=2)


@given(st.lists(skills, min_size=1, max_size=2), st.lists(skills, max_size=6))
def test_crews_are_found_whenever_any_seating_works(needs, qualifications):
    units = [
        Unit(f"u{n}", "", "s", STANDARD_TYPES["pump"], 2, needs=tuple(q))
        for n, q in enumerate(needs)
    ]
    people = {
        str(n): Person(str(n), "", "s", "", frozenset(q)) for n, q in enumerate(qualifications)
    }
    roles = [role for each in needs for role in [*each, "", ""][:2]]

    def fits(ids):
        return all(
            not r or r in people[id].qualifications for r, id in zip(roles, ids, strict=True)
        )

    crews = seat_crews(units, list(people.values()))
    assert (crews is not None) == any(map(fits, itertools.permutations(people, len(roles))))
    if crews:
        seated = [seat.person for unit in units for seat in crews[unit.id]]
        assert fits(seated)
        assert len(set(seated)) == len(roles)


@pytest.mark.parametrize("order", [1, -1])
def test_of_two_in_one_garage_the_rarer_type_is_kept_back(sample, order):
    tank, chemical = (VehicleType(id, (UnitType.PUMP,)) for id in ("タンク車", "化学車"))
    units = [
        *[Unit("chemical", "", "nakahara", chemical, 4), Unit("tank", "", "nakahara", tank, 4)][
            ::order
        ],
        Unit("far", "", "tama", tank, 4),
    ]
    site = dataclasses.replace(
        sample, fleet=dataclasses.replace(sample.fleet, units={u.id: u for u in units})
    )
    assert list(proposed(site, Roster(), pump=2).crews) == ["tank", "far"]
