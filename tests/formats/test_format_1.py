"""Format 1 opens whole. The samples are made up; the store's is a dump of a simulated run."""

import functools
import json
import shutil
import sqlite3
import time
from pathlib import Path

import pytest

from shirei.app.backup import restore
from shirei.app.storage import open_store
from shirei.calls.keys import CALLS
from shirei.calls.storage import case_of_call, find_call, latest_calls, missed_calls
from shirei.cases import storage
from shirei.cases.keys import CASE, CASES, DUE_CASES, PERSONAL_CASES
from shirei.cases.storage import CaseFinder
from shirei.dialplan.aid import read_aid
from shirei.dialplan.handover import read_handover
from shirei.evacuation import checkpoint, reception
from shirei.evacuation.export_file import import_records
from shirei.evacuation.folder import VenueKind, create_venue, open_venue
from shirei.evacuation.venues import venue_counts
from shirei.paging.bulletins import TerminalKey, unseal
from shirei.paging.pending import receipts_of
from shirei.routing.availability import Ability, AvailabilityReport, assess
from shirei.site.folder import inspect_site, load_site
from shirei.site.versions.active_version import starting_version
from shirei.site.versions.history import Versions
from shirei.site.versions.pending import Pending
from shirei.store.connection import connect
from shirei.web.accounts import AccountFile, password_matches, token_hash
from shirei.web.sessions import Sessions
from tests.formats.stored import all_but_cases_and_calls, as_json, flat, whole_presence
from tests.support.cases import NOW
from tests.support.redis import redis_server
from tests.support.sites import route

HERE = Path(__file__).parent


def holds(read, stored):
    """A later release may add fields, but must keep each that was stored."""
    if isinstance(stored, dict):
        return all(name in read and holds(read[name], value) for name, value in stored.items())
    if isinstance(stored, list):
        return len(read) == len(stored) and all(map(holds, read, stored))
    return read == stored


def test_the_site_folder():
    site, rows, problems = inspect_site(HERE / "site-1")
    assert problems.errors == []
    for table in (HERE / "site-1").glob("*.csv"):
        assert rows[table.stem] == len(table.read_text().splitlines()) - 1
    assert route(site, "0440000001").targets == ("kawasaki", "kohoku", "tsurumi")
    assert route(site, "0450000002", time="2027-01-18T05:00").targets[0] == "kawasaki"


@pytest.mark.parametrize("source", ["dump", "backup"])
async def test_the_store(tmp_path, source):
    commands = list(map(json.loads, (HERE / "store-1.jsonl").read_text().splitlines()))
    stored = [json.loads(last) for *_, last in commands if last.startswith("{")]
    if source == "backup":  # a restore pages nobody, and says so
        ended = {"state": "failed", "cause": "restored from a backup"}
        stored = [each | ended if each.get("state") == "pending" else each for each in stored]
    async with redis_server(tmp_path) as url:
        redis = connect(url)
        if source == "backup":
            (settings := tmp_path / "site.toml").write_text(
                f'headquarters = "kawasaki"\n[store]\nurl = "{url}"\n'
            )
            await restore(HERE / "backup-1.zip", site := tmp_path / "site", settings)
            assert route(load_site(site), "0440000001").location.source == "directory"
            assert "wall" in AccountFile(site / "state").read().users
        for command in commands if source == "dump" else ():
            await redis.execute_command(*command)

        async def everything(work):
            cases = [await CaseFinder(case_of_call).case(work, number) for number in "12"]
            calls = [await find_call(work, case.call) for case in cases] + await missed_calls(work)
            receipts = [each for case in cases for each in await receipts_of(work, case.id)]
            assert await storage.open_cases(work) == cases[:1]
            assert await storage.next_case_number(work) == 3
            rest = [*await all_but_cases_and_calls(work), await whole_presence(work, "nakahara")]
            with_timers = await CASE.each(work, await DUE_CASES.members(work))
            assert with_timers == (cases[:1] if source == "dump" else [])
            assert await storage.latest_case(work, "desk:1") == cases[1]
            return as_json(*cases, *calls) + flat(receipts) + rest

        store = open_store(redis, "kawasaki")
        read = await store.transact(everything)
        span = {"since": NOW.replace(year=2026).timestamp(), "before": NOW.timestamp()}
        for index, count in {CALLS: 3, CASES: 2, PERSONAL_CASES: 2}.items():
            assert len(await store.transact(functools.partial(index.members, **span))) == count
        assert len(await latest_calls(store, 10, "0440000001")) == 1
        assert await redis.keys("*:set-aside:*") == []
        await redis.aclose()
    assert len(stored) > 50
    assert [each for each in stored if not any(holds(one, each) for one in read)] == []


