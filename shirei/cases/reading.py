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
    ids: dict[str, None] = {}
    skip = 0  # ids that share the last score, and have been read already
    while True:
        page = await store.transact(
            functools.partial(
                index.page,
                count=_IDS_AT_ONCE,
                skip=skip,
                since=since,
                before=before,
                highest_first=True,
            )
        )
        ids |= dict.fromkeys(id for id, _ in page)
        if len(page) < _IDS_AT_ONCE or len(ids) >= most:
            return list(ids)
        last = page[-1][1]
        just_above = math.nextafter(last, math.inf)
        skip = sum(score == last for _, score in page) + (skip if just_above == before else 0)
        before = just_above
        await step()


async def with_receipts(ids: Sequence[str], work: UnitOfWork) -> list[tuple[Case, list[Receipt]]]:
    """Return those of some cases that are there, each with its receipts, with one request."""
    await work.read_ahead(key.of(id).reading() for id in ids for key in (CASE, RECEIPTS))
    return [(case, await receipts_of(work, case.id)) for case in await CASE.each(work, ids)]
