"""Addresses as each region writes them, and texts that must not become another real place."""

import dataclasses

import pytest
from hypothesis import given
from hypothesis import strategies as st

from shirei.kinds import PageEvent
from shirei.places import postal
from shirei.places.gazetteer import Gazetteer
from shirei.prompts.studio import Studio
from shirei.prompts.wording import compose
from shirei.routing.locate import as_typed
from shirei.routing.position import Position
from shirei.site.folder import load_site
from tests.places.sites import AREAS, write_site
from tests.support.cases import case_of
from tests.support.sites import route, write

TAMA, KYOTO = "神奈川県川崎市多摩区", "京都府京都市中京区"


@pytest.mark.parametrize(
    ("text", "address"),
    [
        ("京都市中京区烏丸通二条下ル秋野々町5", f"{KYOTO}秋野々町5"),
        ("京都市中京区竹屋町通烏丸東入る 秋野々町5", f"{KYOTO}秋野々町5"),
        ("京都市中京区烏丸二条上る二筋目西入秋野々町5", f"{KYOTO}秋野々町5"),
        ("京都市中京区竹屋町通秋野々町5", f"{KYOTO}秋野々町5"),
        ("京都市中京区秋野々町烏丸通二条下る5", f"{KYOTO}秋野々町5"),
        ("札幌市東区北21東3-1-2", "北海道札幌市東区北二十一条東三丁目1-2"),
        ("札幌市北２１条東３丁目１番２号", "北海道札幌市東区北二十一条東三丁目1番2号"),
        ("札幌市白石区本通2丁目北1-2", "北海道札幌市白石区本通二丁目北1-2"),
        ("堺市北区新金岡町2丁目1-8", "大阪府堺市北区新金岡町二丁1-8"),
        ("堺市新金岡2-1-8", "大阪府堺市北区新金岡町二丁1-8"),
        ("七尾市矢田町ヨ部12", "石川県七尾市矢田町ヨ12"),
        ("七尾市矢田町甲12番地", "石川県七尾市矢田町甲12番地"),
        ("花巻市太田30地割5", "岩手県花巻市太田第三十地割5"),
        ("花巻市太田30-5", "岩手県花巻市太田第三十地割5"),
        ("川口市芝字宮根12", "埼玉県川口市大字芝字宮根12"),
        ("宇佐市安心院町大字荘12", "大分県宇佐市安心院町荘12"),
        ("川口市芝2-3-4", "埼玉県川口市芝二丁目3-4"),
        ("宇佐市安心院町大12", "大分県宇佐市安心院町大12"),
        ("宇佐市安心院荘12", "大分県宇佐市安心院町荘12"),
        ("神奈川 川崎多摩区 登戸 12", f"{TAMA}登戸12"),
        ("川崎市登戸千二百三十四番地の五", f"{TAMA}登戸1234番地5"),
        ("のぼりと12", f"{TAMA}登戸12"),
        ("〒214-0014", f"{TAMA}登戸"),
        ("2140014 12-3", f"{TAMA}登戸12-3"),
        ("多摩区桝形２ー３ー４", f"{TAMA}枡形二丁目3-4"),
        ("溝ノ口2-1-1", "神奈川県川崎市高津区溝口二丁目1-1"),
        ("高津区梶谷1-1", "神奈川県川崎市高津区梶ケ谷1-1"),
        ("木月祇\U000e0100園町1-1", "神奈川県川崎市中原区木月祗園町1-1"),
        ("小川町9-9", "神奈川県川崎市川崎区小川町9-9"),
        ("比企郡小川町大塚1", "埼玉県比企郡小川町大塚1"),
        ("府中市府川町315", "広島県府中市府川町315"),
        ("千葉市川市八幡1-1", "千葉県市川市八幡1-1"),
        ("八丈島八丈町大賀郷1", "東京都八丈町大賀郷1"),
        ("岡谷市4769番地3", "長野県岡谷市4769番地3"),
        ("琴平町892-1", "香川県仲多度郡琴平町892-1"),
        ("多賀町一円12", "滋賀県犬上郡多賀町一円12"),
        ("登戸12 3人", f"{TAMA}登戸12 3人"),
        ("登戸 第2踏切", f"{TAMA}登戸 第2踏切"),
        ("登戸 国道246号", f"{TAMA}登戸 国道246号"),
        ("登戸1234 090-0000-0000", f"{TAMA}登戸1234 090-0000-0000"),
        ("長野市大字鶴賀緑町1613", "長野県長野市鶴賀字緑町1613"),
        ("北名古屋市熊之庄古井281", "愛知県北名古屋市熊之庄古井281"),
        ("座間市座間無番地", "神奈川県座間市座間 無番地"),
        ("登戸 80歳男性", f"{TAMA}登戸 80歳男性"),
        ("登戸12-3maison", f"{TAMA}登戸12-3 maison"),
        ("登戸12 3階", f"{TAMA}登戸12 3階"),
        ("登戸12-3-4F", f"{TAMA}登戸12-3 4F"),
        ("登戸12番3号 405", f"{TAMA}登戸12番3号 405"),
        ("登戸12-3三番館", f"{TAMA}登戸12-3 三番館"),
        ("登戸9番地7千代田ビル", f"{TAMA}登戸9番地7 千代田ビル"),
    ],
)
def test_an_address_is_read_as_its_region_writes_it(regions, text, address):
    taken = regions.region.finder.search(text).taken
    assert taken.address == address
    assert not as_typed(regions.region, text).unknown_town


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("川崎市中原区木月祇薗町1-1", ["木月祗園町"]),
        ("川崎市中原区木月見本町1-1", []),
        ("川崎市多摩区登戸北1-1", ["登戸"]),
        ("川崎市中原区登戸12", ["多摩区登戸"]),
        ("川崎市多魔区登戸12", ["多摩区登戸"]),
        ("本町1-2", ["川崎区本町", "幸区本町"]),
        ("中原区新丸子", ["新丸子町", "新丸子東"]),
        ("栄町1-2", []),
        ("和歌山市中松江1-2-3", []),
        ("川崎市川崎区小川町日進町9", []),
        ("南島原市深江町1234", []),
        ("佐賀市鍋島町1234", []),
        ("富山市婦中町1234", []),
        ("矢田町12", ["七尾市矢田町12"]),  # it is listed, but outside the region
        ("川崎市多摩区12-3", []),
        ("京都市中京区竹屋町通烏丸東入12", []),
        ("京都市中京区亀屋町12", ["35.016", "35.008"]),
    ],
)
def test_a_doubt_is_never_settled_by_a_guess(regions, text, meant):
    location = as_typed(regions.region, text)
    assert (location.address, location.unknown_town) == (text, True)
    assert location.precision in ("municipality", "none")
    assert [any(part in each for each in location.candidates) for part in meant] == [True] * len(
        meant
    )
    for candidate in location.candidates:
        assert not as_typed(regions.region, candidate).unknown_town