def test_accounts_and_sign_ins():
    accounts = AccountFile(HERE / "state-1").read()
    assert password_matches(accounts.users["wall"], "made-up password")
    assert (accounts.users["wall"].roles, accounts.users["wall"].station) == (("station",), "tama")
    token, cookie = (HERE / "state-1/made-up-keys.txt").read_text().split()
    assert accounts.devices["reader"].token_hash == token_hash(token)
    assert Sessions(HERE / "state-1", time.time).user_of(cookie, accounts) == "wall"


def test_the_last_good_tables_and_a_pending_edit(tmp_path):
    shutil.copytree(HERE / "state-1", tmp_path / "state")
    active = starting_version(tmp_path)
    site, version = active.site, active.version
    assert (site.own, version.number, version.rows["headquarters"]) == ("kawasaki", 1, 4)
    pending = Pending(Versions(tmp_path / "state"), version, "admin")
    assert (pending.tables, pending.overtaken) == (["areas"], [])
    assert pending.file("areas").read_bytes() == (HERE / "site-1/areas.csv").read_bytes()


def test_a_map_entry():
    text = (HERE / "map-1.json").read_text()
    report = AvailabilityReport.model_validate_json(text)
    assert holds(report.model_dump(mode="json"), json.loads(text))
    assert assess(report, None, 20).ability is Ability.AVAILABLE


def test_a_handover():
    handover = read_handover((HERE / "handover-1.txt").read_text().strip())
    assert (handover.case, handover.type) == ("kawasaki-1.1", "fire")
    assert (handover.caller.number, handover.caller.withheld) == ("0440000001", True)
    assert (handover.location.address, handover.location.radius_m) == ("川崎市中原区小杉町", 30)


def test_a_request_for_units_and_its_answer():
    request, answer = map(read_aid, (HERE / "aid-1.txt").read_text().split())
    assert (request.type, request.wanted, request.note) == ("fire", {"pump": 1}, "見本の備考")
    assert (answer.id, answer.units) == (request.id, (("日吉ポンプ1", "pump"),))


def test_a_terminals_key_and_a_datagram():
    key, datagram = (HERE / "bulletin-1.txt").read_text().splitlines()
    reading = unseal(datagram.encode(), TerminalKey.read(key))
    assert (reading.bulletin.number, reading.on_case) == (1, True)
    assert reading.words.shown == "小杉町で火災。見本 太郎さん。"


@pytest.mark.parametrize("source", ["database", "export"])
def test_a_venue(tmp_path, source):
    if source == "database":
        shutil.copy(HERE / "venue-1/venue.toml", tmp_path)
        sqlite3.connect(tmp_path / "records.sqlite").executescript(
            (HERE / "venue-1/records.sql").read_text("utf-8")
        )
        venue = open_venue(tmp_path)
    else:
        venue = create_venue(tmp_path, "X1", VenueKind.SHELTER)
        import_records(venue.database, "made-up key", HERE / "venue-1/export.shirei")
    with venue.database.reading() as records:
        person = reception.find(records, "A1-1/A1.K1/ETLV")
        vehicle = checkpoint.find(records, person.id)
        assert sum(each.present for each in venue_counts(records)) == 3
    assert (person.name, person.venues) == ("見本 太郎", ["A1", "K1", "W1", "S1"])
    assert (person.temperatures[0].celsius, len(person.iodine_taken)) == (36.6, 1)
    assert [each.state for each in vehicle.seats] == ["decontaminated", "clean", "treatment"]
    assert vehicle.certified_at and vehicle.seats[0].bus == "K1-B1"
