"""This module passes vehicles' fixes to the other processes of a headquarters, in batches.

A fix travels with its time by the store's clock. So no two machines' clocks have to agree, and a
batch that is read late is not taken for a fresh one.
"""

import asyncio
import contextlib
import itertools
import time

from shirei.errors import UnavailableError
from shirei.fleet.tracking.fixes import Fix, Fixes
from shirei.places.geo import Point
from shirei.store.broadcasts import Broadcasts
from shirei.tasks import together
from shirei.values import Value

_BATCH_SECONDS = 0.5
_BATCHES_TO_A_WHOLE_ONE = 10  # which is for a colleague that has just started, or was cut off


class _FixBatch(Value):
    by: str
    fixes: dict[str, tuple[Point, float]]  # by unit, each with the store's time of it


class FixSharing:
    """This service sends the fixes that came to this process, and takes those of the others."""

    def __init__(self, fixes: Fixes, colleagues: Broadcasts, process: str) -> None:
        self._fixes = fixes
        self._colleagues = colleagues
        self._process = process
        self._theirs: dict[str, Fix] = {}  # these are no news to the others

    async def run(self) -> None:
        """Send and receive until cancelled."""
        await together(self._keep_sending(), self._keep_receiving())

    async def _keep_sending(self) -> None:
        sent: dict[str, Fix] = {}
        for count in itertools.count():
            await asyncio.sleep(_BATCH_SECONDS)
            is_whole = count % _BATCHES_TO_A_WHOLE_ONE == 0
            news = {
                unit: fix
                for unit, fix in self._fixes.latest.items()
                if is_whole or fix not in (sent.get(unit), self._theirs.get(unit))
            }
            if news:
                with contextlib.suppress(UnavailableError):  # they go with the next batch
                    await self._send(news)
                    sent |= news

    async def _send(self, news: dict[str, Fix]) -> None:
        now = await self._colleagues.now()
        fixes = {unit: (fix.point, round(now - fix.age_seconds, 3)) for unit, fix in news.items()}
        await self._colleagues.send(_FixBatch(by=self._process, fixes=fixes).model_dump_json())

    async def _keep_receiving(self) -> None:
        async for text in self._colleagues.received():
            with contextlib.suppress(ValueError, UnavailableError):
                batch = _FixBatch.model_validate_json(text)
                if batch.by != self._process:
                    await self._take(batch)

    async def _take(self, batch: _FixBatch) -> None:
        asked = time.monotonic()
        # A slow reply makes a fix seem older, and never newer.
        now = await self._colleagues.now() + time.monotonic() - asked
        for unit, (point, taken_at) in batch.fixes.items():
            if self._fixes.take(unit, point, max(0, now - taken_at)):
                self._theirs[unit] = self._fixes.latest[unit]
