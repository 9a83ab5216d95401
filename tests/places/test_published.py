"""Real addresses, in the published files beside the checkout."""

import csv
import io
import random
import re
import shutil
import zipfile
from pathlib import Path

import pytest

from shirei.places.geo import Point, distance_km
from shirei.places.spelling import fold, tidy
from shirei.routing.locate import as_typed
from shirei.site.folder import load_site
from tests.places.sites import bare_site

SHARED = Path(__file__).parents[3] / "shared/data"
pytestmark = pytest.mark.skipif(not SHARED.is_dir(), reason="the files are not ours to ship")
KANJI = "〇一二三四五六七八九"
WIDE = str.maketrans("0123456789-", "０１２３４５６７８９－")


def rows(path):
    with (SHARED / path).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def zipped(name):
    with zipfile.ZipFile(SHARED / f"registry/{name}.csv.zip") as archive:
        return list(csv.DictReader(io.StringIO(archive.read(f"{name}.csv").decode())))


@pytest.fixture(scope="module")
def nation(tmp_path_factory):
    folder = bare_site(tmp_path_factory.mktemp("nation"), "川崎市", "35.53,139.70")
    shutil.copy(SHARED / "addresses/geolonia_towns.csv", folder / "towns.csv")
    return load_site(folder).region


def test_geolonias_addresses_get_their_town_and_none_a_wrong_one_in_silence(nation):
    listed, missed, wrong = rows("addresses/geolonia_test_addresses.csv"), [], []
    for row in listed:
        taken = nation.finder.search(row["住所"], most=1).taken
        # Four rows count the street after a town in Kyoto as a part of its name.
        town = re.sub("(?<=町)[^町]+通.+", "", row["町字"])
        wanted = fold(tidy(row["都道府県"] + row["市区町村"] + town))
        if town and not (taken and fold(tidy(taken.address)).startswith(wanted)):
            (wrong if taken else missed).append(row["住所"])
    # Its town, 若狭テクノバレー1号, is not in the list of towns. It is found without the 1号.
    assert wrong == ["福井県三方上中郡若狭町若狭テクノバレー1-1"]
    assert len(missed) + len(wrong) <= len(listed) / 1000


@pytest.mark.parametrize(
    ("file", "column"),
    [
        ("nanao_shelters.csv", "所在地_連結表記"),
        ("funabashi_hinanbasyo.csv", "住所"),
        ("takamatsu_evacuation_space.csv", "address"),
    ],
)
def test_the_warning_is_rare_on_a_citys_own_addresses(nation, file, column):
    texts = [row[column] for row in rows(f"places/{file}")]
    assert sum(as_typed(nation, text).unknown_town for text in texts) <= 2 < len(texts) / 50


def in_kanji(number):
    tens, ones = divmod(int(number), 10)
    return ((KANJI[tens] if tens > 1 else "") + "十" if tens else "") + (
        KANJI[ones] if ones else ""
    )


def spelt(choose, town, chome, block, house):
    if max(int(block), int(house)) < 100 and choose.random() < 0.2:
        numbers = (
            f"{in_kanji(chome) + '丁目' if chome else ''}{in_kanji(block)}番{in_kanji(house)}号"
        )
    else:
        forms = [
            "{}-{}-{}",
            "{}丁目{}-{}",
            "{}丁目{}番{}号",
            "{}の{}の{}",
            "{}丁目 {}番地{}",
            "{}ー{}ー{}",
        ]
        form = choose.choice(forms)
        form = form if chome else "{}" + form[form.index("{}", 1) :]
        numbers = form.format(chome, block, house)
        numbers = numbers.translate(WIDE) if choose.random() < 0.3 else numbers
    town = town.replace("ケ", choose.choice("ケヶが")).replace(
        "ノ", choose.choice(["ノ", "の", ""])
    )
    before = choose.choice(
        ["", "和歌山市", "和歌山県和歌山市", "和歌山県 和歌山市　", "和歌山 和歌山市"]
    )
    return before + town + numbers + choose.choice(["", "", " 見本荘201", "　3階", "見本ビル2F"])


def test_wakayamas_houses_are_found_by_any_spelling_and_named_from_their_points(tmp_path):
    folder = bare_site(tmp_path / "site", "和歌山市", "34.23,135.17")
    for path in SHARED.glob("registry/mt_*"):
        shutil.copy(path, folder)
    finder, choose = load_site(folder).region.finder, random.Random(0)
    points = {
        tuple(row.values())[:5]: Point(float(row["rep_lat"]), float(row["rep_lon"]))
        for row in zipped("mt_rsdtdsp_rsdt_pos_pref30")
    }
    houses, far, elsewhere = zipped("mt_rsdtdsp_rsdt_pref30"), [], []
    for row in houses:
        point, chome = points[tuple(row.values())[:5]], tidy(row["chome"])
        text = spelt(choose, row["oaza_cho"], chome[:-2], row["blk_num"], row["rsdt_num"])
        taken = finder.search(text, most=1).taken
        if not taken or distance_km(taken.point, point) > 0.03:
            far.append(text)
        there = finder.search("{},{}".format(*point), most=1).taken.address
        if not re.fullmatch(f"和歌山県和歌山市{row['oaza_cho']}{chome}[0-9番号-]+", there):
            elsewhere.append(there)
    assert len(houses) == 34_015
    assert len(far) <= 0.005 * len(houses) and len(elsewhere) <= 0.01 * len(houses)
