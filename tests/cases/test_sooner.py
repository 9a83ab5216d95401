"""Peers' free units on the map, on the services with a real Redis and no Asterisk."""

import json

import pytest

from shirei.dialplan.aid import AidAnswer
from shirei.fleet.rules.movements import StatusReport
from shirei.fleet.rules.statuses import Activity
from shirei.kinds import UnitType
from shirei.places.geo import Point
from shirei.routing.availability import AvailabilityReport, FreeUnits, Lines
from shirei.sandbox.waiting import until
from shirei.store.map import ENTRY_LIFE_MS, entry_key
from tests.cases.test_aid_in_any_order import ASKED

KIZUKI = "川崎市中原区木月4-99-9"
HIYOSHI, MAMEDO, YAKO = Point(35.553, 139.647), Point(35.515, 139.627), Point(35.532, 139.679)
LINES = Lines(capacity=2, in_use=0, desks=2, desks_up=2)


@pytest.fixture
def beside(start_dispatcher, server):
    """Starts our desk with Nakahara's ambulance out, beside peers with free ambulances."""

    async def beside(settings="", age_seconds=0, more=None, **peers):
        for id, points in peers.items():
            free = [FreeUnits(types=["ambulance"], point=at, delay_seconds=60) for at in points]
            report = AvailabilityReport(
                **{"lines": LINES, "stations": (), "free": free, **(more or {})}
            )
            life = ENTRY_LIFE_MS - 1000 * age_seconds
            await server.redis.set(entry_key(id), report.model_dump_json(), px=life)
        desk = await start_dispatcher(f"[map]\nstale_seconds = 100\n[dispatch]\n{settings}")
        readiness = desk.services.app.fleet.readiness
        desk.services.run(readiness.run())
        await until("the map", lambda: all(map(readiness.map.entry, peers)))
        await desk.post("stations", "nakahara", units={"nakahara-a1": "out-of-service"})
        return desk

    return beside


async def proposed(desk, address=KIZUKI, **query):
    return await desk.get("cases", await desk.open(address), "proposal", type="ambulance", **query)


def ids(proposal):
    return [each["id"] for each in proposal["units"]]


async def test_a_peers_unit_is_shown_only_if_it_saves_the_margin(beside):
    [unit] = (await proposed(await beside(kohoku=[HIYOSHI, MAMEDO])))["sooner"]
    assert (unit["headquarters"], unit["instead_of"]) == ("kohoku", "minami-a1")
    saved = unit["own_seconds"] - unit["seconds"]
    assert 500 < saved < 530
    assert (await proposed(await beside(f"sooner_seconds = {saved + 2}", kohoku=[HIYOSHI])))[
        "sooner"
    ] == []


@pytest.mark.parametrize(
    "state",
    [
        {"age_seconds": 101},
        {"more": {"closed": True}},
        {"more": {"lends": False}},
        {"more": {"lines": None}},
        {"more": {"free": None}},
    ],
    ids=["stale", "closed", "does not lend", "has no Asterisk", "on the first release"],
)
async def test_a_peer_that_could_not_send_it_is_not_shown(beside, state):
    assert (await proposed(await beside(kohoku=[HIYOSHI], **state)))["sooner"] == []


async def test_no_peer_is_sooner_for_a_place_that_is_known_only_to_its_ward(beside):
    assert (await proposed(await beside(kohoku=[HIYOSHI]), "川崎市中原区"))["sooner"] == []


@pytest.mark.parametrize(("ours", "theirs"), [(True, True), (True, False), (False, True)])
async def test_it_is_asked_for_by_itself_only_if_both_sides_have_agreed(beside, ours, theirs):
    agreed = {"automatic_aid": ["kawasaki"] * theirs}
    desk = await beside('automatic_aid = ["kohoku"]' * ours, more=agreed, kohoku=[HIYOSHI])
    assert ids(await proposed(desk, sooner=False)) == ["minami-a1"]
    case = await desk.get("cases", await desk.dispatch(KIZUKI))
    asked = [(each["headquarters"], each["wanted"], each["sooner"]) for each in case["aid"]]
    if ours and theirs:
        assert (case["units"], asked) == ([], [("kohoku", {"ambulance": 1}, True)])
    else:
        assert (case["units"], asked) == (["minami-a1"], [])


