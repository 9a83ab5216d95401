"""This module defines the events that say what is happening to deliveries."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from shirei.events import Event
from shirei.messages import Message
from shirei.paging.rules.delivery import Delivery, Outcome

# Given a delivery, it says why that is no longer wanted, or returns None if it still is.
CauseOf = Callable[[Delivery], Message | None]


@dataclass(frozen=True)
class DeliveriesPlanned(Event):
    """This event says that deliveries have been stored as pending."""

    deliveries: Sequence[Delivery]


@dataclass(frozen=True)
class DeliveriesWithdrawn(Event):
    """This event says that some deliveries are no longer wanted, because a case has changed."""

    case: str
    cause_of: CauseOf


@dataclass(frozen=True)
class DeliveriesHeld(Event):
    """This event says that a delivery has to wait, because Asterisk is out of reach."""


@dataclass(frozen=True)
class DeliveryEnded(Event):
    """This event says that a delivery has its outcome, which is not in the store yet."""

    delivery: Delivery
    outcome: Outcome


@dataclass(frozen=True)
class ReceiptStored(Event):
    """This event says that a delivery's outcome is in the store.

    A feature may join its unit of work to page again.
    """

    delivery: Delivery
    outcome: Outcome
