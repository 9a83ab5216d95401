"""What cannot be read is set aside with an alarm, and what is not known is kept.

The Redis is real, and there is no Asterisk.
"""

import json
import time

import pytest

from shirei.ami import call_feed
from shirei.app.schemas import Status
from shirei.cases.rules.details import CaseDetails
from shirei.cases.schemas import CaseView
from shirei.fleet.rules.roster import CrewState, UnitState
from shirei.messages import Language
from shirei.paging.events import DeliveryEnded
from shirei.paging.keys import PENDING
from shirei.paging.rules.delivery import Outcome
from shirei.sandbox.waiting import until
from shirei.store.key_types import DECLARED, head_of
from tests.support.application import (
    KOSUGI,
    KOSUGI_NUMBER,
    PREFIX,
    a_days_work,
    api_of,
    call_record,
    stored_keys,
)
from tests.support.serving import serving, use_free_ports

GARBAGE = b'{"half": \xff'


async def garble(redis, name, kind, damage):
    """Spoil every value in a key, or give it another type."""
    key = PREFIX + name
    if damage == "type":
        await redis.delete(key)
        await (redis.set(key, GARBAGE) if kind != "string" else redis.rpush(key, GARBAGE))
    elif kind == "string":
        await redis.set(key, GARBAGE)
    elif kind == "hash":
        await redis.hset(key, mapping=dict.fromkeys(await redis.hkeys(key), GARBAGE))
    elif kind == "list":
        await redis.lset(key, 0, GARBAGE)
    elif kind == "stream":
        await redis.xadd(key, {"entry": GARBAGE})
    else:
        await redis.zadd(key, {"no such id": 1})


@pytest.mark.parametrize("damage", ["value", "type"])
async def test_the_work_goes_on_whichever_key_is_damaged(start, server, damage):
    redis, first = server.redis, await start()
    await a_days_work(first)
    await first.stored()
    kinds = await stored_keys(redis)
    dumps = {name: await redis.dump(PREFIX + name) for name in kinds}
    assert len({head_of(name) for name in kinds}) >= 25
    for name, kind in kinds.items():
        await redis.flushall()
        for each, dump in dumps.items():
            await redis.restore(PREFIX + each, 0, dump)
        await garble(redis, name, kind, damage)

        services = await start()
        await services.app.fleet.stations.follower.read_now()
        await services.casework.open_cases()
        await services.app.calls.missed.calls()
        case = await a_days_work(services, call="2.2")
        await services.casework.end(case.id, "close", "test")
        await services.stored()
        assert services.app.core.backlog.dropped == 0, name
        if await redis.keys(PREFIX + "set-aside:*"):
            await services.alarm(f"unreadable:{name.partition(':')[0]}")


async def test_a_service_starts_and_dispatches_with_every_value_garbled(start, server, folder):
    services = await start()
    await a_days_work(services)
    await services.stored()
    for name, kind in (await stored_keys(server.redis)).items():
        await garble(server.redis, name, kind, "value")
    use_free_ports(folder, f'[store]\nurl = "{server.url}"')

    for _ in range(2):
        async with serving(folder) as (service, api):
            case = await api.post(CaseView, "cases", body={"address": KOSUGI, "type": "fire"})
            assert (await api.post(CaseView, "cases", case.id, "dispatch")).units
            await api.post(CaseView, "cases", case.id, "close")
            alarms = {each.id for each in (await api.get(Status, "status")).alarms}
            assert {"unreadable:units", "unreadable:quakes", "unreadable:alarms"} <= alarms
            assert service.running


async def test_an_unreadable_case_is_kept_as_it_was_and_leaves_the_others_alone(start, server):
    services = await start()
    lost, other = await services.dispatched(), await services.dispatched(type="fire")
    await server.redis.set(f"{PREFIX}case:{lost.id}", GARBAGE)

    assert await services.casework.open_cases() == [other]
    alarm = await services.alarm("unreadable:case")
    [kept] = await server.redis.keys(PREFIX + "set-aside:*")
    for language in Language:
        assert f"case:{lost.id}" in alarm.in_language(language)
        assert kept.removeprefix(PREFIX) in alarm.in_language(language)
    assert await server.redis.execute_command("GET", kept, NEVER_DECODE=True) == GARBAGE
    assert await server.redis.zscore(PREFIX + "set-aside-ids", kept.rpartition(":")[2])
    await services.stored()
    assert await server.redis.zrange(PREFIX + "open-cases", 0, -1) == [other.id]
    assert lost.id not in await server.redis.get(PREFIX + "radio-groups")
    assert (await services.opened()).number == 3


