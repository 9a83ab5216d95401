"""The regional map on Debian's redis-server, under the generated ACLs."""

import asyncio
import contextlib

import pytest
from redis.exceptions import AuthenticationError, NoPermissionError

from shirei.routing.availability import AvailabilityReport
from shirei.sandbox.waiting import until
from shirei.store.connection import connect
from shirei.store.map import ENTRY_LIFE_MS, RegionalMap, entry_key
from shirei.store.server.acl import map_user, password_file, write_acl
from tests.support.redis import redis_server


@pytest.fixture
async def client(tmp_path):
    """Connects as a headquarters, or as nobody."""
    [acl, *_] = write_acl(["a", "b"], tmp_path / "acl")
    async with (
        redis_server(tmp_path, "--aclfile", acl) as url,
        contextlib.AsyncExitStack() as exits,
    ):

        def client(id=None):
            password = id and password_file(acl.parent, map_user(id)).read_text().strip()
            redis = connect(url, password, map_user(id))
            exits.push_async_callback(redis.aclose)
            return redis

        yield client


@contextlib.asynccontextmanager
async def member(client, own, peer, report, heartbeat):
    regional = RegionalMap(client(own), own, [peer], heartbeat, report)
    running = asyncio.create_task(regional.run())
    try:
        yield regional
    finally:
        running.cancel()
        await asyncio.gather(running, return_exceptions=True)


async def test_a_change_reaches_the_mirror_without_waiting_for_a_heartbeat(client):
    reports = [AvailabilityReport()]
    async with (
        member(client, "a", "b", lambda: reports[-1], 600) as a,
        member(client, "b", "a", AvailabilityReport, 600) as b,
    ):
        await until("the first report", lambda: b.entry("a") and a.entry("b"))
        reports.append(AvailabilityReport(closed=True))
        a.own_report_changed()
        await until("the change", lambda: b.entry("a").report.closed)


async def test_an_entry_that_was_lost_comes_back_on_the_heartbeat(client):
    async with member(client, "a", "b", AvailabilityReport, 0.1):
        await until("the entry", lambda: client("b").get(entry_key("a")))
        await client("a").set(entry_key("a"), "gone", px=1)

        async def rewritten():
            return await client("b").get(entry_key("a")) == AvailabilityReport().model_dump_json()

        await until("the entry again", rewritten)


async def test_an_old_entry_is_seen_with_its_age_by_a_newcomer(client):
    await client("a").set(
        entry_key("a"), AvailabilityReport().model_dump_json(), px=ENTRY_LIFE_MS - 3_600_000
    )
    async with member(client, "b", "a", AvailabilityReport, 600) as b:
        assert (await until("the entry", lambda: b.entry("a"))).age_seconds >= 3600


@pytest.mark.parametrize("text", ["{", '{"format": 2}', '{"lines": {"capacity": "x"}}'])
async def test_an_entry_that_cannot_be_read_is_unknown(client, text):
    await client("a").set(entry_key("a"), AvailabilityReport().model_dump_json(), px=ENTRY_LIFE_MS)
    async with member(client, "b", "a", AvailabilityReport, 0.1) as b:
        await until("the entry", lambda: b.entry("a"))
        await client("a").set(entry_key("a"), text, px=ENTRY_LIFE_MS)
        await until("it to be dropped", lambda: b.entry("a") is None)


@pytest.mark.parametrize(
    "command",
    [
        ("SET", entry_key("b"), "{}"),
        ("PUBLISH", entry_key("b"), ""),
        ("DEL", entry_key("b")),
        ("GET", "shirei:site:b:roster"),
        ("FLUSHALL",),
    ],
)
async def test_a_headquarters_can_write_only_its_own_entry(client, command):
    with pytest.raises(NoPermissionError):
        await client("a").execute_command(*command)


async def test_without_a_password_the_map_is_closed(client):
    with pytest.raises(AuthenticationError):
        await client().get(entry_key("a"))


def test_adding_a_headquarters_keeps_the_others_passwords(tmp_path):
    before = write_acl(["a"], tmp_path)[0].read_text()
    assert write_acl(["a", "b"], tmp_path)[0].read_text().startswith(before)
