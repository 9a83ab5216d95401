"""Every way through the inspection site."""

import re
from pathlib import Path

import pytest

from shirei.errors import ConflictError, ShireiError
from shirei.evacuation import checkpoint, forms, reception, reports
from shirei.evacuation.folder import Thresholds
from shirei.evacuation.rules.codes import code_for
from shirei.evacuation.rules.inspection import OCCUPANT_STEPS, VEHICLE_STEPS, InspectionArea

LIMITS = Thresholds(wipers=100, gate=200, vehicle=300, person=400)
CHECKS = [
    each
    for each in InspectionArea
    if each not in (InspectionArea.PREPARATION, InspectionArea.CERTIFICATE)
]
# Written from the procedure, apart from the tables. c is a clean check, and d a dirty one.
VEHICLE_ENDS = {"cc": "clean"} | {
    start + rest: end
    for start in ("cd", "dc", "dd")
    for rest, end in (("c", "clean"), ("dc", "decontaminated"), ("dd", "stored"))
}
SEAT_ENDS = {"c": "clean", "dc": "decontaminated", "dd": "treatment"}


def paths(table, state):
    if state not in table:
        return {"": state}
    _, *leads_to = table[state]
    return {
        verdict + rest: end
        for verdict, following in zip("cd", leads_to, strict=True)
        for rest, end in paths(table, following).items()
    }


def admitted(site, occupants=2):
    return checkpoint.admit(
        site, forms.VehicleAdmission(plate="見本 00-01", occupants=occupants), "staff"
    )


def walk(site, vehicle, verdicts, seat=None):
    """At each step, every other check and the certificate are refused."""
    for verdict in verdicts:
        now = vehicle.seats[seat - 1].state if seat else vehicle.state
        due = (OCCUPANT_STEPS if seat else VEHICLE_STEPS)[now][0]
        assert vehicle.id.upper() in reports.keys_on(site, due, "K1")
        limit = 400 if seat else {"wipers": 100, "gate": 200}.get(due, 300)
        readings = {"見本": limit + (verdict == "d"), "他": 0}
        for area in sorted(CHECKS, key=lambda each: each is due):
            form = forms.Measurement(area=area, seat=seat, readings=readings)
            if area is not due:
                with pytest.raises(ConflictError, match="not due"):
                    checkpoint.measure(site, vehicle, form, LIMITS, "staff")
        with pytest.raises(ConflictError, match="still to come"):
            checkpoint.certify(site, vehicle, "staff")
        vehicle = checkpoint.measure(site, vehicle, form, LIMITS, "staff")
    return vehicle


def linked(site, vehicle, seat, **who):
    form = forms.ResidentLink(vehicle=vehicle.code, occupant=vehicle.seats[seat - 1].code, **who)
    return checkpoint.link(site, form, "staff")[0]


def test_the_tables_have_just_the_procedures_paths_and_the_manual_has_the_tables():
    assert paths(VEHICLE_STEPS, "at-wipers") == VEHICLE_ENDS
    assert paths(OCCUPANT_STEPS, "to-check") == SEAT_ENDS
    manual = (Path(__file__).parents[2] / "docs/evacuation.md").read_text("utf-8")
    listed = re.findall(r"^\| `(\S+)` \| `(\S+)` \| `(\S+)` \| `(\S+)` \|$", manual, re.M)
    assert listed == [
        (s, *row) for table in (VEHICLE_STEPS, OCCUPANT_STEPS) for s, row in table.items()
    ]


def test_every_path_of_a_vehicle_with_every_path_of_two_people(site):
    people = [("c", "")] + [(one, other) for one in ("dc", "dd") for other in SEAT_ENDS]
    for verdicts, end in paths(VEHICLE_STEPS, "at-wipers").items():
        for representative, other in [("", "")] if end == "clean" else people:
            vehicle = walk(site, admitted(site), verdicts)
            assert (vehicle.state, vehicle.any_one) == (end, end != "clean")
            vehicle = walk(site, walk(site, vehicle, representative, 2), other, 1)
            outcomes = [SEAT_ENDS.get(each, "not-needed") for each in (other, representative)]
            assert [each.state for each in vehicle.seats] == outcomes
            for seat in (1, 2):
                with pytest.raises(ConflictError, match="not linked"):
                    checkpoint.certify(site, vehicle, "staff")
                vehicle = linked(site, vehicle, seat, details={"name": "見本"})
            vehicle = checkpoint.certify(site, vehicle, "staff")
            assert vehicle.certified_at and vehicle.waits_at == []

            def on(name, id=vehicle.id):
                return [p.state for p in reports.people_on(site, name) if p.vehicle == id]

            assert on("treatment") == [each for each in outcomes if each == "treatment"]
            assert on("bus") == [
                each for each in outcomes if each != "treatment" and end == "stored"
            ]


