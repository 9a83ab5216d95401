"""A headquarters' keys as plain JSON, which any Redis or Valkey can take back."""

import itertools
from collections.abc import AsyncIterator, Iterable, Sequence
from typing import Any

from redis.asyncio import Redis
from redis.exceptions import WatchError

from shirei.errors import ConflictError
from shirei.store.entries import PageState, Receipt

Piece = tuple[str, str, list[Any]]  # a key without its prefix, its type, and some of its content

# Pending pages and timers are left out: after a restore they would wake a crew for nothing.
_SHARED = {
    **dict.fromkeys(("format", "roster", "cases-deleted"), "string"),
    **dict.fromkeys(("case-ids", "latest-cases", "quakes", "alarms"), "hash"),
    **dict.fromkeys(
        ("open-cases", "missed", "calls", "cases", "personal-cases", "journals"), "zset"
    ),
}
_OF_EACH = {"case": "string", "receipts": "hash", "journal": "list", "call": "string"}
_BY_NAME = {"presence": "string", "calls-from": "zset", "missed-from": "zset"}
_READ = {
    "string": ("GET",),
    "hash": ("HGETALL",),
    "list": ("LRANGE", 0, -1),
    "zset": ("ZRANGE", 0, -1, "WITHSCORES"),
}
_WRITE = {"string": "SET", "hash": "HSET", "list": "RPUSH", "zset": "ZADD"}
_SIGNS_OF_USE = ("roster", "case-ids", "calls", "lead")
_BATCH = 500


async def pieces(redis: Redis, prefix: str) -> AsyncIterator[Piece]:
    """The roster, the lists and the open cases are of one moment. What is past follows."""
    moment = await _one_moment(redis, prefix)
    for piece in moment:
        yield piece
    taken = {key for key, _, _ in moment}
    listed = {key: content[1::2] for key, _, content in moment if _SHARED.get(key) == "zset"}
    keys = {f"call:{id}" for id in listed.get("calls", ())}
    for id in (*listed.get("cases", ()), *listed.get("journals", ())):
        keys |= {f"{kind}:{id}" for kind in ("case", "receipts", "journal")}
    for kind in _BY_NAME:
        keys |= {k.removeprefix(prefix) async for k in redis.scan_iter(f"{prefix}{kind}:*", _BATCH)}
    rest = sorted(keys - taken)
    for start in range(0, len(rest), _BATCH):
        async with redis.pipeline(transaction=False) as pipeline:
            for piece in await _read(pipeline, prefix, rest[start : start + _BATCH]):
                yield piece
    after = "-"
    while entries := await _entries(redis, prefix + "journal", after):
        yield "journal", "stream", entries
        after = f"({entries[-1][0]}"


async def put_back(redis: Redis, prefix: str, stored: Iterable[Piece]) -> None:
    """What marks a store as in use is written last, so a try that fails can be made again."""
    if await redis.exists(*(prefix + key for key in _SIGNS_OF_USE)):
        raise ConflictError(
            "the store already has this headquarters' records; "
            "name an empty one in another site.toml, with --settings"
        )
    await redis.delete(*(prefix + key for key in ("journal", *_SHARED)))
    rest, last = iter(stored), []
    while batch := list(itertools.islice(rest, _BATCH)):
        last += [piece for piece in batch if piece[0] in _SIGNS_OF_USE]
        early = [piece for piece in batch if piece[0] not in _SIGNS_OF_USE]
        await _write(redis.pipeline(transaction=False), prefix, early)
    await _write(redis.pipeline(), prefix, last)


async def forget_alarm(redis: Redis, prefix: str, id: str) -> None:
    await redis.hdel(prefix + "alarms", id)


async def _write(pipeline: Any, prefix: str, batch: Sequence[Piece]) -> None:
    for key, kind, content in batch:
        if kind == "list":
            pipeline.delete(prefix + key)
        if kind == "stream":
            for id, entry in content:
                pipeline.xadd(prefix + key, {"entry": entry}, id)
        elif key.startswith("receipts:"):
            for id, receipt in zip(content[::2], content[1::2], strict=True):
                pipeline.hset(prefix + key, id, _ended(receipt))
        else:
            pipeline.execute_command(_WRITE[kind], prefix + key, *content)
    await pipeline.execute()


def _ended(stored: str) -> str:
    """A page that stayed pending for good would keep its case from being erased."""
    if (receipt := Receipt.model_validate_json(stored)).state is not PageState.PENDING:
        return stored
    return receipt.but(state=PageState.FAILED, cause="restored from a backup").model_dump_json()


async def _one_moment(redis: Redis, prefix: str) -> list[Piece]:
    while True:
        pipeline: Any
        async with redis.pipeline() as pipeline:
            await pipeline.watch(prefix + "open-cases")
            ids = await pipeline.zrange(prefix + "open-cases", 0, -1)
            pipeline.multi()
            try:
                return await _read(pipeline, prefix, [*_SHARED, *(f"case:{id}" for id in ids)])
            except WatchError:
                continue


async def _read(pipeline: Any, prefix: str, keys: Sequence[str]) -> list[Piece]:
    kinds = [_SHARED.get(key) or (_OF_EACH | _BY_NAME)[key.partition(":")[0]] for key in keys]
    for key, kind in zip(keys, kinds, strict=True):
        command, *arguments = _READ[kind]
        pipeline.execute_command(command, prefix + key, *arguments)
    replies = zip(keys, kinds, await pipeline.execute(), strict=True)
    return [(key, kind, _as_arguments(kind, reply)) for key, kind, reply in replies if reply]


def _as_arguments(kind: str, reply: Any) -> list[Any]:
    """As the command that writes it takes them."""
    if kind == "string":
        return [reply]
    if kind == "hash":
        return [each for pair in reply.items() for each in pair]
    if kind == "zset":
        return [each for pair in zip(reply[1::2], reply[::2], strict=True) for each in pair]
    return list(reply)


async def _entries(redis: Redis, stream: str, after: str) -> list[Any]:
    found: Any = await redis.xrange(stream, after, count=_BATCH)
    return [[id, fields["entry"]] for id, fields in found]