async def test_a_unit_whose_status_is_unreadable_is_not_sent_on_a_guess(start, server):
    await (await start()).dispatched()
    await server.redis.hset(PREFIX + "units", "nakahara-a1", '{"state": "flying"}')
    services = await start()
    assert "units nakahara-a1" in (await services.alarm("unreadable:units")).text
    assert services.app.fleet.readiness.units["nakahara-a1"] == "out-of-service"


async def test_an_alarm_does_not_name_a_callers_number(start, server):
    await server.redis.set(f"{PREFIX}calls-from:{KOSUGI_NUMBER}", GARBAGE)
    services = await start()
    services.app.calls.observer.observe(call_record("ringing", "answered"))
    alarm = await services.alarm("unreadable:calls-from")
    await services.stored()
    assert KOSUGI_NUMBER not in f"{alarm.text}{await server.redis.xrange(PREFIX + 'journal')}"
    assert await server.redis.zrange(f"{PREFIX}calls-from:{KOSUGI_NUMBER}", 0, -1) == ["1.1"]


# These are maps by id, so a field cannot be added to them.
NO_MODELS = {"crews", "radio_groups", "reached", "held", "last", "tuned", "regions", "alarms"}
NO_MODELS |= {"released", "short", "left", "departed", "times", "loans"}
# These are not changed but replaced, by a row of the site's tables.
NO_MODELS |= {"district", "landmark", "unit_names"}


def from_a_later_release(value, name=""):
    if isinstance(value, list):
        return [from_a_later_release(each) for each in value]
    if not isinstance(value, dict) or "code" in value or (name in NO_MODELS and name != "crews"):
        return value
    inner = {key: from_a_later_release(each, key) for key, each in value.items()}
    return inner if name in NO_MODELS else {**inner, "later": "kept"}


async def add_unknown_fields(redis):
    """Return how many each value now has, by key and field."""
    for name, kind in (await stored_keys(redis)).items():
        if getattr(DECLARED[head_of(name)], "model", str) in (str, int):
            continue
        if kind == "string":
            later = from_a_later_release(json.loads(await redis.get(PREFIX + name)))
            await redis.set(PREFIX + name, json.dumps(later))
        elif kind == "hash":
            for field, text in (await redis.hgetall(PREFIX + name)).items():
                later = from_a_later_release(json.loads(text))
                await redis.hset(PREFIX + name, field, json.dumps(later))
    return await unknown_fields(redis)


async def unknown_fields(redis):
    counts = {}
    for name, kind in (await stored_keys(redis)).items():
        if kind == "string":
            counts[name, ""] = (await redis.get(PREFIX + name)).count('"later"')
        elif kind == "hash":
            values = (await redis.hgetall(PREFIX + name)).items()
            counts |= {(name, field): text.count('"later"') for field, text in values}
    return {place: count for place, count in counts.items() if count}


async def test_fields_of_a_later_release_outlast_every_change_and_are_not_shown(start, server):
    first = await start()
    case = await a_days_work(first)
    await first.stored()
    before = await add_unknown_fields(server.redis)

    services = await start()
    app, [order, *_] = services.app, await services.deliveries(case, "order")
    app.core.events.publish(DeliveryEnded(order, Outcome(state="sent")))
    app.calls.observer.observe(call_record("ringing", "answered", "ended"))
    await app.fleet.stations.take_reading(
        "nakahara", "garage", ["C1001"], [], everyone=False, working=True
    )
    await app.fleet.reports.report(
        "tama", {"tama-p1": UnitState.OUT_OF_SERVICE}, {"tama-1": CrewState.OFF}
    )
    await app.fleet.reports.set_closed(False, "test")
    await app.cases.acknowledgements.acknowledge("nakahara", None, "test")
    await services.casework.update(case.id, CaseDetails(note="裏口", name="見本"), "test")
    await services.stored()
    await services.casework.end(case.id, "close", "test")
    await app.quake.errands.end(None, "test")
    await services.stored()

    after = await unknown_fields(server.redis)
    lasting = {place: count for place, count in before.items() if place[0] != "pending-pages"}
    assert len({head_of(name) for name, _ in lasting}) >= 12
    assert {place: after.get(place, 0) for place in lasting} == lasting
    async with api_of(services) as api:
        for path in (f"cases/{case.id}", "missed", "status", "journal", f"records/{case.id}"):
            reply = await api.get(path)
            assert (reply.status_code, "later" in reply.text) == (200, False), path


