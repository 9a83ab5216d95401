"""PIDF-LO bodies, through Asterisk's own reader."""

import math
from pathlib import Path

import pytest

from shirei.places.geo import Point, distance_km
from shirei.places.shapes import arc_band
from shirei.sandbox.devices.sip import user_of
from shirei.sandbox.waiting import until
from tests.support.carriers import case_when, invite, invite_from_file, shirei_down
from tests.support.command import shirei
from tests.support.regions import NAKAHARA, desk_talking, only_case

pytestmark = pytest.mark.shared_region("carriers")

MOBILE = "<sip:09000000002@x>"
FILES = Path(__file__).parents[3] / "shared/data/calls"
FLAT, SOLID = (f'srsName="urn:ogc:def:crs:EPSG::{code}"' for code in (4326, 4979))
HIYOSHI, MAST = Point(35.554, 139.648), Point(35.577, 139.657)
SQUARE = [Point(35.53, 139.62), Point(35.53, 139.63), Point(35.54, 139.63), Point(35.54, 139.62)]
SECTOR = arc_band(MAST, 3500, 4500, 200, 20)


def sized(**metres):
    unit = 'uom="urn:ogc:def:uom:EPSG::9001"'
    return "".join(f"<gs:{name} {unit}>{size}</gs:{name}>" for name, size in metres.items())


def around(shape, srs, point, inner):
    height = " 30" if srs is SOLID else ""
    return (
        f"<gs:{shape} {srs}><gml:pos>{point.lat} {point.lon}{height}</gml:pos>{inner}</gs:{shape}>"
    )


def polygon(corners, *, as_list, height="", srs=FLAT):
    places = [f"{lat:.6f} {lon:.6f}{height}" for lat, lon in (*corners, corners[0])]
    ring = "".join(f"<gml:pos>{each}</gml:pos>" for each in places)
    ring = f"<gml:posList>{' '.join(places)}</gml:posList>" if as_list else ring
    exterior = f"<gml:exterior><gml:LinearRing>{ring}</gml:LinearRing></gml:exterior>"
    return f"<gml:Polygon {srs}>{exterior}</gml:Polygon>"


def sector(start, opening, code):
    unit = f'uom="urn:ogc:def:uom:EPSG::{code}"'
    angles = f"<gs:startAngle {unit}>{start}</gs:startAngle>"
    angles += f"<gs:openingAngle {unit}>{opening}</gs:openingAngle>"
    return around("ArcBand", FLAT, MAST, sized(innerRadius=3500, outerRadius=4500) + angles)


def civic(**elements):
    parts = "".join(f"<ca:{name}>{text}</ca:{name}>" for name, text in elements.items())
    return f'<ca:civicAddress xml:lang="ja"><ca:country>JP</ca:country>{parts}</ca:civicAddress>'


PRISM = polygon(SQUARE, as_list=True, height=" 36.6", srs="")
SHAPES = {
    "ellipse": (around("Ellipse", FLAT, HIYOSHI, sized(semiMajorAxis=80, semiMinorAxis=20)), 80),
    "sphere": (around("Sphere", SOLID, HIYOSHI, sized(radius=40)), 40),
    "ellipsoid": (
        around(
            "Ellipsoid", SOLID, HIYOSHI, sized(semiMajorAxis=9, semiMinorAxis=7, verticalAxis=30)
        ),
        9,
    ),
}
# Each shape, points that its circle must cover, and the most that its radius may be.
AREAS = {
    "polygon": (polygon(SQUARE, as_list=False), SQUARE, 730),
    "position list": (polygon(SQUARE, as_list=True), SQUARE, 730),
    "prism": (
        f"<gs:Prism {SOLID}><gs:base>{PRISM}</gs:base>{sized(height=3)}</gs:Prism>",
        SQUARE,
        730,
    ),
    "arc band": (sector(200, 20, 9102), SECTOR, 1000),
    "arc band in radians": (sector(math.radians(200), math.radians(20), 9101), SECTOR, 9000),
}


async def case_anywhere(region):
    async def found():
        for each in region.headquarters.values():
            for case in await each.cases():
                return each.id, case
        return None

    return await until("a case", found)


@pytest.mark.parametrize(("shape", "radius"), SHAPES.values(), ids=SHAPES)
async def test_a_round_shape_gives_its_longest_axis(region, home, trunk, shape, radius):
    invite(trunk, home.address, caller=MOBILE, shape=shape)
    location = (await only_case(region["kohoku"])).location
    assert (location.point, location.radius_m, location.accuracy) == (HIYOSHI, radius, "circle")


