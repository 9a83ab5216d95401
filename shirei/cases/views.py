"""This module puts together what the API shows of a case."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from shirei.cases.holders import is_on_case
from shirei.cases.keys import OPEN_CASES
from shirei.cases.reading import CASES_AT_ONCE, latest_ids, with_receipts
from shirei.cases.rules.case import Case
from shirei.cases.rules.offer import Offer
from shirei.cases.schemas import CaseView
from shirei.cases.sheet.order_sheet import order_sheet
from shirei.cases.units.schemas import ProposalView
from shirei.errors import UnavailableError
from shirei.fleet.readiness import Readiness
from shirei.pacing import paced
from shirei.paging.pending import receipts_of
from shirei.paging.rules.delivery import Receipt
from shirei.paging.sounds import SoundFiles
from shirei.site.live import LiveSite
from shirei.store.store import Store
from shirei.web.aside import in_thread


class OnTheCall(NamedTuple):
    """This value says who is on a case's call at this moment."""

    dispatcher: bool = False
    parties: tuple[str, ...] = ()


class CaseViews:
    """This service adds to a stored case what other features hold: its receipts, and its call."""

    def __init__(
        self,
        site: LiveSite,
        store: Store,
        readiness: Readiness,
        sounds: SoundFiles,
        on_the_call: Callable[[Case], OnTheCall],
    ) -> None:
        self._site = site
        self._store = store
        self._readiness = readiness
        self._sounds = sounds
        self._on_the_call = on_the_call

    async def of(self, case: Case) -> CaseView:
        """Return the view of a case."""
        receipts = await self._store.transact(functools.partial(receipts_of, case=case.id))
        return self._view(case, receipts)

    async def of_open_cases(self) -> list[CaseView]:
        """Return the views of the cases that have not ended, by number."""
        return await self.of_ids((await latest_ids(self._store, OPEN_CASES, math.inf))[::-1])

    async def of_ids(self, ids: Sequence[str]) -> list[CaseView]:
        """Return the views of those of some cases that have not ended, in the same order."""
        views = []
        async for start in paced(range(0, len(ids), CASES_AT_ONCE)):
            read = functools.partial(with_receipts, ids[start : start + CASES_AT_ONCE])
            found = await self._store.transact(read)
            views += [self._view(case, receipts) for case, receipts in found if not case.ended]
        return views

    async def after_action(self, case: Case) -> CaseView:
        """Return the view of a case that has just been changed.

        If the store fails now, the receipts are left out. A refusal would say that nothing was
        done.
        """
        try:
            return await self.of(case)
        except UnavailableError:
            return CaseView.of(case, ())

    def proposal(self, offer: Offer) -> ProposalView:
        """Return the view of a proposal."""
        return ProposalView.of(offer, self._site().fleet)

    def is_for_station(self, station: str | None, case: Case) -> bool:
        """Return whether a station may see a case's personal items."""
        return is_on_case(self._site(), station, case, self._readiness.roster)

    async def sheet(self, case: Case) -> str:
        """Return a case's order sheet, as HTML."""
        return await in_thread("sheets", order_sheet, self._site(), self._sounds.readings, case)

    def _view(self, case: Case, receipts: list[Receipt]) -> CaseView:
        talking, parties = self._on_the_call(case)
        return CaseView.of(case, receipts).but(on_the_line=talking, parties=parties)
