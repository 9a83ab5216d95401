"""Units that report their status, on the services with a real Redis."""

import pytest

from shirei.errors import ConflictError
from shirei.fleet.rules.movements import StatusReport
from shirei.fleet.rules.statuses import Activity
from shirei.places.geo import Point
from shirei.sandbox.waiting import until
from tests.cases.test_aid_in_any_order import ASKED
from tests.support.application import KOSUGI, PREFIX
from tests.support.pages import NOBORITO
from tests.support.sites import write

A1, TAMA = "nakahara-a1", "tama-a1"
AT_KOSUGI, BY_KOSUGI, MIZONOKUCHI = (
    Point(35.577, 139.657),
    Point(35.572, 139.657),
    Point(35.603, 139.612),
)


@pytest.fixture
async def desk(start_dispatcher):
    return await start_dispatcher()


async def report(desk, unit, *statuses, by="cab", **more):
    for status in statuses:
        sent = StatusReport(Activity(status), by, **more)
        now, applied = await desk.services.app.fleet.vehicles.report(unit, sent)
    return now.activity, applied


def drive(desk, unit, point, age_seconds=0):
    desk.services.app.fleet.fixes.take(unit, point, age_seconds)


async def doing(desk, unit):
    station = (await desk.get("status"))["stations"][unit.split("-")[0]]
    return station["statuses"][unit], station["units"][unit]


async def proposed(desk, address=KOSUGI, type="ambulance", **query):
    return await desk.get("cases", await desk.open(address), "proposal", type=type, **query)


def paged(case):
    return {
        each["endpoint"].split("-")[0] for each in case["receipts"] if each["audience"] == "speaker"
    }


async def test_a_run_keeps_its_times_and_the_released_states_follow(desk):
    number, states = await desk.dispatch(), []
    run = ["en-route", "on-scene", "transporting", "at-hospital", "returning", "at-station"]
    for status in run:
        await report(desk, A1, status)
        states.append(await doing(desk, A1))
    assert states == [*zip(run, ["dispatched"] * 4 + ["available"] * 2, strict=True)]
    case = await desk.get("cases", number)
    assert list(case["runs"][0]["times"]) == run
    [turnout] = case["turnouts"]
    assert (
        turnout["seconds"] is not None and turnout["acknowledged_at"] and not turnout["repeat_at"]
    )
    assert (case["short"], await desk.alarms()) == ({}, {})
    entries = (await desk.get("journal", case=number))["entries"]
    assert [e["details"]["status"] for e in entries if e["event"] == "unit-status"] == run


@pytest.mark.parametrize("status", ["en-route", "on-scene", "at-hospital", "returning"])
async def test_a_unit_with_no_order_cannot_be_on_a_run(desk, status):
    with pytest.raises(ConflictError, match="中原救急1 cannot go from “at station”"):
        await report(desk, A1, status)


async def test_a_returning_unit_goes_from_where_it_is_and_its_station_sleeps_on(desk):
    first = await desk.get("cases", await desk.dispatch(NOBORITO))
    await report(desk, TAMA, "on-scene", "returning")
    drive(desk, TAMA, BY_KOSUGI)
    await desk.post("stations", "nakahara", units={A1: "out-of-service"})
    [unit] = (await proposed(desk))["units"]
    assert (unit["id"], unit["start"], unit["km"]) == (TAMA, "position", 0.6)
    assert 60 < unit["seconds"] < 70  # with no turnout time

    case = await desk.get("cases", await desk.dispatch())
    assert (case["crews"], paged(first), paged(case)) == (first["crews"], {"tama"}, set())
    assert {each["audience"] for each in case["receipts"]} == {"radio-group", "radio-all"}
    await desk.post("cases", first["number"], "close")
    assert await doing(desk, TAMA) == ("ordered", "dispatched")
    updated = await desk.post("cases", case["number"], "update", note="裏口へ")
    assert paged(updated) == set()
    await desk.post("cases", case["number"], "cancel")
    assert await doing(desk, TAMA) == ("returning", "available")


async def test_a_stale_position_is_not_trusted(desk):
    await report(desk, TAMA, "roaming")
    drive(desk, TAMA, AT_KOSUGI, age_seconds=61)
    assert [each["id"] for each in (await proposed(desk))["units"]] == [A1]
    [unit] = (await proposed(desk, units=TAMA))["units"]
    assert (unit["start"], unit["km"]) == ("unknown", 10.1)
    drive(desk, TAMA, AT_KOSUGI, age_seconds=50)
    assert [each["id"] for each in (await proposed(desk))["units"]] == [TAMA]


