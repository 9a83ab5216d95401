"""Cover moves by the API, on a real Redis."""

import asyncio
from dataclasses import replace

import pytest

from shirei.messages import NOTHING
from shirei.paging.events import DeliveryEnded
from shirei.paging.keys import PENDING
from shirei.paging.rules.delivery import Outcome, PageState
from shirei.sandbox.waiting import until
from tests.support.cases import report_unit
from tests.support.command import shirei
from tests.support.screens import console_of
from tests.support.serving import serving, use_free_ports
from tests.support.sites import with_busy_nakahara

ON = '[cover]\ntypes = ["ambulance"]\nat_night = true'
CARDS = ["C1001", "C1002", "C1003"]


@pytest.fixture(autouse=True)
def busy_nakahara(folder):
    with_busy_nakahara(folder)


async def notices(desk):
    """Each page that belongs to no case and has still to play, by its speaker."""
    pages = await desk.services.store.transact(PENDING.all)
    return {each.endpoint: each.text for each in pages.values() if each.is_notice}


def station_point(desk, id):
    return desk.services.app.core.site().fleet.stations[id].point


async def test_a_suggestion_is_ordered_spoken_journalled_and_ended(start_dispatcher):
    desk = await start_dispatcher(ON)
    assert await desk.get("cover") == {"suggestions": [], "posts": []}
    await report_unit(desk, "nakahara-a1", status="out-of-service")
    [move] = (await desk.get("cover"))["suggestions"]
    assert move["to"] == "nakahara" and move["in_time"] > move["in_time_now"]
    unit, home = move["unit"], move["unit"].removesuffix("-a1")

    post = await desk.post("cover", unit=unit, to="nakahara", seen=move["seen"])
    assert await desk.get("cover") == {"suggestions": [], "posts": [post]}
    [listed] = [each for each in (await desk.get("units"))["units"] if each["id"] == unit]
    assert (listed["status"], listed["post"], len(listed["people"])) == ("roaming", "nakahara", 3)
    [(speaker, text)] = (await notices(desk)).items()
    assert speaker == f"{home}-office" and "移動配置" in text
    entries = (await desk.get("journal"))["entries"]
    [noted] = [each["details"] for each in entries if each["event"] == "cover-moved"]
    assert (noted["unit"], noted["to"]) == (unit, "nakahara")

    await report_unit(desk, unit, station_point(desk, "nakahara"))
    readiness = desk.services.app.fleet.readiness
    await report_unit(desk, "nakahara-a1", status="at-station")
    [back] = (await desk.get("cover"))["suggestions"]
    assert (back["unit"], back["to"], back["home"]) == (unit, home, True)
    await desk.post("cover", unit=unit, to=home, seen=back["seen"])
    assert readiness.roster.unit(unit).activity == "returning"
    said = await notices(desk)
    assert len(said) == 4 and all(id.startswith("nakahara-") and "解除" in said[id] for id in said)


async def test_an_order_wakes_a_unit_at_its_post_and_not_its_own_station(start_dispatcher):
    desk = await start_dispatcher()
    await report_unit(desk, "nakahara-a1", status="out-of-service")
    assert (await desk.get("cover"))["suggestions"] == []  # it is off, but a move can be ordered
    await report_unit(desk, "tama-a1", station_point(desk, "nakahara"))
    await desk.post("cover", unit="tama-a1", to="nakahara")
    free = desk.services.app.fleet.readiness.own_report().free
    at_post = [e for e in free if e.point == station_point(desk, "nakahara")]
    assert [e.delay_seconds for e in at_post if "ambulance" in e.types] == [60]
    assert await notices(desk)

    number = await desk.dispatch()
    case = await desk.get("cases", number)
    assert [each["unit"] for each in case["runs"]] == ["tama-a1"] and not await notices(desk)
    paged = {each["endpoint"] for each in case["receipts"] if each["audience"] == "speaker"}
    assert paged == {f"nakahara-{each}" for each in ("office", "dorm1", "dorm2", "garage")}
    async with console_of(desk.services) as console:
        host, own = (console.watch(f"stations/{id}") for id in ("nakahara", "tama"))
        await host.shows("the order", lambda parts: parts.get("orders"))
        await own.shows("no order", lambda parts: parts.get("loaded") and not parts["orders"])

    # The host's own people are not its crew.
    await desk.post("stations", "nakahara", "presence", room="garage", entered=CARDS)
    await desk.post("stations", "nakahara", "acknowledge")
    [turnout] = (await desk.get("cases", number))["turnouts"]
    assert turnout["acknowledged_at"] and not turnout["out_at"]
    await report_unit(desk, "tama-a1", status="en-route")
    assert (await desk.get("cases", number))["turnouts"][0]["out_at"]
    assert (await desk.get("cover"))["posts"] == []


