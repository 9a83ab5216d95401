"""This module copies a headquarters' keys as plain JSON, which any Redis or Valkey can take back.

Each key's declaration says whether it is copied. The caller must have imported every `keys.py`.

Redis does one thing at a time, so it is asked for little at once, and no dispatch waits long. Nor
is much held here: a large key is copied in several pieces, and its ids wait in a temporary file.
"""

import asyncio
import contextlib
import itertools
import json
import tempfile
from collections.abc import AsyncIterator, Callable, Collection, Iterable, Iterator, Sequence
from typing import IO, Any

from redis.asyncio import Redis
from redis.asyncio.connection import AbstractConnection
from redis.exceptions import ResponseError

from shirei.errors import ConflictError
from shirei.messages import message
from shirei.store.key_types import DECLARED, HashKey, Key, SortedSetKey, StreamKey, head_of
from shirei.store.session import Command, is_wrong_type

Piece = tuple[str, str, list[Any]]  # a key without its prefix, its type, and some of its content
Progress = Callable[[int, int], None]  # how much has been done, and of how much

_READ = {
    "string": ("GET",),
    "hash": ("HGETALL",),
    "list": ("LRANGE", 0, -1),
    "zset": ("ZRANGE", 0, -1, "WITHSCORES"),
}
_WRITE = {"string": "SET", "hash": "HSET", "list": "RPUSH", "zset": "ZADD"}
_SIZE, _PAGE = {"hash": "HLEN", "zset": "ZCARD"}, {"hash": "HSCAN", "zset": "ZSCAN"}
_KEYS_AT_ONCE, _ITEMS_AT_ONCE = 100, 500
_MOST_IN_ONE_PIECE = 5000  # items of a key; the largest roster has fewer
_LATEST = 1000  # more ids than an index gains while its pages are read
_PATIENCE_SECONDS = 60  # nobody is waiting on the line for this
_UNFINISHED = "restoring:"


class _Link:
    """A link sends batches of commands, with far less work for each than a pipeline takes."""

    def __init__(self, connection: AbstractConnection, prefix: str) -> None:
        self._connection = connection
        self.prefix = prefix

    async def send(self, commands: Sequence[Command]) -> list[Any]:
        """Return each command's reply. For a key of the wrong type, that is the error itself."""
        connection, replies = self._connection, []
        async with asyncio.timeout(_PATIENCE_SECONDS):
            await connection.send_packed_command(connection.pack_commands(commands))
            for _ in commands:
                try:
                    replies.append(await connection.read_response())
                except ResponseError as error:
                    if not is_wrong_type(error):
                        raise
                    replies.append(error)
        return replies

    async def ask(self, command: str, name: str, *arguments: object) -> Any:
        """Return the reply to one command on one of our keys."""
        return (await self.send([(command, self.prefix + name, *arguments)]))[0]

    async def kinds(self, names: Sequence[str]) -> dict[str, str]:
        """Return the type to read each key as, leaving out those that cannot be copied.

        One of the wrong type is copied as it is, and the service sets it aside when it meets it.
        """
        replies = await self.send([("TYPE", self.prefix + name) for name in names])
        # A key that is missing now may be there by the time that it is read.
        found = (
            (name, DECLARED[head_of(name)].redis_type if kind == "none" else kind)
            for name, kind in zip(names, replies, strict=True)
        )
        return {name: kind for name, kind in found if kind in _READ}

    def reading(self, name: str, kind: str) -> Command:
        """Return the command that reads a whole key."""
        return _READ[kind][0], self.prefix + name, *_READ[kind][1:]


@contextlib.asynccontextmanager
async def _link(redis: Redis, prefix: str) -> AsyncIterator[_Link]:
    pool: Any = redis.connection_pool
    connection = await pool.get_connection()
    usual, connection.socket_timeout = connection.socket_timeout, None
    try:
        yield _Link(connection, prefix)
    finally:
        connection.socket_timeout = usual
        await connection.disconnect(nowait=True)
        await pool.release(connection)


class _Listing:
    """A listing holds an index's ids: the latest in memory, and any others in a temporary file."""

    def __init__(self, exits: contextlib.ExitStack) -> None:
        self.latest: list[str] = []
        self._exits = exits
        self._file: IO[str] | None = None

    def file(self, ids: Sequence[str]) -> None:
        """Add a page of the ids."""
        if self._file is None:
            self._file = self._exits.enter_context(tempfile.TemporaryFile("w+"))  # noqa: SIM115
        self._file.write(json.dumps(ids) + "\n")

    def __iter__(self) -> Iterator[str]:
        yield from self.latest
        if self._file:
            self._file.seek(0)
            given = set(self.latest)
            yield from (id for line in self._file for id in json.loads(line) if id not in given)


