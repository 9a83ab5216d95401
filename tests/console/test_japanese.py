"""Nothing that the service says reaches a Japanese screen in English."""

import re
import tomllib
from collections import Counter
from datetime import date
from typing import Annotated, Literal

import pytest
from pydantic import Field, TypeAdapter, ValidationError

from shirei.places.geo import Point
from shirei.routing.availability import (
    AvailabilityReport,
    Lines,
    MapView,
    Sighting,
    StationReport,
    supposing,
)
from shirei.routing.position import Position
from shirei.site.checks.review import check_site
from shirei.site.folder import load_site
from shirei.site.schemas.catalogue import TABLES
from shirei.web.language import CATALOGUE, Language
from tests.console import wording
from tests.support.sites import route, write

said = Language.JAPANESE.said

FILES = {path.stem: tomllib.loads(path.read_text("utf-8")) for path in CATALOGUE.glob("*.toml")}
WORDS = FILES.pop("words")
ENTRIES = {english: japanese for file in FILES.values() for english, japanese in file.items()}

# Wordings too loose to be keys, for they would match a user's own text. Each has examples instead.
ASSEMBLED = {
    "{} is {}": ["P1 is dispatched", "P1 is out-of-service", "7 is off", "7 is absent"],
    "{} needs a crew of {}{}": ["A1 needs a crew of 3 with a driver and a paramedic"],
    "{} needs a crew of {}{}, and {} are on duty": [
        "A1 needs a crew of 3, and 2 are on duty",
        "A1 needs a crew of 3 with a driver, and 2 are on duty",
    ],
    "{}.csv has no {} at station {}": ["units.csv has no 'P9' at station 中原"],
    "there is no {} {}": ["there is no user '佐藤'", "there is no device '受付'"],
    "{} cannot be used: {}": ["the store cannot be used: Timeout connecting to server"],
    "it cannot see its {}": ["it cannot see its units", "it cannot see its lines"],
}


def english_in(japanese):
    """Two words in a row, outside what is quoted. One alone is an id or a file's name."""
    return re.findall(r"[A-Za-z]{2,}[,;]? [a-z]+", re.sub(r"`.*?`|'.*?'", "", japanese))


def assert_japanese(*messages):
    for message in messages:
        assert said(message) != message
        assert not english_in(said(message)), message


def has_entry(text):
    """Its own, or one that differs only in taking a fixed example as a variable part."""
    fixed_example = re.sub(r"(?<= )\S*\d\S*", "{}", text)
    return text in ("{}", *ASSEMBLED) or text in ENTRIES or fixed_example in ENTRIES


def test_every_message_has_japanese():
    messages = wording.messages()
    lacking = [
        f"{module}: {part}"
        for text, module in messages.items()
        for part in text.split("; ")
        if not has_entry(text) and not has_entry(part)
    ]
    assert len(messages) > 200
    assert not lacking, "add these to shirei/web/japanese:\n" + "\n".join(lacking)


def test_no_entry_is_stale():
    source = wording.every_string()

    def pieces(file, english):
        whole = file not in ("assembled", "routing")
        return english.split("{}") if whole else re.findall(r"[A-Za-z]+", english)

    stale = [
        english
        for file in FILES.keys() - {"libraries"}
        for english in FILES[file]
        if not all(piece in source for piece in pieces(file, english))
    ]
    assert not stale


def test_entries_are_well_formed():
    counts = Counter(english for file in FILES.values() for english in file)
    assert [english for english, count in counts.items() if count > 1] == []
    for table in (ENTRIES, *WORDS.values()):
        for english, japanese in table.items():
            for number, words in re.findall(r"\{(\d)(?:!(\w+))?\}", japanese):
                assert int(number) < english.count("{}"), english
                assert words in ("", "t", *WORDS), english


def test_no_entry_hides_another():
    for english, japanese in ENTRIES.items():
        expected = re.sub(r"\{\d(!\w+)?\}", "甲", japanese)
        assert said(english.replace("{}", "甲")) == expected, english


def test_assembled_messages():
    assert_japanese(*(example for examples in ASSEMBLED.values() for example in examples))


@pytest.mark.parametrize(
    ("english", "japanese"),
    [
        ("cannot upgrade case 7: it is already closed", "事案 7 は終了済みのため、増強できません"),
        (
            "no unit is free with a crew (2 pump, 1 ladder), and no peer can be asked",
            "出動できる隊がなく（不足: ポンプ車 2 台、はしご車 1 台）、"
            "応援を要請できる本部もありません",
        ),
        (
            "there is no case '9'; `shirei cases` lists them",
            "事案 '9' はありません。事案の一覧を確認してください",
        ),
        (
            "given up after 600 s: on the second circuit: refused (486)",
            "600 秒後に断念しました（予備回線: 拒否（486））",
        ),
        ("police cannot respond: closed by hand", "police は対応不可（手動で受付停止中）"),
    ],
)
def test_parts_are_translated_and_ids_are_not(english, japanese):
    assert said(english) == japanese
    assert Language.ENGLISH.said(english) == english


