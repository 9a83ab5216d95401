"""A year of made-up records, for timing a backup: `python -m tests.app.year SITE [SHARE]`.

It makes a sample site whose embedded store has 300,000 calls, 200,000 cases and 3,000,000 journal
entries, or that share of them. Each is a copy of one that the services really stored.
"""

import asyncio
import contextlib
import socket
import sys
import time
from pathlib import Path

from shirei.app.opening import open_headquarters
from shirei.sandbox.sample import write_sample_site
from shirei.site.secrets import load_secrets
from shirei.site.versions.active_version import starting_version
from shirei.store.connection import connect
from shirei.store.server.embedded import EmbeddedRedis
from tests.support.application import PREFIX, Services, a_days_work
from tests.support.serving import use_free_ports

CALLS = 300_000
ENTRIES_EACH = 10


async def fill(redis, calls):
    """Add calls after `a_days_work`. Two in three have a case, which has been closed."""
    case, call = await redis.mget(f"{PREFIX}case:kawasaki-1.1", f"{PREFIX}call:1.1")
    receipts = await redis.hgetall(f"{PREFIX}receipts:kawasaki-1.1")
    entries = (await redis.lrange(f"{PREFIX}journal:kawasaki-1.1", 0, -1) * 9)[:ENTRIES_EACH]
    case = case.replace('"state":"dispatched"', '"state":"closed"')
    number, began, pipeline = 1, time.time() - 80 * 86400, redis.pipeline(transaction=False)
    for n in range(calls):
        at = began + n * 79 * 86400 / calls
        call_id = f"{at:.0f}.{n}"
        id = f"kawasaki-{call_id}"
        own = [each.replace("kawasaki-1.1", id) for each in entries]
        pipeline.set(f"{PREFIX}call:{call_id}", call.replace('1.1"', f'{call_id}"'))
        pipeline.rpush(f"{PREFIX}journal:{id}", *own)
        pipeline.zadd(f"{PREFIX}journals", {id: at})
        for index in ("calls", f"calls-from:044{n // 2:07}"):
            pipeline.zadd(PREFIX + index, {call_id: at})
        for entry in own[:3]:  # the whole journal keeps only its latest million
            pipeline.xadd(f"{PREFIX}journal", {"entry": entry})
        if n % 3:
            number += 1
            text = case.replace('1.1"', f'{call_id}"').replace('"number":1,', f'"number":{number},')
            pipeline.set(f"{PREFIX}case:{id}", text)
            pipeline.hset(f"{PREFIX}receipts:{id}", mapping=dict([*receipts.items()][:4]))
            pipeline.hset(f"{PREFIX}case-ids", str(number), id)
            for index in ("cases", "personal-cases"):
                pipeline.zadd(PREFIX + index, {id: at})
        if n % 200 == 0:
            await pipeline.execute()
    await pipeline.execute()


async def main(folder, share=1):
    write_sample_site(folder := Path(folder))
    use_free_ports(folder)
    with socket.create_server(("127.0.0.1", 0)) as agi:
        async with open_headquarters(starting_version(folder), load_secrets(folder), agi) as app:
            await a_days_work(Services(app))
    async with contextlib.AsyncExitStack() as exits:
        server = EmbeddedRedis(folder / "state/redis", exits)
        await exits.enter_async_context(server.running())
        redis = await exits.enter_async_context(contextlib.aclosing(connect(server.url)))
        await redis.config_set("appendfsync", "no", "auto-aof-rewrite-percentage", "0")
        await fill(redis, round(CALLS * float(share)))


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
