"""Every table reads the same, however it was saved."""

import csv
import random
import re
import unicodedata
from datetime import date, time
from pathlib import Path

import pytest

from shirei.places.spelling import DASHES
from shirei.sandbox.sample import write_sample_site
from shirei.site.folder import inspect_site
from shirei.site.schemas.catalogue import TABLES
from tests.support.sites import route, with_every_table
from tests.tables.forms import ADDRESS, delimited, read, rows_of, workbook

PUBLISHED = Path(__file__).parents[3] / "shared/data/places"
WIDE_DIGITS = str.maketrans("0123456789", "０１２３４５６７８９")
NARROW_DIGITS = {wide: narrow for narrow, wide in WIDE_DIGITS.items()}


def as_typed(cell):
    """What Excel makes of a cell when it opens a CSV file."""
    cell = cell.translate(NARROW_DIGITS)
    if re.fullmatch(r"\d+|0\d\d-\d{3}-\d{4}", cell):
        return int(cell.replace("-", ""))
    if re.fullmatch(r"\d+\.\d+", cell):
        return float(cell)
    if re.fullmatch(r"\d{4}-\d\d-\d\d", cell):
        return date.fromisoformat(cell)
    return time.fromisoformat(cell) if re.fullmatch(r"\d\d:\d\d", cell) else cell


def each_cell(change):
    return lambda rows, table, chance: [[change(cell, chance) for cell in row] for row in rows]


def retitled(choose):
    def change(rows, table, chance):
        columns = {column.name: column for column in table.columns}
        return [[choose(columns[name], chance) for name in rows[0]], *rows[1:]]

    return change


def shuffled(rows, table, chance):
    order = chance.sample(range(len(rows[0])), len(rows[0]))
    return [[row[at] for at in order] for row in rows]


def with_extra_columns(rows, table, chance):
    numbered = [[str(n), *row, "見本, その1\n続き"] for n, row in enumerate(rows[1:], 1)]
    return [["No.", *rows[0], "メモ"], *numbered]


def with_empty_rows(rows, table, chance):
    return [each for row in rows for each in (chance.choice([[], [""] * len(row)]), row)]


# In an order in which they can all be applied to one file.
HABITS = {
    "Japanese headers": retitled(lambda column, _: column.japanese),
    "any header in any case": retitled(
        lambda column, chance: chance.choice([str.upper, str.title])(chance.choice(column.titles))
    ),
    "lost zeros": each_cell(
        lambda cell, _: cell[1:].replace("-", "") if re.match(r"04\d\b", cell) else cell
    ),
    "full-width digits": each_cell(lambda cell, _: cell.translate(WIDE_DIGITS)),
    "dashes": each_cell(lambda cell, chance: cell.replace("-", chance.choice(DASHES + "－ーｰ"))),
    "macOS marks": each_cell(lambda cell, _: unicodedata.normalize("NFD", cell)),
    "spaces": each_cell(lambda cell, _: f" {cell}\u3000"),
    "any order": shuffled,
    "extra columns": with_extra_columns,
    "empty rows": with_empty_rows,
    "a title": lambda rows, table, _: [[f"{table.japanese}一覧"], ["", "令和9年1月"], *rows],
}
FORMS = {
    **{
        encoding: ("csv", lambda rows, encoding=encoding: delimited(rows, encoding))
        for encoding in (
            "utf-8",
            "utf-8-sig",
            "cp932",
            "euc_jp",
            "utf-16",
            "utf-16-le",
            "utf-16-be",
        )
    },
    "tabs": ("tsv", lambda rows: delimited(rows, "cp932", "\t", "\n")),
    "Unicode text": ("txt", lambda rows: delimited(rows, "utf-16", "\t")),
    "semicolons": ("csv", lambda rows: delimited(rows, "utf-8", ";", "\r", quoting=csv.QUOTE_ALL)),
    "text cells": ("xlsx", workbook),
    "typed cells": ("xlsx", lambda rows: workbook([list(map(as_typed, row)) for row in rows])),
}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    """By table: its rows as text, and as read."""
    folder = tmp_path_factory.mktemp("clean")
    write_sample_site(folder)
    with_every_table(folder)
    paths = {name: folder / table.file for name, table in TABLES.items()}
    found = {n: (rows_of(p), read(folder, p.name, p.read_bytes())[0]) for n, p in paths.items()}
    assert all(len(values) == len(rows) - 1 > 0 for rows, values in found.values())
    return found


@pytest.mark.parametrize("form", FORMS)
def test_every_table_in_each_form_with_a_mix_of_habits(clean, tmp_path, form):
    suffix, save = FORMS[form]
    for name, (rows, values) in clean.items():
        chance = random.Random(f"{form} {name}")
        unicode_only = ("dashes", "macOS marks") if form in ("cp932", "euc_jp", "tabs") else ()
        habits = [each for each in HABITS if each not in unicode_only]
        habits.remove(chance.choice(habits[:2]))
        messy = rows
        for habit in (each for each in habits if chance.random() < 0.6):
            messy = HABITS[habit](messy, TABLES[name], chance)
        for each in (rows, messy):
            found, problems = read(tmp_path, f"{name}.{suffix}", save(each))
            assert (found, problems.found) == (values, []), each


