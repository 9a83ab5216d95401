"""The commands that need no service."""

import json
import socket
import sys

import pytest

from shirei.cli.main import main
from shirei.prompts.audio import RATE, read_wav
from tests.support.command import Result
from tests.support.sites import write


@pytest.fixture
def shirei(monkeypatch, capfd):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["shirei", *map(str, arguments)])
        with pytest.raises(SystemExit) as exit:
            main()
        return Result(exit.value.code or 0, *capfd.readouterr())

    return run


def test_init_writes_a_site_that_checks_clean_and_never_overwrites(shirei, tmp_path):
    assert shirei("init", tmp_path / "a").status == 0
    checked = shirei("check", tmp_path / "a", "--json").json
    assert (checked["rows"]["subscribers"], checked["errors"], checked["warnings"]) == (5, [], [])
    write(tmp_path / "a", areas="mine")
    assert "already has areas.csv" in shirei("init", tmp_path / "a").err
    assert (tmp_path / "a/areas.csv").read_text() == "mine"


def test_check_lists_every_problem_at_once(shirei, folder):
    write(folder, areas="area,headquarters\n川崎市,x\n", prefixes="prefix,area\nabc,川崎市\n")
    result = shirei("check", folder, "--json")
    assert result.status == 1
    assert sorted(error.split(",")[0] for error in result.json["errors"]) == [
        "areas.csv",
        "prefixes.csv",
    ]


def test_check_puts_errors_first_and_folds_warnings_of_one_kind(shirei, folder):
    names = "".join(f"044-001-{n:04d},川崎市中原区小杉町1,見本{n}郎\n" for n in range(120))
    write(folder, subscribers=f"number,address,name\n{names}", rooms="station,room\nx,y\n")
    _, first, *warnings, totals = shirei("check", folder).out.splitlines()
    assert first.startswith("error: rooms.csv")
    assert [each.count("is a guess") for each in warnings] == [1, 1, 1, 0]
    assert "subscribers.csv: and 117 more of this kind" in warnings[-1]
    assert totals == "1 errors, 120 warnings"
    _, _, *warnings, all_totals = shirei("check", folder, "--all").out.splitlines()
    assert (len(warnings), all_totals) == (120, totals)
    assert len(shirei("check", folder, "--json").json["warnings"]) == 101
    assert len(shirei("check", folder, "--json", "--all").json["warnings"]) == 120


def test_route_explains_in_words(shirei, folder):
    assert shirei(
        "route", folder, "--from", "184044-000-0001", "--unavailable", "kawasaki"
    ).out == (
        "119 from 0440000001 (withheld)\n"
        "Place: 神奈川県川崎市中原区小杉町3-245-1 (by directory)\n"
        "Rings: kohoku, then tsurumi, then kawasaki; after that it waits for our desks\n"
        "Why:\n"
        "  Located by the subscriber directory.\n"
        "  川崎市 belongs to kawasaki.\n"
        "  1. kohoku: a neighbour of kawasaki; can respond.\n"
        "  2. tsurumi: a neighbour of kawasaki; can respond.\n"
        "  3. kawasaki: responsible; cannot respond (named as unavailable).\n"
    )


@pytest.mark.parametrize(
    ("options", "source", "first"),
    [
        ("--from 0450000002", "directory", "tsurumi"),
        ("--from 0450000002 --time 2027-01-18T05:00", "directory", "kawasaki"),
        ("--from 0450000002 --time 2027-01-18T05:00Z", "directory", "tsurumi"),
        ("--from 0450001234 --dialled 110", "prefix", "police"),
        ("--from anonymous", "unknown", "kawasaki"),
        ("--from 0440000001 --at 35.514,139.626 --radius 20", "position", "kohoku"),
        ("--civic 鶴見区矢向4-1", "position", "tsurumi"),
        ("--from 0440000001 --unavailable kawasaki,kohoku", "directory", "tsurumi"),
    ],
)
def test_route_explains_as_json(shirei, folder, options, source, first):
    result = shirei("route", folder, "--json", *options.split()).json
    assert (result["location"]["source"], result["targets"][0]) == (source, first)
    assert any(reason.startswith(f"1. {first}") for reason in result["reasons"])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (
            "route {} --at 139.6,35.5",
            "--at: 139.6 is not a latitude; are latitude and longitude swapped?",
        ),
        ("route {} --at 35.5", "--at: '35.5' is not LAT,LON"),
        ("route {} --at 0,0", "--at: 0,0 is not in Japan"),
        ("route {} --radius 5", "--radius: needs --at"),
        ("route {} --time tomorrow", "--time: 'tomorrow' is not a time"),
        ("route {} --dialled 911", "--dialled: '911' is not one of 119, 110, 118"),
        ("route {} --unavailable nobody", "--unavailable: 'nobody' is not an id"),
        ("route {} --live", "is `shirei serve` running?"),
        ("route {} --frm 1", "No such option"),
        ("route {}/none", "site.toml: not found"),
        ("say {}", "give either TEXT or --address"),
        ("say {} 指令 --out {}/none/a.wav", "No such file or directory"),
        ("init {}/site.toml", "File exists"),
    ],
)
def test_bad_input_gets_its_cause_and_one_json_object(shirei, folder, arguments, cause):
    result = shirei(*arguments.replace("{}", str(folder)).split(), "--json")
    assert result.status != 0
    assert cause in result.err
    assert cause in json.loads(result.out)["errors"][0]


