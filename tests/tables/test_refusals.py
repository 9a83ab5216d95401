"""Nothing is misread silently, and every problem comes with its remedy."""

import dataclasses
import json
import random

import pytest

from shirei.messages import Language
from shirei.site.checks.review import check_site
from shirei.site.readers import boundaries
from shirei.site.schemas.catalogue import TABLES
from shirei.site.settings.site_toml import read_settings
from shirei.tables.limits import MAX_FILE_BYTES, MIB, Size
from shirei.tables.parsing import read_table
from shirei.tables.problems import Problems, WordedProblem
from tests.support.sites import with_every_table
from tests.tables.forms import ADDRESS, SHEET, delimited, patched, read, rows_of, workbook

HEADER = "number,address,name\n"
ROW = f"0440000001,{ADDRESS},見本\n"
NONSENSE = ["", "x", "見本", "0", "99999", "-1", "1,5", "1月2日", "4.47E+08", "#N/A", "[{", "a; b"]
NONSENSE += [
    "\u200b",
    "あ" * 300,
    "1" * 2000,
    "sip:u@[::z]",
    "2027-02-30",
    "1",
    "yealink",
    "{radio}",
]


@pytest.mark.parametrize(
    ("data", "error"),
    [
        (b"", ": the file is empty"),
        (b"\xef\xbb\xbf\r\n", ": the file is empty"),
        (f"{HEADER}{ROW}0440000002,川崎", ", row 3: the last row is cut short"),
        *(
            ((HEADER + ROW).rstrip().encode(each)[:-1], ": the file ends inside a character")
            for each in ("utf-8", "cp932", "euc_jp", "utf-16")
        ),
        ((HEADER + ROW).encode() + bytes(5000), ": the file ends inside a character"),
        ((HEADER + ROW * 3).encode() + ROW.encode("cp932"), ": line 5 is not text"),
        (f"{HEADER}0440000001,x,見本\n".encode("euc_jp"), ": the file's encoding cannot"),
        (f"{HEADER}0440000001,x,Ñúñez Ðørð\n".encode("latin-1"), ": line 2 is not text"),
        (f'{HEADER}0440000001,"x,a\n0440000002,y",b\n', ", row 2: a quote opens here"),
        (f"{HEADER}0440000001,見本市,1-2,見本\n", ", row 2: the row has more cells"),
        (ROW + HEADER, ", row 1: this row is above the header"),
        ("number,住所,所在地\n", ": the header has two columns for address, '住所' and '所在地'"),
        (f"{HEADER}447000000,x,\n", ", row 2, column number: '447000000' looks like a number"),
        (f"{HEADER}4400000012,x,\n", ", row 2, column number: '4400000012' is not a whole"),
        (f"{HEADER}090-0000-001,x,\n", ", row 2, column number: '090-0000-001' is not a whole"),
        (f"{HEADER}0440000001;0440000002,x,\n", ", row 2, column number: '0440000001;04"),
        (f"{HEADER}0440000001,#N/A,\n", ", row 2, column address: the cell holds Excel's error"),
        (f"{HEADER}0440000001,x,########\n", ", row 2, column name: the cell holds Excel's error"),
        *(
            (f"{HEADER}0440000001,{each},\n", ", row 2, column address: Excel turned this into")
            for each in ("3月2日", "2003/2/1", "2-Mar", "Mar-45")
        ),
        (f"{HEADER[:-1]}{',x' * 300}\n", ": the table has more than the limit of 256 columns"),
        (HEADER + "," * 3 * MIB, ": a line is longer than the limit of 1 MiB"),
    ],
    ids=lambda each: ascii(each[-20:]),
)
def test_an_error_names_its_place_and_cause(tmp_path, data, error):
    _, problems = read(tmp_path, "subscribers.csv", data)
    assert problems.errors[0].startswith(f"subscribers.csv{error}")
    assert all(each.remedy for each in problems.found)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp932", "euc_jp", "utf-16"])
def test_a_file_cut_inside_a_row_never_passes_without_a_word(tmp_path, encoding):
    data = (HEADER + ROW + ROW.replace("1,", "2,", 1)).encode(encoding)
    whole, _ = read(tmp_path, "subscribers.csv", data)
    for length in range(len(data)):
        found, problems = read(tmp_path, "subscribers.csv", data[:length])
        if not problems.found:
            assert data[:length].decode(encoding).endswith("\n") and found == whole[: len(found)]


def test_korean_that_passes_as_euc_jp_is_not_taken_silently(tmp_path):
    data = "station,room\na,사무실\n".encode("cp949")
    [problem] = read(tmp_path, "rooms.csv", data)[1].found
    assert "encoding" in problem.cause and problem.remedy == "save it as UTF-8"


def test_a_title_that_could_be_a_row_is_only_warned_of(tmp_path):
    found, problems = read(tmp_path, "rooms.csv", "部屋一覧,令和9年\nstation,room\na,b\n")
    assert (len(found), [(each.severity, each.row) for each in problems.found]) == (
        1,
        [("warning", 1)],
    )


def test_rows_without_their_last_commas_are_read_with_one_warning(tmp_path):
    found, problems = read(tmp_path, "subscribers.csv", f"{HEADER}0440000001,a\n0440000002,b\n")
    [warning] = problems.found
    assert (len(found), warning.severity, warning.row) == (2, "warning", 2)
    assert "(2 in all)" in warning.cause