@pytest.mark.parametrize("text", ["{0}", "{1!t} {}", "<b>&amp;</b>", r"\1", "a; b", "busy"])
def test_a_users_text_stays_as_it_is(text):
    assert said(f"'{text}' is not a phone number") == f"'{text}' は電話番号ではありません"
    assert said(f"管轄外: '{text}' のため転送") == f"管轄外: '{text}' のため転送"


def assert_problems_in_japanese(folder, at_least):
    problems = check_site(folder).problems.found
    assert len({each.cause for each in problems}) >= at_least
    assert_japanese(*(part for each in problems for part in (each.cause, each.remedy) if part))


@pytest.mark.parametrize("cell", ["あ{x", "1月2日", "999", "#N/A", "4.4E+08", ""])
def test_bad_cells_in_every_column(folder, cell):
    for name, table in TABLES.items():
        names = [column.name for column in table.columns]
        write(folder, **{name: f"{','.join(names)},memo\n{f'{cell},' * len(names)}メモ\n"})
    assert_problems_in_japanese(folder, 1)


def test_broken_files(folder):
    write(
        folder,
        areas="区域\n川崎市\n",
        prefixes="",
        subscribers='number,address\n"044,川崎市\n',
        transfers="headquarters,to,untill\nkawasaki,police,22:00\nkohoku,police\n",
        unit="id\n",
    )
    (folder / "crews.csv").write_bytes(b"PK\x03\x04")
    (folder / "boundaries.geojson").write_text('{"features": [{}]}')
    (folder / "site.toml").write_text("headquarters = kawasaki\n")
    assert_problems_in_japanese(folder, 8)


def test_tables_that_disagree(folder):
    write(
        folder,
        areas="area,headquarters\n川崎市中原区,kawasaki\n川崎市幸区無名町,kawasaki\n",
        transfers="headquarters,to,when\nkawasaki,kohoku,常時\nkohoku,kawasaki,常時\n",
        run_cards="type,pump,patrol\nfire,99,1\n",
        patterns="type,pattern\nfire,{address}\n",
        speakers="id,station\n",
    )
    assert_problems_in_japanese(folder, 8)


def test_bad_settings(folder):
    (folder / "site.toml").write_text(
        'headquarters = "川崎"\nformat = 9\nagi = 1\ncolour = 1\n'
        '[api]\nport = 0\ntls = "x"\nhost = "a b"\n[store]\nurl = "redis://a:99999"\n'
        '[tables]\napply = "x"\n[dispatch]\nautomatic = ["x"]\n[paging]\nnight_from = "25"\n',
        "utf-8",
    )
    assert_problems_in_japanese(folder, 11)


def seeing(age=0, unreachable=(), **report):
    seen = Sighting(report=AvailabilityReport(**report), age_seconds=age) if report else None
    return MapView(lambda _: seen, unreachable, reach_km=1, stale_seconds=10)


def test_routing_decisions(folder, sample):
    lines = Lines(capacity=2, in_use=0, desks=2, desks_up=2)
    far = StationReport(id="1", point=Point(43, 141), crewed_units=1)
    judges = [
        supposing(()),
        supposing(["kawasaki"]),
        seeing(unreachable=["kawasaki"]),
        seeing(age=99, closed=True),
        seeing(closed=True),
        seeing(lines=lines),
        seeing(lines=lines.but(in_use=2)),
        seeing(lines=lines.but(desks_up=0)),
        seeing(stations=(far,)),
        seeing(stations=(far.but(crewed_units=0),)),
    ]
    positions = [
        None,
        Position(Point(35.56, 139.65), 5000),
        Position(Point(43, 141)),
        Position(civic="札幌市中央区"),
    ]
    write(folder, transfers="headquarters,to,when\nkawasaki,kohoku,常時\nkawasaki,tsurumi,\n")
    decisions = [
        route(site, number, dialled, position, judge=judge)
        for site in (sample, load_site(folder))
        for number in (None, "0440000001", "0449999999")
        for dialled in ("110", "118", "119")
        for position in positions
        for judge in judges
    ]
    assert_japanese(*{text for each in decisions for text in (*each.reasons, each.summary)})


@pytest.mark.parametrize(
    ("kind", "value"),
    [
        (int, "x"),
        (float, "x"),
        (bool, "x"),
        (str, 1),
        (date, "x"),
        (Lines, {}),
        (Lines, 1),
        (Literal["110", "118", "119"], "x"),
        (Annotated[int, Field(ge=1)], 0),
        (Annotated[int, Field(le=1)], 2),
        (Annotated[str, Field(min_length=1)], ""),
        (Annotated[str, Field(max_length=2)], "xxx"),
        (Annotated[str, Field(pattern="y")], "x"),
        (Annotated[list[int], Field(max_length=1)], [1, 2]),
    ],
)
def test_pydantics_complaints(kind, value):
    with pytest.raises(ValidationError) as refused:
        TypeAdapter(kind).validate_python(value)
    assert_japanese(*(each["msg"] for each in refused.value.errors()))
