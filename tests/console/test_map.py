"""The street map: its tiles, and what Chromium draws of them on a page and on a station's wall."""

import io
import math

import numpy as np
import pytest
from PIL import Image
from playwright.async_api import expect

from shirei.console.views.atlas import MAX_LANDMARKS, atlas_view
from shirei.places.geo import Point, distance_km
from shirei.places.index.streets import projected
from shirei.site.folder import load_site
from shirei.web.rights import Role
from tests.places.extracts import KOSUGI, Extract, at, square
from tests.support.browser import intercept
from tests.support.people import PASSWORD, add_user
from tests.support.sites import write

MARKUP = "<img src=//x.test/y>"
NOTE = "2 階に要支援者 <b>1</b> 名"
ROAD, WATER, BUILDING = (0x71, 0x83, 0x9C), (0x16, 0x45, 0x6B), (0x28, 0x33, 0x44)
HOUSE = {"point": KOSUGI, "precision": "house", "accuracy": "address"}
HERE = "{},{}".format(*KOSUGI)


@pytest.fixture
def folder(folder):
    """Around the first subscriber: a road to the north, a pond to the west, a hall to the south."""
    extract = Extract()
    extract.way([(-3000, 60), (3000, 60)], {"highway": "primary", "name": "見本大通り"})
    extract.way([(120, -3000), (120, 3000)], {"highway": "tertiary", "name": MARKUP})
    extract.way(square(-140, -40, 60), {"natural": "water"})
    extract.way(square(-20, -90, 40), {"building": "yes"})
    extract.node(120, 60, {"highway": "traffic_signals", "name": "見本角"})
    extract.node(50, 0, {"emergency": "fire_hydrant", "fire_hydrant:type": "underground"})
    extract.node(-60, -80, {"emergency": "water_tank"})
    extract.node(0, 30, {"emergency": "defibrillator", "defibrillator:location": "玄関"})
    extract.write(folder / "sample.osm.pbf")
    write(folder, landmarks_noted=f"name,lat,lon,note\n見本荘,{HERE},{NOTE}\n")
    return folder


def tile_of(point, level=15):
    x, y = (projected(np.array([point[::-1]]))[0] * 2**level).astype(int)
    return f"atlas/tiles/{level}/{x}/{y}"


class Map:
    """A SiteMap of the test's own, over the whole of a page."""

    def __init__(self, page):
        self.page, self.element = page, page.locator("#tried")

    async def show(self, **focus):
        await self.page.evaluate("focus => map.show(atlas, focus)", focus)
        await self.settled()

    async def settled(self):
        await expect(self.element).to_have_attribute("aria-busy", "false")

    def find(self, selector, text=None):
        return self.element.locator(selector, has_text=text)

    async def middle_of(self, selector):
        box = await self.find(selector).last.bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    async def pixels_a_metre(self):
        """As the scale bar has it."""
        bar = self.find(".leaflet-control-scale-line")
        number, unit = (await bar.inner_text()).split()
        return (await bar.bounding_box())["width"] / int(number) / (1000 if unit == "km" else 1)

    async def colours(self, *spots):
        """Spots are in metres east and north of the place's mark."""
        (x, y), scale = await self.middle_of(".place circle"), await self.pixels_a_metre()
        picture = Image.open(io.BytesIO(await self.page.screenshot())).convert("RGB")
        return [picture.getpixel((x + east * scale, y - north * scale)) for east, north in spots]


@pytest.fixture
def opened(office):
    async def opened():
        page = await office.page("/station", viewport={"width": 900, "height": 700})
        await page.evaluate(
            """async () => {
                const { SiteMap } = await import("/static/lib/map.js");
                window.picks = [];
                window.atlas = await (await fetch("/api/atlas")).json();
                window.map = new SiteMap({ onPick: (point) => picks.push(point) });
                map.element.id = "tried";
                map.element.style.cssText = "position: fixed; inset: 0; z-index: 99";
                document.body.append(map.element);
            }"""
        )
        return Map(page)

    return opened


async def test_a_tile_has_streets_and_names_but_no_note_and_is_cached_by_its_version(
    start_dispatcher,
):
    desk = await start_dispatcher()
    version = (await desk.get("atlas"))["map"]["version"]
    reply = await desk.api.get(tile_of(KOSUGI), params={"version": version})
    assert ["main-road", "見本大通り"] in [each[:2] for each in reply.json()["strokes"]]
    assert ["other", "見本荘", *KOSUGI] in reply.json()["landmarks"]
    assert "要支援者" not in reply.text + str(await desk.get("atlas"))
    assert "immutable" in reply.headers["Cache-Control"]
    stale = await desk.api.get(tile_of(KOSUGI), params={"version": "before"})
    assert (stale.content, stale.headers["Cache-Control"]) == (reply.content, "no-store")
    assert await desk.get("atlas/tiles/15/0/0") == {"strokes": [], "landmarks": []}
    for wrong in ("14/0/0", "15/-1/0", f"15/0/{10**30}"):
        refusal = await desk.get(f"atlas/tiles/{wrong}", status=404)
        assert "levels are 7, 9, 11, 13, 15" in refusal["error"]


