"""Ids, codes and routes, through the commands where there are some."""

import csv
import io
import sqlite3
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from shirei.errors import ConflictError, ShireiError
from shirei.evacuation import forms, reception
from shirei.evacuation.rules.codes import VENUE, RegistryId, code_for, read_code, read_id
from shirei.evacuation.rules.journeys import merged
from tests.support.command import shirei

PLACES = Path(__file__).parents[3] / "shared/data/places"
KEY = "a made-up key that is long enough"
CODE = code_for("A1-57", ["A1", "K2"])
venues = st.from_regex(VENUE, fullmatch=True)
ids = st.builds(
    RegistryId, venues, st.sampled_from(["", "V", "B"]), st.integers(1, 10**9 - 1), st.none()
)


async def evac(*arguments, fails=False):
    return (await shirei("evac", *arguments, "--json", fails=fails)).json


@pytest.fixture
def venue(tmp_path):
    async def make(id, kind="shelter", key=KEY):
        await evac("init", folder := tmp_path / id, "--venue", id, "--kind", kind)
        (folder / "key.txt").write_text(key)
        return folder

    return make


@given(ids, st.lists(venues, max_size=5))
def test_an_id_has_one_reading_so_no_two_collide(id, route):
    assert read_id(str(id)) == id
    assert read_code(code_for(str(id), route)) == (id, tuple(route))


def test_every_slip_of_one_or_two_keys_is_caught():
    letters = "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-./_"
    slips = {CODE[:n] for n in range(len(CODE))}
    for at in range(len(CODE)):
        before, after = CODE[:at], CODE[at + 1 :]
        slips |= {before + after, before + after[:1] + CODE[at] + after[1:]}
        slips |= {before + each + rest for each in letters for rest in (after, CODE[at:])}
    for slip in slips - {CODE}:
        with pytest.raises(ShireiError, match=r"mistyped|not a whole code"):
            read_code(slip)


@pytest.mark.parametrize(
    "typed",
    [CODE.lower(), f" {CODE}\r\n", f"Ａ１ー５７・Ａ１。Ｋ２・{CODE[-4:]}", f"\x02{CODE}\x03"],
)
def test_a_code_is_read_however_the_keyboard_is_set(typed):
    assert read_code(typed) == read_code(CODE)


@pytest.mark.parametrize(
    ("first", "second", "route"),
    [("AB", "ABC", "ABC"), ("ABA", "AB", "ABA"), ("AB", "AC", "ABC"), ("AC", "ABC", "ABC")],
)
def test_routes_merge(first, second, route):
    assert merged(first, second) == tuple(route)


async def test_a_code_carries_the_route_and_the_details_follow_by_file(venue, tmp_path):
    home, way, end = [await venue(id) for id in ("A1", "way-2", "A11")]
    person = await evac(
        "register", home, "--name", "見本 太郎", "--phone", "０４４ー０００ー０００１"
    )
    assert (person["id"], person["phone"]) == ("A1-1", "044-000-0001")
    assert (await evac("register", end, "--name", "=1+1"))["id"] == "A11-1"
    code = (await evac("arrive", way, person["code"]))["code"]
    for _ in range(2):
        assert (await evac("arrive", end, code))["code"] == code_for("A1-1", ["A1", "way-2", "A11"])
    found = await evac("find", end, "a1-1")
    assert (found["name"], found["unshared"], len(found["history"])) == (None, True, 1)

    await evac("export", home, file := tmp_path / "carried")
    assert "太郎".encode() not in file.read_bytes() and b"A1-1" not in file.read_bytes()
    assert [(await evac("import", end, file))["new"] for _ in range(2)] == [2, 0]
    found = await evac("find", end, "A1-1")
    assert (found["name"], found["venues"]) == ("見本 太郎", ["A1", "way-2", "A11"])
    assert [each["id"] for each in (await evac("search", end, "見本太"))["people"]] == ["A1-1"]

    assert (await evac("status", home))["unshared"] == 2
    await evac("export", end, file)
    await evac("import", home, file)
    status = await evac("status", home)
    assert status["unshared"] == 0
    assert {v["id"]: v["present"] for v in status["venues"]} == {"A1": 0, "A11": 2}

    await evac("sheet", home, book := tmp_path / "people.xlsx")
    rows = list(openpyxl.load_workbook(book).active)
    assert [(row[1].value, row[1].data_type) for row in rows[1:]] == [
        ("見本 太郎", "s"),
        ("=1+1", "s"),
    ]
    await evac("sheet", home, text := tmp_path / "people.csv", "--english")
    listed = list(csv.DictReader(io.StringIO(text.read_text("utf-8-sig"))))
    assert (listed[0]["route"], listed[1]["name"]) == ("A1 → way-2 → A11", "'=1+1")


