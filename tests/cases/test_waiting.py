"""Cases that lack units: the waiting list, shortages, breakdowns and corrected places."""

import pytest

from shirei.sandbox.waiting import until
from tests.support.application import KOSUGI

NOBORITO, HIYOSHI = "川崎市多摩区登戸1-2-3", "横浜市港北区日吉1-1"
STATIONS = ("nakahara", "tama", "minami")


@pytest.fixture
async def desk(start_dispatcher):
    """A dispatcher whose peers never answer."""
    desk = await start_dispatcher(
        "[dispatch]\naid_seconds = 0.5\n[paging]\nacknowledge_seconds = 60"
    )
    desk.services.run(desk.services.app.cases._timers.lead())
    return desk


async def set_ambulances(desk, state, stations=STATIONS):
    for station in stations:
        await desk.post("stations", station, units={f"{station}-a1": state})


async def waiting(desk):
    found = await desk.get("waiting")
    return [each["number"] for each in found["cases"]], found["offered"]


async def test_cases_wait_by_priority_and_age_and_the_first_that_fits_is_offered(desk):
    await set_ambulances(desk, "out-of-service")
    mild, older, newer, untyped = [await desk.open() for _ in range(4)]
    await desk.post("cases", mild, "wait", type="ambulance", priority=3)
    first = await desk.post("cases", older, "wait", type="ambulance", note="胸痛", priority=1)
    await desk.post("cases", newer, "wait", type="ambulance", priority=1)
    assert (first["state"], first["type"], first["note"]) == ("open", "ambulance", "胸痛")
    await desk.post("cases", untyped, "wait", priority=1, status=409)
    await desk.post("cases", untyped, "wait", type="fire", priority=0, status=422)
    again = await desk.post("cases", older, "wait", priority=1)
    assert again["waiting_since"] == first["waiting_since"]
    assert await waiting(desk) == ([older, newer, mild], None)

    await desk.post("cases", mild, "update", type="fire")
    assert await waiting(desk) == ([older, newer, mild], mild)
    await set_ambulances(desk, "available", ["tama"])
    assert await waiting(desk) == ([older, newer, mild], older)
    sent = await desk.post("cases", older, "dispatch")
    assert (sent["units"], sent["priority"]) == (["tama-a1"], None)
    await desk.post("cases", newer, "close")
    await desk.post("cases", mild, "stop-waiting")
    assert await waiting(desk) == ([], None)
    await desk.post("cases", newer, "reopen")
    assert await waiting(desk) == ([], None)


async def test_the_list_outlasts_a_restart(desk, start_dispatcher):
    await desk.post("cases", await desk.open(), "wait", type="fire")
    assert await waiting(await start_dispatcher()) == ([1], 1)


@pytest.mark.parametrize("action", ["fill", "upgrade"])
async def test_a_shortage_waits_and_filling_it_keeps_the_scale_and_ends_the_alarm(desk, action):
    await set_ambulances(desk, "out-of-service")
    case = await desk.dispatch(type="rescue")
    await desk.services.alarm(f"short:{case}")
    assert await waiting(desk) == ([case], None)
    await set_ambulances(desk, "available", ["minami"])
    assert await waiting(desk) == ([case], case)
    before = {each["id"] for each in (await desk.get("cases", case))["receipts"]}
    order = {"units": ["minami-a1"]} if action == "upgrade" else {}
    filled = await desk.post("cases", case, action, **order)
    assert (filled["scale"], filled["units"]) == (1, ["nakahara-p1", "minami-a1"])
    said = [each["text"] for each in filled["receipts"] if each["id"] not in before]
    assert any("ミナミマチ" in each for each in said) and not any("ダイニ" in each for each in said)
    assert any("増強" in each for each in said) is (action == "upgrade")
    assert (await waiting(desk), await desk.alarms()) == (([], None), {})
    await desk.post("cases", case, "fill", status=409)


async def test_a_unit_that_breaks_down_is_an_alarm_and_another_takes_its_place(desk):
    case = await desk.dispatch()
    await desk.post("stations", "nakahara", units={"nakahara-a1": "out-of-service"})
    alarm = (await desk.alarms())[f"unit-lost:{case}"]
    assert "中原救急1" in alarm and "nobody else is going" in alarm
    lost = await desk.get("cases", case)
    assert (lost["priority"], lost["released"]) == (1, {"nakahara-a1": "out-of-service"})
    assert await waiting(desk) == ([case], case)
    shown = await desk.get("cases", case, "proposal", fill=True)
    filled = await desk.post("cases", case, "fill", digest=shown["digest"])
    told = pages_since(lost, filled)
    assert not [each for each in told if each["lane"].endswith("nakahara")]
    order = [each["text"] for each in filled["receipts"] if each["lane"].endswith("minami")][-1]
    assert "出動車両は、ミナミマチ" in order and "ナカハラ、救急" not in order
    assert (await waiting(desk), await desk.alarms()) == (([], None), {})


