"""This module declares the keys under which deliveries, receipts and radio groups are stored."""

from shirei.messages import message
from shirei.paging.rules.delivery import Delivery, Outcome, PageState, Receipt
from shirei.paging.rules.groups import RadioGroups
from shirei.store.journal import JOURNALLED_CASES
from shirei.store.key_types import HashKey, ValueKey
from shirei.store.policies import (
    COPIED,
    NOT_COPIED,
    NOT_PERSONAL,
    Backup,
    Expiry,
    by_itself,
    deleted,
    each_blanked,
)


def _without_words(receipt: Receipt) -> Receipt:
    return receipt.but(delivery=receipt.delivery.but(text="", live="", bulletin=""))


def _restored(receipt: Receipt) -> Receipt:
    """End a pending delivery, which would otherwise keep its case from being erased for good."""
    if receipt.outcome:
        return receipt
    cause = message("paging.restored")
    return receipt.but(outcome=Outcome(state=PageState.FAILED, cause=cause, ended_at=None))


# After a restore, these would wake a crew for nothing.
PENDING = HashKey(
    "pending-pages",
    Delivery,
    "Deliveries that have not ended, with their words",
    backup=NOT_COPIED,
    erasure=by_itself("each goes when it ends"),
)
RECEIPTS = HashKey(
    "receipts:CASE",
    Receipt,
    "Each delivery of a case, with its words and its outcome",
    backup=Backup(copied=True, listed_in=(JOURNALLED_CASES,), restored=_restored),
    erasure=(each_blanked(_without_words), deleted(Expiry.RECORD)),
)
RADIO_GROUPS = ValueKey(
    "radio-groups", RadioGroups, "Which case has which group", backup=COPIED, erasure=NOT_PERSONAL
)