@pytest.mark.parametrize("title", ["nmae", "氏名（漢字）"])
def test_a_header_that_nearly_names_a_column_is_warned_of(tmp_path, title):
    _, problems = read(tmp_path, "subscribers.csv", f"number,address,{title}\n{ROW}")
    assert problems.warnings == [
        f"subscribers.csv, row 1: the column '{title}' is ignored; if it is name, name it so"
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_too_many_rows_are_refused_before_any_is_read_but_empty_ones_are_free(tmp_path, encoding):
    found, problems = read(tmp_path, "desks.csv", ("id\n" + "a\n" * 60_000).encode(encoding))
    assert not found and "more than the limit of 50,000 rows" in problems.errors[0]
    found, problems = read(tmp_path, "desks.csv", ("id\na\n" + ",\n" * 60_000).encode(encoding))
    assert (len(found), problems.found) == (1, [])


def test_a_workbook_past_its_limits_is_refused(tmp_path):
    tiny = dataclasses.replace(TABLES["desks"], size=Size(2, MIB, MIB))
    data = workbook([["id"], [1], [2], [3]])
    assert "limit of 2 rows" in read(tmp_path, "desks.xlsx", data, tiny)[1].errors[0]
    bomb = patched(data, SHEET, "<sheetData>", "<sheetData>" + " " * MIB)
    assert "unpacks to more than" in read(tmp_path, "desks.xlsx", bomb, tiny)[1].errors[0]


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "subscribers.csv").open("wb") as sparse:
        sparse.truncate(MAX_FILE_BYTES + 1)
    problems = Problems()
    assert not list(read_table(tmp_path / "subscribers.csv", TABLES["subscribers"], problems))
    assert "larger than the limit of 2,048 MiB" in problems.errors[0]
    assert TABLES["subscribers"].size.rows >= 10_000_000


def outline(*ring, kind="Polygon", area="見本市"):
    geometry = {"type": kind, "coordinates": [ring]}
    return json.dumps({"features": [{"properties": {"area": area}, "geometry": geometry}]})


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ('{"features": [\n{', "row 2: the file is not JSON"),
        ("[]", "not a GeoJSON FeatureCollection"),
        ('{"features": [1]}', "feature 1: this is not a GeoJSON feature"),
        (outline([139, 35]), "feature 1: this is not a GeoJSON feature"),
        (outline([139, 35], [139, 36], kind="MultiLineString"), "not a GeoJSON feature with a"),
        (outline([35, 139], [36, 139], [36, 140]), "give longitude first"),
        (outline([139, 35], [139, 36], [140, 36], area=""), "no `area` property"),
        (outline(*[[139, 35]] * 30), "limit of 20 points"),
    ],
)
def test_bad_boundaries(tmp_path, monkeypatch, text, error):
    monkeypatch.setattr(boundaries, "MAX_BOUNDARY_POINTS", 20)
    (tmp_path / "boundaries.json").write_text(text)
    problems = Problems()
    assert boundaries.read_boundaries(tmp_path / "boundaries.json", problems) == []
    [problem] = problems.found
    assert error in str(problem) and problem.remedy


def test_a_message_is_split_at_its_last_semicolon_and_a_flood_is_cut_short():
    problems = Problems()
    for row in range(2, 300):
        problems.error("a.csv", "'x; y' is wrong; mend it", row, "id")
    first = problems.found[0].in_language(Language.ENGLISH)
    assert first == WordedProblem("error", "a.csv", 2, "id", "'x; y' is wrong", "mend it")
    assert problems.errors[0] == "a.csv, row 2, column id: 'x; y' is wrong; mend it"
    assert problems.errors[100:] == [
        "a.csv: only the first 100 problems are listed; mend them and check again"
    ]


def has_remedy(problem):
    """A semicolon in the admin's own text must not pass for the message's."""
    return problem.cause and problem.remedy and not problem.remedy.startswith("b'")


def test_nonsense_in_any_cell_of_any_table_gets_a_remedy(folder, tmp_path):
    with_every_table(folder)
    for name, table in TABLES.items():
        header, first, *_ = rows_of(folder / table.file)
        good = dict.fromkeys((c.name for c in table.columns), "") | dict(
            zip(header, first, strict=True)
        )
        for column in good:
            rows = [list(good), *((good | {column: each}).values() for each in NONSENSE)]
            _, problems = read(tmp_path, f"{name}.csv", delimited(rows))
            assert problems.errors
            assert all(has_remedy(each) and each.row for each in problems.found), problems.found


@pytest.mark.parametrize("seed", range(12))
def test_a_site_broken_at_random_is_reviewed_and_gets_remedies(folder, seed):
    with_every_table(folder)
    chance = random.Random(seed)
    for table in chance.sample(list(TABLES.values()), 10):
        header, *rows = rows_of(folder / table.file)
        for _ in range(3):
            at, row = chance.randrange(len(header)), list(chance.choice(rows))
            row[at] = chance.choice([*NONSENSE[:4], *(each[at] for each in rows)])
            rows.append(row)
        (folder / table.file).write_bytes(delimited([header, *rows]))
    chance.choice(sorted(folder.glob("*.*"))).unlink()
    site, _, problems = check_site(folder)
    assert site is None
    assert all(map(has_remedy, problems.found)), problems.found


@pytest.mark.parametrize(
    "value", ['"x y"', '""', "-1", "1", "1e99", "nan", "true", "[1]", "{}", "="]
)
def test_nonsense_in_any_setting_gets_a_remedy(tmp_path, sample, value):
    lines = []
    for name, default in sample.settings.model_dump().items():
        keys = [f"{name}.{key}" for key in default] if isinstance(default, dict) else [name]
        lines += [f"{key} = {value}" for key in keys]
    (tmp_path / "site.toml").write_text("\n".join(lines))
    problems = Problems()
    assert read_settings(tmp_path, problems) is None
    assert all(map(has_remedy, problems.found)), problems.found
