"""Finding past calls and cases, and erasing what is personal in them."""

import functools
from collections.abc import AsyncIterator
from datetime import datetime
from typing import TypeVar

from shirei.cases.rules.case import Case, erased
from shirei.store.entries import Call, JournalEntry, PageState
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork
from shirei.values import Value

V = TypeVar("V", bound=Value)

# A long read is made of short transactions, so that no dispatch waits behind it.
_BATCH = 200


async def ids_between(
    store: Store, index: str, since: datetime, until: datetime, limit: int
) -> list[str]:
    """From `since` up to `until`, the latest first."""
    span = (f"({until.timestamp()}", str(since.timestamp()), "LIMIT", 0, limit)
    return list(await store.transact(lambda tx: tx.read("ZREVRANGEBYSCORE", index, *span)))


async def each_of(store: Store, kind: str, ids: list[str], model: type[V]) -> AsyncIterator[V]:
    for start in range(0, len(ids), _BATCH):
        batch = ids[start : start + _BATCH]
        read = functools.partial(UnitOfWork.several, kind=kind, ids=batch, model=model)
        for value in await store.transact(read):
            yield value


async def read_all(store: Store, kind: str, ids: list[str], model: type[V]) -> list[V]:
    return [value async for value in each_of(store, kind, ids, model)]


async def latest_calls(store: Store, limit: int, number: str | None = None) -> list[Call]:
    """Of all callers or of one, the latest first."""
    index = f"calls-from:{number}" if number else "calls"
    ids = await store.transact(lambda tx: tx.read("ZREVRANGE", index, 0, limit - 1))
    return await read_all(store, "call", ids, Call)


async def erase_case(id: str, ended_before: datetime, before: datetime, tx: UnitOfWork) -> bool:
    """A case that is still open has until `before`. False if it is not its time yet."""
    case: Case = await tx.case(id)
    receipts = await tx.receipts(id)
    busy = case.due_at or any(each.state is PageState.PENDING for each in receipts)
    if busy or case.opened_at >= (ended_before if case.ended else before):
        return False
    tx.put_case(erased(case))
    tx.write("ZREM", "personal-cases", id)
    for receipt in receipts:
        tx.put_receipt(receipt.but(text="", live="", bulletin=""))
    tx.note(JournalEntry(event="erased", case=id))
    return True


async def erase_call(id: str, tx: UnitOfWork) -> None:
    if (call := await tx.call(id)) and call.caller.number:
        for index in ("calls-from", "missed-from"):
            tx.write("ZREM", f"{index}:{call.caller.number}", id)
    tx.write("DEL", f"call:{id}")
    for index in ("calls", "missed"):
        tx.write("ZREM", index, id)


async def trim_journal(before: datetime, tx: UnitOfWork) -> None:
    tx.write("XTRIM", "journal", "MINID", int(before.timestamp() * 1000))


async def delete_record(id: str, now: datetime, tx: UnitOfWork) -> None:
    """All that is left of a case, a call or a warning. A case that is still open stays."""
    case = await tx.find_case(id)
    if case and not case.ended:
        tx.write("ZADD", "journals", now.timestamp(), id)
        return
    for kind in ("case", "receipts", "journal"):
        tx.write("DEL", f"{kind}:{id}")
    for index in ("journals", "cases", "personal-cases", "due-cases"):
        tx.write("ZREM", index, id)
    if case:
        tx.write("HDEL", "case-ids", case.number)
        tx.write("INCR", "cases-deleted")
