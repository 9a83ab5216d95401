"""Routing's reasons as coded messages, here and on their way to a peer."""

import base64
import json
import zlib

import pytest

from shirei.cases.rules.case import Caller
from shirei.dialplan.aid import read_aid
from shirei.dialplan.handover import ONE_PACKET_LENGTH, read_handover, write_handover
from shirei.messages import NOTHING, Message, catalogue, message, verbatim
from shirei.places.geo import Point
from shirei.routing import reasons
from shirei.routing.availability import Ability, Verdict
from shirei.routing.locate import Accuracy, Location, LocationSource
from shirei.routing.region import Service
from tests.support.wording import japanese

PASSED_OVER = reasons.passed_over("kawasaki", message("routing.too-far", km=20.0))


def packed(data):
    return base64.urlsafe_b64encode(data).decode().rstrip("=")


def received(**fields):
    return read_handover(packed(json.dumps({"v": 1, "c": "a-1", **fields}).encode()))


def keys_of(header):
    return json.loads(base64.urlsafe_b64decode(header + "=="))


def every_reason():
    plain = "named-unavailable closed no-desk no-crew lines-unseen units-unseen trunk-down"
    whys = [
        *(message(f"routing.{name}") for name in (*plain.split(), "not-on-map")),
        message("routing.busy", in_use=2, capacity=2),
        message("routing.stale", seconds=99),
        message("routing.too-far", km=20),
    ]
    distances = [reasons.distance(3, caller, "a") for caller in (None, Point(35, 139))]
    roles = [
        *(reasons.on_duty(id, "a") for id in "ab"),
        reasons.named_in_transfers("a"),
        reasons.neighbour_of("a"),
        *distances,
        *map(reasons.off_duty, distances),
    ]
    verdicts = [
        Verdict(Ability.AVAILABLE, NOTHING),
        *(Verdict(ability, why) for ability in (Ability.UNKNOWN, Ability.UNABLE) for why in whys),
    ]
    circle = Location(source=LocationSource.POSITION, accuracy=Accuracy.CIRCLE, radius_m=30)
    return [
        *whys,
        *(reasons.how_located(Location(source=source)) for source in LocationSource),
        reasons.how_located(circle),
        *(reasons.straddling("a", others) for others in (["b"], ["b", "c"])),
        reasons.area_belongs("川崎市", "a"),
        reasons.prefix_belongs("川崎市", "a"),
        reasons.none_listed(Service.COAST),
        reasons.nearest("a"),
        *(reasons.ours_by_default(has_address=has) for has in (True, False)),
        *(reasons.first_by_default(s, has_address=has) for s in Service for has in (True, False)),
        *(reasons.in_order(1, "b", role, verdict) for role in roles for verdict in verdicts),
        reasons.last_resort(2, "a"),
        *(reasons.first_choice(id, "a") for id in "ab"),
        *(reasons.passed_over("a", why) for why in whys),
    ]


def test_a_reason_from_the_first_release_reads_the_same_in_japanese():
    said = every_reason()
    codes = json.dumps([each.as_param() for each in said])
    unreleased = [code for code in catalogue.entries("routing") if f'"{code}"' not in codes]
    assert unreleased == ["routing.swamped", "routing.none-free", "routing.none-near"]
    for each in said:
        assert japanese(Message.from_json(each.english)) == japanese(each) != each


def test_a_handover_carries_the_code_beside_the_english():
    header = write_handover("a-1", Caller(), Location(), PASSED_OVER)
    assert keys_of(header)["r"] == "kawasaki cannot respond: no crewed unit is within 20 km"
    assert read_handover(header).reason.as_json() == PASSED_OVER.as_json()


def test_a_dispatchers_own_words_are_not_translated():
    header = write_handover("a-1", Caller(), Location(), verbatim("busy"))
    assert japanese(read_handover(header).reason) == "busy"


@pytest.mark.parametrize("length", range(0, 260, 10))
def test_the_code_never_costs_a_second_packet_or_a_cut(length):
    plain, coded = (
        write_handover("a-1", Caller(), Location(), reason, note="あ" * length)
        for reason in (PASSED_OVER.english, PASSED_OVER)
    )
    assert (len(coded) <= ONE_PACKET_LENGTH) == (len(plain) <= ONE_PACKET_LENGTH)
    assert {key: value for key, value in keys_of(coded).items() if key != "j"} == keys_of(plain)
    assert japanese(read_handover(coded).reason) == japanese(PASSED_OVER)


@pytest.mark.parametrize(
    "code",
    [
        None,
        7,
        {},
        {"routing.of-a-later-release": {}},
        {"routing.closed": {}},
        {"routing.unable": "text"},
        {"routing.unable": {"id": None}},
        {"routing.too-far": {"km": 10**400}},
    ],
)
def test_a_code_that_does_not_give_the_english_is_passed_over(code):
    assert japanese(received(r=PASSED_OVER, j=code).reason) == japanese(PASSED_OVER)


def test_a_peer_cannot_add_fields_to_what_we_store():
    assert "more" not in received(a="川崎市", more=1).location.model_dump()
    report = {"id": "1", "location": {"address": "川崎市", "more": 1}}
    envelope = {"v": 1, "supplement": {"case": "a-1", "report": report}}
    supplement = read_aid(packed(zlib.compress(json.dumps(envelope).encode())))
    assert supplement.report.location == Location(address="川崎市")


def test_a_stored_location_keeps_what_a_later_release_added():
    stored = Location.model_validate({"address": "川崎市", "more": 1})
    assert stored.but(floor="2階").model_dump()["more"] == 1
