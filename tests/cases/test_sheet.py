"""The order sheet's map, and what it says of the place."""

import io
import math
import re

import pytest
from PIL import Image
from playwright.async_api import expect

from shirei.cases.sheet.order_sheet import order_sheet
from shirei.places.known import Precision
from shirei.prompts.readings import Readings
from shirei.routing.locate import Accuracy, Location, LocationSource
from shirei.site.folder import load_site
from tests.places.extracts import KOSUGI, Extract, at
from tests.support.browser import browser
from tests.support.cases import case_of
from tests.support.sites import write

HERE = "{},{}".format(*KOSUGI)
CREDIT = "© OpenStreetMap contributors"


def sheet_of(site, location=None, **details):
    case = case_of(site, **{"address": HERE, **details})
    return order_sheet(
        site, Readings(site.region.gazetteer), case.but(location=location or case.location)
    )


def scale_of(sheet):
    return re.search(r">(\d+ k?m)</text>\s*<text class=.north", sheet)[1]


@pytest.mark.parametrize(
    ("place", "japanese", "english", "mark", "scale"),
    [
        ({"known_to": Precision.HOUSE}, "建物の位置です", "is the house", "exact", "100 m"),
        ({"known_to": Precision.BLOCK}, "街区の位置で", "the block, not the", "block", "100 m"),
        ({"known_to": Precision.TOWN}, "町の中心で", "middle of the town", "vague", "500 m"),
        ({"accuracy": Accuracy.AREA}, "地域の中心で", "middle of the area", "vague", "500 m"),
        ({"unknown_town": True}, "特定できていません", "in doubt", "vague", "500 m"),
        (
            {"unknown_town": True, "known_to": Precision.SPOT},
            "直前まで分かっていた",
            "last point that was known",
            "vague",
            "100 m",
        ),
        ({"radius_m": 35.2}, "誤差は 35 m", "to within 35 m", "exact", "100 m"),
        ({"radius_m": 250}, ">誤差 250 m<", "to within 250 m", "vague", "200 m"),
        ({"accuracy": Accuracy.POINT}, "誤差は不明", "no stated error", "exact", "100 m"),
    ],
)
def test_the_words_the_mark_and_the_scale_follow_the_precision(
    sample, place, japanese, english, mark, scale
):
    known = {"point": KOSUGI, "accuracy": Accuracy.ADDRESS, "source": LocationSource.POSITION}
    sheet = sheet_of(sample, Location(address="川崎市中原区小杉町1", **known | place))
    assert japanese in sheet and english in sheet
    assert (f'class="place {mark}"' in sheet, scale_of(sheet)) == (True, scale)


def test_a_fire_gets_the_water_and_an_ambulance_the_aeds_but_a_towns_middle_neither(sample):
    fire, ambulance = sheet_of(sample, type="fire"), sheet_of(sample)
    assert "防火水槽 40m³" in fire and "見本集会所" not in fire
    assert "見本集会所の玄関" in ambulance and "消火栓" not in ambulance
    assert re.findall(r'class="letter">(\d)', fire) == ["3", "2", "1"]
    assert 'class="facility"' not in sheet_of(sample, type="fire", address="登戸")


def test_with_no_extract_or_beyond_it_the_sketch_reaches_the_station(folder):
    beyond = sheet_of(load_site(folder), address="35.60,139.50")
    (folder / "sample.osm.pbf").unlink()
    without = sheet_of(load_site(folder), address="登戸")
    for sheet in (beyond, without):
        assert 'class="station"' in sheet and 'class="outline"' in sheet and ">木月<" in sheet
    assert (CREDIT in beyond, CREDIT in without, 'class="road' in without) == (True, False, False)


def test_landmarks_and_towns_out_of_the_frame_are_not_read(folder):
    def read(count):
        spots = ["{},{}".format(*at(3000 + n, 3000)) for n in range(count)]
        landmarks = "".join(f"見本{n},{spot}\n" for n, spot in enumerate(spots))
        write(folder, landmarks_far=f"name,lat,lon\n{landmarks}")
        site, steps = load_site(folder), []
        for each in site.places.indexes:
            each._sql.set_progress_handler(lambda: steps.append(1), 1)
        return sheet_of(site), len(steps)

    (sheet, steps), (same, more_steps) = read(5), read(500)
    assert sheet == same and more_steps < 1.1 * steps


@pytest.mark.browser
async def test_a_full_sheet_is_one_grey_page_with_the_streets_where_they_are(folder, tmp_path):
    markup, extract = "</text><script>alert(1)</script>", Extract()
    extract.way([(-900, 60), (900, 60)], {"highway": "primary", "name": "見本大通り"})
    extract.way([(-200, -900), (-200, 900)], {"highway": "tertiary", "name": markup})
    extract.node(-100, -100, {"amenity": "school", "name": markup[7:]})
    for east in range(40, 300, 40):
        extract.node(east, 0, {"emergency": "fire_hydrant", "name": markup + "水" * 60})
    extract.write(folder / "sample.osm.pbf")
    notes = "".join(f"見本荘{n},{HERE},{markup}{'注意' * 80}\n" for n in range(5))
    write(folder, landmarks_noted=f"name,lat,lon,note\n{notes}")
    sheet = sheet_of(
        load_site(folder), type="fire", note="備考" * 100, name="見本" * 20, landmark="目標" * 100
    )
    (path := tmp_path / "sheet.html").write_text(sheet, "utf-8")
    async with browser() as screens:
        page = await screens.open(path.as_uri())
        await page.goto(path.as_uri())
        await expect(page.locator("svg .line")).to_have_text(["見本大通り", markup[:16] + "…"])
        await expect(page.locator(".facilities > span").first).to_contain_text(f"東 40 m {markup}")
        await expect(page.locator(".building-note").first).to_contain_text(markup)
        await expect(page.locator(".building-note").last).to_contain_text("There is more")
        await expect(page.locator(".beyond")).to_contain_text("至 見本中原署 0.4 km")
        await expect(page.locator(".credit")).to_contain_text(CREDIT)

        async def middle(selector):
            box = await page.locator(selector).first.bounding_box()
            return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

        place, fifth = await middle(".place circle"), await middle(".facility circle")
        per_metre = math.dist(place, fifth) / 200
        assert place[1] - (await middle(".main-road"))[1] == pytest.approx(60 * per_metre, abs=1)
        picture = Image.open(io.BytesIO(await page.locator("svg").screenshot())).convert("RGB")
        assert picture.convert("HSV").getchannel("S").histogram()[0] > 0.97 * math.prod(
            picture.size
        )
        assert len(re.findall(rb"/Type /Page\b", await page.pdf(prefer_css_page_size=True))) == 1
        await screens.close()
