"""This module keeps Python's full garbage collections away from calls and pages.

A full collection stops the process. Left to itself, Python makes the most of them under load: in a
disaster, one of a quarter of a second several times a minute. So they are made here instead, when
memory has grown. Python goes on collecting young objects, which is quick.
"""

import asyncio
import gc
import sys
from collections.abc import Callable

from shirei.site.live import LiveSite

# These are growths since the last collection, in blocks of memory. A million is about 100 MB.
_BLOCKS_WHEN_QUIET, _BLOCKS_WHEN_BUSY = 200_000, 1_000_000
_LOOK_SECONDS = 1.0
_QUIET_LOOKS, _QUIET_LOOKS_AFTER_AN_EDIT = 5, 60
_START_LOOKS = 10  # what a start loads meanwhile is frozen, and is no garbage
_NEVER = 2**30


class GarbageCollector:
    """The collector waits until it `is_quiet` for a few seconds, unless memory grows too much."""

    def __init__(self, site: LiveSite, is_quiet: Callable[[], bool]) -> None:
        self._is_quiet = is_quiet
        self._quiet_looks = 0
        self._has_new_tables = False
        site.on_change(self._note_new_tables)

    async def run(self) -> None:
        """Make the full collections until cancelled."""
        if not sys.getallocatedblocks():  # this Python cannot count them, so it keeps the job
            return
        usual = gc.get_threshold()
        gc.set_threshold(*usual[:2], _NEVER)
        try:
            await asyncio.sleep(_START_LOOKS * _LOOK_SECONDS)
            least = sys.getallocatedblocks()
            while True:
                await asyncio.sleep(_LOOK_SECONDS)
                blocks = sys.getallocatedblocks()
                least = min(least, blocks)
                if self._collect_if_due(blocks - least):
                    least = sys.getallocatedblocks()
        finally:
            gc.set_threshold(*usual)

    def _collect_if_due(self, growth: int) -> bool:
        self._quiet_looks = self._quiet_looks + 1 if self._is_quiet() else 0
        if self._has_new_tables and self._quiet_looks >= _QUIET_LOOKS_AFTER_AN_EDIT:
            # This longer one frees the old tables, and lets later ones pass over the new.
            gc.unfreeze()
            gc.collect()
            gc.freeze()
            self._has_new_tables = False
            return True
        most = _BLOCKS_WHEN_QUIET if self._quiet_looks >= _QUIET_LOOKS else _BLOCKS_WHEN_BUSY
        if growth > most:
            gc.collect()
        return growth > most

    def _note_new_tables(self) -> None:
        self._has_new_tables, self._quiet_looks = True, 0
