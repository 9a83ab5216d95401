"""Each sign of running late is an alarm, a metric and a finding, and ends by itself."""

import asyncio

import pytest
from prometheus_client import generate_latest

from shirei.ami.client import DISCONNECTED
from shirei.app import lateness
from shirei.app.metrics import registry_of
from shirei.doctor.examination import check_lateness
from shirei.paging.transports.asterisk import FirstCircuit
from shirei.sandbox.waiting import until


@pytest.fixture
async def services(start):
    services = await start("[map]\nheartbeat_seconds = 0.5")
    services.watch_parts()
    return services


async def assert_late(services, sign, words):
    assert words in (await services.alarm(f"late:{sign}")).text
    metrics = generate_latest(registry_of(services.app)).decode()
    assert f'shirei_late{{sign="{sign}"}} 1.0' in metrics
    [found] = check_lateness(services.app.health.status())
    assert found.state == "warning" and words in found.text


async def assert_in_time_again(services):
    alarms = services.app.core.alarms
    await until("the alarm to end", lambda: "late" not in {each.kind for each in alarms.each})
    assert [each.state for each in check_lateness(services.app.health.status())] == ["ok"]


async def test_a_backlog_that_a_slow_store_holds_up(services, monkeypatch):
    monkeypatch.setattr(lateness, "LATE_CASE_SECONDS", 0.1)
    release = asyncio.Event()
    services.app.core.backlog.add(lambda _: release.wait())
    await assert_late(services, "backlog", "records waiting to be stored")
    release.set()
    await assert_in_time_again(services)


async def test_a_link_to_asterisk_that_keeps_dropping(services, monkeypatch):
    for _ in range(lateness.FLAPPING_DROPS):
        assert not services.app.health.status().late
        services.app.core.ami._dispatch({"event": DISCONNECTED})
    await assert_late(services, "link", "dropped 3 times in 5 minutes")
    monkeypatch.setattr(lateness, "RECENT_MINUTES", 0)
    await assert_in_time_again(services)


async def test_an_order_that_waits_behind_another(services, monkeypatch):
    """The speakers are stood in for, so that the first order never ends."""
    monkeypatch.setattr(lateness, "LATE_PAGE_SECONDS", 0.1)
    loop = asyncio.get_running_loop()
    monkeypatch.setattr(FirstCircuit, "play", lambda _, jobs: [loop.create_future() for _ in jobs])
    services.run(services.app.paging.pager.lead())
    await asyncio.sleep(0)
    first = await services.dispatched()
    second = await services.dispatched(type="fire")
    await assert_late(services, "pages", "pages waiting for their turn")
    await services.casework.end(second.id, "close", "test")
    await services.casework.end(first.id, "close", "test")
    await assert_in_time_again(services)