class _Copy:
    """This class reads one backup's pieces."""

    def __init__(self, link: _Link, exits: contextlib.ExitStack, progress: Progress) -> None:
        self._link = link
        self._progress = progress
        self._copied = [key for key in DECLARED.values() if key.backup.copied]
        listing = (index.name for key in self._copied for index in key.backup.listed_in)
        self._listings = {name: _Listing(exits) for name in listing}
        self._in_moment: set[str] = set()
        self._done = self._total = 0

    async def batches(self, index: SortedSetKey, family: Key) -> AsyncIterator[list[Piece]]:
        """Yield the pieces, in an order that lists each record that is copied in all its indexes.

        The indexes that say which records to copy come first, and the other large ones later.
        """
        link = self._link
        kinds = await link.kinds([key.name for key in self._copied if not key.is_family])
        sizes = {n: await link.ask(_SIZE[kind], n) for n, kind in kinds.items() if kind in _SIZE}
        large = [n for n, size in sizes.items() if size > _MOST_IN_ONE_PIECE and n != index.name]
        self._listings = {n: each for n, each in self._listings.items() if kinds.get(n) == "zset"}
        families = [key for key in self._copied if key.is_family]
        listed = [key for key in families if self._is_listed(key)]
        streams = [key for key in self._copied if isinstance(key, StreamKey)]
        streams = [key for key in streams if await link.ask("TYPE", key.name) == "stream"]
        self._total = sum(sizes[name] for name in large)
        self._total += sum(sizes[each.name] for key in listed for each in key.backup.listed_in)
        for stream in streams:
            self._total += await link.ask("XLEN", stream.name)

        parts = [self._pages(name, kinds[name]) for name in large if name in self._listings]
        parts.append(self._moment(list(kinds), large, index, family))
        parts += [self._pages(name, kinds[name]) for name in large if name not in self._listings]
        parts += map(self._listed, listed)
        parts.append(self._found({key.head for key in families if key not in listed}))
        for part in (*parts, *map(self._entries, streams)):
            async for batch in part:
                yield batch
        self._progress(self._total, self._total)

    def _is_listed(self, family: Key) -> bool:
        indexes = family.backup.listed_in
        return bool(indexes) and all(each.name in self._listings for each in indexes)

    def _advance(self, steps: int) -> None:
        self._done += steps
        self._progress(min(self._done, self._total), self._total)

    async def _pages(self, name: str, kind: str) -> AsyncIterator[list[Piece]]:
        cursor = None
        while cursor != "0":
            page = await self._link.ask(_PAGE[kind], name, cursor or 0, "COUNT", _ITEMS_AT_ONCE)
            cursor, items = page
            if name in self._listings:
                self._listings[name].file(items[::2])
            self._advance(len(items) // 2)
            yield _pieces([(name, kind)], [items])

    async def _moment(
        self, single: Sequence[str], large: Collection[str], index: SortedSetKey, family: Key
    ) -> AsyncIterator[list[Piece]]:
        """Read what is still changing in one transaction. Of a large index, that is its end."""
        link, replies = self._link, None
        ends = {name: "zset" for name in large if name in self._listings}
        while replies is None:
            await link.ask("WATCH", index.name)
            ids = await link.ask("ZRANGE", index.name, 0, -1)
            members = [] if is_wrong_type(ids) else [family.head + id for id in ids]
            kinds = await link.kinds([name for name in (*single, *members) if name not in large])
            reads = [link.reading(*each) for each in kinds.items()]
            reads += [("ZRANGE", link.prefix + name, -_LATEST, -1, "WITHSCORES") for name in ends]
            *_, replies = await link.send([("MULTI",), *reads, ("EXEC",)])
        self._in_moment = set(kinds)
        moment = _pieces((kinds | ends).items(), replies)
        for name, _, content in moment:
            if name in self._listings:
                self._listings[name].latest = content[1::2]
        yield moment

    async def _listed(self, family: Key) -> AsyncIterator[list[Piece]]:
        indexes = [each.name for each in family.backup.listed_in]
        for place, index in enumerate(indexes):
            for ids in _in_batches(self._listings[index], _KEYS_AT_ONCE):
                self._advance(len(ids))
                for earlier in indexes[:place]:
                    scores = await self._link.ask("ZMSCORE", earlier, *ids) if ids else []
                    ids = [id for id, score in zip(ids, scores, strict=True) if score is None]
                yield await self._read([family.head + id for id in ids])

    async def _found(self, heads: Collection[str]) -> AsyncIterator[list[Piece]]:
        """Search all of Redis, once, for the families that no index lists."""
        prefix, cursor = self._link.prefix, None
        while cursor != "0":
            search = ("SCAN", cursor or 0, "MATCH", f"{prefix}*", "COUNT", _ITEMS_AT_ONCE)
            [(cursor, found)] = await self._link.send([search])
            names = (name.removeprefix(prefix) for name in found)
            yield await self._read([name for name in names if head_of(name) in heads])

    async def _read(self, names: Sequence[str]) -> list[Piece]:
        link = self._link
        kinds = {n: DECLARED[head_of(n)].redis_type for n in names if n not in self._in_moment}
        replies = await link.send([link.reading(*each) for each in kinds.items()])
        found = _pieces(kinds.items(), replies)
        if others := [n for n, reply in zip(kinds, replies, strict=True) if is_wrong_type(reply)]:
            kinds = await link.kinds(others)
            replies = await link.send([link.reading(*each) for each in kinds.items()])
            found += _pieces(kinds.items(), replies)
        return found

    async def _entries(self, stream: StreamKey[Any]) -> AsyncIterator[list[Piece]]:
        after = "-"
        while True:
            page = await self._link.ask("XRANGE", stream.name, after, "+", "COUNT", _ITEMS_AT_ONCE)
            entries = [[id, _field(fields, stream.field)] for id, fields in page]
            self._advance(len(entries))
            yield [(stream.name, "stream", entries)] if entries else []
            if len(entries) < _ITEMS_AT_ONCE:
                return
            after = f"({entries[-1][0]}"


async def pieces(
    redis: Redis,
    prefix: str,
    index: SortedSetKey,
    family: Key,
    progress: Progress = lambda done, total: None,
) -> AsyncIterator[Piece]:
    """Yield all that a backup holds.

    What is still changing is read in one transaction: every small key that is no family, and those
    of `family` that `index` lists, which are the open cases. The rest is read in batches.
    """
    with contextlib.ExitStack() as exits:
        async with _link(redis, prefix) as link:
            async for batch in _Copy(link, exits, progress).batches(index, family):
                for piece in batch:
                    yield piece


async def put_back(
    redis: Redis, prefix: str, stored: Iterable[Piece], signs_of_use: Collection[Key]
) -> None:
    """Write a backup's pieces into a store that has none of the `signs_of_use`.

    Those keys get their names last, so that a restore that fails can be tried again.
    """
    signs = {key.name: prefix + _UNFINISHED + key.name for key in signs_of_use}
    if await redis.exists(*(prefix + name for name in signs)):
        raise ConflictError(message("store.not-empty"))
    single = (key for key in DECLARED.values() if key.backup.copied and not key.is_family)
    await redis.delete(*(prefix + key.name for key in single), *signs.values())
    commands = (
        command
        for name, kind, content in stored
        for command in _writing(signs.get(name) or prefix + name, name, kind, content)
    )
    async with _link(redis, prefix) as link:
        for batch in _in_batches(commands, _ITEMS_AT_ONCE):
            for refusal in filter(is_wrong_type, await link.send(batch)):
                raise refusal
        written = [name for name in signs if await link.ask("EXISTS", _UNFINISHED + name)]
        renames = [("RENAME", signs[name], prefix + name) for name in written]
        await link.send([("MULTI",), *renames, ("EXEC",)])


async def forget(redis: Redis, prefix: str, key: HashKey[Any], field: str) -> None:
    """Remove one value from what has been restored."""
    await redis.hdel(prefix + key.name, field)


def _writing(to: str, name: str, kind: str, content: list[Any]) -> Iterator[Command]:
    """Yield the commands that write a piece. In an earlier release's backup, it can be huge."""
    key = DECLARED.get(head_of(name))
    if kind == "stream" and isinstance(key, StreamKey):
        yield from (("XADD", to, id, key.field, entry) for id, entry in content)
        return
    if kind == "list":
        yield "DEL", to
    if kind == "hash" and isinstance(key, HashKey) and key.backup.restored:
        content = [_restored(key, each) if at % 2 else each for at, each in enumerate(content)]
    for start in range(0, len(content), 2 * _ITEMS_AT_ONCE):
        yield _WRITE[kind], to, *content[start : start + 2 * _ITEMS_AT_ONCE]


def _restored(key: HashKey[Any], stored: str) -> str | bytes:
    assert key.backup.restored is not None
    try:
        value = key.decoded(stored.encode())
    except ValueError:
        return stored  # the service will set it aside, with an alarm
    restored = key.backup.restored(value)
    return stored if restored is value else key.encoded(restored)


def _pieces(kinds: Iterable[tuple[str, str]], replies: Iterable[Any]) -> list[Piece]:
    """Return each key's content as the command that writes it takes it."""
    found: list[Piece] = []
    for (name, kind), reply in zip(kinds, replies, strict=True):
        if reply and not isinstance(reply, Exception):
            if kind == "zset":
                reply[::2], reply[1::2] = reply[1::2], reply[::2]
            found.append((name, kind, [reply] if kind == "string" else reply))
    return found


def _field(fields: Sequence[str], name: str) -> str:
    return fields[1] if fields[0] == name else ""


def _in_batches(items: Iterable[Any], size: int) -> Iterator[list[Any]]:
    rest = iter(items)
    while batch := list(itertools.islice(rest, size)):
        yield batch
