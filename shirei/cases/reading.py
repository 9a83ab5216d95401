"""This module reads long lists of cases in units of work so short that no dispatch waits."""

import functools
import math
from collections.abc import Sequence

from shirei.cases.keys import CASE
from shirei.cases.rules.case import Case
from shirei.pacing import step
from shirei.paging.keys import RECEIPTS
from shirei.paging.pending import receipts_of
from shirei.paging.rules.delivery import Receipt
from shirei.store.key_types import SortedSetKey
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork

CASES_AT_ONCE = 3  # with their receipts
_IDS_AT_ONCE = 150


async def latest_ids(
    store: Store,
    index: SortedSetKey,
    most: float,
    since: float = -math.inf,
    before: float = math.inf,
) -> list[str]:
    """Return up to about `most` of an index's ids in a range of scores, the highest first.

    Each page goes on from the last one's score, so a change meanwhile makes it pass over no other.
    """

    async def page(highest: str, skipped: int, work: UnitOfWork) -> list[bytes]:
        limit = ("WITHSCORES", "LIMIT", skipped, _IDS_AT_ONCE)
        return await work.read("ZREVRANGEBYSCORE", index.name, highest, str(since), *limit) or []

    ids: dict[str, None] = {}
    highest, skipped = f"({before}", 0
    while True:
        reply = await store.transact(functools.partial(page, highest, skipped))
        ids |= dict.fromkeys(id.decode(errors="replace") for id in reply[::2])
        if len(reply) < 2 * _IDS_AT_ONCE or len(ids) >= most:
            return list(ids)
        last = reply[-1].decode()
        highest, skipped = last, reply[1::2].count(reply[-1]) + (skipped if last == highest else 0)
        await step()


async def with_receipts(ids: Sequence[str], work: UnitOfWork) -> list[tuple[Case, list[Receipt]]]:
    """Return those of some cases that are there, each with its receipts, with one request."""
    await work.read_ahead(key.of(id).reading() for id in ids for key in (CASE, RECEIPTS))
    return [(case, await receipts_of(work, case.id)) for case in await CASE.each(work, ids)]
