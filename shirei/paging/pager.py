"""This module takes stored deliveries to the queue, in the process that leads."""

import asyncio
import contextlib
import functools
import time
from collections.abc import Awaitable, Callable, Collection, Sequence

from shirei.errors import ShireiError
from shirei.messages import Message
from shirei.paging import keys, pending
from shirei.paging.events import CauseOf, DeliveriesPlanned, DeliveriesWithdrawn, ReceiptStored
from shirei.paging.queue import DeliveryQueue
from shirei.paging.rules.delivery import Delivery, PageState
from shirei.paging.speech import SpeechMaker
from shirei.store.backlog import Backlog
from shirei.store.events import StoreChanged
from shirei.store.store import Store, Work
from shirei.store.unit_of_work import UnitOfWork
from shirei.tasks import together

_SWEEP_SECONDS = 2
_LOOK_SECONDS = 0.05


class Pager:
    """The pager plays what is pending in the store, whichever process stored it and whenever.

    `speech_to_keep` reads the texts and live calls that a later page will need again.
    """

    def __init__(
        self,
        store: Store,
        backlog: Backlog,
        speech: SpeechMaker,
        queue: DeliveryQueue,
        speech_to_keep: Work[Collection[str]],
    ) -> None:
        self._store = store
        self._backlog = backlog
        self._speech = speech
        self._queue = queue
        self._speech_to_keep = speech_to_keep
        self._leads = False
        self._look = asyncio.Event()
        self._in_hand: set[str] = set()  # deliveries whose outcome is not in the store yet
        self._composing: dict[str, asyncio.Task[None]] = {}  # by case
        events = store.events
        events.subscribe(DeliveriesPlanned, lambda planned: self.play(planned.deliveries))
        events.subscribe(DeliveriesWithdrawn, lambda it: self._withdraw(it.case, it.cause_of))
        events.subscribe(ReceiptStored, lambda stored: self._in_hand.discard(stored.delivery.id))
        events.subscribe(StoreChanged, self._on_store_changed)

    @property
    def pending(self) -> list[Delivery]:
        """Return the deliveries that are playing, or waiting for their turn."""
        return self._queue.deliveries

    def waits(self) -> list[float]:
        """Return the seconds for which each order or warning has waited for its first turn."""
        return self._queue.waits()

    def play(self, deliveries: Sequence[Delivery], *, inherited: bool = False) -> None:
        """Queue deliveries that are in the store as pending, or are on their way there."""
        if not self._leads:
            return
        new = sorted((d for d in deliveries if d.id not in self._in_hand), key=lambda d: d.id)
        self._in_hand.update(each.id for each in new)
        self._speech.start(new)
        self._queue.add(new, inherited=inherited)

    def play_at_once(self, deliveries: Sequence[Delivery]) -> None:
        """Play deliveries without waiting for the store, so that they play while it is down."""
        self.play(deliveries)
        self._backlog.write(lambda work: pending.put_pending(work, deliveries))

    def play_once_composed(
        self, case: str, compose: Callable[[], Awaitable[Sequence[Delivery]]]
    ) -> None:
        """Play what `compose` returns at once, unless the case's pages are withdrawn meanwhile."""

        async def play() -> None:
            self.play_at_once(await compose())

        self._composing[case] = task = asyncio.create_task(play())
        task.add_done_callback(lambda _: self._composing.pop(case, None))

    def withdraw_at_once(self, case: str, cause_of: CauseOf) -> None:
        """Stop deliveries without waiting for the store.

        That is stored before they have stopped, or a restart meanwhile would play them.
        """
        unwanted = [each for each in self.pending if cause_of(each)]
        self._withdraw(case, cause_of)
        if unwanted:
            self._backlog.add(lambda work: pending.supersede(work, unwanted, cause_of))

    async def finish(self, seconds: float, can_play: Callable[[], bool]) -> None:
        """Wait for the deliveries in hand, so that a stop cuts nothing short."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while (self.pending or self._composing) and can_play():
                    await asyncio.sleep(_LOOK_SECONDS)

    async def lead(self) -> None:
        """Play until cancelled. What has not ended by then stays pending for the next leader."""
        self._leads = True
        try:
            await together(self._queue.run(), self._keep_sweeping())
        finally:
            self._leads = False
            self._in_hand.clear()
            await self._queue.drop_all()  # some may have come after it had stopped

    def _withdraw(self, case: str, cause_of: CauseOf) -> None:
        if composing := self._composing.get(case):
            composing.cancel()
        self._queue.withdraw(cause_of)

    def _on_store_changed(self, change: StoreChanged) -> None:
        if change.by_colleague and change.touches(keys.PENDING):
            self._look.set()

    async def _keep_sweeping(self) -> None:
        swept_at = 0.0
        while True:
            self._speech.check()
            # Those that have come since a sweep a moment ago cannot have been played.
            inherited = time.monotonic() - swept_at > _SWEEP_SECONDS
            self._look.clear()
            with contextlib.suppress(ShireiError):
                await self._sweep(inherited=inherited)
                swept_at = time.monotonic()
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._look.wait(), _SWEEP_SECONDS)

    async def _sweep(self, *, inherited: bool) -> None:
        """Take over what is pending but not in hand, and delete what nothing needs any more."""

        async def read(work: UnitOfWork) -> tuple[Collection[str], Collection[str]]:
            stored = await keys.PENDING.all(work)
            work.afterwards(lambda: self.play(list(stored.values()), inherited=inherited))
            return stored.keys(), await self._speech_to_keep(work)

        stored, to_keep = await self._store.transact(read)
        await self._drop_withdrawn(stored)
        self._speech.tidy([*to_keep, *(each.live or each.text for each in self.pending)])
        await self._queue.tidy(self._in_hand)

    async def _drop_withdrawn(self, stored: Collection[str]) -> None:
        """Stop the deliveries that another process has withdrawn."""
        causes: dict[str, Message] = {}
        for case in {each.case for each in self.pending if each.case and each.id not in stored}:
            receipts = await self._store.transact(functools.partial(pending.receipts_of, case=case))
            for receipt in receipts:
                if receipt.outcome and receipt.state is PageState.SUPERSEDED:
                    causes[receipt.delivery.id] = receipt.outcome.cause
        self._queue.withdraw(lambda delivery: causes.get(delivery.id))
