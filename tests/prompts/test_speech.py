"""What is said, and how the voice pronounces it."""

import csv
from pathlib import Path

import numpy as np
import pytest

from shirei.errors import ShireiError
from shirei.places import postal
from shirei.prompts import voice
from shirei.prompts.readings import Readings
from shirei.prompts.studio import Studio
from shirei.site.folder import load_site
from tests.support.command import shirei
from tests.support.sites import write

TOWNS = Path(__file__).parents[3] / "shared/data/places/kanagawa_towns_kana.csv"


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


def test_an_override_beats_the_sites_towns_which_beat_japan_post(folder):
    def read():
        return Studio(load_site(folder)).readings.address("多摩区登戸").whole

    assert read() == "カワサキシタマク、ノボリト"
    write(folder, towns="city,town,reading,lat,lon\n川崎市多摩区,登戸,みほん,,\n")
    assert read() == "カワサキシタマク、ミホン"
    write(folder, readings="text,reading\n登戸,のぼっと\n")
    assert read() == "カワサキシタマク、ノボット"


def test_every_town_in_kanagawa_is_found_in_its_address(sample):
    readings = Readings(sample.region.gazetteer)
    cities = [city for city in postal.municipalities() if city.prefecture == "神奈川県"]
    towns = [(city.name + t.name, t.reading) for city in cities for t in postal.city(city).towns]
    assert len(towns) > 2000
    assert [t for t, kana in towns if kana not in readings.address(f"{t}9-9").whole] == []


@pytest.mark.skipif(not TOWNS.exists(), reason="the public town list is not beside the checkout")
def test_every_town_of_the_public_list_is_read_right_with_no_towns_table(folder):
    (folder / "towns.csv").unlink()
    readings = Studio(load_site(folder)).readings
    with TOWNS.open(encoding="utf-8") as file:
        towns = [row for row in csv.DictReader(file) if row["base_kana"]]
    assert len(towns) > 4900
    for town in towns:
        spoken = readings.address(town["city"] + town["town"]).whole.split("、")
        assert spoken[:2] == [town["city_kana"], town["base_kana"]]


@pytest.mark.parametrize("text", ["", "。。"])
def test_text_with_nothing_to_say_is_refused(text):
    with pytest.raises(ShireiError, match="nothing in the text"):
        voice.speak(text, 1)


def test_a_sentence_that_the_engine_cannot_make_costs_no_other():
    alone = voice.speak("火災です。", 2)
    assert np.array_equal(voice.speak("あ" * 120 + "。火災です。", 2)[-len(alone) :], alone)


async def test_check_lists_each_name_whose_reading_is_a_guess(folder):
    assert (await shirei("check", folder, "--json")).json["guesses"] == []
    write(folder, landmarks="name,reading,lat,lon\n等々力陸上競技場,,35.58,139.65\n")
    with (folder / "crews.csv").open("a") as crews:
        crews.write("new,東海林,tama,,,,\n")
    with (folder / "subscribers.csv").open("a") as subscribers:
        subscribers.write("044-000-0009,川崎市多摩区見本台1-2,,,,\n")
    found = (await shirei("check", folder, "--json")).json
    assert [(each["file"], each["name"]) for each in found["guesses"]] == [
        ("landmarks.csv", "等々力陸上競技場"),
        ("crews.csv", "東海林"),
        ("subscribers.csv", "見本台"),
    ]
    assert sum("is a guess" in warning for warning in found["warnings"]) == 3