@pytest.mark.parametrize("habit", HABITS)
def test_every_table_with_each_habit(clean, tmp_path, habit):
    for name, (rows, values) in clean.items():
        changed = HABITS[habit](rows, TABLES[name], random.Random(name))
        found, problems = read(tmp_path, f"{name}.csv", delimited(changed))
        assert (found, problems.found) == (values, []), changed


def test_a_site_of_mixed_forms_is_the_same_site(folder):
    sample = inspect_site(with_every_table(folder)).site
    chance = random.Random(119)
    for name, table in TABLES.items():
        suffix, save = chance.choice(list(FORMS.values()))
        rows = rows_of(folder / table.file)
        (folder / table.file).unlink()
        (folder / chance.choice([str.upper, str.lower])(f"{name}.{suffix}")).write_bytes(save(rows))
    site, _, problems = inspect_site(folder)
    assert problems.found == []
    for part in ("fleet", "devices", "towns", "patterns", "readings"):
        assert getattr(site, part) == getattr(sample, part)
    for number in sample.region.subscribers:
        assert route(site, number) == route(sample, number)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("ﾐﾎﾝ ﾀﾛｳ", "cp932"), ("髙﨑①", "cp932"), ("見本", "iso2022_jp"), ("José", "utf-8")],
)
def test_rare_text_does_not_mislead_the_guess_at_an_encoding(tmp_path, name, encoding):
    data = f"number,address,name\n0440000001,{ADDRESS if name != 'José' else 'x'},{name}\n"
    [(_, subscriber)], _ = read(tmp_path, "subscribers.csv", data.encode(encoding))
    assert subscriber.name == name


def test_euc_jp_as_windows_writes_it(tmp_path):
    data = f"number,address,name\n0440000001,{ADDRESS},".encode("euc_jp") + b"\xfc\xe2\xad\xa1\n"
    [(_, subscriber)], _ = read(tmp_path, "subscribers.csv", data)
    assert (subscriber.address, subscriber.name) == (ADDRESS, "髙①")


@pytest.mark.parametrize("encoding", ["utf-8", "cp932", "euc_jp"])
def test_a_file_of_one_word_is_read_rightly_or_refused(tmp_path, encoding):
    words = (
        "見本 中原 多摩 本署 東 南町 山田 鈴木 救急 港北 ﾐﾎﾝ ｻﾄｳ ﾅｶﾊﾗ みほん ミホン 鶴見 髪 蜻蛉"
    )
    refused = 0
    for word in words.split():
        data = f"name,lat,lon\n{word},35.5,139.6\n".encode(encoding)
        found, problems = read(tmp_path, "stations.csv", data)
        assert [station.name for station, _ in found] == ([] if problems.errors else [word])
        refused += bool(problems.errors)
    assert refused < len(words.split()) / 2


@pytest.mark.parametrize(
    ("typed", "number"),
    [
        ("440000001", "0440000001"),
        ("9000000001", "09000000001"),
        ("184000001", "0184000001"),
        ("440000001.0", "0440000001"),
        ('"440,000,001"', "0440000001"),
        ("'0440000001", "0440000001"),
        ('"=""0440000001"""', "0440000001"),
        ("+81 44 000 0001", "0440000001"),
        ("０４４（０００）０００１", "0440000001"),
    ],
)
def test_a_phone_number_is_restored(tmp_path, typed, number):
    [(found, _)], _ = read(tmp_path, "subscribers.csv", f"number,address\n{typed},{ADDRESS}\n")
    assert found == number


def test_a_prefix_that_lost_its_zero_is_not_taken_for_184(tmp_path):
    assert read(tmp_path, "prefixes.csv", "prefix,area\n1842,見本市\n")[0] == [("01842", "見本市")]


def test_a_row_number_yields_to_the_phone_number_and_unused_rows_are_passed_over(tmp_path):
    data = f"番号,電話番号,住所\n1,0440000001,{ADDRESS}\n番号,電話番号,住所\n2,,\n"
    [(number, _)], problems = read(tmp_path, "subscribers.csv", data)
    assert (number, problems.found) == ("0440000001", [])


@pytest.mark.skipif(not PUBLISHED.exists(), reason="the published files are not here")
@pytest.mark.parametrize(
    ("file", "name", "count"),
    [
        ("takamatsu_fire_station.csv", "stations.csv", 13),
        ("takamatsu_fire_station.xlsx", "stations.xlsx", 13),
        ("geolonia_latest_tokyo_2022.csv", "towns.csv", None),
        ("kanagawa_towns_kana.csv", "towns.csv", None),
        ("takamatsu_evacuation_space.csv", "landmarks.csv", None),
        ("funabashi_hinanbasyo.csv", "landmarks.csv", None),
    ],
)
def test_a_published_table_loads_as_it_is(tmp_path, file, name, count):
    found, problems = read(tmp_path, name, (PUBLISHED / file).read_bytes())
    assert problems.found == []
    assert len(found) == (count or len(rows_of(PUBLISHED / file)) - 1)
    if count:
        assert (found[0][0].name, found[0][0].point) == ("高松市消防局", (34.34277, 134.04654))


@pytest.mark.skipif(not PUBLISHED.exists(), reason="the published files are not here")
def test_published_boundaries_load_under_their_own_name(folder):
    (folder / "boundaries.geojson").unlink()
    name = "N03-21_14_210101.json"
    (folder / name).write_bytes((PUBLISHED / name).read_bytes())
    region = inspect_site(folder).site.region
    assert region.atlas.area_at(region.headquarters["kohoku"].point) == "神奈川県横浜市港北区"