def test_a_distant_village_is_not_read_into_a_towns_name(regions):
    assert regions.region.gazetteer.parse("栄町1-2").municipality == ""


def test_a_town_of_a_distant_ward_of_our_wards_name_is_a_doubt(sample):
    location = as_typed(sample.region, "鶴見区横堤5-4")
    assert location.unknown_town and location.candidates[0] == "大阪府大阪市鶴見区横堤5-4"


@pytest.mark.parametrize(
    ("civic", "responsible"),
    [
        ("横浜市大豆戸町1", "peer"),
        ("神奈川 横浜市港北区大豆戸町1", "peer"),
        ("大阪府四条畷市中野本町1", "far"),
        ("福岡県糟屋郡須惠町須惠1", "far"),
        ("東京都八丈島八丈町三根1", "far"),
    ],
)
def test_routing_reads_an_address_as_the_search_does(regions, civic, responsible):
    assert route(regions, position=Position(civic=civic)).responsible == responsible


@pytest.mark.parametrize("town", ["登戸 ", "枡形1丁目", "枡形1丁目 ", "川崎市多摩区生田1丁目"])
@pytest.mark.parametrize(
    "words",
    [
        "2名負傷",
        "3人倒れている",
        "1人暮らしの方",
        "2台事故公園前",
        "80代男性",
        "80 歳",
        "8ヶ月男児",
        "3軒隣",
        "10時ごろ",
        "5分前",
    ],
)
def test_a_count_an_age_or_a_time_is_no_house_number(regions, town, words):
    read, alone = map(regions.region.gazetteer.parse, (town + words, town))
    assert (read.town, read.house) == (alone.town, alone.house._replace(premises=words))


