"""Who would be there first, as the desk shows it and sends it. A colleague works by the API."""

import pytest
from playwright.async_api import expect

from shirei.dialplan.aid import AidAnswer
from shirei.places.travel import StraightLines
from shirei.routing.availability import AvailabilityReport, FreeUnits, Lines
from shirei.sandbox.waiting import until
from shirei.store.map import ENTRY_LIFE_MS, entry_key
from tests.places.extracts import Extract, at
from tests.support.browser import delayed, keys, showing
from tests.support.cases import report_unit
from tests.support.sites import write

NOBORITO = "川崎市多摩区登戸1"
ROAD = {"highway": "primary"}


async def test_the_proposal_follows_a_vehicle_and_is_not_refused_for_its_time(office):
    await office.post("stations", "nakahara", units={"nakahara-a1": "out-of-service"})
    await report_unit(office, "tama-a1", status="roaming")
    case = await office.open()
    page = await showing(office, case)
    await keys(page, "2")
    unit = page.locator(".unit")
    await expect(unit).to_contain_text("南町救急1")
    await expect(page.locator(".basis")).to_have_text("Times are by straight line.")

    await report_unit(office, "tama-a1", at(0, 2000))
    await expect(unit).to_contain_text("多摩救急1")
    await expect(unit.locator(".badge")).to_have_text(["From its position", "Station not paged"])
    await expect(unit.locator(".arrival")).to_have_text("3 min")
    row = await unit.element_handle()
    await report_unit(office, "tama-a1", at(0, 3000))
    await expect(unit.locator(".arrival")).to_have_text("5 min")
    assert await row.evaluate("(row) => row.isConnected")
    await expect(page.locator(".vehicle.beyond")).to_have_text("多摩救急1 2.8 km")

    async with delayed(page, "**/dispatch", before_sending=True) as held:
        await keys(page, "Enter")
        await held()
        await report_unit(office, "tama-a1", at(0, 500))
    await expect(page.locator(".turnout > .badge")).to_have_text(["Sent from the road"])


async def test_a_diversion_is_asked_about_once_and_leaves_its_case_waiting(office):
    first = await office.dispatch(NOBORITO)
    await office.post("stations", "nakahara", units={"nakahara-a1": "out-of-service"})
    await report_unit(office, "tama-a1", at(0, 500), status="en-route")
    second = await office.open()
    wall, page = await office.page("/station?id=tama"), await showing(office, second)
    async with delayed(page, "**/proposal?*") as held:
        await keys(page, "2", "Enter")
        await held()
    await expect(page.locator(".not-sent")).to_be_visible()  # the offer had not been seen
    await expect(page.locator(".divertible")).to_contain_text(f"on its way to Case {first}")

    await keys(page, "d")
    await expect(page.locator("dialog")).to_contain_text(f"Take 多摩救急1 off Case {first}?")
    await keys(page, "Tab", "Enter")
    await expect(page.locator(".unit:has(:checked)")).to_contain_text([f"Leaves Case {first}"])
    await keys(page, "Enter")
    await expect(page.locator(".turnout")).to_contain_text("多摩救急1")
    await page.locator(".waiting-list .incident", has_text=f"Case {first}").click()
    await expect(page.locator(".turnout")).to_contain_text("多摩救急1 · Diverted")
    await expect(wall.locator(".diverted")).to_contain_text(f"was diverted from Case {first}")
    assert office.services.units_out() == ["tama-a1"]


async def test_agreeing_to_one_diversion_takes_no_other_unit_off_a_colleagues_case(office):
    await office.dispatch(NOBORITO)
    page = await showing(office, await office.open())
    await keys(page, "2")
    await page.get_by_label("Add a unit").select_option("tama-a1")
    await page.get_by_role("button", name="Divert it").click()
    await expect(page.locator(".crew")).to_have_count(2)
    theirs = await office.dispatch("川崎市川崎区南町1", units=["nakahara-a1"])
    await expect(page.locator("[data-key=nakahara-a1]")).to_contain_text(f"Leaves Case {theirs}")
    await keys(page, "Enter")
    await expect(page.locator("dialog")).to_contain_text(f"Take 中原救急1 off Case {theirs}?")
    await keys(page, "Enter")
    await expect(page.locator("dialog")).to_have_count(0)
    assert (await office.get("cases", theirs))["released"] == {}


@pytest.fixture
def one_road(folder):
    """A road to the west of Nakahara's station with a way round, and an island with its own."""
    extract = Extract()
    extract.way([(east, 330) for east in (300, 0, -1000, -2000)], {**ROAD, "name": "見本大通り"})
    extract.way([(-1000, 330), (-1000, 1330), (0, 1330), (0, 330)], ROAD)
    extract.way([(-5000, 2500), (-4500, 2500)], ROAD)
    (folder / "sample.osm.pbf").unlink()
    extract.write(folder / "roads.osm.pbf")


