"""This module adds deliveries to a unit of work, withdraws them, and reads their receipts."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from shirei.paging import keys
from shirei.paging.events import CauseOf, DeliveriesPlanned, DeliveriesWithdrawn
from shirei.paging.rules.delivery import Delivery, Outcome, PageState, Receipt
from shirei.store.unit_of_work import UnitOfWork


def submit(work: UnitOfWork, deliveries: Sequence[Delivery]) -> None:
    """Store deliveries as pending. The leader plays them once the unit is committed."""
    put_pending(work, deliveries)
    work.emit(DeliveriesPlanned(deliveries))


async def withdraw(work: UnitOfWork, case: str, cause_of: CauseOf) -> None:
    """End the deliveries that are no longer wanted, in the store too, so no restart plays them."""
    work.emit(DeliveriesWithdrawn(case, cause_of))
    await supersede(work, (await keys.PENDING.all(work)).values(), cause_of)


async def supersede(work: UnitOfWork, deliveries: Iterable[Delivery], cause_of: CauseOf) -> None:
    """Give the outcome `superseded` to each of some deliveries that `cause_of` has a cause for."""
    causes = [(each, cause_of(each)) for each in deliveries]
    unwanted = [(delivery, cause) for delivery, cause in causes if cause]
    await work.read_ahead(keys.RECEIPTS.of(each.case).reading(each.id) for each, _ in unwanted)
    for delivery, cause in unwanted:
        await put_outcome(work, delivery, Outcome(state=PageState.SUPERSEDED, cause=cause))


async def receipts_of(work: UnitOfWork, case: str) -> list[Receipt]:
    """Return a case's receipts, in the order in which its deliveries were planned."""
    stored = await keys.RECEIPTS.of(case).all(work)
    return [stored[id] for id in sorted(stored)]


def put_pending(work: UnitOfWork, deliveries: Iterable[Delivery]) -> None:
    """Store deliveries as pending, with one command for each key however many there are."""
    by_id = {each.id: each for each in deliveries}
    keys.PENDING.put(work, by_id)
    by_case: dict[str, dict[str, Receipt]] = defaultdict(dict)
    for id, delivery in by_id.items():
        if delivery.case:
            by_case[delivery.case][id] = _receipt_for(delivery)
    for case, receipts in by_case.items():
        keys.RECEIPTS.of(case).put(work, receipts)


async def put_outcome(work: UnitOfWork, delivery: Delivery, outcome: Outcome) -> None:
    """Store that a delivery has ended. Its bulletin is of no further use, and is dropped."""
    keys.PENDING.remove(work, delivery.id)
    if delivery.case:
        stored = await keys.RECEIPTS.of(delivery.case).get(work, delivery.id)
        receipt = stored or _receipt_for(delivery)
        ended = receipt.but(delivery=receipt.delivery.but(bulletin=""), outcome=outcome)
        keys.RECEIPTS.of(delivery.case).put(work, {delivery.id: ended})


def _receipt_for(delivery: Delivery) -> Receipt:
    return Receipt(delivery=delivery.but(text="") if delivery.is_notice else delivery)
