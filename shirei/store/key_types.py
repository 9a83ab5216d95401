"""This module defines the classes with which keys are declared, one for each of Redis's types.

A pattern such as `case:ID` declares a family of keys, and `of` names one of them. Every read gives
what Redis holds, with the unit of work's own writes laid over it. A value that cannot be read is
reported to the unit, and counts as missing.
"""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar, Generic, Self, TypeVar

from pydantic import BaseModel, JsonValue

from shirei.messages import CODED
from shirei.store.policies import Backup, Erasure, Expired, Expiry
from shirei.store.session import Command
from shirei.store.unit_of_work import Damage, UnitOfWork
from shirei.values import differing

T = TypeVar("T")

DECLARED: dict[str, "Key"] = {}  # by `Key.head`


class Key:
    """An instance declares one key, or a family of them.

    Its name is without the headquarters' prefix.
    """

    redis_type: ClassVar[str]

    def __init__(
        self, pattern: str, holds: str, *, backup: Backup, erasure: Erasure | Sequence[Erasure]
    ) -> None:
        self.pattern = self.name = pattern
        self.holds = holds
        self.backup = backup
        self.erasure = (erasure,) if isinstance(erasure, Erasure) else tuple(erasure)
        self.head = head_of(pattern)
        self.is_family = self.head.endswith(":")
        assert self.erasure and self.head not in DECLARED, pattern
        DECLARED[self.head] = self

    def of(self, id: str) -> Self:
        """Return the member of this family that has an id."""
        assert self.is_family, self.pattern
        member = object.__new__(type(self))  # `copy.copy` takes several times as long
        vars(member).update(vars(self), name=self.head + id)
        return member

    async def ids(self, work: UnitOfWork) -> list[str]:
        """Return the ids of all this family's stored keys. It searches all of Redis, so is slow."""
        return [name.removeprefix(self.head) for name in await work.scan(self.head)]

    def delete(self, work: UnitOfWork) -> None:
        """Delete the key, with all that it holds."""
        work.write("DEL", self.name)


def head_of(name: str) -> str:
    """Return a key's name up to and with its first colon."""
    return "".join(name.partition(":")[:2])


def without_number(name: str) -> str:
    """Return a key's name, or its family's pattern if the name holds a caller's number."""
    pattern = DECLARED[head_of(name)].pattern
    return pattern if pattern.endswith(":NUMBER") else name


async def erase(work: UnitOfWork, at: Expiry, expired: Expired) -> None:
    """Carry out what every declared key says about this moment."""
    for key in DECLARED.values():
        for rule in key.erasure:
            if rule.at is at and rule.step:
                await rule.step(work, key, expired)


class TypedKey(Key, Generic[T]):
    """A typed key holds values of one type: a model, which is stored as JSON, or `str` or `int`."""

    def __init__(
        self,
        pattern: str,
        model: type[T],
        holds: str,
        *,
        backup: Backup,
        erasure: Erasure | Sequence[Erasure],
        fallback: T | None = None,
    ) -> None:
        """Declare the key. `fallback` replaces a hash's value that has been set aside."""
        super().__init__(pattern, holds, backup=backup, erasure=erasure)
        self.model = model
        self.fallback = fallback

    def encoded(self, value: T) -> bytes:
        """Return a value as it is stored."""
        text = value.model_dump_json(context=CODED) if isinstance(value, BaseModel) else str(value)
        return text.encode(errors="replace")

    def decoded(self, stored: bytes) -> T:
        """Return a stored value, or raise ValueError."""
        model: Any = self.model
        is_json = issubclass(model, BaseModel)
        value: T = model.model_validate_json(stored) if is_json else model(stored.decode())
        return value

    def _read(self, work: UnitOfWork, stored: bytes | None, *removal: str | bytes) -> T | None:
        """Decode a value. If that fails, report it with the command that would remove it."""
        if stored is None:
            return None
        try:
            return self.decoded(stored)
        except (ValueError, TypeError, LookupError):
            work.damage.append(Damage(self.name, stored if removal else None, removal))
            return None


class ValueKey(TypedKey[T]):
    """A value key holds one value."""

    redis_type = "string"

    async def get(self, work: UnitOfWork) -> T | None:
        """Return the value, or None if there is none."""
        if writes := work.writes_to(self.name):
            command, _, *arguments = writes[-1]
            return None if command == "DEL" else self._read(work, arguments[0])
        return self._read(work, await work.read(*self.reading()))

    def reading(self) -> Command:
        """Return the command that reads the value, for `UnitOfWork.read_ahead`."""
        return "GET", self.name

    async def each(self, work: UnitOfWork, ids: Iterable[str]) -> list[T]:
        """Return those of the family's values that are there, in order, with one request."""
        members = [self.of(id) for id in ids]
        await work.read_ahead(member.reading() for member in members)
        values = [await member.get(work) for member in members]
        return [value for value in values if value is not None]

    def put(self, work: UnitOfWork, value: T, *, seconds: float | None = None) -> None:
        """Store a value, for good or for some seconds."""
        life = ("PX", math.ceil(seconds * 1000)) if seconds else ()
        work.write("SET", self.name, self.encoded(value), *life)

    def put_unchecked(self, work: UnitOfWork, value: JsonValue) -> None:
        """Store a value that a migration has not read.

        If it is bad, it is set aside when it is first read.
        """
        work.write("SET", self.name, json.dumps(value).encode())