@pytest.mark.parametrize("how", ["its position", "the time", "only a close"])
async def test_a_crew_that_may_be_home_without_saying_so_is_paged_there(desk, how):
    if how == "only a close":
        number = await desk.dispatch()
        await report(desk, A1, "on-scene")
        await desk.post("cases", number, "close")
    else:
        await report(desk, A1, "roaming", age_seconds=0 if how == "its position" else 1900)
    if how == "its position":
        drive(desk, A1, Point(35.578, 139.659))
    assert paged(await desk.get("cases", await desk.dispatch())) == {"nakahara"}


async def test_a_proposal_that_was_seen_holds_while_its_unit_moves(desk):
    await report(desk, TAMA, "roaming")
    drive(desk, TAMA, AT_KOSUGI)
    seen = await proposed(desk)
    drive(desk, TAMA, Point(35.576, 139.657))
    await desk.post("cases", seen["case"], "dispatch", type="ambulance", digest=seen["digest"])


@pytest.mark.parametrize(
    ("status", "after"),
    [("en-route", "returning"), ("transporting", "transporting"), ("at-hospital", "returning")],
)
async def test_the_end_of_a_case_frees_no_unit_that_has_a_patient(desk, status, after):
    number = await desk.dispatch()
    await report(desk, A1, status)
    await desk.post("cases", number, "close")
    assert (await doing(desk, A1))[0] == after
    await desk.post("stations", "nakahara", units={A1: "available"})
    assert list((await desk.get("cases", number))["runs"][0]["times"]) == [status, "at-station"]


async def test_a_unit_that_turns_back_leaves_its_case_waiting(desk):
    number = await desk.dispatch()
    await report(desk, A1, "en-route", "returning")
    assert (await desk.get("cases", number))["short"] == {"ambulance": 1}
    assert f"unit-lost:{number}" in await desk.alarms()


@pytest.mark.parametrize("before", ["a breakdown", "a reopening"])
async def test_an_arrival_that_no_longer_stands_excuses_no_turning_back(desk, before):
    number = await desk.dispatch()
    await report(desk, A1, "on-scene", "out-of-service")
    steps = ["fill"] if before == "a breakdown" else ["close", "reopen", "dispatch"]
    for step in steps:
        await desk.post("cases", number, step)
    await report(desk, "minami-a1", "en-route", "returning")
    assert (await desk.get("cases", number))["short"] == {"ambulance": 1}


@pytest.mark.parametrize(("turns_back", "short"), [(A1, {"ambulance": 1}), ("nakahara-p1", {})])
async def test_a_case_waits_for_its_main_unit_though_another_is_there(desk, turns_back, short):
    number = await desk.dispatch(subtype="arrest")
    [other] = {A1, "nakahara-p1"} - {turns_back}
    await report(desk, other, "on-scene")
    await report(desk, turns_back, "en-route", "returning")
    assert (await desk.get("cases", number))["short"] == short


@pytest.mark.parametrize("how", ["it turns back", "the lender closes"])
async def test_the_asker_is_told_of_a_lent_unit_that_never_arrived(desk, how):
    await desk.services.app.cases.aid.receive("kohoku", ASKED.but(wanted={"pump": 2}))
    [case] = await desk.services.casework.open_cases()
    await report(desk, case.units[0], "on-scene")
    await report(desk, case.units[1], "en-route")
    if how == "it turns back":
        await report(desk, case.units[1], "returning")
    else:
        await desk.post("cases", case.id, "close")
    aiding = (await desk.services.casework.case(case.id)).aiding
    assert aiding.lost == (aiding.names[case.units[1]],) and aiding.due_at


async def test_a_breakdown_after_the_patient_has_been_taken_is_not_the_most_urgent(desk):
    number = await desk.dispatch(subtype="arrest")
    await report(desk, A1, "at-hospital", "returning")
    await report(desk, "nakahara-p1", "out-of-service")
    assert (await desk.get("cases", number))["priority"] == 2


async def test_a_patient_that_is_reported_after_the_close_makes_the_unit_busy_again(desk):
    number = await desk.dispatch()
    await report(desk, A1, "on-scene")
    await desk.post("cases", number, "close")
    assert await report(desk, A1, "transporting") == ("transporting", True)
    assert "transporting" in (await desk.get("cases", number))["runs"][0]["times"]


async def test_a_skipped_button_gives_no_turnout_time_and_a_kept_report_the_earlier_one(desk):
    number = await desk.dispatch()
    await report(desk, A1, "on-scene", by="dispatcher")
    before = await desk.get("cases", number)
    assert (before["turnouts"][0]["seconds"], before["turnouts"][0]["repeat_at"]) == (None, None)
    await report(desk, A1, "on-scene", age_seconds=5, case=before["id"])
    [run] = (await desk.get("cases", number))["runs"]
    assert run["times"]["on-scene"] < before["runs"][0]["times"]["on-scene"]


