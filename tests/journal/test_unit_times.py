"""Arrival, transport and hospital times, from vehicles' reports to the reports of a period."""

import csv
import io
from datetime import datetime

import openpyxl

from shirei.cli import times
from shirei.fleet.rules.movements import StatusReport
from shirei.fleet.rules.statuses import Activity
from shirei.journal.records import CaseSummary
from shirei.journal.schemas import CaseSummaries
from tests.support.cases import past_case, with_a_year, with_runs, with_statuses
from tests.support.command import shirei
from tests.support.serving import serving, use_free_ports
from tests.support.wording import assert_japanese

YEAR = {"first": "2026-01-01", "last": "2026-12-31"}


def figures(measure, *names):
    return [measure[each] for each in names]


async def exported(desk, format, **headers):
    query, headers = {**YEAR, "format": format}, {"Accept-Language": "ja", **headers}
    content = (await desk.api.get("export", params=query, headers=headers)).content
    if format == "xlsx":
        return openpyxl.load_workbook(io.BytesIO(content))
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


async def test_reports_become_times_and_a_unit_from_the_road_has_no_turnout(start_dispatcher):
    desk = await start_dispatcher()

    async def report(*statuses):
        for status in map(Activity, statuses):
            await desk.services.app.fleet.vehicles.report(
                "nakahara-a1", StatusReport(status, "cab")
            )

    first = await desk.dispatch()
    assert (await desk.get("records"))["measures"]["arrival"]["unmeasured"] == 1
    statuses = ["en-route", "on-scene", "transporting", "at-hospital", "returning"]
    await report(*statuses)
    second = await desk.dispatch(units=["nakahara-a1"])
    await report("en-route")
    timeline = await desk.get("records", first)
    [run] = timeline["record"]["runs"]
    entries = [each for each in timeline["entries"] if each["event"] == "unit-status"]
    assert run["times"] == {each["details"]["status"]: each["at"] for each in entries}
    assert (run["station"], list(run["times"])) == ("nakahara", statuses)
    assert run["seconds"].items() < timeline["record"]["seconds"].items()
    assert len(run["seconds"]) == 5
    [again] = (await desk.get("records", second))["record"]["runs"]
    assert (again["on_the_road"], again["seconds"]) == (True, {})
    listed = await desk.get("records")
    for measures in (listed["measures"], listed["totals"]["station"][0]["measures"]):
        assert figures(measures["turnout"], "count", "unmeasured") == [1, 0]
        assert figures(measures["arrival"], "count", "within", "unmeasured") == [1, 1, 1]


async def test_a_case_has_its_first_units_times_and_each_unit_its_own(start_dispatcher):
    await with_statuses(desk := await start_dispatcher())
    listed = await desk.get("records", **YEAR)
    [case] = [each for each in listed["records"] if each["number"] == 1]
    assert case["seconds"] == {
        "answer": 4,
        "dispatch": 20,
        "turnout": 90,
        "arrival": 300,
        "call_to_scene": 324,
        "transport": 600,
        "call_to_hospital": 1824,
    }
    arrival, totals = listed["measures"]["arrival"], listed["totals"]
    assert figures(arrival, "count", "within", "unmeasured", "mean") == [2, 1, 1, 450]
    assert figures(totals["all"]["durations"]["call_to_scene"], "count", "mean") == [2, 486]
    for by, late in (("station", "tama"), ("unit", "tama-p1")):
        [own] = [each for each in totals[by] if each["name"] == late]
        assert figures(own["measures"]["arrival"], "mean", "within", "unmeasured") == [550, 0, 1]
    lines = list(times.of_period(CaseSummaries.model_validate(listed).totals))
    said = "order to scene: 2 measured, mean 7 min 30 s, median 7 min 30 s, 90% in 10 min 0 s"
    assert f"  {said}, 1 within 8 min 0 s, 1 with no time recorded" in lines
    assert_japanese(lines[4])
    assert list(times.of_case(CaseSummary.model_validate(case)))[1] == (
        "nakahara-p1: turnout 45.0 s, order to scene 5 min 0 s, call to scene 5 min 24 s"
    )


def test_a_button_that_was_pressed_after_a_later_one_gives_no_time():
    case = past_case(1, "2026-01-01 00:10", "ambulance", "done", tama=50)
    slipped = with_runs(case, {"at-hospital": 900, "transporting": 950, "on-scene": 990})
    seconds = CaseSummary.of_case(slipped, personal=False).seconds
    assert list(seconds)[3:] == ["call_to_hospital"]


async def test_the_exports_gain_columns_only_once_vehicles_report(start_dispatcher):
    await with_a_year(desk := await start_dispatcher())
    before = {format: await exported(desk, format) for format in ("csv", "totals", "xlsx")}
    assert "現場" not in str([before["csv"], before["totals"], before["xlsx"].sheetnames])
    totals = CaseSummaries.model_validate(await desk.get("records", **YEAR)).totals
    assert (totals.has_statuses, totals.unit, len(list(times.of_period(totals)))) == (False, [], 4)

    await with_statuses(desk)
    after = {format: await exported(desk, format) for format in ("csv", "totals", "runs")}
    for format in ("csv", "totals"):
        assert list(after[format][0])[: len(before[format][0])] == list(before[format][0])
        assert all(None not in row and None not in row.values() for row in after[format])
    first, late, *_ = after["csv"]
    assert figures(first, "現場到着", "病院収容所要時間（秒）") == ["2026-01-01 00:15:20", "1824.0"]
    assert late["目標超過"] == "現場到着"
    [unit] = [each for each in after["totals"] if each["項目"] == "多摩ポンプ1"]
    assert figures(unit, "区分", "現場到着: 記録なし", "搬送時間: 平均（秒）") == [
        "車両",
        "1",
        "600.0",
    ]
    assert [each["車両"] for each in after["runs"]] == ["中原ポンプ1", *["多摩ポンプ1"] * 3]

    admin = {"Authorization": f"Bearer {desk.services.app.core.secrets.admin_token}"}
    for book in (await exported(desk, "xlsx"), await exported(desk, "xlsx", **admin)):
        heading, _, second, *_ = book["車両動態"].values
        assert str(second[heading.index("病院到着")]) == "2026-01-01 00:40:20"
        assert len(book["所要時間"]._charts) == 4
        for sheet, row in ((book.worksheets[0], 2), (book["車両動態"], 3)):
            dated = [each.column_letter for each in sheet[row] if isinstance(each.value, datetime)]
            assert {sheet.column_dimensions[each].width for each in dated} == {20}


async def test_the_commands_give_a_period_and_refuse_a_bad_day(folder):
    use_free_ports(folder)
    async with serving(folder):
        await shirei("open", folder, "--address", "登戸1", "--type", "fire")
        await shirei("dispatch", folder, "1")
        said = (await shirei("records", folder)).out
        assert "cases 1, with units 1" in said and "scene" not in said
        assert "dispatched" in (await shirei("journal", folder, "1")).out
        assert "first" in (await shirei("records", folder, "--first", "4月", fails=True)).err