@pytest.fixture
async def on_roads(one_road, office):
    roads = office.services.app.fleet.roads
    office.services.run(roads.run())
    await until("the roads", lambda: not isinstance(roads.travel, StraightLines))


async def test_where_no_road_leads_nothing_goes_until_it_is_chosen_by_hand(on_roads, office):
    page = await showing(office, await office.open("{:.5f},{:.5f}".format(*at(-4700, 2500))))
    await keys(page, "2")
    await expect(page.locator(".no-road")).to_contain_text("nothing is proposed")
    await keys(page, "Enter")
    await expect(page.locator(".message.failed")).to_contain_text("no road leads there")
    await keys(page, "f")
    await expect(page.locator(".crew")).to_be_visible()
    [shown] = await page.locator(".unit b").all_inner_texts()
    await keys(page, "Enter")
    await expect(page.locator(".turnout")).to_contain_text(shown)


async def test_a_road_that_is_closed_on_the_map_lengthens_the_way(on_roads, office):
    case = await office.open("{:.5f},{:.5f}".format(*at(-1010, 330)))
    page = await showing(office, case)
    await keys(page, "2")
    await expect(page.locator(".basis")).to_have_text("Times are by road.")
    before = await page.locator(".arrival").inner_text()

    await page.get_by_text("Close a road").click()
    place = await page.locator(".marks .place .halo").bounding_box()
    await page.mouse.click(place["x"] + 160, place["y"] + place["height"] / 2)
    await expect(page.locator("dialog")).to_be_visible()
    await keys(page, "冠水", "Enter")
    await expect(page.locator(".closed-road")).to_have_count(1)
    await expect(page.locator(".arrival")).not_to_have_text(before)
    await expect(page.locator(".picked")).to_have_count(0)

    await page.get_by_text("Closed roads: 1").click()
    await expect(page.locator(".closures")).to_contain_text("見本大通り 冠水")
    await page.get_by_text("Open it").click()
    await expect(page.locator(".closed-road")).to_have_count(0)
    await expect(page.locator(".arrival")).to_have_text(before)


@pytest.fixture
def own_needs(folder):
    write(folder, run_cards="type,scale,pump,units\nfire,1,1,タンク車×2、南町救急1\n")
    with (folder / "units.csv").open("a", encoding="utf-8") as table:
        table.write("tama-t1,多摩タンク1,tama,タンク車,2,タマ、タンク、イチ,\n")


async def test_a_shortage_names_a_sites_own_type_and_a_unit(own_needs, office):
    await office.post("stations", "minami", units={"minami-a1": "out-of-service"})
    page = await showing(office, await office.open())
    await keys(page, "1")
    await expect(page.locator(".send .going")).to_contain_text("short of タンク車 1, 南町救急1")


@pytest.mark.parametrize("is_agreed", [False, True])
async def test_one_key_asks_a_peer_for_its_sooner_unit(is_agreed, office_with, server):
    office = await office_with('[dispatch]\nautomatic_aid = ["kohoku"]' if is_agreed else "")
    app = office.services.app
    office.services.run(app.fleet.readiness.map.run())
    await office.post("stations", "nakahara", units={"nakahara-a1": "out-of-service"})
    case = await office.open()
    page = await showing(office, case)
    await keys(page, "2")
    await expect(page.locator(".unit")).to_contain_text("南町救急1")
    await keys(page, "s")
    await expect(page.locator(".message.failed")).to_contain_text("Nothing was sent")

    theirs = AvailabilityReport(
        lines=Lines(capacity=2, in_use=0, desks=2, desks_up=2),
        free=(FreeUnits(types=("ambulance",), point=at(0, -1000)),),
        automatic_aid=("kawasaki",),
    )
    await server.redis.set(entry_key("kohoku"), theirs.model_dump_json(), px=ENTRY_LIFE_MS)
    await server.redis.publish(entry_key("kohoku"), "")
    if is_agreed:
        await expect(page.locator(".borrowed")).to_contain_text("Asked by agreement")
        await expect(page.locator(".unit")).to_have_count(0)
        await expect(page.locator(".send .danger")).to_contain_text("Ask a peer for units")
        await keys(page, "k")
    await expect(page.locator(".sooner")).to_contain_text("min sooner than 南町救急1")
    await keys(page, "Enter" if is_agreed else "s")
    if is_agreed:
        await expect(page.locator(".turnout")).to_contain_text("南町救急1")
        assert (await office.get("cases", case))["aid"] == []
        return

    await expect(page.locator(".aid")).to_contain_text("in place of ours")
    assert office.services.units_out() == []
    asked = await office.get("cases", case)
    refusal = AidAnswer(case=asked["id"], id=asked["aid"][0]["id"], revision=1, units=())
    await app.cases.aid.receive("kohoku", refusal)
    await expect(page.locator(".aid")).to_contain_text("Has nothing to send")
    await expect(page.locator(".turnout")).to_contain_text("南町救急1")