async def test_a_unit_that_is_out_goes_with_no_other_crew_and_comes_home_with_its_own(desk):
    await report(desk, A1, "roaming")
    crews = {A1: ["nakahara-4", "nakahara-2", "nakahara-5"]}
    order = {"type": "ambulance", "units": [A1], "crews": crews}
    assert "on board" in str(
        await desk.post("cases", await desk.open(), "dispatch", **order, status=409)
    )
    await desk.post("stations", "nakahara", crew={f"nakahara-{n}": "on-duty" for n in (1, 2, 3)})
    assert await doing(desk, A1) == ("at-station", "available")


async def test_statuses_that_are_lost_are_worked_out_from_the_cases(desk, server):
    await desk.dispatch(subtype="arrest")
    await report(desk, A1, "on-scene", "transporting")
    await report(desk, "nakahara-p1", "on-scene", "at-station")
    await server.redis.mset({PREFIX + "units": "damaged", PREFIX + "roster-version": "another"})
    await desk.services.app.fleet.readiness.follower.read_now()
    statuses = (await desk.get("status"))["stations"]["nakahara"]["statuses"]
    assert statuses == {A1: "transporting", "nakahara-p1": "at-station"}


async def test_a_report_from_before_a_new_order_does_not_free_the_unit(desk):
    first = await desk.get("cases", await desk.dispatch())
    await report(desk, A1, "on-scene", "returning", by="dispatcher")
    second = await desk.dispatch(units=[A1])
    for late in ({"case": first["id"]}, {"case": ""}, {"age_seconds": 5}):
        assert await report(desk, A1, "at-station", **late) == ("ordered", False)
    assert await report(desk, A1, "at-hospital", case=first["id"]) == ("ordered", False)
    assert "at-hospital" in (await desk.get("cases", first["id"]))["runs"][0]["times"]
    assert (await desk.get("cases", second))["runs"][0]["times"] == {}
    await report(desk, A1, "en-route")
    assert await report(desk, A1, "returning", age_seconds=5) == ("en-route", False)
    assert await report(desk, A1, "out-of-service", case="") == ("out-of-service", True)
    assert (await desk.get("cases", second))["short"] == {"ambulance": 1}


async def test_a_report_writes_nothing_into_a_case_that_its_unit_was_not_on(desk):
    other = await desk.get("cases", await desk.dispatch(NOBORITO))
    await desk.dispatch()
    await report(desk, A1, "on-scene", case=other["id"])
    assert "unit-status" not in await desk.events(other["id"])
    assert (await desk.get("cases", other["id"]))["revision"] == other["revision"]


async def test_a_report_that_comes_twice_counts_once(desk):
    await desk.dispatch()
    await report(desk, A1, "on-scene", id="a")
    await report(desk, A1, "transporting", id="b")
    assert await report(desk, A1, "on-scene", id="a") == ("transporting", True)


async def test_a_diverted_unit_takes_its_crew_and_its_first_case_waits(desk):
    await desk.post("stations", "minami", units={"minami-a1": "out-of-service"})
    first = await desk.get("cases", await desk.dispatch("川崎市中原区木月4-99-9"))
    await report(desk, A1, "en-route")
    drive(desk, A1, BY_KOSUGI)
    seen = await proposed(desk)
    assert [each["id"] for each in seen["units"]] == [TAMA]
    assert [(each["id"], each["case"]) for each in seen["divertible"]] == [(A1, first["number"])]

    order = ("cases", seen["case"], "dispatch")
    await desk.post(*order, type="ambulance", units=[A1], status=409)
    urgent = await desk.post(*order, type="ambulance", units=[A1], divert=True)
    assert (urgent["crews"], paged(urgent)) == (first["crews"], set())
    [waiting] = (await desk.get("waiting"))["cases"]
    assert (waiting["id"], waiting["priority"]) == (first["id"], 1)
    assert "中原救急1 diverted" in (await desk.alarms())[f"unit-lost:{first['number']}"]
    await desk.post("cases", urgent["id"], "upgrade", units=[A1], divert=True, status=409)

    filled = await desk.post("cases", first["id"], "fill")
    assert (filled["short"], filled["released"]) == ({}, {A1: "dispatched"})
    await desk.post("cases", first["id"], "close")
    assert await doing(desk, A1) == ("ordered", "dispatched")


async def test_a_unit_at_a_scene_cannot_be_diverted(desk):
    await desk.dispatch()
    await report(desk, A1, "on-scene")
    order = {"type": "ambulance", "units": [A1], "divert": True}
    refusal = await desk.post("cases", await desk.open(), "dispatch", **order, status=409)
    assert "on scene" in str(refusal)


async def watching(start_dispatcher, settings=""):
    desk = await start_dispatcher(f"[vehicles]\nmove_seconds = 0.5\nkmh = 200\n{settings}")
    desk.services.run(*desk.services.app.cases.leading())
    return desk


async def timers_have_fired(desk, number):
    async def none_left():
        return not any(
            each.move_by for each in (await desk.services.casework.case(str(number))).runs
        )

    await until("the timers", none_left)


