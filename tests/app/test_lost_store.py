"""A store that loses all or the latest of its records takes no open case or number with it."""

import shutil

import pytest

from shirei.app import standby_file
from shirei.app.schemas import Status
from shirei.app.standby import SKIPPED_NUMBERS
from shirei.calls.storage import find_call
from shirei.cases.rules.details import CaseDetails
from shirei.cases.schemas import Cases, CaseView
from shirei.errors import UnavailableError
from shirei.fleet.rules.roster import UnitState
from shirei.sandbox.waiting import until
from tests.support.application import KOSUGI, PREFIX, call_record, stored_keys
from tests.support.command import shirei
from tests.support.serving import serving, use_free_ports


@pytest.mark.parametrize("met_by", ["the same process", "one that has never written"])
async def test_a_store_that_comes_back_empty_is_an_alarm_and_sends_no_unit_twice(
    start, server, met_by
):
    services = await start()
    first, closed = await services.dispatched(), await services.opened()
    await services.casework.end(closed.id, "close", "test")
    await services.stored()
    assert services.app.core.alarms.active == []
    skipped = 0
    if met_by != "the same process":
        services, skipped = await start(process="b"), SKIPPED_NUMBERS
    await server.redis.flushall()

    second = await services.dispatched()
    assert (first.units, second.units) == (("nakahara-a1",), ("minami-a1",))
    assert second.number == closed.number + 1 + skipped
    assert second.radio_group not in (None, first.radio_group)
    assert await services.casework.open_cases() == [first, second]
    assert await server.redis.zscore(PREFIX + "due-cases", first.id) == first.due_at.timestamp()
    await services.alarm("store-emptied")
    await services.casework.end(second.id, "close", "test")
    assert services.units_out() == ["nakahara-a1"]
    await services.casework.end(str(first.number), "close", "test")
    assert (await services.dispatched()).crews == first.crews


@pytest.mark.parametrize("is_closed", [True, False])
async def test_a_call_that_outlasts_the_store_opens_no_second_case(start, server, is_closed):
    services = await start()
    services.run(services.app.cases.standby.run())
    observer = services.app.calls.observer
    observer.observe(record := call_record("ringing", "answered"))
    await services.stored()
    [case] = await services.casework.open_cases()
    if is_closed:
        await services.casework.end(case.id, "close", "test")
    await server.redis.flushall()
    await services.alarm("store-emptied")

    observer.observe(call_record("ringing", "answered", "ended", at=record.started_at))
    await services.stored()
    assert await services.casework.open_cases() == ([] if is_closed else [case])
    call = await services.store.transact(lambda work: find_call(work, record.id))
    assert (call.case, call.answered_by) == (case.id, "kawasaki")


async def test_nor_does_a_call_that_an_earlier_process_gave_its_case(start, server):
    record = call_record("ringing", "answered")
    for _ in ("the first process", "the one that follows it"):
        services = await start()
        services.app.calls.observer.observe(record)
        await services.stored()
    services.run(services.app.cases.standby.run())
    await services.casework.end("1", "close", "test")
    await server.redis.flushall()
    await services.alarm("store-emptied")

    ended = call_record("ringing", "answered", "ended", at=record.started_at)
    services.app.calls.observer.observe(ended)
    await services.stored()
    assert await services.casework.open_cases() == []


async def test_an_idle_service_notices_and_has_what_a_colleague_did(start, server):
    a, b = await start(process="a"), await start(process="b")
    b.run(*b.app.core.always(), b.app.cases.standby.run())
    case = await a.dispatched()
    await a.app.fleet.reports.report("tama", {"tama-p1": UnitState.OUT_OF_SERVICE}, {})
    file = b.app.core.site().own_state_dir("b") / standby_file.FILE
    file.parent.mkdir(parents=True)
    await until("the copy", lambda: file.exists() and "out-of-service" in file.read_text())
    await until("the case", lambda: '"state":"dispatched","call"' in file.read_text())
    await server.redis.flushall()

    await b.alarm("store-emptied")
    assert await a.casework.open_cases() == [case]
    assert b.app.fleet.readiness.units["tama-p1"] == "out-of-service"


