"""Shifts, loans and crews that are out, on the services with a real Redis."""

from datetime import timedelta

import pytest

from shirei.store import unit_of_work
from shirei.values import japan_now
from tests.support.sites import write

TODAY = japan_now().replace(hour=12, minute=0, second=0, microsecond=0)
RELIEF = TODAY.replace(hour=8, minute=30) + timedelta(days=1)
FIRST, SECOND = ([f"{shift}-{n}" for n in range(4)] for shift in ("first", "second"))


@pytest.fixture
async def desk(start_dispatcher, folder, monkeypatch):
    """Nakahara has one crew of four on each shift, and Tama only three people."""
    rows = [f"{id},見本,nakahara,driver paramedic,1部," for id in FIRST]
    rows += [f"{id},見本,nakahara,driver paramedic,2部," for id in SECOND]
    rows += [f"tama-{n},見本,tama,driver paramedic,," for n in range(3)]
    write(
        folder,
        crews="id,name,station,qualifications,shift,card\n" + "\n".join(rows),
        rota=f"date,shift\n{TODAY.date()},1部\n{RELIEF.date()},2部\n",
        rooms="station,room\ntama,office\n",
        speakers="id,station,sip\n",
    )
    clock = [TODAY]
    monkeypatch.setattr(unit_of_work, "japan_now", lambda: clock[0])
    desk = await start_dispatcher()

    async def set_clock(moment):
        clock[0] = moment
        await desk.services.app.fleet.readiness.follower.read_now()

    desk.set_clock = set_clock
    return desk


async def on_duty(desk, station="nakahara"):
    crew = (await desk.get("status"))["stations"][station]["crew"]
    return [id for id, state in crew.items() if state == "on-duty"]


async def crews_of(desk, number):
    crews = (await desk.get("cases", number))["crews"]
    return {unit: [seat["person"] for seat in crew] for unit, crew in crews.items()}


async def test_the_shift_changes_at_its_time_with_no_report(desk):
    await desk.set_clock(RELIEF - timedelta(seconds=1))
    assert await on_duty(desk) == FIRST
    await desk.set_clock(RELIEF)
    assert await on_duty(desk) == SECOND
    assert await crews_of(desk, await desk.dispatch(type="fire")) == {"nakahara-p1": SECOND}
    await desk.set_clock(RELIEF + timedelta(days=1))
    assert await on_duty(desk) == FIRST


async def test_a_crew_that_is_out_stays_on_its_case_and_then_goes_home(desk):
    number = await desk.dispatch(type="fire")
    await desk.set_clock(RELIEF)
    crew = (await desk.get("status"))["stations"]["nakahara"]["crew"]
    assert crew == dict.fromkeys(FIRST, "dispatched") | dict.fromkeys(SECOND, "on-duty")
    assert await crews_of(desk, await desk.dispatch()) == {"nakahara-a1": SECOND[:3]}
    await desk.post("cases", number, "close")
    assert await on_duty(desk) == SECOND[3:]


async def test_a_report_holds_until_the_change_but_an_absence_lasts(desk):
    crew = {"second-0": "on-duty", "first-0": "off", "first-1": "absent", "second-1": "off"}
    await desk.post("stations", "nakahara", crew=crew)
    assert await on_duty(desk) == ["first-2", "first-3", "second-0"]
    await desk.set_clock(RELIEF)
    assert await on_duty(desk) == SECOND
    await desk.set_clock(RELIEF + timedelta(days=1))
    assert await on_duty(desk) == ["first-0", "first-2", "first-3"]


async def test_a_lent_person_crews_the_other_station_for_that_day_alone(desk):
    loan = await desk.post("people", "first-0", "lend", to="tama")
    assert (loan["day"], loan["on_rota"]) == (str(TODAY.date()), True)
    swipe = await desk.post("stations", "tama", "presence", room="office", entered=["first-0"])
    assert swipe == {"unknown": []}
    stations = (await desk.get("status"))["stations"]
    assert stations["nakahara"]["lent_out"] == {"first-0": "tama"}
    number = await desk.dispatch(type="fire")
    assert await crews_of(desk, number) == {"tama-p1": ["tama-0", "tama-1", "tama-2", "first-0"]}
    await desk.post("cases", number, "close")
    await desk.set_clock(RELIEF + timedelta(days=1))
    assert await on_duty(desk) == FIRST


async def test_a_loan_can_be_made_ahead_and_taken_back(desk):
    tomorrow = str(RELIEF.date())
    assert not (await desk.post("people", "first-0", "lend", to="tama", day=tomorrow))["on_rota"]
    for id in ("second-0", "second-1"):
        await desk.post("people", id, "lend", to="tama", day=tomorrow)
    await desk.post("people", "second-1", "lend", to="nakahara", day=tomorrow)
    assert await on_duty(desk) == FIRST
    await desk.set_clock(RELIEF)
    assert await on_duty(desk) == SECOND[1:]
    assert "second-0" in await on_duty(desk, "tama")
    await desk.post("people", "second-1", "lend", to="tama", day=str(TODAY.date()), status=409)
    await desk.post("people", "second-1", "lend", to="hiyoshi", status=404)
    await desk.post("people", "nobody", "lend", to="tama", status=404)


async def test_a_cardiac_arrest_gets_the_one_crew_on_the_ambulance(desk):
    await desk.post("people", "second-0", "lend", to="tama")
    await desk.post("stations", "tama", crew={"second-0": "on-duty"})
    number = await desk.dispatch(subtype="arrest")
    assert (await desk.get("cases", number))["units"] == ["nakahara-a1", "tama-p1"]


async def test_a_vehicle_that_is_marked_out_by_hand_takes_its_crew(desk):
    state = await desk.post("stations", "nakahara", units={"nakahara-a1": "dispatched"})
    assert (state["statuses"]["nakahara-a1"], await on_duty(desk)) == ("away", FIRST[3:])
    proposal = await desk.get("cases", await desk.open(), "proposal", type="fire")
    assert proposal["short"] == {"pump": 1}
    await desk.post("stations", "nakahara", units={"nakahara-a1": "available"})
    assert await on_duty(desk) == FIRST


async def test_those_who_are_reported_out_with_it_are_its_crew(desk):
    crew = dict.fromkeys(FIRST[1:], "dispatched")
    await desk.post("stations", "nakahara", units={"nakahara-a1": "dispatched"}, crew=crew)
    assert await on_duty(desk) == FIRST[:1]
    await desk.post("stations", "nakahara", units={"nakahara-a1": "available"})
    assert await on_duty(desk) == FIRST
