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
    ],
)
def test_a_whole_address_says_its_city_once_and_leaves_its_neighbours(sample, text, lead):
    own = "コスギチョウサンノニヨンゴノイチ"
    site = corrected(sample, text, lead + own)
    readings, usual = Studio(site).readings, Studio(sample).readings
    assert bare(readings.address(HOUSE).whole) == CITY + own
    assert f"場所は{own}。" in bare(order(site, HOUSE).full.spoken)
    for other in NEIGHBOURS:
        assert order(site, other) == order(sample, other)
        assert readings.text(other) == usual.text(other)


@pytest.mark.parametrize("lead", [CITY, "カワサキシ ナカハラク ", ""])
@pytest.mark.parametrize(("town", "own"), [("小杉町", "コスギチョウ"), ("木月", "カワサキ")])
def test_a_town_after_its_city_says_the_city_once(sample, lead, town, own):
    readings = Studio(corrected(sample, f"川崎市中原区{town}", lead + own)).readings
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