async def test_the_key_is_refused_once_the_peers_unit_has_gone(beside, server):
    desk = await beside(kohoku=[HIYOSHI])
    seen, mirror = await proposed(desk), desk.services.app.fleet.readiness.map
    gone = AvailabilityReport(lines=LINES, stations=(), free=())
    await server.redis.set(entry_key("kohoku"), gone.model_dump_json(), px=ENTRY_LIFE_MS)
    await until("the map to change", lambda: not mirror.entry("kohoku").report.free)
    order = ("cases", seen["case"], "dispatch")
    await desk.post(*order, type="ambulance", sooner=True, digest=seen["sooner_digest"], status=409)
    assert (await desk.post(*order, type="ambulance", digest=seen["digest"]))["units"] == [
        "minami-a1"
    ]


async def test_our_own_unit_goes_when_the_peer_refuses(beside):
    desk = await beside(kohoku=[HIYOSHI])
    case = await desk.get("cases", await desk.dispatch(KIZUKI, sooner=True))
    [aid] = case["aid"]
    refusal = AidAnswer(case=case["id"], id=aid["id"], revision=aid["revision"], units=())
    for _ in range(2):
        await desk.services.app.cases.aid.receive("kohoku", refusal)
    case = await desk.get("cases", case["id"])
    assert (case["units"], case["short"], len(case["aid"])) == (["minami-a1"], {}, 1)
    assert (await desk.events(case["id"]))["aid-replaced"]["units"] == ["minami-a1"]


async def test_a_lender_sends_no_unit_that_would_be_later_than_the_askers_own(start):
    services = await start()
    request = ASKED.but(point=Point(35.575, 139.657), within={UnitType.PUMP: 400})
    for id in (1, 2):
        await services.app.cases.aid.receive("kohoku", request.but(id=id))
    assert services.units_out() == ["nakahara-p1"]


async def test_what_we_lack_is_asked_first_of_the_peer_that_would_be_there_first(beside):
    desk = await beside(kohoku=[MAMEDO], tsurumi=[YAKO])
    for station in ("tama", "minami"):
        await desk.post("stations", station, units={f"{station}-a1": "out-of-service"})
    case = await desk.get("cases", await desk.dispatch(KIZUKI))
    assert [(each["headquarters"], each["sooner"]) for each in case["aid"]] == [("tsurumi", False)]


async def test_the_map_has_a_moving_unit_roughly_and_nothing_personal(beside, server):
    fleet = (await beside()).services.app.fleet
    await fleet.vehicles.report("tama-a1", StatusReport(Activity.ROAMING, "見本"))
    fleet.fixes.take("tama-a1", Point(35.60312, 139.61377))

    async def published():
        text = await server.redis.get(entry_key("kawasaki")) or ""
        return text if "[35.605,139.615]" in text else None

    text = await until("the unit to be on the map", published)
    ambulances = [each for each in json.loads(text)["free"] if each["types"] == ["ambulance"]]
    assert [(each["point"], each["delay_seconds"]) for each in ambulances] == [
        ([35.605, 139.615], 0),
        ([35.527, 139.699], 60),
    ]
    assert not any(each in text for each in ("tama-a1", "tama-1", "35.603"))


async def test_a_refusal_leaves_another_shortage_as_it_is(beside):
    desk = await beside(kohoku=[HIYOSHI, HIYOSHI])
    number = await desk.dispatch(KIZUKI, units=["tama-a1"])
    case = await desk.post("cases", number, "upgrade", subtype="arrest", scale=2, sooner=True)
    await desk.post("stations", "tama", units={"tama-a1": "out-of-service"})
    [aid] = case["aid"]
    units = (("見本", "ambulance"),) * (aid["wanted"]["ambulance"] - 1)
    answer = AidAnswer(case=case["id"], id=aid["id"], revision=aid["revision"], units=units)
    await desk.services.app.cases.aid.receive("kohoku", answer)
    case = await desk.get("cases", number)
    assert ("minami-a1" in case["units"], case["short"]) == (True, {"ambulance": 1})
