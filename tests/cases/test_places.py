"""Placing a case by a house, a landmark or a point, through the API."""

import pytest

from shirei.cases.rules.details import CaseDetails
from shirei.dialplan.handover import read_handover, write_handover
from shirei.places.geo import Point
from shirei.routing.locate import as_typed
from tests.places.sites import write_places
from tests.support.sites import write

SCHOOL, STATION = [35.623, 139.566], [35.6208, 139.57]


@pytest.fixture
async def desk(start_dispatcher, folder):
    write_places(folder)
    for extract in folder.glob("*.osm.pbf"):
        extract.unlink()
    return await start_dispatcher()


@pytest.mark.parametrize("item", ["address", "landmark"])
async def test_a_landmark_alone_sends_the_nearest_unit(desk, item):
    number = (await desk.post("cases", **{item: "見本小学校"}))["number"]
    case = await desk.post("cases", number, "dispatch", type="ambulance")
    place = case["location"]
    assert (place["point"], place["precision"], case["units"]) == (SCHOOL, "spot", ["tama-a1"])
    [order, *_] = await desk.services.deliveries(
        await desk.services.casework.case(case["id"]), "order"
    )
    assert order.text.count("ミホンショウガッコウ") == 1
    [record] = (await desk.get("records"))["records"]
    assert record["address"].endswith("登戸 川崎市立見本小学校")


@pytest.mark.parametrize(
    ("address", "moves"),
    [("登戸", True), ("川崎市多摩区", True), ("登戸1234", False), ("中原区木月", False)],
)
async def test_a_landmark_sharpens_only_a_vague_place_that_it_lies_in(desk, address, moves):
    case = await desk.post("cases", address=address, landmark="見本小学校")
    assert (case["location"]["point"] == SCHOOL) is moves


async def test_a_place_follows_its_landmark_when_that_is_corrected(desk):
    number = (await desk.post("cases", landmark="見本小学校"))["number"]
    case = await desk.post("cases", number, "update", landmark="登戸駅前")
    assert (case["location"]["point"], case["location"]["building"]) == (STATION, "登戸駅前")
    case = await desk.post("cases", number, "update", landmark="大きな木の下")
    assert (case["location"]["point"], case["location"]["unknown_town"]) == (None, True)


async def test_a_doubt_is_settled_by_sending_a_candidates_text(desk):
    case = await desk.post("cases", address="見本マート")
    found = (await desk.get("places", text="見本マート", lat=35.58, lon=139.65))["results"]
    assert case["location"]["unknown_town"] and not any(each["sure"] for each in found)
    assert {each["text"] for each in found} == set(case["location"]["candidates"])
    assert found[0]["km"] < 1 < found[1]["km"]
    case = await desk.post("cases", case["number"], "update", address=found[0]["text"])
    assert (case["location"]["point"], case["location"]["candidates"]) == (found[0]["point"], [])
    await desk.get("places", text="あ" * 201, status=422)


@pytest.mark.parametrize("point", [[35.6141, 139.556], [35.9, 139.1]])
async def test_a_point_on_the_map_is_enough_even_where_nothing_names_it(desk, point):
    number = await desk.dispatch("{},{}".format(*point))
    place = (await desk.get("cases", number))["location"]
    assert (place["point"], place["precision"], place["source"]) == (point, "spot", "dispatcher")


async def test_a_fire_gets_hydrants_and_an_ambulance_aeds_unless_the_place_is_vague(desk):
    async def near(address, type):
        around = await desk.get("cases", await desk.open(address), "surroundings", type=type)
        return [(each["detail"], round(each["metres"], -1)) for each in around["facilities"]]

    assert await near("枡形1-1-2", "fire") == [("地下式消火栓 口径 150", 20), ("防火水槽", 140)]
    assert await near("枡形1-1-2", "ambulance") == [("1階ロビー", 60)]
    assert await near("枡形", "fire") == []


@pytest.mark.parametrize(
    ("address", "is_there"),
    [
        ("見本ホーム", True),
        ("溝の口２－７－１ 3階", True),
        ("35.60185,139.61205", True),
        ("溝口2-7-2", False),
        ("35.6030,139.6120", False),
    ],
)
async def test_a_buildings_note_shows_when_a_case_is_there(desk, address, is_there):
    notes = (await desk.get("cases", await desk.open(address), "surroundings"))["notes"]
    assert notes == [{"name": "見本ホーム", "text": "夜間は北口のみ開錠"}] * is_there


async def test_two_houses_of_one_town_are_no_longer_near_by_their_town_alone(desk):
    await desk.dispatch("溝口2-7-1")
    assert (await desk.get("screens", "nearby", address="溝口2丁目7番1号"))["nearby"]
    assert not (await desk.get("screens", "nearby", address="35.6090,139.6120"))["nearby"]


@pytest.mark.parametrize("text", ["枡形1-1-2", "枡形1-1-9", "登戸1", "登戸新町1", "見本小学校"])
async def test_a_peer_is_told_how_exact_a_place_is(desk, text):
    case = await desk.services.casework.open(CaseDetails(address=text), "test")
    theirs = read_handover(write_handover(case.id, case.caller, case.location, "")).location
    assert theirs.precision == as_typed(desk.services.app.core.site().region, text).precision


async def test_an_admin_edits_a_further_list_as_any_table(desk):
    tables = {each["name"]: each for each in (await desk.get("tables"))["tables"]}
    assert tables["landmarks_water"]["rows"] == 3
    assert len((await desk.get("tables", "landmarks_water"))["rows"]) == 3


@pytest.mark.parametrize("words", ["見本の店", ""])
async def test_a_landmark_that_is_taken_back_gives_back_the_typed_town(desk, words):
    typed = await desk.post("cases", address="多摩区登戸")
    await desk.post("cases", typed["number"], "update", landmark="見本小学校")
    case = await desk.post("cases", typed["number"], "update", landmark=words)
    assert case["location"] == typed["location"]


@pytest.mark.parametrize(
    ("first", "then"),
    [
        ("見本マート 35.62150,139.56400", "見本マート 2階"),
        ("35.62150,139.56400", "登戸12番3号"),
        ("登戸12-3 35.62150,139.56400", "登戸12番3号 見本荘201"),
    ],
)
async def test_adding_a_floor_or_a_room_keeps_the_spot(desk, first, then):
    place = (await desk.post("cases", await desk.open(first), "update", address=then))["location"]
    assert (place["point"], place["precision"]) == ([35.6215, 139.564], "spot")
    assert f"{place['address']} {place['building']}".strip().endswith(then)


async def test_a_list_of_people_gives_its_notes_and_none_of_its_names(start_dispatcher, folder):
    write(folder, landmarks_people="氏名,緯度,経度,備考\n見本花子,35.6100,139.5800,見本の注意\n")
    desk = await start_dispatcher()
    case = await desk.post("cases", address="35.6100,139.5800")
    notes = (await desk.get("cases", case["number"], "surroundings"))["notes"]
    assert notes == [{"name": "", "text": "見本の注意"}]
    atlas = desk.services.app.core.site().region.atlas
    assert "花子" not in f"{case}{atlas.landmarks.around(Point(35.61, 139.58), 500, 10)}"


@pytest.mark.parametrize("words", ["大きな木", "登戸駅のタクシー乗り場"])
async def test_units_that_are_out_lose_no_point_to_unknown_words(desk, words):
    number = (await desk.post("cases", landmark="登戸駅"))["number"]
    await desk.post("cases", number, "dispatch", type="ambulance")
    case = await desk.post("cases", number, "update", landmark=words)
    assert case["location"]["point"] == STATION
