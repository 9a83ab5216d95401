"""What is said, and how the voice pronounces it."""

from datetime import datetime

import pytest

from shirei.dispatch.cases import Caller, Case, CaseType
from shirei.errors import ShireiError
from shirei.places import postal
from shirei.prompts import messages, voice
from shirei.prompts.readings import Readings
from shirei.prompts.studio import Studio
from shirei.routing.locate import Source, at_address
from shirei.site.folder import load_site
from shirei.values import JAPAN
from tests.support.sites import write


@pytest.mark.parametrize(
    ("address", "kana"),
    [
        ("川崎市多摩区登戸", "カワサキシタマク、ノボリト"),
        ("神奈川県横浜市港北区大豆戸町", "カナガワケン、ヨコハマシコウホクク、マメドチョウ"),
        (
            "川崎市中原区小杉町3-245-1",
            "カワサキシナカハラク、コスギマチ、サンノ、ニヒャクヨンジュウゴノ、イチ",
        ),
        (
            "川崎市高津区梶ヶ谷一丁目8番600号",
            "カワサキシタカツク、カジガヤ、イッチョウメ、ハチバン、ロッピャクゴウ",
        ),
        ("大阪市鶴見区放出東", "オオサカシツルミク、ハナテンヒガシ"),
    ],
)
def test_an_address_is_read_from_japan_posts_kana(sample, address, kana):
    assert Readings(sample.region.gazetteer).address(address).whole == kana


def test_the_voice_keeps_the_reading_that_it_is_given(sample):
    assert "ノボリト" in voice.pronunciation(Studio(sample).readings.text("登戸で火災"))
    assert "ハチ" in voice.pronunciation(
        Studio(sample).readings.address("川崎市多摩区登戸8-8").whole
    )


def test_the_sites_own_reading_wins(folder):
    write(folder, towns="city,town,reading,lat,lon\n川崎市多摩区,登戸,みほん,,\n")
    assert (
        Studio(load_site(folder)).readings.address("多摩区登戸").whole == "カワサキシタマク、ミホン"
    )


def test_every_town_in_kanagawa_is_found_in_its_address(sample):
    readings = Readings(sample.region.gazetteer)
    cities = [city for city in postal.municipalities() if city.prefecture == "神奈川県"]
    towns = [(city.name + t.name, t.reading) for city in cities for t in postal.city(city).towns]
    assert len(towns) > 2000
    assert [t for t, kana in towns if kana not in readings.address(f"{t}9-9").district] == []


@pytest.mark.parametrize("text", ["", "。。", "あ" * 1001])
def test_text_that_cannot_be_spoken_is_refused(text):
    with pytest.raises(ShireiError, match=r"nothing in the text|past the limit of 1000"):
        voice.speak(text, 1)


def order(sample, address, caller, *, personal):
    case = Case(
        id="a",
        number=1,
        call="a",
        dialled="119",
        opened_at=datetime(2027, 1, 4, tzinfo=JAPAN),
        caller=caller,
        location=at_address(sample.region, address, Source.DIRECTORY),
        type=CaseType.FIRE,
    )
    return messages.dispatch_order(case, [], Studio(sample).readings, personal=personal).text


@pytest.mark.parametrize("house", ["", "9999", "9-9 見本荘201", "見本様方"])
def test_a_broadcast_stops_at_the_town_and_names_nobody(sample, house):
    said = order(sample, f"川崎市多摩区登戸{house}", Caller(name="見本"), personal=False)
    assert said == "火災指令。場所は、カワサキシタマク、ノボリト。"


def test_a_withheld_caller_is_not_named_even_to_the_crew(sample):
    assert "見本" in order(sample, "川崎市", Caller(name="見本"), personal=True)
    assert "見本" not in order(sample, "川崎市", Caller(name="見本", withheld=True), personal=True)