async def test_refusals_name_their_cause_and_change_nothing(venue, tmp_path):
    home, other, stranger = await venue("A1"), await venue("B1"), await venue("C1", key="x" * 20)
    await evac("register", home, "--name", "見本")
    await evac("export", home, file := tmp_path / "carried")
    whole = file.read_bytes()
    (cut := tmp_path / "cut").write_bytes(whole[:-1])
    (spoilt := tmp_path / "spoilt").write_bytes(whole[:-1] + bytes([whole[-1] ^ 1]))
    for arguments, cause in [
        (("import", stranger, file), "the key differs"),
        (("import", other, cut), "cut short"),
        (("import", other, spoilt), "damaged"),
        (("import", other, home / "venue.toml"), "was not made by"),
        (("export", home, home / "records.sqlite"), "some other file"),
        (("init", home, "--venue", "A2", "--kind", "indoor"), "a venue already"),
        (("init", tmp_path / "new", "--venue", "A.1", "--kind", "indoor"), "is no id"),
        (("register", other, "--name", "　"), "--name: this must be filled in"),
        (("register", other, "--name", "長" * 201), "past the limit"),
        (("register", tmp_path, "--name", "見本"), "has no venue.toml"),
        (("arrive", other, "A1-1"), "not a whole code"),
        (("arrive", other, code_for("K1-V1")), "a vehicle's code"),
        (("find", other, "A1-1"), "nobody here"),
    ]:
        assert cause in (await evac(*arguments, fails=True))["errors"][0], arguments
    assert (await evac("status", other))["entries"] == 1
    (other / "key.txt").unlink()
    assert "SHIREI_EVAC_KEY" in (await evac("import", other, file, fails=True))["errors"][0]
    sqlite3.connect(other / "records.sqlite").execute("PRAGMA user_version = 2")
    assert "upgrade Shirei" in (await evac("status", other, fails=True))["errors"][0]


@pytest.mark.skipif(not PLACES.exists(), reason="the published files are not here")
async def test_published_shelter_lists_load(venue):
    folder = await venue("HQ", "headquarters")
    for file, count in (("takamatsu_evacuation_space", 193), ("funabashi_hinanbasyo", 145)):
        loaded = await evac("venues", folder, PLACES / f"{file}.csv")
        assert len(set(loaded["venues"])) == count
    assert sum("'1000000143' is on an earlier row" in each for each in loaded["warnings"]) == 2
    assert sum("is not a number of people" in each for each in loaded["warnings"]) == 1
    assert len(loaded["warnings"]) == 3
    assert (await evac("venues", folder, PLACES / "nanao_shelters.csv"))["warnings"] == []
    listed = {v["id"]: (v["name"], v["capacity"]) for v in (await evac("status", folder))["venues"]}
    assert (listed["2"], listed["1000000001"]) == (("新番丁小学校", 429), ("船橋小学校", 2054))