class HashKey(TypedKey[T]):
    """A hash key holds values by name, each of which is written alone."""

    redis_type = "hash"

    async def get(self, work: UnitOfWork, field: str) -> T | None:
        """Return one value, or None if there is none."""
        name = field.encode(errors="replace")
        stored = self._with_writes(work, {name: await work.read(*self.reading(field))})
        return self._read(work, stored.get(name), "HDEL", name)

    def reading(self, field: str | None = None) -> Command:
        """Return the command that reads one value or all, for `UnitOfWork.read_ahead`."""
        return ("HGETALL", self.name) if field is None else ("HGET", self.name, field)

    async def all(self, work: UnitOfWork) -> dict[str, T]:
        """Return every value, by name."""
        reply = await work.read(*self.reading()) or ()
        found = {}
        for name, stored in self._with_writes(work, dict(_pairs(reply))).items():
            value = self._read(work, stored, "HDEL", name)
            if value is not None:
                found[name.decode(errors="replace")] = value
        return found

    async def all_of_each(self, work: UnitOfWork, ids: Sequence[str]) -> dict[str, dict[str, T]]:
        """Return the values of several of the family's hashes, with one request."""
        await work.read_ahead(self.of(id).reading() for id in ids)
        return {id: await self.of(id).all(work) for id in ids}

    async def size(self, work: UnitOfWork) -> int:
        """Return how many values there are, without reading them."""
        written = self._with_writes(work, {})
        size = sum(value is not None for value in written.values())
        if not _is_deleted(work, self):
            size += await work.read("HLEN", self.name) or 0
            for name in written:
                size -= await work.read("HEXISTS", self.name, name) or 0
        return size

    def put(self, work: UnitOfWork, values: Mapping[str, T]) -> None:
        """Store some values, and leave the others as they are."""
        if values:
            pairs = ((n.encode(errors="replace"), self.encoded(v)) for n, v in values.items())
            work.write("HSET", self.name, *(each for pair in pairs for each in pair))

    def put_unchecked(self, work: UnitOfWork, values: Mapping[str, JsonValue]) -> None:
        """Store values that a migration has not read.

        A bad one is set aside alone, when it is first read.
        """
        for name, value in values.items():
            work.write("HSET", self.name, name.encode(errors="replace"), json.dumps(value).encode())

    def put_changes(
        self, work: UnitOfWork, before: Mapping[str, T], after: Mapping[str, T]
    ) -> None:
        """Store just the values that differ between two states of the hash."""
        if after is not before:
            self.put(
                work, {name: after[name] for name in differing(before, after) if name in after}
            )
            self.remove(work, *(before.keys() - after.keys()))

    def remove(self, work: UnitOfWork, *fields: str) -> None:
        """Remove the values with these names."""
        if fields:
            work.write("HDEL", self.name, *(each.encode(errors="replace") for each in fields))

    def _with_writes(self, work: UnitOfWork, stored: dict[bytes, Any]) -> dict[bytes, bytes | None]:
        for command, _, *arguments in work.writes_to(self.name):
            if command == "DEL":
                stored = {}
            else:
                stored.update(_pairs(arguments) if command == "HSET" else dict.fromkeys(arguments))
        return stored


