"""The watchdog, the log, a clean stop, backups, and what keeps a long run bounded."""

import contextlib
import json
import socket
import subprocess
import sys

import pytest

from shirei.app.schemas import Status
from shirei.cases.schemas import CaseView
from shirei.children import Child
from shirei.editing.schemas import History
from shirei.journal.schemas import Journal
from shirei.sandbox.waiting import until
from shirei.site.directory import FOLDER
from shirei.site.files import site_files
from shirei.site.versions.history import digest_of
from shirei.store.connection import connect
from shirei.store.server.embedded import url_if_running
from tests.support.command import shirei
from tests.support.pages import (
    TO_KOSUGI,
    act,
    calls,
    dispatched,
    idle,
    latest,
    opened,
    paging_region,
    restart,
    running,
    settled,
    share,
    sounding,
)
from tests.support.redis import redis_server
from tests.support.regions import KIZUKI, NAKAHARA, NOBORITO, alarm, desk_talking, only_case
from tests.support.serving import serving, use_free_ports
from tests.support.sites import write

OFFICE = "nakahara-office"


@pytest.fixture(scope="module")
async def region(tmp_path_factory):
    async with running(paging_region(tmp_path_factory.mktemp("operating"))) as region:
        yield region


@pytest.fixture
async def home(region):
    return await idle(region)


async def answered(home, number):
    """What the desk phone showed."""
    call = home.call(number)
    shown = (await desk_talking(home, number)).invite["From"]
    await until("the answer", lambda: call.talking)
    call.hang_up()
    await until("the desks to be free", lambda: all(c.ended for c in home.calls_at("desk")))
    return shown


async def test_a_stop_finishes_the_page_in_progress_and_the_one_behind_it(region, home):
    first, second = await dispatched(home), await dispatched(home, type="fire")
    await sounding(home.phones["speaker"][OFFICE])
    await home.shirei.stop(60)
    assert await home.shirei.ended() == 0
    assert await share(home, calls(home, OFFICE)[0], TO_KOSUGI) == 1
    assert [call.ended_by_far_end for call in calls(home, OFFICE)] == [True, True]
    await restart(region, home)
    for case in (first, second):
        assert {r.state for r in await settled(home, case) if r.audience == "speaker"} == {"played"}
    assert len(calls(home, OFFICE)) == 2


async def test_systemd_hears_from_a_running_service_and_the_log_has_nothing_personal(region, home):
    await home.shirei.stop()
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0shirei-{region.network}")
        systemd.setblocking(False)

        def said():
            with contextlib.suppress(BlockingIOError):
                return systemd.recv(100)

        env = {"NOTIFY_SOCKET": f"@shirei-{region.network}", "WATCHDOG_USEC": "400000"}
        command = [sys.executable, "-m", "shirei", "serve", home.folder, "--log", "json"]
        home.shirei = Child("Shirei", command, home.folder / "json.log", env=env)
        await until("READY", lambda: said() == b"READY=1")
        await region.ready(home)
        while said():
            pass
        assert await until("a sign of life", said) == b"WATCHDOG=1"
        await answered(home, NAKAHARA)
        case = await act(home, await only_case(home), "dispatch", type="ambulance", note="秘密")
        await settled(home, case, "order")
    text = home.shirei.log.read_text()
    events = {line.get("event") for line in map(json.loads, text.splitlines())}
    assert events >= {"decision", "answered", "dispatched", "page"}
    assert [each for each in ("太郎", "タロウ", NAKAHARA, "小杉", "秘密") if each in text] == []


def test_an_exceptions_message_stays_out_of_the_log():
    program = (
        "import logging; from shirei.cli.logs import *\nstart_log(LogFormat.{})\n"
        "try: int('\\u592a')\nexcept ValueError: logging.exception('failed')"
    )
    for format in ("TEXT", "JSON"):
        done = subprocess.run([sys.executable, "-c", program.format(format)], capture_output=True)
        assert b"ValueError" in done.stderr and "太".encode() not in done.stderr


async def test_a_surge_about_one_place_is_one_pre_alert(home):
    home.configure({"paging": {"surge_seconds": 60, "surge_metres": 3000}})
    await in_force(home)
    for number in (NAKAHARA, KIZUKI, "0440001234", NOBORITO):
        await answered(home, number)
    await sounding(home.phones["speaker"]["tama-office"])
    first, *others, last = await home.cases()
    await settled(home, first), await settled(home, last)
    assert [(await latest(home, case)).receipts for case in others] == [(), ()]
    assert len(calls(home, OFFICE)) == 1


