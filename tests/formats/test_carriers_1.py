"""What carriers' calls add to format 1 opens whole. The samples are made up."""

import json
import shutil

from shirei.app.storage import open_store
from shirei.calls.keys import REFUSED
from shirei.calls.storage import case_of_call, find_call, missed_calls
from shirei.cases.storage import CaseFinder
from shirei.dialplan.aid import read_aid
from shirei.dialplan.handover import read_handover
from shirei.paging.pending import receipts_of
from shirei.site.folder import load_site
from shirei.store.connection import connect
from tests.formats.stored import all_but_cases_and_calls, as_json, flat
from tests.formats.test_format_1 import HERE, holds
from tests.support.redis import redis_server

SAMPLES = HERE / "carriers-1"


def test_the_trunks_and_the_phonebook(tmp_path):
    site = shutil.copytree(HERE / "site-1", tmp_path / "site")
    for table in SAMPLES.glob("*.csv"):
        shutil.copy(table, site)
    devices = load_site(site).devices
    fixed, mobile = devices.carriers.values()
    assert dict(fixed.delivers) == {
        "0440009119": "119",
        "9119": "119",
        "0440009110": "110",
        "0440009118": "118",
    }
    assert (fixed.caller_id, mobile.only, mobile.endpoint) == ("0440009000", "119", "made-up-trunk")
    interpreter, hospital = devices.phonebook.values()
    assert (interpreter.number, hospital.sip.host) == ("0440000201", "192.0.2.30")


async def test_the_store(tmp_path):
    commands = list(map(json.loads, (SAMPLES / "store.jsonl").read_text().splitlines()))
    stored = [json.loads(last) for *_, last in commands if last.startswith("{")]
    [refused] = [last for _, key, *_, last in commands if key.endswith(":refused")]

    async def everything(work):
        payphone, called_back = [await CaseFinder(case_of_call).case(work, n) for n in "12"]
        ids = (payphone.call, *called_back.earlier_calls, called_back.call)
        records = [payphone, called_back, *[await find_call(work, id) for id in ids]]
        records += await missed_calls(work, "09000000031")
        receipts = flat(await receipts_of(work, called_back.id))
        assert await REFUSED.has(work, refused)
        return as_json(*records) + receipts + await all_but_cases_and_calls(work)

    async with redis_server(tmp_path) as url:
        redis = connect(url)
        for command in commands:
            await redis.execute_command(*command)
        read = await open_store(redis, "kawasaki").transact(everything)
        await redis.aclose()
    assert len(stored) > 50
    assert [each for each in stored if not any(holds(one, each) for one in read)] == []


def test_a_handover():
    handover = read_handover((SAMPLES / "handover.txt").read_text().strip())
    place, details = handover.location, handover.details
    assert (place.building, place.floor, place.room) == ("見本荘", "2階", "201")
    assert (details.type, details.subtype, details.scale) == ("fire", "building", 2)
    assert (details.landmark, details.note) == ("見本公園", "見本の備考")
    assert (handover.caller.device_id, handover.place_chosen) == ("000000000000018", True)
    assert handover.reference == "https://carrier.invalid/1"


def test_supplements():
    placed, changed = map(read_aid, (SAMPLES / "supplements.txt").read_text().split())
    report, change = placed.report, changed.change
    assert (report.name, report.location.radius_m, report.late) == ("見本 花子", 10, True)
    assert (change.item, change.sent, change.now) == ("note", "見本…", "見本の備考")