class SortedSetKey(Key):
    """A sorted set is an index: it lists ids in the order of a score, which is mostly a time."""

    redis_type = "zset"

    async def members(
        self,
        work: UnitOfWork,
        *,
        since: float = -math.inf,
        before: float = math.inf,
        first: int | None = None,
        last: int | None = None,
    ) -> list[str]:
        """Return the ids in a range of scores, lowest first: all, or the `first` or `last` few."""
        written, limit = self._written(work), last if first is None else first
        scores: dict[str, float | None] = {}
        if not _is_deleted(work, self):
            # Each of our own writes may take one of those that are read out of the range.
            count = -1 if limit is None else limit + len(written)
            scores = dict(
                await self.page(
                    work, count, since=since, before=before, highest_first=last is not None
                )
            )
        ranked = sorted(
            (score, id)
            for id, score in (scores | written).items()
            if score is not None and since <= score < before
        )
        ids = [id for _, id in ranked]
        return ids[:first] if last is None else ids[max(0, len(ids) - last) :]

    async def has(self, work: UnitOfWork, id: str) -> bool:
        """Return whether an id is listed."""
        written = self._written(work)
        if id in written or _is_deleted(work, self):
            return written.get(id) is not None
        return await work.read("ZSCORE", self.name, id) is not None

    async def among(self, work: UnitOfWork, ids: Sequence[str]) -> list[str]:
        """Return those of some ids that are listed, with one request that also serves `size`."""
        await self._read_scores_ahead(work, ids)
        return [id for id in ids if await self.has(work, id)]

    async def size(self, work: UnitOfWork) -> int:
        """Return how many ids are listed, with one request."""
        written = self._written(work)
        size = sum(score is not None for score in written.values())
        if not _is_deleted(work, self):
            await self._read_scores_ahead(work, written)
            size += await work.read("ZCARD", self.name) or 0
            for id in written:
                size -= await work.read("ZSCORE", self.name, id) is not None
        return size

    async def page(
        self,
        work: UnitOfWork,
        count: int,
        *,
        skip: int = 0,
        since: float = -math.inf,
        before: float = math.inf,
        highest_first: bool = False,
    ) -> list[tuple[str, float]]:
        """Return a part of a range of scores, as ids with their scores, for a walk in steps.

        Unlike `members`, it shows what is stored, without the unit's own writes.
        """
        low, high = str(since), f"({before}"
        command, *bounds = (
            ("ZREVRANGEBYSCORE", high, low) if highest_first else ("ZRANGEBYSCORE", low, high)
        )
        reply = await work.read(command, self.name, *bounds, "WITHSCORES", "LIMIT", skip, count)
        return [(id.decode(errors="replace"), float(score)) for id, score in _pairs(reply or ())]

    def add(self, work: UnitOfWork, id: str, score: float) -> None:
        """List an id, or move it to another score."""
        work.write("ZADD", self.name, score, id)

    def remove(self, work: UnitOfWork, id: str) -> None:
        """Take an id off the list."""
        work.write("ZREM", self.name, id)

    async def _read_scores_ahead(self, work: UnitOfWork, ids: Iterable[str]) -> None:
        await work.read_ahead([("ZCARD", self.name), *(("ZSCORE", self.name, id) for id in ids)])

    def _written(self, work: UnitOfWork) -> dict[str, float | None]:
        written: dict[str, float | None] = {}
        for command, _, *arguments in work.writes_to(self.name):
            if command == "DEL":
                written = {}
            else:
                written[arguments[-1]] = arguments[0] if command == "ZADD" else None
        return written


class ListKey(TypedKey[T]):
    """A list key holds values in order, and is only added to."""

    redis_type = "list"

    async def latest(self, work: UnitOfWork, limit: int) -> list[T]:
        """Return the last few values, oldest first."""
        stored = list(await work.read("LRANGE", self.name, -limit, -1) or ())
        for command, _, *arguments in work.writes_to(self.name):
            stored = [] if command == "DEL" else stored + arguments
        values = (self._read(work, each, "LREM", "1", each) for each in stored[-limit:])
        return [value for value in values if value is not None]

    def append(self, work: UnitOfWork, value: T) -> None:
        """Add a value at the end."""
        work.write("RPUSH", self.name, self.encoded(value))


class StreamKey(TypedKey[T]):
    """A stream key holds a limited number of entries, each of which has one value."""

    redis_type = "stream"

    def __init__(
        self,
        pattern: str,
        model: type[T],
        holds: str,
        *,
        backup: Backup,
        erasure: Erasure,
        field: str,
        length: int,
    ) -> None:
        super().__init__(pattern, model, holds, backup=backup, erasure=erasure)
        self.field = field
        self.length = length

    async def latest(self, work: UnitOfWork, limit: int) -> list[T]:
        """Return the last few values, oldest first."""
        reply = await work.read("XREVRANGE", self.name, "+", "-", "COUNT", limit) or ()
        stored = [(id, dict(_pairs(fields)).get(self.field.encode(), b"")) for id, fields in reply]
        stored.reverse()
        stored += [(b"", each[-1]) for each in work.writes_to(self.name) if each[0] == "XADD"]
        values = (self._read(work, text, "XDEL", id) for id, text in stored[-limit:])
        return [value for value in values if value is not None]

    def append(self, work: UnitOfWork, value: T) -> None:
        """Add a value at the end. The oldest go when the stream is past its length."""
        limit = ("MAXLEN", "~", self.length)
        work.write("XADD", self.name, *limit, "*", self.field, self.encoded(value))

    def drop_before(self, work: UnitOfWork, timestamp: float) -> None:
        """Remove the entries that were added before a time. This shows only after the commit."""
        work.write("XTRIM", self.name, "MINID", int(timestamp * 1000))


def _is_deleted(work: UnitOfWork, key: Key) -> bool:
    return any(command[0] == "DEL" for command in work.writes_to(key.name))


def _pairs(flat: Sequence[Any]) -> Iterable[tuple[Any, Any]]:
    return zip(flat[::2], flat[1::2], strict=True)
