"""This module takes a station's word that it has heard an order (確受)."""

from collections.abc import Sequence

from shirei.cases import storage
from shirei.cases.rules.case import Case
from shirei.cases.rules.turnout import Turnout
from shirei.cases.storage import CaseFinder
from shirei.cases.turnouts import cases_at, with_turnout
from shirei.errors import ConflictError, NotFoundError
from shirei.fleet.rosters import Rosters
from shirei.messages import message
from shirei.paging.pending import receipts_of
from shirei.paging.plan import station_lane
from shirei.paging.rules.delivery import Delivery, PageState
from shirei.site.live import LiveSite
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork


class Acknowledgements:
    """This service counts an acknowledgement only for what its station can have heard or read."""

    def __init__(self, site: LiveSite, store: Store, finder: CaseFinder, rosters: Rosters) -> None:
        self._site = site
        self._store = store
        self._finder = finder
        self._rosters = rosters

    async def acknowledge(
        self, station: str, which: str | None, by: str, moves: int | None = None
    ) -> list[Case]:
        """Note that a station has heard one case's orders, or all of them.

        With `moves`, it is refused if the case's place has been corrected more often than that.
        """
        self._site().fleet.require_station(station)

        async def change(work: UnitOfWork) -> list[Case]:
            cases = await self._to_acknowledge(work, station, which)
            for case in cases:
                if moves is not None and moves != case.moves:
                    raise ConflictError(message("cases.moved-meanwhile", number=case.number))
                _mark_heard(work, case, _unheard(case, station), by)
            return cases

        return await self._store.transact(change)

    async def by_key(self, station: str, page: Delivery, by: str) -> None:
        """Take a key that was pressed during a page. It counts for nothing that came after that."""

        async def change(work: UnitOfWork) -> None:
            for case in await self._to_acknowledge(work, station, page.case):
                told = [each for each in _unheard(case, station) if _tells(page, each, case)]
                _mark_heard(work, case, told, by)

        await self._store.transact(change)

    async def by_call_button(self, station: str, by: str) -> None:
        """Take a speaker's call button. It is refused for a new place that has not been spoken."""

        async def change(work: UnitOfWork) -> list[Case]:
            unspoken = []
            for case in await self._to_acknowledge(work, station, None):
                unheard = _unheard(case, station)
                moved = [each for each in unheard if each.moved]
                played = await _played_at(work, case, station) if moved else []
                if all(any(_tells(page, each, case) for page in played) for each in moved):
                    _mark_heard(work, case, unheard, by)
                else:
                    unspoken.append(case)
            return unspoken

        if unspoken := await self._store.transact(change):
            raise ConflictError(message("cases.moved-meanwhile", number=unspoken[0].number))

    async def _to_acknowledge(
        self, work: UnitOfWork, station: str, which: str | None
    ) -> list[Case]:
        cases = await cases_at(work, self._site().fleet, await self._rosters.read(work), station)
        if which:
            id = await self._finder.id_of(work, which)
            cases = [case for case in cases if case.id == id]
        if not cases:
            raise NotFoundError(message("cases.nothing-to-acknowledge", station=station))
        return cases


def _unheard(case: Case, station: str) -> list[Turnout]:
    paged = (each for each in case.turnouts if each.station == station and not each.on_the_road)
    return [each for each in paged if not each.acknowledged_at]


def _tells(page: Delivery, turnout: Turnout, case: Case) -> bool:
    """Return whether a page has what a station must acknowledge. A live remark has no place."""
    if turnout.moved:
        return not page.live and page.planned_at >= (case.moved_at or turnout.ordered_at)
    return page.planned_at >= turnout.ordered_at


async def _played_at(work: UnitOfWork, case: Case, station: str) -> list[Delivery]:
    receipts, lane = await receipts_of(work, case.id), station_lane(station)
    heard = (each.delivery for each in receipts if each.state in (PageState.PLAYED, PageState.SENT))
    return [each for each in heard if each.lane == lane]


def _mark_heard(work: UnitOfWork, case: Case, turnouts: Sequence[Turnout], by: str) -> None:
    for each in turnouts:
        case = with_turnout(case, each, each.but(acknowledged_at=work.now, acknowledge_by=None))
    if turnouts:
        storage.save(work, case, "acknowledged", station=turnouts[0].station, by=by)
