"""A corrected reading changes what it names, and nothing else."""

import dataclasses
import re

import pytest

from shirei.editing.preview_routes import SpeechRequest, _kana
from shirei.kinds import PageEvent
from shirei.prompts.studio import Studio
from shirei.prompts.wording import compose
from tests.support.cases import case_of

CITY, HOUSE = "カワサキシナカハラク", "川崎市中原区小杉町3-245-1"
NEIGHBOURS = ["川崎市中原区小杉町3-245-12", "川崎市中原区小杉町3-245-1-2", "川崎市中原区小杉町3-24"]


def bare(kana):
    return re.sub("[、 ]", "", kana)


def corrected(site, text, reading):
    return dataclasses.replace(site, readings={**site.readings, text: reading})


def order(site, address):
    case = case_of(site, address=address)
    return compose(site, Studio(site).readings, case, PageEvent.ORDER)


@pytest.mark.parametrize(
    ("text", "lead"),
    [
        (HOUSE, CITY),
        (HOUSE, "カワサキシ、ナカハラク、"),
        (HOUSE, ""),
        (f"神奈川県{HOUSE}", f"カナガワケン{CITY}"),
        (f"神奈川県{HOUSE}", CITY),
        ("川崎市中原区小杉町３丁目２４５番１号", CITY),
        ("小杉町3-245-1", ""),
        ("小杉町3-245-1", CITY),
        (HOUSE, "ナカハラク"),
        (HOUSE, "カワサキシ"),
        ("中原区小杉町3-245-1", "ナカハラク"),
        ("中原区小杉町3-245-1", CITY),
    ],
)
def test_a_whole_address_says_its_city_once_and_leaves_its_neighbours(sample, text, lead):
    own = "コスギチョウサンノニヨンゴノイチ"
    site = corrected(sample, text, lead + own)
    readings, usual = Studio(site).readings, Studio(sample).readings
    # A 丁目 is spoken as a part of its town.
    town = "コスギチョウサンノ" if "丁目" in text else "コスギチョウ"
    assert readings.address(HOUSE).whole == f"{CITY}、{town}、{own.removeprefix(town)}"
    assert f"場所は{own}。" in bare(order(site, HOUSE).full.spoken)
    for other in NEIGHBOURS:
        assert order(site, other) == order(sample, other)
        assert readings.text(other) == usual.text(other)


@pytest.mark.parametrize("lead", [CITY, "カワサキシ ナカハラク ", "ナカハラク", ""])
@pytest.mark.parametrize("city", ["川崎市中原区", "中原区", ""])
@pytest.mark.parametrize(("town", "own"), [("小杉町", "コスギチョウ"), ("木月", "カワサキ")])
def test_a_town_after_its_city_says_the_city_once(sample, lead, city, town, own):
    readings = Studio(corrected(sample, city + town, lead + own)).readings
    assert bare(readings.address(f"川崎市中原区{town}1").whole) == f"{CITY}{own}イチ"


@pytest.mark.parametrize("is_address", [True, False])
@pytest.mark.parametrize(
    ("text", "reading"),
    [
        (HOUSE, "かわさきしなかはらくこすぎちょうさんのにひゃくよんじゅうごのいち"),
        (HOUSE, "かわざきしなかはらくこすぎちょうさんのいち"),
        (f"{HOUSE} 見本荘", "こすぎまちさんのにひゃくよんじゅうごのいちみほんそう"),
        ("川崎市中原区小杉町", "かわさきしなかはらくこすぎちょう"),
        ("小杉町", "こすぎちょう"),
    ],
)
def test_the_preview_is_what_the_saved_correction_says(sample, text, reading, is_address):
    katakana = reading.translate({code: code + 0x60 for code in range(0x3041, 0x3097)})
    heard = _kana(sample, SpeechRequest(text=text, reading=reading, is_address=is_address))
    saved = corrected(sample, text, katakana)
    assert heard == _kana(saved, SpeechRequest(text=text, is_address=is_address))
    assert bare(heard).endswith(katakana) and heard.count("ナカハラク") <= 1


