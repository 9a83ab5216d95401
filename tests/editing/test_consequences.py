"""What a preview says of Asterisk and of the open cases, and what else an admin is told."""

import pytest

from shirei.alarms.keys import Alarm
from shirei.alarms.kinds import AlarmKind
from shirei.messages import Language, catalogue, message
from shirei.values import japan_now
from tests.support.sites import edit


@pytest.mark.parametrize(
    ("settings", "reload"),
    [("", "by-hand"), ('[asterisk]\nreload_command = ["true"]', "automatic")],
)
async def test_only_an_edit_that_asterisk_must_load_says_so(start_dispatcher, settings, reload):
    admin = await start_dispatcher(settings)
    assert (await edit(admin, "units", 2, {"name": "改名1"}))["reload"] is None
    assert (await edit(admin, "speakers", None, {"id": "new", "station": "tama"}))[
        "reload"
    ] == reload
    listing = await admin.post("edits", "discard", table="speakers")
    assert [each["name"] for each in listing["tables"] if each["edited"]] == ["units"]
    preview = await admin.post("edits", "preview")
    assert (preview["changed"], preview["reload"]) == (["units.csv"], None)
    await admin.post("edits", "discard", table="nothing", status=404)


@pytest.mark.parametrize(
    ("table", "row", "cells", "words"),
    [
        ("units", 3, {"station": "tama"}, "中原救急1 would change"),
        ("speakers", 2, None, "nakahara-office would be removed"),
        ("subtypes", 3, None, "車両火災 would be removed"),
        ("crews", 2, {"station": "tama"}, "would change"),
        ("units", 4, {"station": "minami"}, None),
        ("landmarks", 2, None, None),
    ],
)
async def test_a_preview_names_the_open_case_that_it_touches(
    start_dispatcher, table, row, cells, words
):
    admin = await start_dispatcher()
    case = await admin.dispatch(type="fire", subtype="vehicle", units=["nakahara-a1"])
    touched = (await edit(admin, table, row, cells))["open_cases"]
    assert [f"case {case} is open" in each and words in each for each in touched] == [True] * bool(
        words
    )
    await admin.post("cases", case, "close")
    assert (await admin.post("edits", "preview"))["open_cases"] == []


async def test_a_device_that_registers_has_a_user_and_a_password(start_dispatcher, folder):
    with (folder / "speakers.csv").open("a") as speakers:
        speakers.write("new,tama,,\n")
    admin = await start_dispatcher()
    [device] = [each for each in (await admin.get("devices"))["devices"] if each["user"]]
    assert (device["id"], device["station"]) == ("new", "tama")
    password = (await admin.post("devices", device["user"], "password"))["password"]
    assert password == admin.services.app.core.secrets.device_password(device["user"])
    await admin.post("devices", "shirei-desk-1", "password", status=404)


async def test_a_notices_receipts_do_not_keep_its_words(start_dispatcher):
    desk = await start_dispatcher()
    notice = await desk.post("announcements", text="見本さんに来客", stations=["tama"])
    receipts = (await desk.get("announcements", notice["id"]))["receipts"]
    assert [(e["endpoint"], e["text"]) for e in receipts] == [(e, "") for e in notice["speakers"]]
    await desk.get("announcements", (await desk.services.dispatched()).id, status=404)


def test_no_alarm_tells_a_dispatcher_to_type_a_command():
    causes = [
        message(code, **dict.fromkeys(("cause", "failure", "folder", "path"), "原因"))
        for code in (
            "app.reload-by-hand",
            "app.reload-failed",
            "site.see-preview",
        )
    ]
    for cause in causes:
        alarm = Alarm(id="page", raised_at=japan_now(), text=AlarmKind.PAGE.worded("x", cause))
        for language, asks in ((Language.ENGLISH, "tell an admin"), (Language.JAPANESE, "管理者")):
            shown = alarm.for_dispatcher(language)
            assert "`" not in shown and asks in shown and ("原因" in shown) is ("原因" in cause)
    assert "`" not in str(catalogue.entries("alarms"))
