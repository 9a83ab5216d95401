"""This package holds the transports, which are the ways to reach a listener.

Each has one file, and implements `Transport`.

`asterisk` rings speakers and radios, with the channels and headers in `dialling`. `direct_sip` is
the second circuit, which rings speakers without Asterisk from a `direct_sip_process`. `terminals`
sends one datagram to every data terminal.

A transport makes single attempts. Turns, retries, outcomes and alarms are the queue's work.
"""

from abc import ABC, abstractmethod
from collections.abc import Awaitable, Collection, Sequence

from shirei.paging.rules.attempts import Attempt
from shirei.paging.rules.delivery import Delivery
from shirei.paging.rules.scheduling import DeliveryJob


class Transport(ABC):
    """A transport is one way to reach listeners. Only `takes` and `play` have to be written."""

    @abstractmethod
    def takes(self, job: DeliveryJob) -> bool:
        """Return whether a delivery's next attempt can go this way."""

    @abstractmethod
    def play(self, take: Sequence[DeliveryJob]) -> list[Awaitable[Attempt]]:
        """Begin one attempt for each of some deliveries, which are to start together.

        An attempt ends early once its job is `stopping`.
        """

    def is_dead(self, delivery: Delivery) -> bool:
        """Return whether the listener is known not to reply, so that no other waits for it."""
        return False

    def is_ready(self, job: DeliveryJob) -> bool:
        """Return whether what the delivery is to play can be had now."""
        return True

    async def find(self, job: DeliveryJob) -> Attempt | None:
        """Return the attempt by which an earlier process made this delivery, if it did."""
        return None

    async def tidy(self, in_hand: Collection[str]) -> None:
        """Forget what was kept for `find`, except of the deliveries with these ids."""
        return
