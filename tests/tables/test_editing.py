"""Showing a table, editing it, and writing rows for Excel."""

import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import load_workbook

from shirei.site.schemas.catalogue import TABLES
from shirei.tables.export import as_csv, as_workbook
from shirei.tables.grid import RowEdit, edit_table, read_grid
from tests.tables.forms import delimited, read, workbook

TABLE = TABLES["subscribers"]
ROWS = [
    ["加入者一覧"],
    ["電話番号", "備考", "住所"],
    ["0440000001", "二行の\nメモ", "見本市1"],
    [],
    ["0440000002", "", "見本市2"],
    ["0440000003", "", "見本市3"],
]
FORMULAS = ["=cmd|' /C calc'!A0", "+1", "-1", "@SUM(1)", "＝1", "＋1", "－1", "＠a", "'=1", "''-1"]


@pytest.fixture
def saved(tmp_path):
    def save(data):
        (tmp_path / "table").write_bytes(data)
        return tmp_path / "table"

    return save


@pytest.mark.parametrize("form", [delimited, workbook])
def test_a_grid_is_the_file_as_a_spreadsheet_shows_it(saved, form):
    grid = read_grid(saved(form([*ROWS, ["not a number"]])), TABLE)
    assert (grid.header, grid.columns) == (ROWS[1], ["number", None, "address"])
    assert list(grid.rows) == [
        (3, ROWS[2]),
        (5, ROWS[4]),
        (6, ROWS[5]),
        (7, ["not a number", "", ""]),
    ]


def test_a_file_without_a_header_has_no_grid(saved):
    with pytest.raises(ValueError, match="the header row lacks number, address"):
        read_grid(saved(b"a,b\n"), TABLE)


EDITS = [
    RowEdit(5, None),
    RowEdit(6, {"address": "見本町", "備考": "a,b"}),
    RowEdit(None, {"電話番号": "0440000004", "住所": "見本村", "lat": ""}),
]
EDITED = [*ROWS[:4], ["0440000003", "a,b", "見本町"], ["0440000004", "", "見本村"]]


@pytest.mark.parametrize(
    "form",
    [("utf-8", ",", "\n"), ("utf-8-sig",), ("cp932",), ("euc_jp", ";"), ("utf-16", "\t")],
)
def test_an_edit_changes_its_rows_and_not_a_byte_more(saved, form):
    assert edit_table(saved(delimited(ROWS, *form)), TABLE, EDITS) == delimited(EDITED, *form)


def test_a_workbook_stays_one_with_its_other_sheets_and_merged_title(saved):
    edited = edit_table(saved(workbook(ROWS, ["A1:C1"], メモ=[["見本"]])), TABLE, EDITS)
    assert list(read_grid(saved(edited), TABLE).rows) == [(n, EDITED[n - 1]) for n in (3, 5, 6)]
    book = load_workbook(io.BytesIO(edited))
    assert (book["メモ"]["A1"].value, str(book.active.merged_cells)) == ("見本", "A1:C1")
    assert book.active["A6"].number_format == "@"


@pytest.mark.parametrize("form", [delimited, workbook])
def test_a_missing_column_is_added_in_the_headers_language(saved, tmp_path, form):
    edited = edit_table(saved(form(ROWS)), TABLE, [RowEdit(5, {"name": "見本"})])
    assert read_grid(saved(edited), TABLE).header == [*ROWS[1], "氏名"]
    found, problems = read(tmp_path, "subscribers.csv", edited)
    assert ([each.name for _, each in found], problems.found) == (["", "見本", ""], [])


@pytest.mark.parametrize(
    "source", [delimited(ROWS, "cp932"), b"number,address\n0440000001,x", None]
)
def test_text_that_does_not_fit_the_file_makes_it_utf_8_with_a_mark(saved, tmp_path, source):
    edit = RowEdit(None, {"number": "0440000009", "address": "𠮷田町"})
    edited = edit_table(source and saved(source), TABLE, [edit])
    found, problems = read(tmp_path, "subscribers.csv", edited)
    assert edited.startswith(b"\xef\xbb\xbf")
    assert (found[-1][1].address, problems.found) == ("𠮷田町", [])


@pytest.mark.parametrize(
    ("source", "edit", "cause"),
    [
        (delimited(ROWS), RowEdit(2, None), "no row 2"),
        (delimited(ROWS), RowEdit(4, {"name": "x"}), "no row 4"),
        (delimited(ROWS), RowEdit(3, {"colour": "x"}), "no column 'colour'"),
        (b"number,address\n044", RowEdit(None, {"number": "1"}), "cut short"),
        (workbook(ROWS, 計=[["=1+1"]]), RowEdit(3, None), "has formulas"),
        (workbook(ROWS, ["C5:C6"]), RowEdit(3, None), "merged cells"),
        (workbook(ROWS, ["C5:C6"]), RowEdit(5, {"address": "x"}), "merged cells"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_an_edit_that_would_do_damage_is_refused(saved, source, edit, cause):
    with pytest.raises(ValueError, match=cause):
        edit_table(saved(source), TABLE, [edit])


@pytest.mark.parametrize("form", [delimited, workbook])
def test_text_like_a_formula_comes_back_as_it_went_in(saved, form):
    edits = [RowEdit(None, {"備考": each}) for each in FORMULAS]
    edited = edit_table(saved(form(ROWS[:2])), TABLE, edits)
    assert [cells[1] for _, cells in read_grid(saved(edited), TABLE).rows] == FORMULAS


@settings(max_examples=40)
@given(st.text("'=\" ,;\t\n\r_x0D見\x01", max_size=8) | st.just("_x000D_"))
def test_any_text_survives_an_export(tmp_path_factory, text):
    rows = [["number", "address", *"abcdefgh"], ["0440000001", text, *"abcdefgh"]]
    path = tmp_path_factory.getbasetemp() / "exported"
    for data in (as_csv(rows), as_workbook(rows, "見本")):
        path.write_bytes(data)
        assert list(read_grid(path, TABLE).rows) == [(2, ["0440000001", text.strip(), *"abcdefgh"])]


def test_a_csv_export_has_no_formula():
    risky = [*FORMULAS, " =1", "\u3000@a", "\t1"]
    assert as_csv([risky]).decode("utf-8-sig").split(",")[:-1] == [f"'{e}" for e in risky[:-1]]
    assert as_csv([["a-b", -1, 0.5, None, "\t1"]]) == b"\xef\xbb\xbfa-b,-1,0.5,,'\t1\r\n"


def test_a_workbook_export_has_text_cells_and_numbers():
    row = ["0440000001", "=1+1", "#N/A", 3, 0.5, None]
    sheet = load_workbook(io.BytesIO(as_workbook([row], "2027/1: 事案"))).active
    assert sheet.title == "2027 1  事案"
    assert [(c.value, c.data_type) for c in sheet[1][:5]] == list(zip(row, "sssnn", strict=False))