async def in_force(home):
    async def applied():
        latest = (await home.api.get(History, "history")).versions[0].files
        return latest == {path.name: digest_of(path) for path in site_files(home.folder)}

    await until("the edit to be in force", applied, 60)


async def test_a_backup_of_a_running_service_comes_back_whole_in_another_redis(home, tmp_path):
    await answered(home, NAKAHARA)
    case = await act(home, await only_case(home), "dispatch", type="ambulance")
    await settled(home, case, "order")
    home.add_user("見本", "admin")
    before = await home.api.get(CaseView, "cases", case.id)
    (home.folder / ".gitignore").write_text("secrets.toml\n")
    await shirei("backup", home.folder, file := tmp_path / "backup.zip")
    assert file.stat().st_mode & 0o077 == 0
    journal = (await home.api.get(Journal, "journal", case=case.id)).entries

    use_free_ports(tmp_path)
    elsewhere = ("--settings", tmp_path / "site.toml")
    await shirei("restore", file, copy := tmp_path / "copy", *elsewhere)
    async with serving(copy) as (_, api):
        after = await api.get(CaseView, "cases", case.id)
        assert (after, api.token) == (before, home.api.token)
        assert (await api.get(Journal, "journal", case=case.id)).entries == journal
        units = (await api.get(Status, "status")).stations["nakahara"].units
        assert units["nakahara-a1"] == "dispatched"
        assert (await api.post(CaseView, "cases")).number == case.number + 1
    assert "見本" in (await shirei("user", "list", copy)).out
    assert list((copy / "state/recordings").glob("*.wav"))
    assert (copy / ".gitignore").read_text() == "secrets.toml\n"
    assert "not empty" in (await shirei("restore", file, copy, fails=True)).err

    # From the embedded server, stopped, to Debian's.
    await shirei("backup", copy, again := tmp_path / "again.zip")
    async with redis_server(tmp_path) as url:
        use_free_ports(tmp_path, f'[store]\nurl="{url}"')
        await shirei("restore", again, other := tmp_path / "other", *elsewhere)
        async with serving(other) as (_, api):
            assert await api.get(CaseView, "cases", case.id) == before
        said = await shirei("restore", again, tmp_path / "third", *elsewhere, fails=True)
        assert "already has" in said.err and not list((tmp_path / "third").iterdir())

    (cut := tmp_path / "cut.zip").write_bytes(file.read_bytes()[:-100])
    assert "damaged" in (await shirei("restore", cut, tmp_path / "none", fails=True)).err


async def test_a_large_directory_is_indexed_once_and_edited_while_calls_are_routed(region, home):
    def rows(town):
        listed = (f"04600{n:05},川崎市多摩区{town}{n}\n" for n in range(8000))
        return "".join(["number,address\n", *listed])

    indexes = home.site.state_dir / FOLDER
    write(home.folder, subscribers=rows("登戸"))
    await in_force(home)
    assert "登戸7999" in await answered(home, "0460007999")
    [index] = indexes.iterdir()
    made = index.stat().st_ino
    await restart(region, home)
    assert [each.stat().st_ino for each in indexes.iterdir()] == [made]

    await home.shirei.stop()
    index.write_bytes(b"damaged")
    write(home.folder, subscribers=rows("枡形") + "0460000007,川崎市幸区戸手1\n")
    await restart(region, home)
    await alarm(home, "tables")
    assert "登戸7" in await answered(home, "0460000007")
    assert "row 9 and row 8002" in (await shirei("check", home.folder, fails=True)).out


async def test_old_records_leave_the_store_and_numbers_are_not_used_again(home):
    last, still_open = await opened(home), await opened(home)
    await act(home, last, "close")
    moment = 1 / 86_400
    home.configure({"privacy": {"keep_days": moment, "record_days": moment}})
    write(home.folder, subscribers=f"number,address\n{NAKAHARA},川崎市\n")
    await shirei("apply", home.folder, fails=None)  # the service may have been quicker
    await in_force(home)
    redis = connect(await url_if_running(home.site.state_dir / "redis"))

    async def only_the_open_case_is_left():
        keys = [key.split(":", 4) for key in await redis.keys("shirei:site:*:*:*")]
        of_no_record = ("whereabouts", "readers", "last-write", "fence")
        return {key[4] for key in keys if key[3] not in of_no_record} == {still_open.id}

    await until("the records to go", only_the_open_case_is_left)
    await redis.aclose()

    async def the_whole_journal_has_let_go():
        return last.id not in {
            each.case for each in (await home.api.get(Journal, "journal")).entries
        }

    await until("its entries to go", the_whole_journal_has_let_go)
    assert (await opened(home)).number == still_open.number + 1
