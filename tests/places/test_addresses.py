import pytest

from shirei.routing.locate import as_typed
from shirei.routing.region import Service


@pytest.mark.parametrize(
    "spellings",
    [
        [
            "神奈川県川崎市中原区小杉町三丁目245番1号",
            "川崎市中原区小杉町3丁目245-1",
            "川崎市中原区小杉町3-245-1",
            "川崎市　中原区 小杉町３－２４５ー１",
            "〒211-0063 神奈川県 川崎市中原区小杉町三丁目二四五番地一",
            "川崎市中原区小杉町3の245の1",
            "中原区小杉町3-245-1",
            "川﨑市中原区小杉町3-245-1",
        ],
        [
            "川崎市高津区梶ヶ谷1丁目",
            "川崎市高津区梶ケ谷一丁目",
            "川崎市高津区梶ｹ谷1-",
            "川崎市高津区梶が谷１丁目",
        ],
        ["横浜市保土ケ谷区", "横浜市保土ヶ谷区", "神奈川県保土ヶ谷区"],
        ["三浦郡葉山町大字堀内", "神奈川県葉山町堀内"],
        ["新潟県三条市本町十二丁目", "三条市本町12丁目"],
    ],
    ids=lambda spellings: spellings[0],
)
def test_every_spelling_has_one_key(sample, spellings):
    assert len({sample.region.gazetteer.key(each) for each in spellings}) == 1


@pytest.mark.parametrize(
    ("address", "area", "within"),
    [
        ("川崎市中原区小杉町1-5", "川崎市中原区小杉町一丁目", True),
        ("川崎市中原区小杉町11-5", "川崎市中原区小杉町一丁目", False),
        ("広島県府中市府川町", "東京都府中市", False),
        ("川崎市中原区", "神奈川県", True),
        ("川崎市", "川崎市中原区", False),
    ],
)
def test_an_area_is_the_start_of_an_address(sample, address, area, within):
    key = sample.region.gazetteer.key
    assert key(address).within(key(area)) is within


def test_a_ward_name_that_two_cities_share_is_taken_as_our_own(sample):
    assert sample.region.jurisdiction(Service.FIRE, "鶴見区矢向4-1").headquarters == "tsurumi"
    assert sample.region.jurisdiction(Service.FIRE, "大阪市鶴見区横堤5-4") is None


@pytest.mark.parametrize(
    ("typed", "in_full"),
    [
        ("登戸1-2-3", "神奈川県川崎市多摩区登戸1-2-3"),
        ("川崎市登戸１丁目２番", "神奈川県川崎市多摩区登戸1丁目2番"),
        ("多摩区登戸1-2-3 見本荘", "多摩区登戸1-2-3 見本荘"),
        ("川崎市多魔区登戸1-2-3", None),
        ("横浜市登戸1-2-3", None),
        ("川崎市中原区登戸1-2-3", None),
        ("登戸新町1", "神奈川県川崎市多摩区登戸新町1"),
        ("登戸見本町1", None),
        ("川崎市多摩区", None),
    ],
)
def test_a_typed_address_is_completed_from_its_town_or_marked(sample, typed, in_full):
    location = as_typed(sample.region, typed)
    assert (location.address, location.unknown_town) == (in_full or typed, not in_full)
