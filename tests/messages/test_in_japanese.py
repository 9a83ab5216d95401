"""What the rules really refuse and decide reaches a Japanese screen with no English in it."""

import contextlib
import dataclasses
import tomllib
from datetime import date
from types import SimpleNamespace
from typing import Annotated, Literal

import pytest
from pydantic import Field, TypeAdapter, ValidationError
from redis import exceptions

from shirei.app.storage import open_store
from shirei.calls.storage import case_of_call
from shirei.cases.orders import Orders
from shirei.cases.rules.aid import Aiding
from shirei.cases.rules.case import CaseState, next_state
from shirei.cases.rules.run_cards import describe
from shirei.cases.storage import CaseFinder
from shirei.errors import ShireiError
from shirei.evacuation.folder import open_venue
from shirei.fleet.rules.movements import apply_report, assign
from shirei.fleet.rules.proposal import Proposal, crews_for
from shirei.fleet.rules.roster import CrewState, Roster, UnitState
from shirei.journal.schemas import JournalEntryView
from shirei.kinds import UnitType
from shirei.messages import Language, complaint, message
from shirei.paging.transports.causes import cause_on_second_circuit
from shirei.places.geo import Point
from shirei.routing import reasons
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
from shirei.site.settings.complaints import syntax_error
from shirei.store.connection import connect, reaching_store
from shirei.web.accounts import AccountFile
from tests.support.cases import NOW, case_of
from tests.support.redis import redis_server
from tests.support.sites import route, write
from tests.support.wording import assert_japanese, english_in, japanese

STATION, AMBULANCE = "nakahara", "nakahara-a1"


def refusal(rule, *arguments):
    with pytest.raises(ShireiError) as refused:
        rule(*arguments)
    return refused.value.message


def assert_worded(text, english, in_japanese):
    assert text == text.in_language(Language.ENGLISH) == english
    assert japanese(text) == in_japanese


def test_an_action_on_a_closed_case(sample):
    assert_worded(
        refusal(next_state, case_of(sample).but(number=7, state=CaseState.CLOSED), "upgrade"),
        "cannot upgrade case 7: it is already closed",
        "事案 7 は終了済みのため、増強できません",
    )


async def test_an_order_with_no_unit_and_no_peer(sample):
    orders = Orders(lambda: sample, None, None, None, None)
    # A case that a peer asked us for is never passed on to another.
    case = case_of(sample).but(aiding=Aiding(headquarters="kohoku", case="1", revision=1))
    nothing = Proposal(crews={}, short={UnitType.PUMP: 2, UnitType.LADDER: 1})
    with pytest.raises(ShireiError) as refused:
        await orders.send(SimpleNamespace(now=NOW), case, nothing, "a dispatcher")
    assert_worded(
        refused.value.message,
        "no unit is free with a crew (2 pump, 1 ladder), and no peer can be asked",
        "出動できる隊がなく（不足: ポンプ車 2 台、はしご車 1 台）、"
        "応援を要請できる本部もありません",
    )


async def test_an_unknown_case(tmp_path):
    async with redis_server(tmp_path) as url, connect(url) as redis:
        store, finder = open_store(redis, "kawasaki"), CaseFinder(case_of_call)
        with pytest.raises(ShireiError) as refused:
            await store.transact(lambda work: finder.case(work, "9"))
    assert_worded(
        refused.value.message,
        "there is no case '9'; `shirei cases` lists them",
        "事案 '9' はありません。事案の一覧を確認してください",
    )


def test_a_page_that_failed_on_the_second_circuit():
    cause = message("paging.on-second-circuit", cause=cause_on_second_circuit("refused (486)"))
    assert_worded(
        message("paging.given-up", age=600.0, cause=cause),
        "given up after 600 s: on the second circuit: refused (486)",
        "600 秒後に断念しました（予備回線: 拒否（486））",
    )


def test_a_headquarters_that_cannot_respond():
    assert_worded(
        reasons.passed_over("police", seeing(closed=True)("police", None).why),
        "police cannot respond: closed by hand",
        "police は対応不可（手動で受付停止中）",
    )


@pytest.mark.parametrize(
    ("part", "lines"),
    [("lines", None), ("units", Lines(capacity=2, in_use=0, desks=2, desks_up=2))],
)
def test_a_headquarters_that_cannot_see_itself(part, lines):
    why = seeing(lines=lines)("police", None).why
    assert why == f"it cannot see its {part}"
    assert_japanese(why)


def test_units_and_people_that_are_not_free(sample):
    fleet, person = sample.fleet, sample.fleet.people_at(STATION)[0].id

    def refused(roster, named):
        return refusal(crews_for, fleet, roster, [fleet.units[AMBULANCE]], named)

    def reported(units, people):
        return apply_report(fleet, Roster(), STATION, units, people, NOW)

    said = [
        refused(assign(Roster(), fleet.units[AMBULANCE], (), "a-1", NOW), {}),
        refused(reported({AMBULANCE: UnitState.OUT_OF_SERVICE}, {}), {}),
        refused(reported({}, {person: CrewState.OFF}), {AMBULANCE: [person]}),
        refused(reported({}, {person: CrewState.ABSENT}), {AMBULANCE: [person]}),
        refusal(reported, {"P9": UnitState.AVAILABLE}, {}),
        refusal(reported, {}, {"佐藤": CrewState.OFF}),
    ]
    assert said == [
        f"{AMBULANCE} is dispatched",
        f"{AMBULANCE} is out-of-service",
        f"{person} is off",
        f"{person} is absent",
        "units.csv has no 'P9' at station nakahara",
        "crews.csv has no '佐藤' at station nakahara",
    ]
    assert_japanese(*said)
    assert not any(text.split()[-1] in japanese(text) for text in said[:4])


