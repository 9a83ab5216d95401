"""The reference leaves nothing out."""

import re
from pathlib import Path

import pytest

from shirei.site.schemas.catalogue import TABLES
from shirei.tables import limits

DOCS = Path(__file__).parents[2] / "docs"
SITE = (DOCS / "site.md").read_text("utf-8")
SECTIONS = dict(
    re.findall(r"^## (\w+)\n(.*?)(?=^## |\Z)", (DOCS / "tables.md").read_text("utf-8"), re.M | re.S)
)


def test_the_tables_are_in_the_catalogues_order():
    assert [name for name in SECTIONS if name != "boundaries"] == list(TABLES)
    assert all(f"`{name}`" in SITE for name in SECTIONS)


@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
def test_every_column_has_its_headers_and_what_it_takes(table):
    section = SECTIONS[table.name]
    rows = re.findall(r"^\| `(\w+\??)` \|(.*)\|(.*)\| \S.* \|$", section, re.M)
    listed = {name: set(re.findall(r"[^\s,()]+", f"{ja} {en}")) for name, ja, en in rows}
    assert listed == {c.name + "?" * c.optional: set(c.titles[1:]) for c in table.columns}
    assert table.japanese in section
    assert not any(column.japanese.isascii() for column in table.columns)


def test_every_setting_is_listed(sample):
    names = set()
    for name, value in sample.settings.model_dump().items():
        keys = value if isinstance(value, dict) else ()
        names |= {f"{name}.{key}" for key in keys} or {name}
    section = SITE.partition("## site.toml")[2].partition("\n## ")[0]
    first_cells = " ".join(re.findall(r"^\|([^|]*)", section, re.M))
    assert set(re.findall("`(.*?)`", first_cells)) == names


def test_every_limit_of_size_is_stated():
    for name, table in TABLES.items():
        rows, *sizes = table.size
        figures = " | ".join([f"{rows:,}", *(f"{each // limits.MIB:,} MiB" for each in sizes)])
        [line] = [each for each in SITE.splitlines() if figures in each]
        assert f"`{name}`" in line or table.size is limits.SMALL


def test_every_file_that_the_manual_names_is_there():
    root = DOCS.parent
    pages = "".join(page.read_text("utf-8") for page in (root / "README.md", *DOCS.glob("*.md")))
    named = set(re.findall(r"`(?:shirei/)?(\w+/[\w/]+\.(?:py|j2))`", pages))
    assert len(named) > 30
    found = {each for each in named for top in (root, root / "shirei") if (top / each).exists()}
    assert named == found


def test_the_two_ways_visit_no_file_twice_and_name_what_is_in_each():
    page = (DOCS / "architecture.md").read_text("utf-8")
    steps = re.findall(r"^\| \d+ \| `(.+?)` \|(.*?)\|", page, re.M)
    assert len(dict(steps)) == len(steps) > 20
    for file, to_read in steps:
        source = (DOCS.parent / "shirei" / file).read_text("utf-8")
        for name in re.findall("`(.+?)`", to_read):
            assert re.search(rf"(def|macro) {name}\(|^\[{name}\]", source, re.M), (file, name)
