"""Which file is which table."""

import shutil

import pytest

from shirei.site.checks.review import check_site
from shirei.site.files import files_of, site_files, suffix_for, table_of
from shirei.site.folder import inspect_site
from tests.tables.forms import append, rows_of, workbook


@pytest.mark.parametrize(
    ("file", "table"),
    [
        ("Areas.CSV", "areas"),
        ("run_cards.XLSX", "run_cards"),
        ("crews.txt", "crews"),
        ("crews.xls", "crews"),
        ("boundaries.json", "boundaries"),
        ("N03-20270101_14.geojson", "boundaries"),
        ("boundaries.csv", None),
        ("areas.json", None),
        ("~$areas.xlsx", None),
        ("../areas.csv", None),
        ("n03/../../x.json", None),
        ("site.toml", None),
    ],
)
def test_a_name_says_which_table(file, table):
    assert table_of(file) == table


@pytest.mark.parametrize(
    ("name", "start", "suffix"),
    [
        ("areas", b"PK\x03\x04", ".xlsx"),
        ("areas", b"\xd0\xcf\x11\xe0", ".xls"),
        ("areas", b"area,headquarters", ".csv"),
        ("areas", b"area\theadquarters", ".tsv"),
        ("areas", "area\theadquarters".encode("utf-16"), ".txt"),
        ("boundaries", b"{", ".geojson"),
    ],
)
def test_bytes_say_which_suffix(name, start, suffix):
    assert suffix_for(name, start) == suffix


def test_two_files_for_one_table_are_one_error(folder):
    (folder / "stations.xlsx").write_bytes(workbook(rows_of(folder / "stations.csv")))
    assert [path.name for path in files_of(folder, "stations")] == ["stations.csv", "stations.xlsx"]
    assert list(map(str, check_site(folder).problems.found)) == [
        "stations.csv: stations.xlsx is the same table; move one of the two out of the folder"
    ]


def test_a_copy_of_the_site_files_alone_has_the_same_problems(folder, tmp_path):
    private = ["secrets.toml", "~$areas.xlsx", ".areas.csv", "notes.txt", "README.md"]
    for name in [*private, "old.xlsx", "crew.txt"]:
        (folder / name).write_text("x")
    (copy := tmp_path / "copy").mkdir()
    for path in site_files(folder):
        shutil.copy(path, copy)
    assert not any((copy / name).exists() for name in private)
    found = check_site(copy).problems.found
    assert found == check_site(folder).problems.found
    assert [each.file for each in found] == ["crew.txt", "old.xlsx"]


def test_a_link_to_nothing_is_not_taken_for_an_absent_table(folder):
    (folder / "subscribers.csv").unlink()
    (folder / "subscribers.csv").symlink_to("unmounted")
    [error] = inspect_site(folder).problems.errors
    assert error.startswith("subscribers.csv: the file cannot be read")


def test_a_message_names_the_other_table_as_it_is_saved(folder):
    (folder / "Stations.xlsx").write_bytes(workbook(rows_of(folder / "stations.csv")))
    (folder / "stations.csv").unlink()
    append(folder, rooms="nowhere,office,room")
    assert inspect_site(folder).problems.errors == [
        "rooms.csv, row 6, column station: 'nowhere' is not in Stations.xlsx; "
        "correct it, or add it there"
    ]