@pytest.mark.parametrize(
    "name",
    ["名鉄運輸", "回生病院", "人形の家", "台所", "本間方", "代々木ビル", "日の出荘", " 才川方"],
)
def test_a_house_keeps_its_number_before_a_name_that_starts_like_a_count(regions, name):
    assert regions.region.gazetteer.parse(f"登戸12{name}").house == ("", "12", name.strip())
    assert regions.region.gazetteer.parse(f"枡形1丁目3番5{name}").house.numbers == ["3", "5"]


@pytest.mark.parametrize(
    ("text", "spoken"),
    [
        ("堺市北区新金岡町2丁1-8", "シンカナオカチョウ、ニチョウ、イチノ、ハチ"),
        ("堺市堺区甲斐町東1丁1-8", "カイノチョウヒガシ、イッチョウ、イチノ、ハチ"),
        ("七尾市矢田町ニ12", "ヤタマチ、ニ、ジュウニ"),
        ("七尾市矢田町乙12", "ヤタマチ、オツ、ジュウニ"),
        ("七尾市矢田町字見本9", "ヤタマチ、アザ、見本、キュウ"),
        ("花巻市太田30-5", "オオタ、ダイサンジュウチワリ、ゴ"),
        ("新潟市中央区古町通5番町9", "フルマチドオリ、ゴバンチョウ、キュウ"),
        ("京都市中京区烏丸通二条上る秋野々町5", "烏丸ドオリ、二条、アガル、アキノノチョウ、ゴ"),
        ("登戸99 3F", "ノボリト、キュウジュウキュウ、3階"),
        ("登戸9-9 三番館", "ノボリト、キュウノ、キュウ、サンバンカン"),
        ("花巻市東十二丁目5", "ヒガシジュウニチョウメ、ゴ"),
        ("熊本市南区八分字町1", "ハフジマチ、イチ"),
        ("溝の口2-9", "ミゾノクチ、ニチョウメ、キュウ"),
    ],
)
def test_what_is_spoken_is_what_was_found(regions, text, spoken):
    assert Studio(regions).readings.address(text).whole.endswith(spoken)


@pytest.mark.parametrize(
    ("text", "full", "broadcast"),
    [
        ("枡形1-1-2", "枡形一丁目、1-2。", "枡形一丁目。"),
        ("枡形1-1-99", "枡形一丁目、1-99付近。", "枡形一丁目。"),
        ("登戸 コンビニの近く", "登戸、コンビニの近く付近。", "登戸。"),
        ("登戸", "登戸、付近。", "登戸。"),
        ("35.6200,139.5600", "登戸、付近。", "登戸付近。"),
        ("川崎市中原区木月見本町1", "川崎市中原区、木月見本町1（住所未確認）。", "川崎市中原区。"),
        ("登戸駅前", "登戸、付近 登戸駅前。", "登戸付近。"),
    ],
)
def test_a_place_is_never_spoken_as_more_exact_than_it_is_known(regions, text, full, broadcast):
    order = compose(
        regions, Studio(regions).readings, case_of(regions, address=text), PageEvent.ORDER
    )
    assert f"場所は、{full}" in order.full.shown and f"場所は、{broadcast}" in order.public.shown