def test_call_refuses_a_site_that_is_not_on_loopback(shirei, folder):
    write(folder, carriers="id,sip\ntrunk,sip:192.0.2.1\n")
    assert "must both be in 127.0.0.0/8" in shirei("call", folder).err


def test_say_gives_the_kana_and_the_sound(shirei, folder):
    said = shirei(
        "say", folder, "--address", "川崎市多摩区登戸", "--out", folder / "a.wav", "--json"
    ).json
    assert said["kana"] == "カワサキシタマク、ノボリト"
    sound = read_wav(folder / "a.wav")
    assert len(sound) / RATE == pytest.approx(said["seconds"], abs=0.01)
    assert abs(sound).max() > 20_000


def test_dialplan_keeps_passwords_from_other_users_and_is_repeatable(shirei, folder):
    *configuration, hold = map(type(folder), shirei("dialplan", folder, "--json").json["files"])
    assert len(read_wav(hold)) > RATE
    assert not any(
        path.stat().st_mode & 0o007 for path in [*configuration, folder / "secrets.toml"]
    )
    before = [path.read_text() for path in configuration]
    shirei("dialplan", folder)
    assert [path.read_text() for path in configuration] == before


def test_say_previews_a_pattern_and_its_broadcast(shirei, folder):
    write(folder, patterns="type,pattern\nfire,{town}で火災。[{house}、{caller}さん。]{units}。\n")
    said = shirei("say", folder, "--type", "fire", "--address", "多摩区登戸1-2", "--json").json
    assert said["text"] == "登戸で火災。1-2、見本さん。多摩ポンプ1。"
    assert said["broadcast"] == "登戸で火災。多摩ポンプ1。"
    assert "--type needs --address" in shirei("say", folder, "火災", "--type", "fire").err


@pytest.mark.parametrize(
    ("table", "row", "words"),
    [
        ("patterns", "fire,order,{address}で火災。", "so everybody gets the block numbers"),
        ("rooms", "nakahara,dorm3,room", "dorm3 at nakahara has no speaker"),
        (
            "speakers",
            "x,tama,,sip:127.119.0.101:15060",
            "x has the same address as nakahara-office",
        ),
        ("speakers", "x,tama,,sip:127.119.0.12:15060", "this is desk 1's phone"),
        ("readings", "登戸,noborito", "'noborito' is not all in kana"),
        ("run_cards", "fire,illness,1,,1,,", "has no 'illness' for fire"),
        ("radios", "x,fire,sip:127.0.0.9,,{radio}{group},", "give leave too"),
        ("radio_sets", "x,fire,,tama,,,101", "'101' is on an earlier row too"),
    ],
)
def test_check_finds_what_would_send_a_page_astray(shirei, folder, table, row, words):
    with (folder / f"{table}.csv").open("a") as file:
        file.write(row + "\n")
    found = shirei("check", folder, "--json").json
    [problem] = found["errors"] + found["warnings"]
    assert problem.startswith(f"{table}.csv")
    assert words in problem


def test_a_second_terminal_cannot_take_the_firsts_orders(shirei, folder, monkeypatch):
    key = shirei("secrets", folder, "--json").json["terminals"]["tama-a1"]
    monkeypatch.setenv("SHIREI_TERMINAL_KEY", key)
    with socket.socket(type=socket.SOCK_DGRAM) as first:
        first.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        first.bind(("127.0.0.1", 0))
        address = "{}:{}".format(*first.getsockname())
        assert "already in use" in shirei("terminal", "--listen", address, "--player", "").err