def test_a_households_name_in_a_correction_is_not_broadcast(sample):
    address = f"{HOUSE}見本方"
    for house in ("サンノニヒャクヨンジュウゴノイチ", "サンバン"):
        said = order(corrected(sample, address, f"{CITY}コスギマチ{house}ミホンカタ"), address)
        assert "ミホンカタ" in said.full.spoken
        assert not re.search("ミホ|ンカ|カタ", said.public.spoken)


@pytest.mark.parametrize(
    ("rest", "kana"),
    [
        ("多摩区登戸1785 山田方", "タマクノボリトセンナナヒャクハチジュウゴヤマダカタ"),
        ("中原区木月4丁目99山田方", "ナカハラクキヅキヨンチョウメキュウジュウキュウヤマダカタ"),
        ("中原区上小田中山田方", "ナカハラクカミコダナカヤマダカタ"),
        ("中原区架空12山田方", "ナカハラクカクウジュウニヤマダカタ"),
    ],
)
def test_no_way_of_writing_a_household_makes_it_a_town(sample, rest, kana):
    address = f"川崎市{rest}"
    said = order(corrected(sample, address, f"カワサキシ{kana}"), address)
    assert "ヤマダカタ" in bare(said.full.spoken) and "ヤマダ" not in bare(said.public.spoken)


@pytest.mark.parametrize("pause", ["", "、"])
@pytest.mark.parametrize(
    ("rest", "town", "house"),
    [
        ("小杉町3-245-1", "コスギチョウ", "サンノニヒャクヨンジュウゴノイチ"),
        ("木月12", "キヅキガワ", "ジュウニ"),
        ("新丸子町769", "シンマルコチョウ", "ナナヒャクロクジュウキュウ"),
        ("今井仲町1-25", "イマイナカチョウ", "イチノニジュウゴ"),
        ("今井仲町1-25", "イマイナカチョウ", "イチノニゴ"),
        ("木月4-7", "キヅギ", "シノシチ"),
        ("井田1785", "イタ", "イチナナハチゴ"),
        ("新丸子町769", "シンマルコチョウ", "ナナロクキュウ"),
        ("小杉町1-403", "コスギチョウ", "イッチョウメヨンマルサン"),
    ],
)
def test_the_town_is_cut_where_it_ends(sample, rest, town, house, pause):
    address = f"川崎市中原区{rest}"
    readings = Studio(corrected(sample, address, pause.join([CITY, town, house]))).readings
    assert [kana for _, kana in readings.address(address).parts[2:4]] == [town, house]


def test_a_correction_holds_for_its_house_however_that_is_written_and_for_no_other(sample):
    usual = Studio(sample).readings
    readings = Studio(corrected(sample, HOUSE, "コスギチョウサンノイチ")).readings
    assert (
        bare(readings.address(f"{HOUSE} 見本荘").whole) == f"{CITY}コスギチョウサンノイチミホンソウ"
    )
    assert bare(readings.text("小杉町3-245-1の前")) == "コスギチョウサンノイチの前"
    for text, others in (("3", ["3丁目", "30"]), ("3番", ["3番5号", "3番地5"])):
        readings = Studio(
            corrected(sample, f"川崎市中原区小杉町{text}", "コスギチョウサン")
        ).readings
        for other in (f"川崎市中原区小杉町{each}" for each in others):
            assert readings.address(other) == usual.address(other)
            assert readings.text(other) == usual.text(other)


def test_a_city_is_corrected_with_its_prefecture_before_it(sample):
    site = corrected(sample, "神奈川県川崎市中原区", "カナガワケンカワサキシナカバラク")
    assert Studio(site).readings.address(HOUSE).whole.startswith("カワサキシナカバラク、")


def test_a_word_that_begins_with_a_ward_is_no_town(sample):
    readings = Studio(corrected(sample, "中原区役所", "ナカハラクヤクショ")).readings
    assert readings.text("中原区役所の前") == "ナカハラクヤクショの前"
    assert readings.address("川崎市中原区役所").parts[2] == ("", "")


def test_a_house_with_no_city_is_previewed_without_any_part_of_ours(sample):
    readings = Studio(corrected(sample, "小杉町3-245-1", f"{CITY}コスギチョウサンノイチ")).readings
    assert readings.address("小杉町3-245-1").whole == "コスギチョウ、サンノイチ"
