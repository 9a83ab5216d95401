"""Alarms about many things are one alarm, on the list and on the desk phones."""

import asyncio

import pytest

from shirei.alarms import desk_texts
from shirei.alarms.kinds import AlarmKind
from shirei.ami.client import Ami
from shirei.messages import message
from shirei.sandbox.waiting import until
from tests.support.application import api_of, call_record

SILENT = message("app.no-reply")


@pytest.fixture
async def services(start, monkeypatch):
    """Its `texts` are those that the first desk is sent."""
    services = await start()
    services.texts = []

    async def send_text(to, text):
        services.texts += [text] * (to == "shirei-desk-1")

    monkeypatch.setattr(Ami, "connected", True)
    monkeypatch.setattr(services.app.core.ami, "send_text", send_text)
    services.run(services.app.core.alarms.run())
    return services


async def listed(api):
    return {each["id"]: each for each in (await api.get("status")).json()["alarms"]}


async def test_many_of_a_kind_are_one_alarm_and_one_text(services):
    alarms = services.app.core.alarms
    for n in range(300):
        alarms.sound(AlarmKind.SPEAKER, f"k{n}", SILENT)
    alarms.sound(AlarmKind.DESK, "2", SILENT)
    speakers, _ = await until("the texts", lambda: len(services.texts) > 1 and services.texts)
    assert "同種の警報 300 件" in speakers and "300 such alarms: k299, k298" in speakers
    async with api_of(services) as api:
        shown = await listed(api)
        assert shown.keys() == {"speaker", "desk:2"}
        assert shown["speaker"]["members"] == [f"speaker:k{n}" for n in range(300)]
        (await api.post("alarms/speaker:k7/acknowledge", json={})).raise_for_status()
        assert "299 such alarms" in (await listed(api))["speaker"]["text"]
        (await api.post("alarms/speaker/acknowledge", json={})).raise_for_status()
        assert (await listed(api)).keys() == {"desk:2"}


async def test_a_group_outlasts_a_restart_and_falls_apart_as_its_things_come_back(services, start):
    for n in range(5):
        services.app.core.alarms.sound(AlarmKind.SPEAKER, f"k{n}", SILENT)
    await services.stored()
    restarted = await start()
    await restarted.alarm("speaker")
    alarms = restarted.app.core.alarms
    alarms.clear("speaker:k0")
    assert [each.id for each in alarms.active] == [f"speaker:k{n}" for n in range(1, 5)]


async def test_a_flood_of_missed_calls_is_a_few_texts_and_a_few_entries(services):
    for n in range(300):
        record = call_record("ringing", "ended", id=f"1.{n}", number=f"044000{n:04}")
        services.app.calls.observer.observe(record)
        await asyncio.sleep(0)
    await services.stored()
    assert len(await services.app.calls.missed.calls()) == 300
    async with api_of(services) as api:
        entries = (await api.get("journal", params={"limit": 1000})).json()["entries"]
    assert 0 < len(services.texts) <= desk_texts.AT_ONCE + 1
    assert 0 < sum(each["event"] == "alarm" for each in entries) <= desk_texts.AT_ONCE + 2


async def test_what_was_held_back_is_told_later_as_it_stands_by_then(services, monkeypatch):
    monkeypatch.setattr(desk_texts, "INTERVAL_SECONDS", 0.5)
    alarms, texts = services.app.core.alarms, services.texts
    for count in range(1, 100):
        alarms.sound(AlarmKind.TURNED_AWAY, cause=message("alarms.callers", count=count))
        alarms.sound(AlarmKind.WAITING)
        await asyncio.sleep(0)
    alarms.clear("waiting")
    waiting = sum("is waiting" in each for each in texts)
    await until("the latest count", lambda: "99 so far" in texts[-1])
    assert sum("is waiting" in each for each in texts) == waiting
    await services.stored()
    assert "99 so far" in await services.store.redis.hget(
        f"{services.store.prefix}alarms", "turned-away"
    )


async def test_an_alarm_that_a_dispatcher_has_seen_to_is_told_at_once_the_next_time(services):
    alarms = services.app.core.alarms
    for count in range(1, 10):
        alarms.sound(AlarmKind.SHORT, str(count), SILENT)
        await until("its text", lambda count=count: len(services.texts) == count, 10)
        alarms.clear(f"short:{count}", "dispatcher")


async def test_the_missed_alarm_outlasts_a_list_that_empties_while_a_call_is_on_its_way(services):
    observe = services.app.calls.observer.observe
    observe(call_record("ringing", "ended", id="1.1", number="0440000001"))
    observe(call_record("ringing", "ended", id="1.2", number="0440000002"))
    observe(call_record("ringing", "answered", id="1.3", number="0440000002"))
    await services.stored()
    assert [each.id for each in await services.app.calls.missed.calls()] == ["1.1"]
    assert services.app.core.alarms.is_on(AlarmKind.MISSED)