async def test_only_a_unit_that_reports_is_an_alarm_when_it_does_not_set_out(start_dispatcher):
    desk = await watching(start_dispatcher)
    await report(desk, A1, "at-station")
    await report(desk, "minami-a1", "at-station")
    number = await desk.dispatch(units=[A1, TAMA, "minami-a1"])
    await report(desk, "minami-a1", "en-route")
    await timers_have_fired(desk, number)
    said = f"A unit has not set out: 中原救急1, on case {number}"
    assert await desk.alarms() == {f"not-moving:{A1}": said}
    await report(desk, A1, "en-route")
    assert await desk.alarms() == {}


async def test_a_position_says_better_than_a_button_whether_a_unit_has_moved(start_dispatcher):
    desk = await watching(start_dispatcher)
    drive(desk, TAMA, Point(35.617, 139.557))
    drive(desk, "minami-a1", Point(35.527, 139.699))
    await report(desk, A1, "at-station")
    number = await desk.dispatch(units=[TAMA, "minami-a1", A1])
    drive(desk, TAMA, MIZONOKUCHI)
    drive(desk, A1, MIZONOKUCHI)  # its first position, which cannot say that it has stood still
    for id in (A1, "minami-a1"):
        await report(desk, id, "en-route")
    await timers_have_fired(desk, number)
    assert list(await desk.alarms()) == ["not-moving:minami-a1"]
    await desk.post("cases", number, "cancel")
    assert await desk.alarms() == {}


async def test_a_crew_on_the_road_that_drives_on_unaware_is_an_alarm(start_dispatcher):
    desk = await watching(start_dispatcher)
    await report(desk, TAMA, "roaming")
    drive(desk, TAMA, BY_KOSUGI)
    await desk.dispatch(units=[TAMA])
    drive(desk, TAMA, MIZONOKUCHI)
    await desk.services.alarm(f"not-moving:{TAMA}")


async def test_a_unit_that_does_not_arrive_is_an_alarm_until_it_does(start_dispatcher):
    desk = await watching(start_dispatcher, "late_seconds = 0.5\nturnout_seconds = 0")
    await desk.dispatch("35.5781,139.6591")
    await report(desk, A1, "en-route")
    await desk.services.alarm(f"not-arrived:{A1}")
    await report(desk, A1, "on-scene")
    assert await desk.alarms() == {}


@pytest.mark.parametrize("statuses", [["roaming"], ["roaming", "returning"]])
async def test_a_unit_that_never_says_it_is_back_is_an_alarm(start_dispatcher, statuses):
    desk = await start_dispatcher("[vehicles]\nreturn_seconds = 0.1")
    desk.services.run(desk.services.app.fleet.vehicles.lead())
    await report(desk, A1, *statuses)
    await desk.services.alarm(f"not-back:{A1}")
    await report(desk, A1, "at-station")
    await until("the alarm to end", lambda: not desk.services.app.core.alarms.active)


@pytest.fixture
def own_types(folder):
    (folder / "crews.csv").unlink()
    with (folder / "units.csv").open("a", encoding="utf-8") as units:
        units.write("tank,見本タンク,tama,タンク車,,,\nboat,見本救急艇,nakahara,救急艇,,,\n")
    write(
        folder,
        run_cards="type,subtype,district,pump,ambulance,タンク車,units\n"
        "fire,,,4,,,\nfire,building,,1,,1,\nambulance,,,,4,,\nambulance,arrest,,,1,,boat\n",
    )


async def test_a_sites_own_type_counts_as_a_standard_one_but_a_boat_must_be_named(own_types, desk):
    assert "tank" in [each["id"] for each in (await proposed(desk, type="fire"))["units"]]
    assert (await proposed(desk))["short"] == {"ambulance": 1}
    named = {each["id"]: each for each in (await proposed(desk, subtype="arrest"))["units"]}
    assert (named.keys(), named["boat"]["seconds"]) == ({"boat", A1}, None)


async def test_a_case_waits_for_a_type_that_no_peer_can_be_asked_for(own_types, desk):
    first = await desk.dispatch(type="fire", subtype="building")
    second = await desk.get("cases", await desk.dispatch(type="fire", subtype="building"))
    assert (second["units"], second["short"], second["aid"]) == (["minami-p1"], {"タンク車": 1}, [])
    assert (await desk.get("waiting"))["offered"] is None
    await desk.post("cases", first, "close")
    assert (await desk.get("waiting"))["offered"] == second["number"]
    filled = await desk.post("cases", second["id"], "fill")
    assert (filled["units"], filled["short"]) == (["minami-p1", "tank"], {})
    await report(desk, "tank", "out-of-service")
    assert (await desk.get("cases", second["id"]))["short"] == {"タンク車": 1}
