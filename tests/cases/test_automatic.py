"""An automatic dispatch is never lost in silence. The Redis is real, and there is no Asterisk."""

from datetime import timedelta

import pytest

from shirei.alarms.kinds import AlarmKind
from shirei.calls.positions import late
from shirei.calls.positions.reported import ReportedCaller
from shirei.cases import sensors
from shirei.cases.announcing import CasePages
from shirei.errors import UnavailableError
from shirei.messages import Language
from shirei.store.journal import latest_entries
from shirei.values import japan_now
from tests.support.application import KOSUGI, KOSUGI_NUMBER, call_record
from tests.support.sites import write

AUTOMATIC = '[dispatch]\nautomatic = ["ambulance"]\ncall_type = "ambulance"'


async def events_of(services, case):
    entries = await services.store.transact(lambda work: latest_entries(work, case.id, 100))
    return [each.event for each in entries]


@pytest.mark.parametrize("delivered", [False, True], ids=["request lost", "reply lost"])
@pytest.mark.parametrize("words", [b"steps_journalled", b'"event":"dispatched"'])
async def test_one_failed_write_loses_no_dispatch(start, server, words, delivered):
    services = await start(AUTOMATIC)
    await services.stored()
    failed = server.link.when(words, lambda: None, delivered=delivered)
    services.app.calls.observer.observe(call_record("ringing", "answered"))
    await services.stored()

    assert failed.is_set()
    [case] = await services.casework.open_cases()
    assert (case.state, services.units_out()) == ("dispatched", ["nakahara-a1"])
    assert await services.deliveries(case, "order")
    assert await events_of(services, case) == ["ringing", "answered", "opened", "dispatched"]


@pytest.mark.parametrize("delivered", [False, True], ids=["request lost", "reply lost"])
async def test_nor_that_of_a_pendant_whose_caller_hung_up(start, server, folder, delivered):
    write(folder, sensors=f"id,number,type,address\npendant,{KOSUGI_NUMBER},ambulance,{KOSUGI}\n")
    services = await start(AUTOMATIC)
    await services.stored()
    failed = server.link.when(b'"event":"ended"', lambda: None, delivered=delivered)
    services.app.calls.observer.observe(call_record("ringing", "ended"))
    await services.stored()

    assert failed.is_set()
    [case] = await services.casework.open_cases()
    assert (case.sensor, case.units) == ("pendant", ("nakahara-a1",))
    await services.alarm("sensor:1")


async def test_one_that_is_too_late_to_make_is_an_alarm(start):
    services = await start(AUTOMATIC)
    a_minute_ago = japan_now() - timedelta(minutes=1)
    services.app.calls.observer.observe(call_record("ringing", "answered", at=a_minute_ago))

    alarm = await services.alarm("automatic:1")
    assert alarm.text.startswith("Case 1 was not dispatched automatically: its call or")
    assert "保存が遅れ" in alarm.in_language(Language.JAPANESE)
    [case] = await services.casework.open_cases()
    assert (case.state, services.units_out()) == ("open", [])


@pytest.mark.parametrize("is_late", [False, True])
async def test_so_is_one_whose_position_waited_out_an_outage(start, monkeypatch, is_late):
    services = await start(AUTOMATIC)
    services.app.calls.observer.observe(call_record("ringing", "answered", number="09000000001"))
    await services.stored()
    if is_late:
        monkeypatch.setattr(late, "NEWS_SECONDS", 0)
    await services.app.calls.positions.post(ReportedCaller(number="09000000001", address=KOSUGI))
    await services.stored()

    assert services.units_out() == ([] if is_late else ["nakahara-a1"])
    assert services.app.core.alarms.is_on(AlarmKind.AUTOMATIC, "1") == is_late


async def test_a_fault_half_way_keeps_the_case_frees_the_unit_and_is_an_alarm(start, monkeypatch):
    async def fail(*_):
        raise KeyError

    monkeypatch.setattr(CasePages, "announce", fail)
    services = await start(AUTOMATIC)
    services.app.calls.observer.observe(call_record("ringing", "answered"))

    assert "KeyError" in (await services.alarm("automatic:1")).text
    [case] = await services.casework.open_cases()
    assert (case.state, services.units_out(), (await start()).units_out()) == ("open", [], [])


@pytest.mark.parametrize("is_late", [False, True])
async def test_a_sensor_that_sounds_in_an_outage_is_an_alarm_and_then_a_case(
    start, server, folder, monkeypatch, is_late
):
    write(folder, sensors=f"id,number,type,address\npendant,{KOSUGI_NUMBER},ambulance,{KOSUGI}\n")
    services = await start(AUTOMATIC)
    await services.stored()
    if is_late:
        monkeypatch.setattr(sensors, "NEWS_SECONDS", 0)
    server.link.cut = True
    server.link.drop()
    for _ in range(2):
        with pytest.raises(UnavailableError, match="the desks have been told"):
            await services.app.cases.sensors.sounded("pendant")
    await services.alarm("sensor-unsaved:pendant")

    server.link.cut = False
    await services.stored()
    [case] = await services.casework.open_cases()
    assert (case.sensor, case.units) == ("pendant", () if is_late else ("nakahara-a1",))
    assert services.app.core.alarms.is_on(AlarmKind.AUTOMATIC, "1") == is_late
    assert (await services.app.cases.sensors.sounded("pendant")).units == ("nakahara-a1",)