@pytest.mark.parametrize(("shape", "corners", "most"), AREAS.values(), ids=AREAS)
async def test_an_area_gives_a_circle_that_covers_it(region, home, trunk, shape, corners, most):
    invite(trunk, home.address, caller=MOBILE, shape=shape)
    location = (await case_anywhere(region))[1].location
    reach = max(1000 * distance_km(location.point, each) for each in corners)
    assert reach - 2 <= location.radius_m <= most


async def test_a_polygon_too_long_to_arrive_whole_is_only_an_area(region, home, trunk):
    turns = [step * math.tau / 60 for step in range(60)]
    ring = [Point(35.53 + 0.01 * math.cos(a), 139.625 + 0.01 * math.sin(a)) for a in turns]
    invite(trunk, home.address, caller=MOBILE, shape=polygon(ring, as_list=True))
    location = (await only_case(region["kohoku"])).location
    assert (location.address, location.accuracy) == ("神奈川県横浜市港北区", "area")


ROOM = civic(
    A1="JP-14", A3="川崎市", A4="中原区", A5="小杉町", A6="3", HNO="24", FLR="5", UNIT="501"
).replace("</ca:civicAddress>", f"<ca:BLD>{'見本' * 30}ビル</ca:BLD></ca:civicAddress>")


async def test_a_long_record_is_read_whole_after_a_restart(region, home, trunk):
    async with shirei_down(region, home):
        invite(trunk, home.address, caller=MOBILE, shape=ROOM)
        await desk_talking(home)
    case = await only_case(home)
    assert case.location.address == "神奈川県川崎市中原区小杉町3-24"
    assert case.location.premises == f"{'見本' * 30}ビル 5階 501号室"
    await case_when(home, case.id, lambda case: case.on_the_line)


def is_in_kohoku(case):
    return "港北区" in case.location.address and case.location.accuracy == "circle"


# What each file must give: who answers, and what holds of the case.
EXPECTED = {
    "converted-number": ("kawasaki", lambda c: c.dialled == "119"),
    "user-parameter": ("kawasaki", lambda c: c.dialled == "119"),
    "two-identities": ("kawasaki", lambda c: c.caller.number == NAKAHARA),
    "name-before-number": ("kawasaki", lambda c: c.caller.number == NAKAHARA),
    "payphone": ("kawasaki", lambda c: c.caller.payphone and not c.caller.withheld),
    "device-id": ("kawasaki", lambda c: c.caller.device_id and not c.caller.number),
    "arc-band": (
        "kohoku",
        lambda c: is_in_kohoku(c) and 3.5 < distance_km(MAST, c.location.point) < 4.5,
    ),
    "polygon": ("kohoku", lambda c: is_in_kohoku(c) and c.location.radius_m > 4000),
    "by-reference": ("kawasaki", lambda c: c.position_reference == "https://127.0.0.1:9/loc/1"),
    "civic-room": ("kohoku", lambda c: c.location.premises == "見本ハイツ 3階 305号室"),
    "civic-floor": (
        "kawasaki",
        lambda c: (
            c.location.address.endswith("小杉町3-24") and c.location.premises == "5階 501号室"
        ),
    ),
    "civic-iso": ("kohoku", lambda c: c.location.address == "神奈川県横浜市港北区日吉4-1-1"),
    "civic-then-circle": ("kawasaki", lambda c: c.location.accuracy == "area"),
    "cell-and-directory": ("kawasaki", lambda c: c.location.address.endswith("小杉町3-245-1")),
}


@pytest.mark.skipif(not FILES.is_dir(), reason="the files are not ours to ship")
@pytest.mark.parametrize("name", [*EXPECTED, "urn-in-to"])
async def test_the_calls_beside_the_checkout(region, home, trunk, name):
    call = invite_from_file(trunk, home.address, FILES / f"{name}.sip")
    if name not in EXPECTED:
        assert await until("the refusal", lambda: call.status) == 416
        return
    answerer, holds = EXPECTED[name]
    case = await only_case(region[answerer])
    assert holds(case), case


async def test_a_reference_is_said_to_have_come_and_reaches_a_peer(region, home, trunk):
    link = ("Geolocation", "<https://127.0.0.1:9/loc/2>")
    invite(trunk, home.address, caller="<sip:0450000001@x>", headers=[link])
    assert user_of((await desk_talking(region["kohoku"])).invite["From"]) == "0450000001"
    assert (await only_case(region["kohoku"])).position_reference == "https://127.0.0.1:9/loc/2"
    assert "a reference" in (await shirei("cases", region["kohoku"].folder)).out


async def test_a_reference_does_not_give_a_withheld_number_away(home, trunk):
    link = ("Geolocation", "<https://127.0.0.1:9/loc?n=09000000002>")
    invite(trunk, home.address, "sip:184119@{}", MOBILE, [link])
    case = await only_case(home)
    assert case.position_reference and "09000000002" not in case.model_dump_json()
