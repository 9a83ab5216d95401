"""This module tells a headquarters' other processes which keys each has written.

This goes through a stream, because the store's user may have no right to a channel.
"""

import asyncio
import contextlib
import json
from collections.abc import Collection, Mapping
from typing import Any

from redis.asyncio import Redis

from shirei.errors import UnavailableError
from shirei.events import Events
from shirei.store.connection import reaching_store
from shirei.store.events import StoreChanged
from shirei.store.key_types import without_number
from shirei.store.keys import CHANGES
from shirei.store.session import Command

_BLOCK_MS = 1000
_RETRY_SECONDS = 0.25


def announcement(process: str, written: Collection[str]) -> Command:
    """Return the command that goes with a commit, to say what it wrote."""
    fields = ("by", process, CHANGES.field, json.dumps([without_number(name) for name in written]))
    return "XADD", CHANGES.name, "MAXLEN", "~", CHANGES.length, "*", *fields


async def follow_colleagues(redis: Redis, prefix: str, own: str, events: Events) -> None:
    """Publish `StoreChanged` for what the other processes write, until cancelled."""
    stream = prefix + CHANGES.name
    while True:
        with contextlib.suppress(UnavailableError), reaching_store():
            latest: Any = await redis.xrevrange(stream, count=1)
            after = latest[0][0] if latest else "0"
            events.publish(StoreChanged(None, by_colleague=True))
            while True:
                entries = await read(redis, stream, after)
                after = entries[-1][0] if entries else after
                names = _written([fields for _, fields in entries], own)
                if names is None or names:
                    events.publish(StoreChanged(names, by_colleague=True))
        await asyncio.sleep(_RETRY_SECONDS)


async def read(redis: Redis, stream: str, after: str) -> list[tuple[str, dict[str, str]]]:
    """Return a stream's entries after an id. If there are none, wait a moment for some."""
    found: Any = await redis.xread({stream: after}, block=_BLOCK_MS)
    return list(found[0][1]) if found else []


def _written(entries: Collection[Mapping[str, str]], own: str) -> set[str] | None:
    """Return the keys that the others wrote, or None if some entries were lost or are garbled."""
    if len(entries) >= CHANGES.length:
        return None
    try:
        lists = [json.loads(each[CHANGES.field]) for each in entries if each["by"] != own]
        return {str(name) for names in lists for name in names}
    except (KeyError, TypeError, ValueError):
        return None
