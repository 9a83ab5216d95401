"""The real command under a Japanese locale, which need not be installed."""

import json
import os
import re
import subprocess
import sys

import pytest
import typer

from shirei.cases.schemas import CaseView
from shirei.cli.help import help_message
from shirei.cli.main import application
from shirei.fleet.rules.roster import CrewState, UnitState
from shirei.messages import Language
from tests.support.command import shirei
from tests.support.serving import serving, use_free_ports
from tests.support.sites import write

JAPANESE = re.compile("[ぁ-んァ-ン一-龠]")


async def run(*arguments, locale="ja_JP.UTF-8"):
    return await shirei(*arguments, locale=locale, fails=None)


def every_command(command, path="shirei"):
    yield path, command
    for name, each in getattr(command, "commands", {}).items():
        yield from every_command(each, f"{path} {name}")


async def test_an_error_is_in_the_language_of_the_locale(folder):
    arguments = ("route", folder, "--at", "10,10")
    assert await run(*arguments) == (1, "", "エラー: --at: 10,10 は日本国内ではありません\n")
    assert (
        await run(*arguments, locale="fr_FR.UTF-8")
    ).err == "error: --at: 10,10 is not in Japan\n"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("chek", "コマンド 'chek' はありません（候補: 'check'）"),
        ("status", "'SITE' を指定してください"),
        ("status x --jsn", "オプション --jsn はありません（候補: --json）"),
        ("status x y", "余分な引数があります（y）"),
        ("headquarters x shut", "'action' に 'shut' は指定できません。'open', 'close' の"),
        ("journal x --limit", "オプション '--limit' には値が必要です"),
        ("journal x --limit many", "'--limit' の値が正しくありません: 整数で指定してください"),
    ],
)
async def test_a_usage_error_is_japanese(arguments, cause):
    result = await run(*arguments.split())
    assert result.status == 2
    assert result.err.startswith(f"エラー: {cause}")


async def test_check_is_japanese(folder):
    assert (await run("check", folder)).out.endswith("\nエラー 0 件、警告 0 件\n")
    write(folder, areas="area,headquarters\n川崎市,x\n")
    result = await run("check", folder)
    counts, error, *_ = result.out.splitlines()
    assert result.status == 1
    assert "加入者 5" in counts
    assert error.startswith("エラー: areas.csv")
    assert not re.search(r"\b(row|column|is)\b", error)


async def test_a_dry_run_is_japanese_with_its_reasons(folder):
    lines = (await run("route", folder, "--from", "184044-000-0001")).out.splitlines()
    assert lines[:2] == [
        "119 通報、発信者 0440000001（非通知）",
        "場所: 神奈川県川崎市中原区小杉町3-245-1（加入者台帳による）",
    ]
    assert "  川崎市 は kawasaki の管轄です。" in lines


async def test_the_simulations_refuse_in_japanese(folder):
    assert (
        "locations.ask_url はループバックアドレスにしてください"
        in (await run("adapter", folder)).err
    )
    assert "「緯度,経度」の形ではありません" in (await run("call", folder, "--at", "35")).err


async def test_the_doctor_gives_its_remedy_in_japanese_and_in_line(tmp_path):
    first, *_, remedy, totals = (await run("doctor", tmp_path)).out.splitlines()
    assert first.startswith("異常" + " " * 5 + "サイト" + " " * 14 + "site.toml")
    assert remedy.startswith(" " * 29 + "対処: site.toml を修正してください")
    assert totals == "正常 0 件、注意 0 件、異常 1 件、省略 0 件"


async def test_a_case_and_the_status_are_japanese(folder):
    use_free_ports(folder)
    async with serving(folder) as (_, api):
        await api.post(CaseView, "cases", body={"address": "川崎市中原区小杉町3-245-1"})
        case = (await run("dispatch", folder, 1, "--type", "ambulance")).out
        status = (await run("status", folder)).out
    assert case.startswith("事案 1: 指令済み 救急、")
    assert "\n  車両:      nakahara-a1、隊員 " in case
    assert "nakahara-a1=出動中" in status


@pytest.mark.parametrize(
    "arguments",
    ["check", "route --time 2027-01-04T09:30", "route --at 10,10", "route --nothing", "doctor"],
)
async def test_json_is_the_same_in_every_locale(folder, arguments):
    command, *options = arguments.split()
    if command == "check":
        write(folder, areas="area,headquarters\n川崎市,x\n")
    japanese = await run(command, folder, *options, "--json")
    english = await run(command, folder, *options, "--json", locale="C")
    assert (japanese.status, japanese.out) == (english.status, english.out)
    assert json.loads(japanese.out)


def test_every_command_and_option_has_japanese_help():
    texts = {}
    for path, command in every_command(typer.main.get_command(application())):
        texts[path] = command.help
        texts |= {f"{path} {each.name}": each.help for each in command.params if each.help}
    assert len(texts) > 300
    lacking = [
        name
        for name, text in texts.items()
        if not JAPANESE.search(help_message(text).in_language(Language.JAPANESE))
    ]
    assert lacking == []


def test_the_help_of_report_names_every_state():
    report = typer.main.get_command(application("report")).commands["report"]
    helps = {each.name: help_message(each.help) for each in report.params}
    for name, states in (("unit", UnitState), ("crew", CrewState)):
        assert helps[name] == ", ".join(states)
        assert all(each in helps[name].in_language(Language.JAPANESE) for each in states)


async def test_a_help_page_wraps_japanese_and_loses_none_of_it():
    page = (await run("quake", "read", "--help")).out
    assert "使い方: shirei quake read" in page
    assert "気象庁のコードか名称で指定します。複数あれば繰り返します。" in re.sub(
        r"[\s│]", "", page
    )
    assert "Decode a file." in (await run("quake", "read", "--help", locale="C")).out


def test_a_start_that_says_nothing_reads_no_catalogue():
    command = [sys.executable, "-X", "importtime", "-m", "shirei", "--version"]
    japanese = os.environ | {"LC_ALL": "ja_JP.UTF-8", "LANGUAGE": ""}
    imports = subprocess.check_output(command, env=japanese, stderr=subprocess.STDOUT, text=True)
    assert "typer" in imports
    assert "babel" not in imports
