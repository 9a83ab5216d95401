"""This module copies a headquarters' keys as plain JSON, which any Redis or Valkey can take back.

Each key's declaration says whether it is copied. The caller must have imported every `keys.py`.
"""

import itertools
from collections.abc import AsyncIterator, Collection, Iterable, Mapping, Sequence
from typing import Any

from redis.asyncio import Redis
from redis.exceptions import WatchError

from shirei.errors import ConflictError
from shirei.messages import message
from shirei.store.key_types import DECLARED, HashKey, Key, SortedSetKey, StreamKey, head_of

Piece = tuple[str, str, list[Any]]  # a key without its prefix, its type, and some of its content

_READ = {
    "string": ("GET",),
    "hash": ("HGETALL",),
    "list": ("LRANGE", 0, -1),
    "zset": ("ZRANGE", 0, -1, "WITHSCORES"),
}
_WRITE = {"string": "SET", "hash": "HSET", "list": "RPUSH", "zset": "ZADD"}
_BATCH = 500


async def pieces(
    redis: Redis, prefix: str, index: SortedSetKey, family: Key
) -> AsyncIterator[Piece]:
    """Yield all that a backup holds.

    What is still changing is read in one transaction: every key that is no family, and those of
    `family` that `index` lists, which are the open cases. The rest follows in batches.
    """
    copied = [key for key in DECLARED.values() if key.backup.copied]
    single = [key.name for key in copied if not key.is_family and key.redis_type in _READ]
    moment = await _one_moment(redis, prefix, single, index, family)
    for piece in moment:
        yield piece
    listed = {name: content[1::2] for name, kind, content in moment if kind == "zset"}
    names: set[str] = set()
    no_index = {name for name, kind, _ in moment if kind != "zset"}
    for key in (each for each in copied if each.is_family):
        for each in key.backup.listed_in:
            names |= {key.head + id for id in listed.get(each.name, ())}
        if not key.backup.listed_in or any(each.name in no_index for each in key.backup.listed_in):
            found = redis.scan_iter(f"{prefix}{key.head}*", _BATCH)
            names |= {name.removeprefix(prefix) async for name in found}
    rest = sorted(names - {name for name, _, _ in moment})
    for start in range(0, len(rest), _BATCH):
        kinds = await _kinds(redis, prefix, rest[start : start + _BATCH])
        async with redis.pipeline(transaction=False) as pipeline:
            for piece in await _read(pipeline, prefix, kinds):
                yield piece
    for stream in (each for each in copied if isinstance(each, StreamKey)):
        after = "-"
        if await redis.type(prefix + stream.name) != stream.redis_type:
            continue
        while entries := await _entries(redis, prefix, stream, after):
            yield stream.name, "stream", entries
            after = f"({entries[-1][0]}"


async def put_back(
    redis: Redis, prefix: str, stored: Iterable[Piece], signs_of_use: Collection[Key]
) -> None:
    """Write a backup's pieces into a store that has none of the `signs_of_use`.

    Those keys are written last, so that a restore that fails can be tried again.
    """
    signs = {key.name for key in signs_of_use}
    if await redis.exists(*(prefix + name for name in signs)):
        raise ConflictError(message("store.not-empty"))
    single = (key for key in DECLARED.values() if key.backup.copied and not key.is_family)
    await redis.delete(*(prefix + key.name for key in single))
    rest, last = iter(stored), []
    while batch := list(itertools.islice(rest, _BATCH)):
        last += [piece for piece in batch if piece[0] in signs]
        early = [piece for piece in batch if piece[0] not in signs]
        await _write(redis.pipeline(transaction=False), prefix, early)
    await _write(redis.pipeline(), prefix, last)


async def forget(redis: Redis, prefix: str, key: HashKey[Any], field: str) -> None:
    """Remove one value from what has been restored."""
    await redis.hdel(prefix + key.name, field)


async def _write(pipeline: Any, prefix: str, batch: Sequence[Piece]) -> None:
    for name, kind, content in batch:
        key = DECLARED.get(head_of(name))
        if kind == "list":
            pipeline.delete(prefix + name)
        if isinstance(key, StreamKey):
            for id, entry in content:
                pipeline.xadd(prefix + name, {key.field: entry}, id)
        elif isinstance(key, HashKey) and key.backup.restored and kind == "hash":
            for field, value in zip(content[::2], content[1::2], strict=True):
                pipeline.hset(prefix + name, field, _restored(key, value))
        else:
            pipeline.execute_command(_WRITE[kind], prefix + name, *content)
    await pipeline.execute()


def _restored(key: HashKey[Any], stored: str) -> str | bytes:
    assert key.backup.restored is not None
    try:
        return key.encoded(key.backup.restored(key.decoded(stored.encode())))
    except ValueError:
        return stored  # the service will set it aside, with an alarm


async def _one_moment(
    redis: Redis, prefix: str, single: Sequence[str], index: SortedSetKey, family: Key
) -> list[Piece]:
    while True:
        pipeline: Any
        async with redis.pipeline() as pipeline:
            await pipeline.watch(prefix + index.name)
            is_index = await pipeline.type(prefix + index.name) == index.redis_type
            ids = await pipeline.zrange(prefix + index.name, 0, -1) if is_index else ()
            kinds = await _kinds(redis, prefix, [*single, *(family.head + id for id in ids)])
            pipeline.multi()
            try:
                return await _read(pipeline, prefix, kinds)
            except WatchError:
                continue


async def _kinds(redis: Redis, prefix: str, names: Sequence[str]) -> dict[str, str]:
    """Return the type to read each key as.

    One of the wrong type is copied as it is, and the service sets it aside when it meets it.
    """
    async with redis.pipeline(transaction=False) as pipeline:
        for name in names:
            pipeline.type(prefix + name)
        found = dict(zip(names, await pipeline.execute(), strict=True))
    # A key that is missing now may be there by the time that it is read.
    found |= {n: DECLARED[head_of(n)].redis_type for n, kind in found.items() if kind == "none"}
    return {name: kind for name, kind in found.items() if kind in _READ}


async def _read(pipeline: Any, prefix: str, kinds: Mapping[str, str]) -> list[Piece]:
    for name, kind in kinds.items():
        command, *arguments = _READ[kind]
        pipeline.execute_command(command, prefix + name, *arguments)
    replies = zip(kinds.items(), await pipeline.execute(), strict=True)
    return [(name, kind, _as_arguments(kind, reply)) for (name, kind), reply in replies if reply]


def _as_arguments(kind: str, reply: Any) -> list[Any]:
    """Return a key's content as the command that writes it takes it."""
    if kind == "string":
        return [reply]
    if kind == "hash":
        return [each for pair in reply.items() for each in pair]
    if kind == "zset":
        return [each for pair in zip(reply[1::2], reply[::2], strict=True) for each in pair]
    return list(reply)


async def _entries(redis: Redis, prefix: str, stream: StreamKey[Any], after: str) -> list[Any]:
    found: Any = await redis.xrange(prefix + stream.name, after, count=_BATCH)
    return [[id, fields.get(stream.field, "")] for id, fields in found]
