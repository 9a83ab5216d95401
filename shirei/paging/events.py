"""The events of paging."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from shirei.events import Event
from shirei.messages import Message
from shirei.paging.rules.delivery import Delivery, Outcome

# Given a delivery, it says why that is no longer wanted, or returns None if it still is.
CauseOf = Callable[[Delivery], Message | None]


@dataclass(frozen=True)
class DeliveriesPlanned(Event):
    """Deliveries have been stored as pending."""

    deliveries: Sequence[Delivery]


@dataclass(frozen=True)
class DeliveriesWithdrawn(Event):
    """Some deliveries are no longer wanted, because of a change to a case."""

    case: str
    cause_of: CauseOf


@dataclass(frozen=True)
class DeliveriesHeld(Event):
    """A delivery has to wait, because Asterisk is out of reach."""


@dataclass(frozen=True)
class DeliveryEnded(Event):
    """A delivery has its outcome, which is not in the store yet."""

    delivery: Delivery
    outcome: Outcome


@dataclass(frozen=True)
class ReceiptStored(Event):
    """A delivery's outcome is in the store. A feature may join its unit of work to page again."""

    delivery: Delivery
    outcome: Outcome