async def test_nothing_is_dispatched_from_an_old_snapshot_until_it_is_up_to_date(start, server):
    services, redis = await start(), server.redis
    earlier = await services.opened()
    await services.stored()
    snapshot = {name: await redis.dump(PREFIX + name) for name in await stored_keys(redis)}
    first = await services.dispatched()
    await services.stored()
    await redis.flushall()
    for name, dump in snapshot.items():
        await redis.restore(PREFIX + name, 0, dump)

    with pytest.raises(UnavailableError, match="being put back"):
        await services.casework.dispatch(earlier.id, CaseDetails(type="ambulance"), "test")
    services.run(services.app.cases.standby.run())
    await services.alarm("store-emptied")
    assert await services.casework.open_cases() == [earlier, first]
    second = await services.dispatched()
    assert (second.number, second.units) == (3, ("minami-a1",))


async def dispatched(api):
    case = await api.post(CaseView, "cases", body={"address": KOSUGI, "type": "ambulance"})
    return await api.post(CaseView, "cases", case.id, "dispatch")


async def alarms(api):
    return {each.id for each in (await api.get(Status, "status")).alarms}


async def assert_put_back(api, first, alarm):
    async def sounds():
        return alarm in await alarms(api)

    await until("the alarm", sounds)
    [case] = (await api.get(Cases, "cases")).cases
    assert (case.id, case.units, case.location) == (first.id, first.units, first.location)
    second = await dispatched(api)
    assert second.number > first.number and second.units == ("minami-a1",)


@pytest.mark.parametrize("how", ["stopped", "killed"])
async def test_a_store_that_was_lost_while_the_service_was_down(folder, how):
    use_free_ports(folder)
    async with serving(folder) as (service, api):
        first = await dispatched(api)
        if how == "killed":
            file = folder / "state" / standby_file.FILE
            await until("the copy", lambda: '"state":"dispatched","call"' in file.read_text())
            service.kill()
    await until("Redis to end", lambda: not (folder / "state/redis/redis.sock").exists())
    shutil.rmtree(folder / "state/redis")

    async with serving(folder) as (_, api):
        await assert_put_back(api, first, "store-emptied")
        await api.post(Status, "alarms", "store-emptied", "acknowledge")
    async with serving(folder) as (_, api):
        assert "store-emptied" not in await alarms(api)


@pytest.mark.parametrize("met_by", ["serve", "backup"])
async def test_a_dispatch_that_a_repair_drops_from_the_middle_of_the_log_is_put_back(
    folder, tmp_path, met_by
):
    use_free_ports(folder)
    async with serving(folder) as (_, api):
        first = await dispatched(api)
        await api.post(Status, "headquarters", body={"closed": False})
    [log] = (folder / "state/redis").rglob("*.incr.aof")
    log.write_bytes(log.read_bytes().replace(b'"state":"dispatched","call"', b"", 1))
    if met_by == "backup":
        await shirei("backup", folder, tmp_path / "backup.zip")

    async with serving(folder) as (_, api):
        await assert_put_back(api, first, "store-repaired")


async def test_the_open_work_can_be_laid_over_a_restored_backup(folder, tmp_path):
    use_free_ports(folder)
    async with serving(folder) as (_, api):
        past = await dispatched(api)
        await shirei("backup", folder, file := tmp_path / "backup.zip")
        await api.post(CaseView, "cases", past.id, "close")
        first = await dispatched(api)
    await shirei("restore", file, new := tmp_path / "new")
    shutil.copy(folder / "state" / standby_file.FILE, new / "state")

    async with serving(new) as (_, api):
        await assert_put_back(api, first, "store-emptied")
        assert (await api.get(CaseView, "cases", str(past.number))).state == "closed"


async def test_the_copy_lets_go_of_a_case_that_ends(start, folder):
    services, file = await start(), folder / "state" / standby_file.FILE
    services.run(services.app.cases.standby.run())
    case = await services.dispatched()
    await until("the copy", lambda: file.exists() and "小杉町" in file.read_text())
    assert file.stat().st_mode & 0o077 == 0
    await services.casework.end(case.id, "close", "test")
    await until("its address to go", lambda: "小杉町" not in file.read_text())
