"""A period's totals, its export, and what a timeline says."""

import csv
import dataclasses
import io
from datetime import date

import openpyxl

from tests.support.application import KOSUGI, KOSUGI_NUMBER, call_record, handed_over
from tests.support.cases import with_a_year

YEAR = {"first": "2026-01-01", "last": "2026-12-31"}


def counts(totals):
    return {each["name"]: (each["cases"], each["dispatched"]) for each in totals if each["cases"]}


async def test_a_year_and_a_month_are_totalled(start_dispatcher):
    await with_a_year(desk := await start_dispatcher())
    totals = (await desk.get("records", **YEAR))["totals"]
    assert counts(totals["type"]) == {"fire": (2, 2), "ambulance": (1, 1), "": (1, 0)}
    assert counts(totals["outcome"]) == {"done": (2, 2), "prank": (1, 0), "": (1, 1)}
    assert counts(totals["station"]) == {"tama": (3, 3), "nakahara": (1, 1)}
    assert counts(totals["hour"]) == {"0": (1, 1), "8": (1, 1), "23": (2, 1)}
    assert counts(totals["date"]) == {"2026-01-01": (2, 2), "2026-03-01": (2, 1)}
    assert (len(totals["hour"]), len(totals["date"])) == (24, 12)
    turnouts = {each["name"]: each["measures"]["turnout"] for each in totals["station"]}
    assert (turnouts["nakahara"]["median"], turnouts["nakahara"]["within"]) == (40, 1)
    assert [turnouts["tama"][each] for each in ("count", "within", "unmeasured")] == [2, 1, 1]
    month = (await desk.get("records", first="2026-01-01", last="2026-01-31"))["totals"]
    assert counts(month["date"]) == {"2026-01-01": (1, 1), "2026-01-31": (1, 1)}
    assert len(month["date"]) == 31


async def test_the_export_has_real_dates_the_totals_and_charts(start_dispatcher):
    await with_a_year(desk := await start_dispatcher())

    async def exported(format):
        query, japanese = {**YEAR, "format": format}, {"Accept-Language": "ja"}
        return (await desk.api.get("export", params=query, headers=japanese)).content

    book = openpyxl.load_workbook(io.BytesIO(await exported("xlsx")))
    heading, first, *_ = book.worksheets[0].values
    row = dict(zip(heading, first, strict=True))
    assert row["日時"].isoformat() == "2026-01-01T00:10:00"
    assert (row["終了区分"], row["出動署所"]) == ("対応完了", "見本中原署 見本多摩署")
    totals = [each[:4] for each in book["集計"].values]
    assert {("種別", "火災", 2, 2), ("署所", "見本多摩署", 3, 3), ("時間帯", 23, 2, 1)} < set(
        totals
    )
    _, january, *_ = book["所要時間"].values
    assert (january[0].date(), *january[1:4]) == (date(2026, 1, 1), 6, 8, 10)
    assert len(book["所要時間"]._charts) == 3

    as_text = list(csv.reader(io.StringIO((await exported("totals")).decode("utf-8-sig"))))
    assert len(as_text) == len(totals) and ["日付", "2026-03-01", "2", "1"] in [
        r[:4] for r in as_text
    ]
    assert "2026-01-01 00:10:00" in (await exported("csv")).decode()


async def test_a_call_with_no_case_shows_its_caller_and_place_to_a_dispatcher(start_dispatcher):
    desk = await start_dispatcher()
    app = desk.services.app
    app.calls.observer.observe(call_record("ringing", "ended"))
    theirs = (await desk.services.opened(number=KOSUGI_NUMBER)).but(id="kohoku-7.7")
    passed = handed_over(theirs)
    unanswered = call_record("ringing", "ended").steps
    app.calls.observer.observe(dataclasses.replace(passed, steps=unanswered))
    await desk.services.stored()
    admin = {"Authorization": f"Bearer {app.core.secrets.admin_token}"}
    for id in ("kawasaki-1.1", "kohoku-7.7"):
        record = (await desk.get("records", id))["record"]
        assert (record["caller_number"], record["address"][-len(KOSUGI) :]) == (
            KOSUGI_NUMBER,
            KOSUGI,
        )
        assert "小杉町" not in (await desk.api.get(f"records/{id}", headers=admin)).text


async def test_only_a_dispatcher_sees_the_log_and_the_old_items(start_dispatcher):
    desk = await start_dispatcher()
    await desk.post("cases", await desk.open(), "update", address="登戸1", note="秘密")
    timeline = await desk.get("records", 1)
    [entry] = [each for each in timeline["entries"] if each["event"] == "updated"]
    assert {each["at"] for each in timeline["changes"]} == {entry["at"]}
    assert (timeline["changes"][0]["before"], timeline["log"][0]["text"]) == (KOSUGI, "秘密")
    admin = {"Authorization": f"Bearer {desk.services.app.core.secrets.admin_token}"}
    shown = (await desk.api.get("records/1", headers=admin)).text
    assert '["address","note"]' in shown and not any(e in shown for e in ("秘密", "小杉町", "登戸"))