@pytest.mark.parametrize("with_it", [[], ["nakahara-p1"]])
async def test_a_unit_that_comes_home_is_no_alarm_and_shows_on_its_case(desk, with_it):
    case, app = await desk.dispatch(), desk.services.app
    crew = (await desk.get("cases", case))["crews"]["nakahara-a1"]
    cards = [app.core.site().fleet.people[seat["person"]].card for seat in crew]
    await app.fleet.stations.take_reading(
        "nakahara", "garage", cards, [], everyone=False, working=True
    )
    if with_it:  # it is not needed after all, and never turns out
        await desk.post("cases", case, "upgrade", units=with_it)
    freed = dict.fromkeys(["nakahara-a1", *with_it], "available")
    await desk.post("stations", "nakahara", units=freed)
    assert (await desk.get("cases", case))["released"] == freed
    assert (await waiting(desk), await desk.alarms()) == (([], None), {})


async def test_a_case_whose_last_unit_is_freed_before_it_turns_out_waits_first(desk):
    case = await desk.dispatch(units=["nakahara-a1", "tama-a1"])
    await desk.post("stations", "tama", units={"tama-a1": "available"})
    assert (await waiting(desk), await desk.alarms()) == (([], None), {})
    await desk.post("stations", "nakahara", units={"nakahara-a1": "available"})
    assert await waiting(desk) == ([case], case)
    assert (await desk.get("cases", case))["priority"] == 1
    said = (await desk.alarms())[f"unit-lost:{case}"]
    assert "中原救急1 came free before turning out, and nobody else is going" in said


@pytest.mark.parametrize("first", ["available", "out-of-service"])
async def test_a_case_whose_units_leave_one_by_one_waits_for_them_all(desk, first):
    case = await desk.dispatch(type="rescue")
    await desk.post("stations", "nakahara", units={"nakahara-p1": first})
    await desk.post("stations", "nakahara", units={"nakahara-a1": "available"})
    assert (await desk.get("cases", case))["short"] == {"pump": 1, "ambulance": 1}


@pytest.mark.parametrize("state", ["available", "out-of-service"])
async def test_a_peer_that_has_only_been_asked_does_not_count_as_going(start_dispatcher, state):
    desk = await start_dispatcher()
    await set_ambulances(desk, "out-of-service")
    case = await desk.dispatch(type="rescue")
    await desk.post("stations", "nakahara", units={"nakahara-p1": state})
    found = await desk.get("cases", case)
    assert (found["short"], found["priority"]) == ({"pump": 1}, 1)
    assert "nobody else is going" in (await desk.alarms())[f"unit-lost:{case}"]


@pytest.mark.parametrize("state", ["available", "out-of-service"])
async def test_an_order_still_to_play_is_withdrawn_where_no_unit_is_left_to_go(desk, state):
    case = await desk.dispatch(type="fire", units=["nakahara-a1", "nakahara-p1", "tama-a1"])
    other = await desk.dispatch(type="fire", units=["tama-p1"])
    await desk.post("cases", case, "update", note="裏口から")
    await desk.post("stations", "nakahara", units={"nakahara-a1": state})
    await desk.post("stations", "tama", units={"tama-a1": state})

    async def at_speakers(number):
        receipts = (await desk.get("cases", number))["receipts"]
        return {(e["lane"], e["state"]) for e in receipts if e["audience"] == "speaker"}

    assert await at_speakers(case) == {
        ("station:nakahara", "pending"),
        ("station:tama", "superseded"),
    }
    assert await at_speakers(other) == {("station:tama", "pending")}


async def test_a_case_that_ends_takes_its_alarms_with_it(desk):
    case = await desk.dispatch(type="rescue")
    await desk.post("cases", case, "update", address=NOBORITO)
    await desk.post("stations", "nakahara", units={"nakahara-a1": "out-of-service"})
    assert (await desk.alarms()).keys() == {f"moved:{case}", f"unit-lost:{case}"}
    await desk.post("cases", case, "cancel")
    assert await desk.alarms() == {}


@pytest.mark.parametrize("action", ["update", "upgrade"])
async def test_a_corrected_place_must_be_acknowledged_again(desk, action):
    case = await desk.dispatch(type="fire")
    await desk.post("stations", "nakahara", "acknowledge")
    noted = await desk.post("cases", case, "update", note="裏口")
    assert noted["turnouts"][0]["acknowledged_at"]
    more = {"units": ["minami-a1"]} if action == "upgrade" else {}
    moved = await desk.post("cases", case, action, address=NOBORITO, **more)
    assert (moved["turnouts"][0]["acknowledged_at"], moved["moves"]) == (None, 1)
    assert moved["turnouts"][0]["acknowledge_by"]
    assert [(each["item"], each["before"], each["after"]) for each in moved["changes"]][-1] == (
        "address",
        KOSUGI,
        NOBORITO,
    )
    await desk.post("stations", "nakahara", "acknowledge", case=case, moves=0, status=409)
    await desk.post("stations", "nakahara", "acknowledge", case=case, moves=1)
    assert [each["unit"] for each in moved["nearer"]] == ["tama-p1"]
    assert "多摩ポンプ1" in (await desk.alarms())[f"moved:{case}"]