@pytest.mark.parametrize(
    ("needs", "english"),
    [
        ((), ""),
        (("driver",), " with a driver"),
        (("driver", "paramedic"), " with a driver and a paramedic"),
    ],
)
def test_a_crew_that_is_too_small(sample, needs, english):
    unit = dataclasses.replace(sample.fleet.units[AMBULANCE], id="A1", crew=3, needs=needs)
    fleet = dataclasses.replace(sample.fleet, units={"A1": unit})
    people = [each.id for each in fleet.people_at(STATION)]
    two_left = apply_report(
        fleet, Roster(), STATION, {}, dict.fromkeys(people[2:], CrewState.OFF), NOW
    )
    named = refusal(crews_for, fleet, Roster(), [fleet.units["A1"]], {"A1": people[:2]})
    on_duty = refusal(crews_for, fleet, two_left, [fleet.units["A1"]], {})
    assert named == f"A1 needs a crew of 3{english}"
    assert on_duty == f"{named}, and 2 are on duty"
    assert_japanese(named, on_duty)
    assert not any(each in japanese(on_duty) for each in needs)


@pytest.mark.parametrize(("kind", "name"), [("user", "佐藤"), ("device", "受付")])
def test_an_unknown_account(tmp_path, kind, name):
    said = refusal(AccountFile(tmp_path).remove, kind, name)
    assert said == f"there is no {kind} '{name}'"
    assert_japanese(said)


def test_a_store_that_does_not_reply():
    with pytest.raises(ShireiError) as refused, reaching_store():
        raise exceptions.TimeoutError("Timeout connecting to server")
    assert refused.value.message == "the store cannot be used: Timeout connecting to server"
    assert_japanese(refused.value.message)


def test_a_syntax_error_in_a_venues_settings(tmp_path):
    (tmp_path / "venue.toml").write_text("venue = K1\n")
    assert_worded(
        refusal(open_venue, tmp_path),
        "venue.toml: Invalid value (at line 1, column 9)",
        "venue.toml: 1 行目の 9 文字目で TOML の書式に誤りがあります（値として読めません）",
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[api]\n[api]", "二度書かれています"),
        ("a = 1\na = 2\n", "二度書かれています"),
        ('a = "C:\\shirei"', "円記号"),
        ('a = "C:\\Users"', "円記号"),
        ('a = "x\nb = 1', "閉じていません"),
        ("a = 'x\nb = 1", "閉じていません"),
        ("[api\n", "閉じていません"),
        ("a = [1 2]", "閉じていません"),
        ("本部 = 1", "設定名として読めません"),
        ("a 1", "= がありません"),
        ("a = 1 秒", "余分な文字"),
    ],
)
def test_a_syntax_error_keeps_its_cause(text, cause):
    with pytest.raises(tomllib.TOMLDecodeError) as raised:
        tomllib.loads(text)
    worded = syntax_error(raised.value)
    assert worded == str(raised.value)
    assert cause in japanese(worded)
    assert_japanese(worded)


async def failure_of(url):
    async with contextlib.aclosing(connect(url)) as redis:
        with pytest.raises(ShireiError) as refused, reaching_store():
            await redis.set("key", "value")
    assert_japanese(refused.value.message)
    return refused.value.message


@pytest.mark.parametrize(
    ("options", "english", "cause"),
    [
        (["--requirepass", "made-up"], "Authentication required", "パスワード"),
        (["--maxmemory", "1"], "maxmemory", "メモリー"),
        (["--replicaof", "127.0.0.1", "1"], "read only replica", "レプリカ"),
    ],
)
async def test_why_redis_refuses(tmp_path, options, english, cause):
    async with redis_server(tmp_path, *options) as url:
        failure = await failure_of(url)
    assert english in failure
    assert cause in japanese(failure)


async def test_why_redis_cannot_be_reached(tmp_path):
    failure = await failure_of("redis://127.0.0.1:1")
    assert failure.startswith("the store cannot be used: Error 111 connecting to 127.0.0.1:1.")
    assert japanese(failure) == "データベースを利用できません（127.0.0.1:1: 接続を拒否されました）"
    assert "ファイルがありません" in japanese(await failure_of(f"unix://{tmp_path}/none"))


def test_a_journal_entry_words_each_of_its_messages():
    details = {"units": describe({UnitType.PUMP: 4}), "cause": "no reply", "by": "no reply"}
    entry = JournalEntryView(event="aid-asked", at=NOW, details=details)
    assert entry.in_language(Language.JAPANESE).details == {
        "units": "ポンプ車 4 台",
        "cause": "応答なし",
        "by": "no reply",
    }


def assert_problems_in_japanese(folder, at_least):
    problems = check_site(folder).problems.found
    assert len({each.cause for each in problems}) >= at_least
    for problem in problems:
        worded = problem.in_language(Language.JAPANESE)
        for english, said in ((problem.cause, worded.cause), (problem.remedy, worded.remedy)):
            assert said != english or not english
            assert bool(said) == bool(english)
            assert not english_in(said), english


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
    assert_japanese(*(complaint(each) for each in refused.value.errors()))
