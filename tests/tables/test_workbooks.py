"""What a workbook holds that a CSV file cannot."""

import io
import random
import zipfile
from datetime import date, datetime, time, timedelta

import pytest

from shirei.routing.schedule import DAY, Days
from tests.tables.forms import ADDRESS, MAIN, SHEET, patched, read, workbook

HEADER = ["number", "address"]
PLAIN = workbook([HEADER, ["0440000001", ADDRESS]])
B2 = '<c r="B2".*?</c>'


def directory(tmp_path, data):
    found, problems = read(tmp_path, "subscribers.xlsx", data)
    assert problems.found == []
    return {number: each.address for number, each in found}


def schedule(tmp_path, data):
    [(_, transfer)], _ = read(tmp_path, "transfers.xlsx", data)
    return transfer.schedule


def rota(days, until=""):
    return workbook([["headquarters", "to", "days", "until"], ["a", "b", days, until]])


@pytest.mark.parametrize(
    ("cell", "shown"),
    [
        ((7, "000"), "007"),
        ((1234, "000"), "1234"),
        ((12, r"00\-00"), "00-12"),
        ((12, '"0"#'), "012"),
        ((1200, "#,##0"), "1200"),
        ((7, '[Red]0_);"days"'), "7"),
        (7.0, "7"),
    ],
)
def test_a_number_keeps_the_zeros_that_it_shows(tmp_path, cell, shown):
    [desk], _ = read(tmp_path, "desks.xlsx", workbook([["id"], [cell]]))
    assert desk.id == shown


def test_a_coordinate_keeps_the_digits_that_it_hides(tmp_path):
    data = workbook([["name", "lat", "lon"], ["見本", (35.57612, "0.0"), (139.65971, "0")]])
    assert read(tmp_path, "landmarks.xlsx", data)[0][0].point == (35.57612, 139.65971)


@pytest.mark.parametrize(
    ("cell", "hours"),
    [
        (time(6, 30), 6.5),
        (DAY, 24),
        ((1, "h:mm"), 24),
        ((1, "yyyy/m/d h:mm"), 24),
        ((0.9166666666666666, 'h"時"mm"分"'), 22),
        ((0.75, "h:mm AM/PM"), 18),
    ],
)
def test_a_time(tmp_path, cell, hours):
    assert schedule(tmp_path, rota("", cell)).end == timedelta(hours=hours)


@pytest.mark.parametrize("shown", ["m/d", 'm"月"d"日"', "d-mmm", "m/d(aaa)"])
def test_a_date_that_shows_no_year_is_every_years(tmp_path, shown):
    days = schedule(tmp_path, rota((date(2026, 12, 29), shown))).days
    assert days == Days(yearly=(((12, 29), (12, 29)),))


def test_japanese_excels_own_format_for_a_typed_month_and_day(tmp_path):
    data = patched(rota((46385, "d-mmm")), "xl/styles.xml", 'numFmtId="16"', 'numFmtId="56"')
    assert schedule(tmp_path, data).days == Days(yearly=(((12, 29), (12, 29)),))


@pytest.mark.parametrize("shown", ["yyyy/m/d", '[$-411]ggge"年"m"月"d"日"', "mm-dd-yy"])
def test_a_date_that_shows_its_year_is_that_day_alone(tmp_path, shown):
    day = date(2027, 1, 17)
    assert schedule(tmp_path, rota((day, shown))).days == Days(dates=((day, day),))


def test_dates_counted_from_1904_or_stored_as_iso(tmp_path):
    day, data = date(2027, 1, 17), rota((44942, "yyyy/m/d"))
    for each in (
        patched(data, "xl/workbook.xml", "<workbookPr", '<workbookPr date1904="1"'),
        patched(data, SHEET, 't="n"><v>44942', 't="d"><v>2027-01-17T00:00:00'),
    ):
        assert schedule(tmp_path, each).days == Days(dates=((day, day),))


@pytest.mark.parametrize(
    "days",
    [
        (date(2027, 1, 1), "mmm-yy"),
        (date(2027, 1, 4), "aaa"),
        datetime.fromisoformat("2027-01-04T22:00"),
        46404,
    ],
)
def test_a_date_that_is_not_one_whole_day_is_refused(tmp_path, days):
    [error] = read(tmp_path, "transfers.xlsx", rota(days))[1].errors
    assert "row 2, column days" in error and "is not a day" in error


def test_merged_cells_are_filled(tmp_path):
    rows = [
        ["加入者"],
        HEADER,
        ["0440000001", ADDRESS],
        ["0440000002"],
        [],
        ["0440000003", "見本市"],
    ]
    assert directory(tmp_path, workbook(rows, merged=["A1:B1", "B3:B5"])) == {
        "0440000001": ADDRESS,
        "0440000002": ADDRESS,
        "0440000003": "見本市",
    }