async def test_a_place_that_is_a_peers_is_an_alarm_until_it_is_ours_again(desk):
    case = await desk.dispatch()
    await desk.post("cases", case, "update", address=HIYOSHI)
    assert "見本港北消防本部" in (await desk.alarms())[f"moved:{case}"]
    await desk.post("cases", case, "update", address="川崎市中原区木月1")
    assert await desk.alarms() == {}
    assert (await desk.events(case))["updated"]["changed"] == ["address"]


async def test_an_automatic_case_with_no_unit_and_no_peer_waits(start_dispatcher, folder):
    desk = await start_dispatcher('[dispatch]\nautomatic = ["ambulance"]')
    desk.services.app.cases.orders.asking.next_peer = lambda *_: None
    await set_ambulances(desk, "out-of-service")
    case = await desk.open(type="ambulance")
    await until("the case to wait", desk.services.app.cases.waiting.cases)
    await set_ambulances(desk, "available", ["tama"])
    assert (await desk.post("cases", case, "update", name="見本"))["units"] == []
    await desk.post("cases", case, "dispatch")
    assert await desk.alarms() == {}
    await desk.post("cases", case, "close")
    await desk.post("cases", case, "reopen")
    assert (await desk.post("cases", case, "update", name="見本 太郎"))["units"] == []


async def test_a_unit_chosen_by_hand_leaves_the_case_waiting_for_the_rest(desk):
    case = await desk.open(NOBORITO)
    await desk.post("cases", case, "wait", type="fire", subtype="building", priority=1)
    sent = await desk.post("cases", case, "dispatch", units=["tama-p1"])
    assert (sent["short"], sent["priority"]) == ({"pump": 1, "ambulance": 1}, 1)


def pages_since(before, after):
    old = {each["id"] for each in before["receipts"]}
    return [each for each in after["receipts"] if each["id"] not in old]


@pytest.mark.parametrize("action", ["fill", "upgrade"])
async def test_an_order_does_not_call_out_a_unit_that_has_gone_home(desk, action):
    case = await desk.dispatch(units=["tama-a1", "nakahara-a1"])
    await set_ambulances(desk, "available", ["tama"])
    await set_ambulances(desk, "out-of-service", ["nakahara"])
    before = await desk.get("cases", case)
    told = pages_since(before, await desk.post("cases", case, action, units=["minami-a1"]))
    assert {e["lane"] for e in told if e["audience"] == "speaker"} == {"station:minami"}
    assert not [each for each in told if "タマ、" in each["text"]]


async def swipe(desk, *people):
    cards = [f"C100{number}" for number in people]
    await desk.post("stations", "nakahara", "presence", room="office", entered=cards)
    await desk.post("stations", "nakahara", "presence", room="garage", entered=cards)


@pytest.mark.parametrize("arrived", [(), (1, 2, 3)], ids=["before it left", "on the road"])
@pytest.mark.parametrize("to", ["the same case", "another case"])
async def test_a_unit_that_is_sent_again_turns_out_anew(desk, arrived, to):
    case = await desk.dispatch(units=["nakahara-a1", "nakahara-p1"])
    await swipe(desk, *arrived, 4, 5, 6, 7)
    await set_ambulances(desk, "out-of-service", ["nakahara"])
    await set_ambulances(desk, "available", ["nakahara"])
    if to == "the same case":
        await desk.post("cases", case, "fill", units=["nakahara-a1"])
    else:
        case = await desk.dispatch(units=["nakahara-a1"])
    await swipe(desk, 1, 2, 3)
    turnouts = (await desk.get("cases", case))["turnouts"]
    assert [(bool(each["out_at"]), each["repeat_at"]) for each in turnouts[-1:]] == [(True, None)]
    assert not [each for each in turnouts if each["repeat_at"]]


async def test_a_station_is_not_waited_for_with_the_crew_of_its_broken_unit(desk):
    case = await desk.dispatch(units=["nakahara-a1", "nakahara-p1"])
    await swipe(desk, 1, 2, 3, 4)
    await set_ambulances(desk, "out-of-service", ["nakahara"])
    [turnout] = (await desk.get("cases", case))["turnouts"]
    assert (turnout["out_at"], turnout["needed"], [*turnout["reached"]]) == (
        None,
        4,
        ["nakahara-4"],
    )
    assert "ポンプ" in turnout["text"] and "ナカハラ救急" not in turnout["text"].replace("、", "")
    await swipe(desk, 5, 6, 7)
    assert (await desk.get("cases", case))["turnouts"][0]["out_at"]