@pytest.mark.parametrize("lost", [["case-ids"], ["case-ids", "cases"]])
async def test_no_case_is_overwritten_when_the_counts_are_lost(start, server, lost):
    services = await start()
    first = await services.dispatched()
    for name in lost:
        await server.redis.set(PREFIX + name, GARBAGE)
    assert (await services.opened()).number == 2
    assert await services.casework.case(first.id) == first


async def test_every_process_learns_that_a_unit_was_set_aside(start, server):
    other = await start()
    await other.dispatched()
    await server.redis.hset(PREFIX + "units", "nakahara-a1", GARBAGE)
    await start()
    await other.app.fleet.readiness.follower.read_now()
    assert other.app.fleet.readiness.units["nakahara-a1"] == "out-of-service"


async def test_an_order_whose_pending_pages_are_set_aside_is_still_paged(start, server):
    services = await start()
    await services.dispatched()
    before = await services.store.transact(PENDING.all)
    await server.redis.set(PREFIX + "pending-pages", GARBAGE)
    assert await services.store.transact(PENDING.all) == {}
    await services.stored()
    assert await services.store.transact(PENDING.all) == before != {}


@pytest.mark.parametrize("lost", [["units"], ["people"], ["units", "people"]], ids=str)
async def test_no_unit_or_crew_is_sent_twice_when_all_statuses_are_lost(start, server, lost):
    services = await start()
    first = await services.dispatched()
    before = services.app.fleet.readiness.roster
    for name in (*lost, "roster-version"):
        await server.redis.set(PREFIX + name, GARBAGE)

    second = await services.dispatched()
    assert (first.units, second.units) == (("nakahara-a1",), ("minami-a1",))
    await services.casework.end(second.id, "close", "test")
    after = services.app.fleet.readiness.roster
    assert before.units.items() <= after.units.items()
    assert before.people.items() <= after.people.items()


@pytest.mark.parametrize(
    "index",
    [
        "cases",
        "case-ids",
        "open-cases",
        "personal-cases",
        "due-cases",
        "calls",
        "missed",
        "journals",
    ],
)
async def test_an_index_that_is_set_aside_is_made_again(start, server, index):
    services = await start()
    await a_days_work(services)
    await services.stored()
    key = DECLARED[index]
    read = key.all if index == "case-ids" else key.members
    before = await services.store.transact(read)
    await server.redis.set(PREFIX + index, GARBAGE)

    async def is_whole():
        return sorted(await services.store.transact(read)) == sorted(before)

    assert before
    await until("the index", is_whole)


async def test_losing_the_version_alone_is_not_taken_for_that(start, server):
    services = await start()
    await services.dispatched()
    await server.redis.delete(PREFIX + "format")
    assert len(await services.casework.open_cases()) == 1
    assert services.app.core.alarms.active == []


async def test_making_one_index_again_sets_no_timer_of_a_restored_case(start, server):
    services = await start()
    case = await services.dispatched()
    await server.redis.delete(PREFIX + "due-cases")  # as a restore leaves it
    await server.redis.set(PREFIX + "open-cases", GARBAGE)
    assert await until("the index", services.casework.open_cases) == [case]
    assert not await server.redis.exists(PREFIX + "due-cases")


@pytest.mark.parametrize("spoiled", ["~&{now}~end", "~~later&{now}~ended~~", "~&1e17~ended~~"])
async def test_an_unreadable_record_from_asterisk_is_kept(start, server, monkeypatch, spoiled):
    services, now, forgotten = await start(), time.time(), []
    text = f"~9.1~{now}~119~~{KOSUGI_NUMBER}~0~{spoiled.format(now=now)}"

    async def read_family(*_):
        return {"9.1": services.app.core.secrets.dialplan_key + text}

    async def forget(_ami, _family, ids):
        forgotten.append((ids, await server.redis.mget(await server.redis.keys("*:set-aside:*"))))

    monkeypatch.setattr(call_feed, "read_family", read_family)
    monkeypatch.setattr(call_feed, "forget", forget)
    monkeypatch.setattr(call_feed, "_SWEEP_SECONDS", 0)
    services.run(services.app.calls.observer.feed.keep_collecting())
    await until("two sweeps", lambda: len(forgotten) > 1)
    assert forgotten[:2] == [(["9.1"], [text])] * 2
    assert KOSUGI_NUMBER not in (await services.alarm("unreadable:call-record")).text