def test_the_atlas_does_not_grow_with_the_landmarks_and_its_version_follows_them(folder):
    def atlas(count):
        rows = ("見本{},{},{}".format(n, *at(n, n)) for n in range(count))
        write(folder, landmarks="name,lat,lon\n" + "\n".join(rows))
        return atlas_view(load_site(folder))

    some, more, again = atlas(250), atlas(500), atlas(250)
    assert len(some["landmarks"]) == len(more["landmarks"]) <= MAX_LANDMARKS
    assert some["map"]["version"] == again["map"]["version"] != more["map"]["version"]


async def test_a_house_is_shown_among_its_streets_with_their_names_and_the_credit(opened):
    map = await opened()
    await map.show(place=HOUSE, going=["tama"])
    assert await map.colours((-150, 60), (-110, -10), (0, -70)) == [ROAD, WATER, BUILDING]
    await expect(map.find("text.along-main-road").first).to_have_text("見本大通り")
    await expect(map.find("text.along-road").first).to_have_text(MARKUP)
    await expect(map.find(".landmark.crossing")).to_have_text("見本角交差点")
    await expect(map.find(".landmark.hydrant")).to_have_count(2)
    await expect(map.find(".beyond")).to_have_text("見本多摩署 10.2 km")
    await expect(map.find(".map-credit")).to_have_text("© OpenStreetMap contributors")
    (x, _), (aed, _) = await map.middle_of(".place circle"), await map.middle_of(".aed path")
    assert abs(x - aed) < 2


async def test_a_marks_shape_and_words_and_the_scale_follow_the_precision(opened):
    map, seen, scales = await opened(), [], []
    for precision in ("house", "block", "town", "municipality"):
        await map.show(place=HOUSE | {"precision": precision})
        mark = map.find(".place")
        seen.append((await mark.get_attribute("class"), await mark.text_content()))
        scales.append(await map.pixels_a_metre())
    assert seen == [
        ("place", "Place"),
        ("place block", "In this block"),
        ("place vague", "Somewhere in this town"),
        ("place vague", "Somewhere in this area"),
    ]
    assert scales[0] > 1 and scales == sorted(set(scales), reverse=True)
    await map.show(place=HOUSE | {"precision": "block", "radius_m": 250})
    await expect(map.find(".place.vague")).to_have_text("Within 250 m")
    width = (await map.find(".error").bounding_box())["width"]
    assert width == pytest.approx(500 * await map.pixels_a_metre(), rel=0.05)
    # Beyond the extract, a close view would be blank.
    await map.show(place=HOUSE | {"point": [35.621, 139.563]})
    assert await map.pixels_a_metre() < 0.3
    await expect(map.find(".station", "見本多摩署")).to_be_in_viewport()


async def test_the_view_fits_cases_and_the_marked_candidate_but_not_other_open_cases(opened):
    map = await opened()
    near, far = ({"name": name, "point": at(east, 0)} for name, east in (("A", -90), ("B", 2000)))
    await map.show(place=HOUSE, open=[near, far])
    await expect(map.find(".open-case")).to_have_text(["A"])
    await map.show(place=HOUSE, cases=[far])
    await expect(map.find(".case")).to_be_in_viewport()

    unplaced = {"name": "C", "point": None}
    await map.show(place=HOUSE, candidates=[unplaced, near | {"marked": True}, far])
    await expect(map.find(".candidate")).to_have_text(["2A"])
    await expect(map.find(".place")).to_be_in_viewport()
    for is_moved in (False, True):
        await map.show(place=HOUSE)
        if is_moved:
            await map.element.get_by_label("Zoom in").click()
        await map.show(place=HOUSE, candidates=[unplaced, near, far | {"marked": True}])
        await expect(map.find(".candidate.marked")).to_have_text("3B")
    await map.element.get_by_label("Centre").click()
    await map.show(place=HOUSE)
    await expect(map.find(".place")).to_be_in_viewport()


async def test_only_a_plain_click_picks_and_the_map_stays_still_under_it(opened):
    map = await opened()
    page, mouse = map.page, map.page.mouse
    await map.show(place=HOUSE | {"precision": "block"})
    before = await map.pixels_a_metre()
    await mouse.dblclick(450, 350)
    assert await map.pixels_a_metre() == pytest.approx(2 * before, rel=0.05)
    await mouse.move(450, 500)
    await mouse.down()
    await mouse.move(400, 520, steps=5)
    await mouse.up()
    for control in (".leaflet-control-scale-line", ".map-credit", "[aria-label='Zoom out']"):
        await map.find(control).click()
    await map.settled()
    # Any pick from what went before would now come first, or take the place of this one.
    await page.evaluate("new Promise((done) => setTimeout(done, 400))")
    x, y = await map.middle_of(".landmark.hydrant path")
    await mouse.click(x, y)
    await page.wait_for_function("() => picks.length")
    [pick] = await page.evaluate("picks")
    assert min(distance_km(Point(*pick), each) for each in (at(50, 0), at(-60, -80))) < 0.003
    await map.element.get_by_label("Centre").click()
    await map.show()
    await mouse.click(x := 15, y := 300)
    await page.wait_for_function("() => picks.length > 1")
    pick = await page.evaluate("picks[1]")
    await map.show(candidates=[{"name": "", "point": pick, "marked": True}])
    assert math.dist(await map.middle_of(".candidate circle"), (x, y)) < 2
    await map.show(place={"point": pick, "precision": "spot"})
    assert math.dist(await map.middle_of(".place circle"), (x, y)) < 2