async def test_the_national_layout_gives_an_address_and_a_capacity_or_a_warning(venue, tmp_path):
    folder = await venue("HQ", "headquarters")
    capacities = {
        "屋内1,200人／屋外3,000人(面積の1/2)": 1200,
        "屋内0人屋外５００人": 500,
        "約300人を目安とする": 300,
        "450㎡": None,
        "1人あたり2㎡": None,
        "100～200人": None,
        "体育館100人、校舎200人": None,
    }
    header = "ID,名称,所在地_連結表記,所在地_市区町村,所在地_町字,所在地_番地以下,想定収容人数\n"
    rows = [f'S{n},見本,,七尾市,見本町,9,"{each}"\n' for n, each in enumerate(capacities)]
    rows[0] = rows[0].replace(",,", ",石川県七尾市見本町ハ９９,")
    (file := tmp_path / "shelters.csv").write_text(header + "".join(rows))
    warnings = (await evac("venues", folder, file))["warnings"]
    assert ["is not a number of people" in each for each in warnings] == [True] * 4
    _, *listed = (await evac("status", folder))["venues"]
    assert [each["capacity"] for each in listed] == list(capacities.values())
    assert [each["address"] for each in listed[:2]] == ["石川県七尾市見本町ハ99", "七尾市見本町9"]


async def test_a_second_list_does_not_take_the_first_ones_ids(venue, tmp_path):
    folder = await venue("HQ", "headquarters")
    (one := tmp_path / "one.csv").write_text('NO,名称,想定収容人数\n1,見本一,"1,200人"\n', "cp932")
    (two := tmp_path / "two.csv").write_text("NO,名称\n2,見本三\n1,見本二\n", "utf-16")
    await evac("venues", folder, one)
    assert "--prefix" in (await evac("venues", folder, two, fails=True))["errors"][0]
    await evac("venues", folder, two, "--prefix", "T")
    listed = {v["id"]: v["capacity"] for v in (await evac("status", folder))["venues"]}
    assert listed == {"1": 1200, "T1": None, "T2": None, "HQ": None}


def test_iodine_is_not_recorded_by_a_slip_and_a_wrong_entry_can_be_taken_back(site):
    person = reception.register(site, forms.EvacueeDetails(name="見本"), "staff")
    person = reception.take_iodine(site, person, forms.IodineForm(), "staff")
    with pytest.raises(ConflictError, match="already"):
        reception.take_iodine(site, person, forms.IodineForm(), "staff")
    assert (
        len(reception.take_iodine(site, person, forms.IodineForm(anyway=True), "").iodine_taken)
        == 2
    )
    assert (
        len(reception.withdraw(site, person, site.entries(person.id)[-1].uid, "").iodine_taken) == 1
    )
    for celsius in (36.5, 38.1):
        person = reception.take_temperature(site, person, celsius, "staff")
    assert [each.celsius for each in person.temperatures] == [36.5, 38.1]


def test_a_retry_registers_once_and_a_double_registration_counts_once(site):
    details, count = forms.EvacueeDetails(name="見本"), "SELECT sum(people) FROM counts"
    first, again = (reception.register(site, details, "staff", "0" * 24) for _ in range(2))
    second = reception.register(site, details, "staff")
    assert (first.id, again.id, second.id, site.one(count)) == ("K1-1", "K1-1", "K1-2", 2)
    reception.correct(site, second, forms.EvacueeCorrection(same_as="k1-1"), "staff")
    assert site.one(count) == 1


def test_an_edit_from_a_stale_screen_overwrites_nothing(site):
    shown = reception.register(site, forms.EvacueeDetails(name="見本"), "staff")
    for avoid in (True, False):
        form = forms.EvacueeCorrection(avoid_iodine=avoid, seen=shown.seen)
        person = reception.correct(site, shown, form, "staff")
    assert [each.value for each in person.rivals["avoid_iodine"]] == [True, False]
    assert person.avoid_iodine is True
    settled = reception.correct(
        site, person, form.model_copy(update={"seen": person.seen}), "staff"
    )
    assert (settled.rivals, settled.avoid_iodine) == ({}, False)