def test_every_town_of_japan_post_in_some_municipalities_is_read_as_itself():
    gazetteer, places = Gazetteer(postal), postal.municipalities()[::40]
    for place in places:
        for town in postal.towns_in(place):
            address = gazetteer.parse(f"{place.prefecture}{place.name}{town.name}123-4")
            assert address.town and address.place == place, town
            assert address.house.numbers[-2:] == ["123", "4"], town


WORDS = """登戸 枡形 木月 川崎市 多摩区 京都市中京区 秋野々町 通 上る 大字 字 丁目 番地 号 の
    1 23 三 十 - 階 ニ 町 ( ) 〒 見本小学校 駅前 見本太郎 国道 歳 35.62,139.56 % ' \x00 𠮷"""
PIECES = [*WORDS.split(), " "]


@given(st.lists(st.sampled_from(PIECES) | st.text(max_size=3), max_size=9).map("".join))
def test_any_text_gives_results_that_find_themselves_again(regions, text):
    finder = regions.region.finder
    location = as_typed(regions.region, text)
    Studio(regions).readings.address(location.address or "")
    if taken := finder.search(text).taken:
        again = finder.search(taken.text).taken
        assert again.address == taken.address
        assert again and again.point == pytest.approx(taken.point, abs=1e-5)


def test_an_area_that_real_towns_begin_with_covers_those_and_no_other(tmp_path):
    folder = write_site(tmp_path / "site")
    write(
        folder, areas=f"{AREAS}三浦市,far\n三浦市三崎町,peer\n南島原市,far\n南島原市深江町,peer\n"
    )
    site = load_site(folder)
    civics = ("三浦市三崎町諸磯1", "三浦市三崎1-2-3", "南島原市深江町甲1")
    responsible = [route(site, position=Position(civic=each)).responsible for each in civics]
    assert responsible == ["peer", "far", "peer"]


def test_a_kyoto_town_with_unlisted_namesakes_is_not_put_at_the_listed_one(tmp_path):
    towns = (
        "city,town,lat,lon\n京都市中京区,亀屋町,35.016,135.759\n京都市中京区,壬生森町,35.0,135.74\n"
    )
    region = load_site(write_site(tmp_path / "site", towns)).region
    location = as_typed(region, "京都市中京区御幸町通御池上る亀屋町379")
    assert (location.precision, location.unknown_town) == ("municipality", False)


@pytest.mark.parametrize(
    ("text", "reading", "address"),
    [
        ("百合ヶ丘", "ミホン", "川崎市麻生区百合ヶ丘1-2"),
        ("川崎市麻生区百合ヶ丘", "ミホン", "川崎市麻生区百合丘1-2"),
        ("川崎市多摩区菅字東", "スゲアザミホン", "川崎市多摩区菅字東1"),
    ],
)
def test_a_correction_holds_however_it_spells_its_place(regions, text, reading, address):
    site = dataclasses.replace(regions, readings={text: reading})
    assert "ミホン" in Studio(site).readings.address(address).whole


def test_towns_are_read_alike_after_their_list_has_been_built_a_second_time(tmp_path):
    """That happens when the cache is full, and when two threads ask for a list at one moment."""
    gazetteer = load_site(write_site(tmp_path)).region.gazetteer
    texts = [
        "登戸の見本荘",
        "七尾市矢田町ニ12",
        "川崎市川崎区小川町字見本3",
        "梶ヶ谷1",
        "小杉3-1",
        "新丸子",
    ]

    def read(before):
        addresses = (gazetteer.parse(before + text) for text in texts)
        return [(each.in_full, bool(each.town)) for each in addresses]

    first = read("")
    gazetteer.towns_of.cache_clear()
    assert read(" ") == first  # with a space, no result is remembered
