"""An edit that removes a unit or a station does not silence a case that it is on."""

import pytest

from shirei.sandbox.waiting import until
from shirei.site.secrets import load_secrets
from tests.support.pages import (
    NOBORITO,
    act,
    dispatched,
    idle,
    paging_region,
    restart,
    running,
    settled,
    share,
)
from tests.support.people import client
from tests.support.regions import alarm
from tests.support.sites import write

PATTERNS = """type,event,pattern
,order,{type}。
,update,続報。[{note}。]
,cancel,{units}は、引き揚げ。
,close,終了。
"""
TABLES = ("units", "crews", "speakers", "stations", "terminals")


@pytest.fixture
async def region(tmp_path):
    region = paging_region(tmp_path / "region")
    write(region["kawasaki"].folder, patterns=PATTERNS)
    async with running(region):
        await idle(region)
        yield region


async def edit(home, change):
    """Change each line of the tables in the site's folder, and wait until that is in force."""
    async with client(home.folder, load_secrets(home.folder).admin_token) as admin:

        async def versions():
            return (await admin.get("/api/history")).json()

        before = await versions()
        for table in TABLES:
            path = home.folder / f"{table}.csv"
            lines = path.read_text("utf-8-sig").splitlines(keepends=True)
            path.write_text("".join(map(change, lines)), "utf-8-sig")

        async def is_in_force():
            return await versions() != before

        await until("the edit to be in force", is_in_force)


async def told(home, *words):
    texts = home.phones["desk"]["1"].texts
    await until("the desk's text", lambda: any(all(w in text for w in words) for text in texts))


async def test_the_station_of_a_removed_unit_hears_the_update_and_the_cancel(region, home):
    speaker = home.phones["speaker"]["tama-office"]
    case = await dispatched(home, NOBORITO)
    await settled(home, case)
    await edit(home, lambda line: "" if line.startswith("tama-a1,") else line)
    async with client(home.folder, load_secrets(home.folder).station_token("tama")) as station:
        (await station.post("/api/stations/tama/acknowledge", json={})).raise_for_status()
    async with client(home.folder, home.api.token) as dispatcher:
        sheet = (await dispatcher.get(f"/api/cases/{case.id}/sheet")).raise_for_status()
    assert "<b>多摩救急1</b>" in sheet.text
    assert home.site.fleet.stations["tama"].name in sheet.text.partition("<svg")[2]
    await act(home, case, "update", note="裏口へ")
    await settled(home, case, "update")
    await told(home, "left the tables", "多摩救急1")
    await restart(region, home)
    await act(home, case, "cancel")
    await settled(home, case, "cancel")
    _, update, cancel = speaker.calls
    assert await share(home, update, "続報。裏口へ。", "ambulance") == 1
    assert await share(home, cancel, "タマ救急、イチは、引き揚げ。", "notice") == 1


async def test_a_moved_unit_is_paged_where_it_was_and_a_removed_station_is_an_alarm(region, home):
    speaker = home.phones["speaker"]["tama-office"]
    case = await dispatched(home, NOBORITO)
    await settled(home, case)
    await edit(home, lambda line: line.replace("多摩救急1,tama,", "多摩救急1,nakahara,"))
    await act(home, case, "update", note="裏口へ")
    await settled(home, case, "update")
    assert await share(home, speaker.calls[1], "続報。裏口へ。", "ambulance") == 1

    await edit(home, lambda line: "" if line.startswith("tama") else line)
    await restart(region, home)
    await act(home, case, "cancel")
    receipts = await settled(home, case, "cancel")
    cancels = [
        (r.endpoint, r.state) for r in receipts if r.event == "cancel" and r.audience == "speaker"
    ]
    assert cancels == [("tama-office", "failed")]
    await alarm(home, "page:tama-office")
    await told(home, "left the tables", "tama, 多摩救急1")