async def test_a_tile_that_fails_is_said_to_have_and_is_asked_for_again(opened):
    map = await opened()
    await intercept(map.page, "**/atlas/tiles/**", lambda route: route.abort())
    await map.page.evaluate("place => map.show(atlas, {place})", HOUSE)
    await expect(map.find(".map-trouble")).to_be_visible()
    await expect(map.find(".place")).to_be_in_viewport()
    await map.page.unroute("**/atlas/tiles/**")
    await map.settled()
    await expect(map.find(".map-trouble")).to_be_hidden()
    assert await map.colours((-150, 60)) == [ROAD]


@pytest.fixture
def no_extract(folder):
    (folder / "sample.osm.pbf").unlink()


async def test_with_no_extract_it_has_outlines_towns_stations_and_landmarks(no_extract, opened):
    map = await opened()
    await map.show(place=HOUSE, going=["nakahara"])
    for kind, name in ((".town", "木月"), (".going", "見本中原署"), (".landmark", "見本公園")):
        await expect(map.find(kind, name)).to_be_in_viewport()
    await expect(map.find("path.ours")).to_be_visible()
    await expect(map.find(".map-credit")).to_be_empty()
    assert await map.find("canvas").count() == 0 and 0.1 < await map.pixels_a_metre() < 0.3


async def test_an_edit_to_the_landmarks_shows_on_an_open_map(office):
    await office.dispatch(HERE)
    wall = await office.page("/station?id=nakahara")
    await expect(wall.locator(".map .landmark.hydrant")).to_have_count(2)
    table = "name,lat,lon\n見本新館,{},{}\n".format(*at(-40, 100))
    assert (await office.api.put("tables/landmarks", content=table.encode())).is_success
    await office.post("edits/apply", digest=(await office.post("edits/preview"))["digest"])
    await expect(wall.locator(".map .landmark", has_text="見本新館")).to_be_visible()


async def test_a_wall_has_the_water_and_notes_of_its_own_order_and_follows_a_change(office):
    case = await office.dispatch(HERE, type="fire", units=["nakahara-p1"])
    wall = await office.page("/station?id=nakahara", locale="ja")
    await expect(wall.locator(".building-note")).to_have_text(f"⚠ 見本荘　{NOTE}")
    water = ["東 50 m地下式消火栓", "南西 100 m防火水槽"]
    await expect(wall.locator(".facilities li")).to_have_text(water)
    for metres in ("50 m", "100 m"):
        await expect(wall.locator(".map .facility.hydrant", has_text=metres)).to_be_in_viewport()

    await office.dispatch("{},{}".format(*at(40, -40)), units=["nakahara-a1"])
    await expect(wall.locator(".facilities li")).to_have_text(["北西 81 m玄関"])
    await expect(wall.locator(".map .open-case")).to_have_text(f"事案 {case}")

    await office.post("cases", case, "update", address="川崎市中原区木月")
    await expect(wall.locator(".order.fire h1")).to_contain_text("木月")
    await expect(wall.locator(".building-note, .map .open-case")).to_have_count(0)
    await expect(wall.locator(".order.fire h1 small:not(.exact)")).not_to_be_empty()


async def test_a_wall_says_when_the_notes_cannot_be_read(office):
    wall = await office.page("/station?id=nakahara")
    await intercept(wall, "**/surroundings", lambda route: route.abort(), times=1)
    await office.dispatch(HERE)
    await expect(wall.locator(".building-note")).to_contain_text("cannot be read")
    await expect(wall.locator(".building-note")).to_contain_text(NOTE)


async def test_another_station_gets_only_the_district_of_a_case(office, folder, screens):
    add_user(folder, "tama", Role.STATION, station="tama")
    await office.dispatch("{},{}".format(*at(3, 4)), units=["nakahara-a1"])
    await office.dispatch("川崎市中原区木月", units=["tama-a1"])
    url = (await office.page("/station")).url
    wall = await screens.signed_in(url, "tama", PASSWORD)
    await expect(wall.locator(".map .place")).to_be_visible()
    await expect(wall.locator(".map .open-case")).to_have_count(0)
    for _ in range(2):
        await wall.get_by_label("Zoom out").click()
    await expect(wall.locator(".map .open-case.vague")).to_have_text("Case 1 (中原地区)")
    await expect(wall.locator(".building-note")).to_have_count(0)
    assert (await wall.request.get("/api/cases/1/surroundings")).status == 403
