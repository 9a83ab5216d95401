"""The two streams between a headquarters' processes: what changed, and errands for the leader."""

import asyncio
import contextlib
import json
from collections.abc import AsyncIterator, Collection
from typing import Any

from redis.asyncio import Redis

from shirei.errors import UnavailableError
from shirei.store.connection import reaching

CHANGES, ERRANDS = "changes", "errands"
_LENGTH = 1000
_BLOCK_MS = 1000
_RETRY_SECONDS = 0.25


def addition(**fields: str) -> tuple[str | int, ...]:
    """The arguments of an XADD."""
    return "MAXLEN", "~", _LENGTH, "*", *(each for pair in fields.items() for each in pair)


async def changes(redis: Redis, prefix: str, own: str) -> AsyncIterator[Collection[str] | None]:
    """The keys that other processes write. None when any may have changed unseen."""
    while True:
        with contextlib.suppress(UnavailableError), reaching("the store"):
            latest: Any = await redis.xrevrange(prefix + CHANGES, count=1)
            after = latest[0][0] if latest else "0"
            yield None
            while True:
                entries = await read(redis, prefix + CHANGES, after)
                after = entries[-1][0] if entries else after
                foreign = (fields["keys"] for _, fields in entries if fields["by"] != own)
                keys = {key for each in foreign for key in json.loads(each)}
                if keys or len(entries) >= _LENGTH:
                    yield keys if len(entries) < _LENGTH else None
        await asyncio.sleep(_RETRY_SECONDS)


async def errands(redis: Redis, prefix: str, seconds: float) -> AsyncIterator[str]:
    """Each is deleted once it is done, so the next leader finds it. Older ones are dropped."""
    while True:
        with contextlib.suppress(UnavailableError), reaching("the store"):
            for id, fields in await read(redis, prefix + ERRANDS, "0"):
                now, _ = await redis.time()
                if now - int(id.partition("-")[0]) / 1000 < seconds:
                    yield fields["errand"]
                await redis.xdel(prefix + ERRANDS, id)
            continue
        await asyncio.sleep(_RETRY_SECONDS)


async def read(redis: Redis, stream: str, after: str) -> list[tuple[str, dict[str, str]]]:
    found: Any = await redis.xread({stream: after}, block=_BLOCK_MS)
    return list(found[0][1]) if found else []