@pytest.mark.parametrize(
    "data",
    [
        patched(PLAIN, SHEET, 'ref="A1:B2"', 'ref="A1"'),
        patched(PLAIN, SHEET, '<c r="B2"', "<c"),
        patched(PLAIN, SHEET, B2, f'<c r="B2" t="str"><f>C2</f><v>{ADDRESS}</v></c>'),
        patched(
            PLAIN,
            SHEET,
            B2,
            f'<c r="B2" t="inlineStr"><is><r><t>{ADDRESS[:3]}</t></r><r><t>{ADDRESS[3:]}_x000D_</t>'
            '</r><rPh sb="0" eb="2"><t>カワサキ</t></rPh></is></c>',
        ),
        workbook([["はじめに"]], 一覧=[HEADER, ["0440000001", ADDRESS]], 控え=[["number"] * 300]),
        workbook([[*HEADER, "計"], ["0440000001", ADDRESS, "=1+1", "#N/A"]]),
    ],
    ids=["dimension", "no reference", "formula", "furigana", "sheets", "extra columns"],
)
def test_the_cells_are_found(tmp_path, data):
    assert directory(tmp_path, data) == {"0440000001": ADDRESS}


def test_shared_strings_as_excel_saves_them_with_furigana(tmp_path):
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/sharedStrings"
    link = f'<Relationship Id="x" Type="{kind}" Target="sharedStrings.xml"/></Relationships>'
    data = patched(PLAIN, SHEET, B2, '<c r="B2" t="s"><v>1</v></c>')
    saved = io.BytesIO(patched(data, "xl/_rels/workbook.xml.rels", "</Relationships>", link))
    with zipfile.ZipFile(saved, "a") as archive:
        archive.writestr(
            "xl/sharedStrings.xml",
            f'<sst xmlns="{MAIN}"><si><t/></si><si><t>{ADDRESS}</t><rPh sb="0" eb="2">'
            '<t>カワサキ</t></rPh><phoneticPr fontId="1"/></si></sst>',
        )
    assert directory(tmp_path, saved.getvalue()) == {"0440000001": ADDRESS}


def test_a_damaged_part_is_refused_or_read_and_never_crashes(tmp_path):
    chance = random.Random(110)
    data = workbook([HEADER, [(440000001, "0000000000"), ADDRESS, date(2027, 1, 4)]], ["D1:E2"])
    parts = [SHEET, "xl/workbook.xml", "xl/styles.xml", "xl/_rels/workbook.xml.rels"]
    for _ in range(200):
        value = chance.choice(["", "-1", "9" * 30, "1e999", "x", "A0:ZZZ9999999"])
        pattern = f'^((?:[^"]*"[^"]*"){{0,{chance.randrange(40)}}}[^"]*")[^"]*'
        broken = patched(data, chance.choice(parts), pattern, rf"\g<1>{value}")
        found, problems = read(tmp_path, "subscribers.xlsx", broken)
        assert [(n, each.address) for n, each in found] == [
            ("0440000001", ADDRESS)
        ] or problems.errors
        assert all(each.remedy for each in problems.found)


def test_a_formula_whose_result_is_empty_text_is_an_empty_cell(tmp_path):
    data = workbook([["id", "sip"], ["1", "x"]])
    data = patched(data, SHEET, B2, '<c r="B2" t="str"><f>""</f><v></v></c>')
    assert read(tmp_path, "desks.xlsx", data)[0][0].sip is None


def test_a_file_is_read_by_what_it_is_and_not_by_its_name(tmp_path):
    text = f"number,address\n0440000001,{ADDRESS}\n"
    assert read(tmp_path, "subscribers.csv", PLAIN)[0][0][0] == "0440000001"
    assert directory(tmp_path, text) == {"0440000001": ADDRESS}


def one(number="0440000001", address=ADDRESS, name=""):
    return workbook([[*HEADER, "name"], [number, address, name]])


@pytest.mark.parametrize(
    ("data", "error"),
    [
        (
            one((447000000, "0.00E+00")),
            "row 2, column number: Excel turned this number into 4.47E+08",
        ),
        (one(10**18), "column number: Excel turned this number into 1E+18"),
        (one(address=date(2003, 2, 1)), "column address: Excel turned this into the date"),
        (one(name="#REF!"), "column name: the cell holds Excel's error #REF!"),
        (one(name="=B2"), "column name: the formula '=B2' was saved without its result"),
        (workbook([HEADER], 旧=[HEADER]), "the sheets 'Sheet' and '旧' both have"),
        (workbook([]), "the file is empty"),
        (patched(PLAIN, SHEET, "</sheetData>.*", ""), "damaged or half saved"),
        (patched(PLAIN, SHEET, B2, '<c r="B2" t="s"><v>99</v></c>'), "damaged or half saved"),
        (patched(PLAIN, SHEET, '<c r="B2"', '<c r="XFD2"'), "limit of 256 columns"),
        (
            patched(PLAIN, SHEET, "<worksheet", f'<!DOCTYPE a [<!ENTITY b "{MAIN}">]><worksheet'),
            "declares XML entities",
        ),
        (b"\xd0\xcf\x11\xe0" + bytes(500), "an old .xls workbook"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "protected by a password"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_refusals(tmp_path, data, error):
    found, problems = read(tmp_path, "subscribers.xlsx", data)
    [problem] = problems.found
    assert not found and error in str(problem)
    assert (problem.severity, problem.file) == ("error", "subscribers.xlsx") and problem.remedy


def test_a_workbook_cut_at_any_length_is_refused(tmp_path):
    for length in [*range(30), *range(30, len(PLAIN), 41), len(PLAIN) - 1]:
        found, problems = read(tmp_path, "subscribers.xlsx", PLAIN[:length])
        assert not found and problems.errors