def test_linking_takes_only_the_right_three_codes(site):
    vehicle, another, stranger = admitted(site), admitted(site), code_for("A1-7", ["A1"])
    vehicle = linked(site, vehicle, 1, resident=stranger)
    assert [each.id for each in vehicle.seats] == ["A1-7", "K1-V1P2"]
    assert reception.find(site, vehicle.seats[0].code).venues == ["A1", "K1"]
    assert checkpoint.find(site, stranger).id == vehicle.id
    for codes, cause in [
        ((vehicle.code, another.seats[0].code, stranger), "from another vehicle"),
        ((vehicle.seats[1].code, vehicle.code, stranger), "scan the vehicle's code, then"),
        ((vehicle.code, vehicle.seats[1].code, stranger), "another occupant"),
        ((another.code, another.seats[0].code, stranger), "another vehicle that is still"),
        ((vehicle.code, vehicle.seats[1].code, another.code), "a vehicle's code"),
    ]:
        form = forms.ResidentLink(
            **dict(zip(("vehicle", "occupant", "resident"), codes, strict=True))
        )
        with pytest.raises(ConflictError, match=cause):
            checkpoint.link(site, form, "staff")


def test_a_certificate_lapses_when_what_it_rests_on_changes(site):
    vehicle = linked(site, walk(site, admitted(site, 1), "cc"), 1, details={"name": "見本"})
    vehicle = checkpoint.certify(site, vehicle, "staff")
    more = checkpoint.correct(site, vehicle, forms.VehicleCorrection(occupants=2), "staff")
    assert (more.certified_at, more.waits_at) == (None, ["certificate"])
    asked = forms.Measurement(area="people", seat=2, readings={"手": 401})
    dirty = checkpoint.measure(site, more, asked, LIMITS, "staff")
    assert [each.state for each in dirty.seats] == ["to-check", "to-decontaminate"]
    with pytest.raises(ConflictError, match="would drop"):
        checkpoint.correct(site, dirty, forms.VehicleCorrection(occupants=1), "staff")
    undone = checkpoint.withdraw(site, dirty, dirty.checks[-1].uid, "staff")
    assert checkpoint.correct(site, undone, forms.VehicleCorrection(occupants=1), "").certified_at


def test_a_link_is_not_replaced_by_a_scan_and_a_new_plate_needs_a_new_certificate(site):
    vehicle = linked(site, walk(site, admitted(site, 1), "cc"), 1, details={"name": "見本"})
    vehicle = checkpoint.certify(site, vehicle, "staff")
    with pytest.raises(ConflictError, match="undo that link first"):
        linked(site, vehicle, 1, resident=code_for("A1-7", ["A1"]))
    assert not checkpoint.correct(
        site, vehicle, forms.VehicleCorrection(plate="別"), ""
    ).certified_at


def test_a_dirty_spot_is_measured_again_in_either_language(site):
    def measured(vehicle, area, **readings):
        form = forms.Measurement(area=area, readings=readings)
        return checkpoint.measure(site, vehicle, form, LIMITS, "staff")

    vehicle = measured(walk(site, admitted(site), "dd"), "confirmation", Tyres=9000, Body=0)
    with pytest.raises(ShireiError, match="Tyres was dirty"):
        measured(vehicle, "decontamination", Wipers=10)
    assert measured(vehicle, "decontamination", タイヤ=10).state == "decontaminated"


def test_somebody_sent_for_treatment_does_not_pass_unchecked_in_another_car(site):
    first = walk(site, walk(site, admitted(site, 1), "dddc"), "dd", 1)
    first = checkpoint.certify(site, linked(site, first, 1, details={"name": "見本"}), "")
    patient = reception.find(site, first.seats[0].id).code
    second = linked(site, walk(site, admitted(site, 1), "cc"), 1, resident=patient)
    with pytest.raises(ConflictError, match="sent for treatment earlier"):
        checkpoint.certify(site, second, "")


def test_a_second_record_hands_its_route_and_iodine_to_the_one_that_counts(site):
    first = reception.find(site, site.write("A1-1", "registered", "", route=("A1",)).subject)
    second = reception.register(site, forms.EvacueeDetails(name="見本", avoid_iodine=True), "")
    second = reception.take_iodine(site, second, forms.IodineForm(anyway=True), "")
    second = reception.correct(site, second, forms.EvacueeCorrection(same_as=first.id), "")
    counted = reception.arrive(site, reception.resident_code(site, second.code), "")
    assert (counted.id, counted.venues, counted.avoid_iodine) == ("A1-1", ["A1", "K1"], True)
    assert [dose.at for dose in counted.iodine_taken] == [second.iodine_taken[0].at]
    with pytest.raises(ConflictError, match="record it under A1-1"):
        reception.take_iodine(site, second, forms.IodineForm(), "")
    vehicle = linked(site, admitted(site), 1, resident=counted.code)
    with pytest.raises(ConflictError, match="another occupant"):
        linked(site, vehicle, 2, resident=second.code)