async def paged_stations(desk):
    """Dispatch an ambulance, cancel it, and return the stations that were paged."""
    number = await desk.dispatch()
    receipts = (await desk.get("cases", number))["receipts"]
    await desk.post("cases", number, "cancel")
    return {each["endpoint"].split("-")[0] for each in receipts if each["audience"] == "speaker"}


@pytest.fixture
async def moved(start_dispatcher):
    """The only ambulance has been sent from Tama to Nakahara, and needs no time to turn out."""
    desk = await start_dispatcher("[vehicles]\nturnout_seconds = 0\nreturn_seconds = 0.1")
    for unit in ("nakahara-a1", "minami-a1"):
        await report_unit(desk, unit, status="out-of-service")
    await desk.post("cover", unit="tama-a1", to="nakahara")
    return desk


async def test_an_order_goes_to_the_station_of_a_crew_that_has_yet_to_hear_its_move(moved):
    assert await paged_stations(moved) == {"tama"}


@pytest.mark.parametrize("state", [PageState.PLAYED, PageState.FAILED])
async def test_once_its_page_has_ended_each_order_goes_to_the_post(moved, state):
    services = moved.services
    for page in (await services.store.transact(PENDING.all)).values():
        services.app.core.events.publish(DeliveryEnded(page, Outcome(state=state, cause=NOTHING)))
    await services.stored()
    proposal = await moved.get("cases", await moved.open(type="ambulance"), "proposal")
    assert [each["post"] for each in proposal["units"]] == ["nakahara"]
    assert [await paged_stations(moved) for _ in range(2)] == [{"nakahara"}] * 2


@pytest.mark.parametrize("how", ["sent home", "unit removed", "post removed"])
async def test_a_moved_unit_that_is_lost_sight_of_is_an_alarm(moved, how):
    services, live = moved.services, moved.services.app.core.site
    assert not services.app.fleet.vehicles._overdue()
    fleet = live().fleet
    if how == "sent home":
        await moved.post("cover", unit="tama-a1", to="tama")
    else:
        station = "nakahara" if how == "post removed" else "tama"
        stations = {id: each for id, each in fleet.stations.items() if id != station}
        units = {id: each for id, each in fleet.units.items() if each.station != station}
        people = {id: each for id, each in fleet.people.items() if each.station != station}
        fleet = replace(fleet, stations=stations, units=units, people=people)
        live.replace(replace(live(), fleet=fleet))
    services.run(services.app.fleet.vehicles.lead())
    await services.alarm("not-back:tama-a1")


async def test_two_processes_do_not_both_fill_one_gap(start_dispatcher):
    one, other = await start_dispatcher(ON), await start_dispatcher(ON)
    await report_unit(one, "nakahara-a1", status="out-of-service")
    [move] = (await one.get("cover"))["suggestions"]
    wishes = {one: "tama-a1", other: "minami-a1"}
    replies = await asyncio.gather(
        *(e.api.post("cover", json={"unit": id, "to": "nakahara"}) for e, id in wishes.items())
    )
    won, lost = sorted(replies, key=lambda each: each.status_code)
    assert (won.status_code, lost.status_code) == (200, 409) and "already covered" in lost.text
    [left] = set(wishes.values()) - {won.json()["unit"]}
    emptied = won.json()["unit"].removesuffix("-a1")
    stale = await other.post("cover", unit=left, to=emptied, seen=move["seen"], status=409)
    assert "meanwhile" in str(stale)


async def test_a_move_that_cannot_be_made_says_why(start_dispatcher):
    desk = await start_dispatcher()
    await desk.dispatch()
    await desk.post("stations", "minami", crew={"minami-2": "off"})
    for unit, to, status, cause in (
        ("nobody", "tama", 404, "nobody"),
        ("tama-a1", "hiyoshi", 404, "hiyoshi"),
        ("nakahara-a1", "minami", 409, "dispatched"),
        ("tama-a1", "tama", 409, "its own station"),
        ("minami-a1", "nakahara", 409, "paramedic"),
    ):
        assert cause in str(await desk.post("cover", unit=unit, to=to, status=status))


async def test_the_commands_and_a_setting_that_is_saved_meanwhile(folder):
    use_free_ports(folder)
    async with serving(folder):
        await shirei("unit", folder, "nakahara-a1", "--status", "out-of-service")
        assert "No move is suggested" in (await shirei("cover", folder)).out
        with (folder / "site.toml").open("a", encoding="utf-8") as settings:
            settings.write(f"\n{ON}\n")

        async def is_suggested():
            return "Suggested: minami-a1 to nakahara" in (await shirei("cover", folder)).out

        await until("the suggestion", is_suggested)
        moved = await shirei("move", folder, "minami-a1", "--to", "nakahara")
        assert "minami-a1 covers nakahara" in moved.out
