"""What can be read and written in the store. docs/storage.md lists the keys."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import datetime
from typing import Any, TypeVar

from redis.asyncio.client import Pipeline

from shirei.cases.rules.case import Case
from shirei.errors import NotFoundError, ShireiError
from shirei.fleet.rules.presence import Presence
from shirei.fleet.rules.roster import Roster
from shirei.quake.rules.episodes import Episode
from shirei.store import changes
from shirei.store.entries import Alarm, Call, JournalEntry, PageState, Receipt
from shirei.store.replicas import Replicas
from shirei.values import Value

V = TypeVar("V", bound=Value)

FORMAT = 1
JOURNAL_LENGTH = 1_000_000
_REFUSALS_REMEMBERED = 10_000


class NewerFormatError(ShireiError):
    pass


class UnitOfWork:
    """Reads are watched, and writes held back, so that all of it happens or none."""

    def __init__(self, pipeline: Pipeline, prefix: str, process: str) -> None:
        self._process = process
        self._redis: Any = pipeline
        self._prefix = prefix
        self._writes: list[tuple[str | float, ...]] = []
        self._replies: dict[tuple[str | int, ...], Any] = {}  # a watched key cannot have changed
        self.written: set[str] = set()  # keys, without the prefix
        self.notes: list[JournalEntry] = []

    async def roster(self) -> Roster:
        return await self._get("roster", Roster) or Roster()

    def put_roster(self, roster: Roster) -> None:
        self.write("SET", "roster", roster.model_dump_json())

    async def presence(self, station: str) -> Presence:
        return await self._get(f"presence:{station}", Presence) or Presence()

    async def presences(self, stations: Collection[str]) -> dict[str, Presence]:
        """In one request."""
        keys = [f"presence:{each}" for each in stations]
        if unread := [key for key in keys if ("GET", key) not in self._replies]:
            await self._redis.watch(*(whole := [self._prefix + key for key in unread]))
            for key, stored in zip(unread, await self._redis.mget(whole), strict=True):
                self._replies["GET", key] = stored
        return {each: await self.presence(each) for each in stations}

    def put_presence(self, station: str, presence: Presence) -> None:
        self.write("SET", f"presence:{station}", presence.model_dump_json())

    async def call(self, id: str) -> Call | None:
        return await self._get(f"call:{id}", Call)

    def put_call(self, call: Call) -> None:
        self.write("SET", f"call:{call.id}", call.model_dump_json())
        self.write("ZADD", "calls", call.started_at.timestamp(), call.id)
        # A withheld number must not be found out by way of its other calls.
        if call.caller.number and not call.caller.withheld and not call.call_back:
            key = f"calls-from:{call.caller.number}"
            self.write("ZADD", key, call.started_at.timestamp(), call.id)

    async def calls_from(self, number: str, after: datetime) -> list[Call]:
        span = (f"({after.timestamp()}", "+inf")
        ids = await self.read("ZRANGEBYSCORE", f"calls-from:{number}", *span)
        return [call for id in ids if (call := await self.call(id))]

    async def missed_calls(self) -> list[Call]:
        ids = await self.read("ZRANGE", "missed", 0, -1)
        return [call for id in ids if (call := await self.call(id))]

    def set_missed(self, call: Call, missed: bool) -> None:
        number = call.caller.number
        for index in ["missed", f"missed-from:{number}"] if number else ["missed"]:
            if missed:
                self.write("ZADD", index, call.started_at.timestamp(), call.id)
            else:
                self.write("ZREM", index, call.id)

    async def missed_from(self, number: str) -> list[Call]:
        ids = await self.read("ZRANGE", f"missed-from:{number}", 0, -1)
        return [call for id in ids if (call := await self.call(id))]

    async def first_refusal(self, id: str, at: datetime) -> bool:
        """False if this refused call was stored before. Only the latest are remembered."""
        if await self.read("ZSCORE", "refused", id) is not None:
            return False
        self.write("ZADD", "refused", at.timestamp(), id)
        self.write("ZREMRANGEBYRANK", "refused", 0, -_REFUSALS_REMEMBERED - 1)
        return True

    async def find_case(self, id: str) -> Case | None:
        return await self._get(f"case:{id}", Case)

    async def case_id(self, id_or_number: str) -> str:
        """A call's id leads to its case's too."""
        if by_number := await self.read("HGET", "case-ids", id_or_number):
            return str(by_number)
        call = await self.call(id_or_number)
        return call.case if call else id_or_number

    async def case(self, id_or_number: str) -> Case:
        if case := await self.find_case(await self.case_id(id_or_number)):
            return case
        raise NotFoundError(f"there is no case {id_or_number!r}; `shirei cases` lists them")

    async def open_cases(self) -> list[Case]:
        return [await self.case(id) for id in await self.read("ZRANGE", "open-cases", 0, -1)]

    async def due_cases(self, by: datetime) -> list[str]:
        return list(await self.read("ZRANGEBYSCORE", "due-cases", "-inf", str(by.timestamp())))

    async def cases_with_timers(self) -> list[Case]:
        return [await self.case(id) for id in await self.read("ZRANGE", "due-cases", 0, -1)]

    async def latest_case(self, source: str) -> Case | None:
        """Of a desk or a sensor."""
        id = await self.read("HGET", "latest-cases", source)
        return await self.find_case(id) if id else None

    def set_latest_case(self, source: str, case: str) -> None:
        self.write("HSET", "latest-cases", source, case)

    async def next_case_number(self) -> int:
        deleted = int(await self.read("GET", "cases-deleted") or 0)
        return int(await self.read("HLEN", "case-ids")) + deleted + 1

    def put_case(self, case: Case) -> None:
        self.write("SET", f"case:{case.id}", case.model_dump_json())
        self.write("HSET", "case-ids", case.number, case.id)
        for index in ("cases", "personal-cases"):
            self.write("ZADD", index, case.opened_at.timestamp(), case.id)
        if due_at := case.due_at:
            self.write("ZADD", "due-cases", due_at.timestamp(), case.id)
        else:
            self.write("ZREM", "due-cases", case.id)
        if case.ended:
            self.write("ZREM", "open-cases", case.id)
        else:
            self.write("ZADD", "open-cases", case.number, case.id)

    async def receipts(self, case: str) -> list[Receipt]:
        stored = await self.read("HVALS", f"receipts:{case}")
        return sorted(map(Receipt.model_validate_json, stored), key=lambda receipt: receipt.id)

    async def pending_receipts(self) -> list[Receipt]:
        return list(map(Receipt.model_validate_json, await self.read("HVALS", "pending-pages")))

    def put_receipt(self, receipt: Receipt) -> None:
        self.put_receipts([receipt])

    def put_receipts(self, receipts: Iterable[Receipt]) -> None:
        """With one command for each hash, however many speakers there are."""
        fields: dict[tuple[str, str], list[str]] = defaultdict(list)
        for receipt in receipts:
            pair = receipt.id, receipt.model_dump_json()
            if receipt.case:
                fields["HSET", f"receipts:{receipt.case}"] += pair
            if receipt.state is PageState.PENDING:
                fields["HSET", "pending-pages"] += pair
            else:
                fields["HDEL", "pending-pages"].append(receipt.id)
        for (command, key), values in fields.items():
            self.write(command, key, *values)

    async def alarms(self) -> list[Alarm]:
        return list(map(Alarm.model_validate_json, await self.read("HVALS", "alarms")))

    def put_alarm(self, alarm: Alarm) -> None:
        self.write("HSET", "alarms", alarm.id, alarm.model_dump_json())

    def remove_alarm(self, id: str) -> None:
        self.write("HDEL", "alarms", id)

    async def episodes(self) -> list[Episode]:
        stored = map(Episode.model_validate_json, await self.read("HVALS", "quakes"))
        return sorted(stored, key=lambda each: each.changed_at)

    def put_episode(self, episode: Episode) -> None:
        self.write("HSET", "quakes", episode.id, episode.model_dump_json())

    def remove_episode(self, id: str) -> None:
        self.write("HDEL", "quakes", id)

    def put_errand(self, errand: str) -> None:
        self.write("XADD", changes.ERRANDS, *changes.addition(errand=errand))

    async def journal(self, case: str | None, limit: int) -> list[JournalEntry]:
        """The latest entries, of one case or of all, oldest first."""
        if case:
            stored = await self.read("LRANGE", f"journal:{case}", -limit, -1)
        else:
            latest = await self.read("XREVRANGE", "journal", "+", "-", "COUNT", limit)
            stored = [fields["entry"] for _, fields in reversed(latest)]
        return list(map(JournalEntry.model_validate_json, stored))

    def note(self, entry: JournalEntry) -> None:
        self.notes.append(entry)
        text = entry.model_dump_json()
        self.write("XADD", "journal", "MAXLEN", "~", JOURNAL_LENGTH, "*", "entry", text)
        if entry.case:
            self.write("RPUSH", f"journal:{entry.case}", text)
            self.write("ZADD", "journals", entry.at.timestamp(), entry.case)

    async def first_try(self, token: str) -> bool:
        """False if the last write to ask was this same one."""
        key = f"last-write:{self._process}" if self._process else "last-write"
        repeated = await self.read("GET", key) == token
        self.write("SET", key, token)
        return not repeated

    async def check_format(self) -> None:
        stored = await self.read("GET", "format")
        if stored is None:
            self.write("SET", "format", FORMAT)
        elif stored != str(FORMAT):
            raise NewerFormatError(
                f"the store has format {stored}, and this release reads {FORMAT}; upgrade Shirei"
            )

    async def commit(self, replicas: Replicas | None) -> None:
        if self._writes:
            if self._process:
                change = changes.addition(by=self._process, keys=json.dumps(list(self.written)))
                self._writes.append(("XADD", self._prefix + changes.CHANGES, *change))
            self._redis.multi()
            for command in (*self._writes, *([replicas.mark()] if replicas else ())):
                self._redis.execute_command(*command)
            await self._redis.execute()
            if replicas:
                await replicas.confirm()

    async def _get(self, key: str, model: type[V]) -> V | None:
        stored = await self.read("GET", key)
        return None if stored is None else model.model_validate_json(stored)

    async def several(self, kind: str, ids: Sequence[str], model: type[V]) -> list[V]:
        """Those that are there, in one request. They are not watched."""
        if not ids:
            return []
        first, *rest = (f"{kind}:{id}" for id in ids)
        stored = await self.read("MGET", first, *(self._prefix + key for key in rest))
        return [model.model_validate_json(each) for each in stored if each]

    async def read(self, command: str, key: str, *arguments: str | int) -> Any:
        if (request := (command, key, *arguments)) not in self._replies:
            await self._redis.watch(whole := self._prefix + key)
            self._replies[request] = await self._redis.execute_command(command, whole, *arguments)
        return self._replies[request]

    def write(self, command: str, key: str, *arguments: str | float) -> None:
        self.written.add(key)
        self._writes.append((command, self._prefix + key, *arguments))
