"""Each key's one declaration decides its backup, its erasure and its row in docs/storage.md."""

import contextlib
import importlib
import json
from datetime import timedelta
from pathlib import Path

import pytest

import shirei
from shirei.app.storage import MODULES_WITH_KEYS, SIGNS_OF_USE
from shirei.cases.keys import CASE, OPEN_CASES
from shirei.cases.storage import save
from shirei.paging.keys import RECEIPTS
from shirei.sandbox.waiting import NeverHappenedError, until
from shirei.store import copies
from shirei.store.key_types import DECLARED, Key, head_of
from tests.support.application import PREFIX, a_days_work, contents, stored_keys
from tests.support.wording import details_in

SOURCE = Path(shirei.__file__).parent
TYPES = {"zset": "sorted set"}
# What the day's two callers are known by: their numbers, names and places.
PERSONAL = ("044000000", "見本 太郎", "見本 花子", "ミホン タロウ", "3-245", "木月", "35.575")


def rows():
    for module in MODULES_WITH_KEYS:
        declared = f"\n{Path(module.__file__).read_text('utf-8')}"
        for name, key in vars(module).items():
            if isinstance(key, Key) and f"\n{name} = " in declared:
                kind = TYPES.get(key.redis_type, key.redis_type)
                erasure = "; ".join(each.words for each in key.erasure)
                backup = "yes" if key.backup.copied else "no"
                yield f"| `{key.pattern}` | {kind} | {key.holds} | {backup} | {erasure} |"


def test_the_manual_lists_every_key_as_it_is_declared():
    for path in SOURCE.rglob("keys.py"):
        importlib.import_module(".".join(path.relative_to(SOURCE.parent).with_suffix("").parts))
    table = "\n".join(rows())
    assert len(table.splitlines()) == len(DECLARED), "list its module in shirei/app/storage.py"
    assert f"---|\n{table}\n\n" in (SOURCE.parent / "docs/storage.md").read_text("utf-8"), table


def test_a_key_cannot_be_declared_twice_or_with_no_backup_or_erasure():
    with pytest.raises(AssertionError):
        Key("case:OTHER", "", backup=CASE.backup, erasure=CASE.erasure)
    with pytest.raises(TypeError):
        Key("new", "", backup=CASE.backup)
    with pytest.raises(TypeError):
        Key("new", "", erasure=CASE.erasure)


async def test_a_backup_brings_back_every_key_that_says_so(start, server):
    services, redis = await start(), server.redis
    await a_days_work(services)
    await services.stored()
    before = await contents(redis)
    for name, kind in (await stored_keys(redis)).items():
        assert DECLARED[head_of(name)].redis_type == kind

    pieces = [json.dumps(each) async for each in copies.pieces(redis, PREFIX, OPEN_CASES, CASE)]
    await redis.flushall()
    await copies.put_back(redis, PREFIX, map(json.loads, pieces), SIGNS_OF_USE)
    after = await contents(redis)

    assert after.keys() == {name for name in before if DECLARED[head_of(name)].backup.copied}
    changed = {head_of(name) for name in after if after[name] != before[name]}
    assert changed == {RECEIPTS.head}  # a restore pages nobody


async def test_a_key_of_the_wrong_type_costs_a_backup_no_other(start, server):
    services, redis = await start(), server.redis
    await a_days_work(services)
    await services.stored()
    copied = {name for name in await stored_keys(redis) if DECLARED[head_of(name)].backup.copied}
    for name in copied:
        whole, is_text = (
            await redis.dump(PREFIX + name),
            await redis.type(PREFIX + name) == "string",
        )
        await redis.delete(PREFIX + name)
        await (redis.rpush if is_text else redis.set)(PREFIX + name, "damaged")
        pieces = [each async for each in copies.pieces(redis, PREFIX, OPEN_CASES, CASE)]
        await copies.put_back(redis, f"copy-{name}:", pieces, SIGNS_OF_USE)
        assert {each[0] for each in pieces} | {name} == copied
        await redis.restore(PREFIX + name, 0, whole, replace=True)


async def test_a_restored_case_is_erased_though_it_shows_a_timer(start, server):
    services = await start()
    case = await services.dispatched()

    async def grow_old(work):
        save(work, case.but(opened_at=case.opened_at - timedelta(days=100)))

    async def is_erased():
        return (await services.casework.case(case.id)).erased

    await services.store.transact(grow_old)
    pieces = [each async for each in copies.pieces(server.redis, PREFIX, OPEN_CASES, CASE)]
    await server.redis.flushall()
    await copies.put_back(server.redis, PREFIX, pieces, SIGNS_OF_USE)
    assert case.due_at
    services.run(services.app.retention.run())
    await until("the erasure", is_erased)


@pytest.mark.parametrize("unreadable", ["", "call:1.1", "case:kawasaki-1.1"])
async def test_no_key_holds_a_callers_details_after_their_time(start, server, unreadable):
    services, redis = await start("[privacy]\nkeep_days = 0.000001"), server.redis
    case = await a_days_work(services)
    await services.casework.end(case.id, "close", "test")
    await services.stored()
    # With no leader to play them, the pages are ended by hand.
    await redis.delete(PREFIX + "pending-pages")
    for name in await redis.keys(PREFIX + "receipts:kawasaki-*"):
        for id, text in (await redis.hgetall(name)).items():
            ended = json.loads(text) | {"outcome": {"state": "sent"}, "later": PERSONAL[1]}
            await redis.hset(name, id, json.dumps(ended, ensure_ascii=False))

    async def details_left():
        stored = (await contents(redis)).items()
        return [
            (each, name)
            for name, value in stored
            for each in details_in(f"{name} {value}", PERSONAL)
        ]

    async def is_erased():
        return not await details_left()

    assert {each for each, _ in await details_left()} == set(PERSONAL)
    if unreadable:
        await redis.append(PREFIX + unreadable, "!")
    services.run(services.app.retention.run())
    with contextlib.suppress(NeverHappenedError):
        await until("the erasure", is_erased)
    assert await details_left() == []
    assert await redis.exists(f"{PREFIX}journal:{case.id}")
