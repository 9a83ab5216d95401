"""This module looks up the open cases near a place."""

from collections.abc import Callable, Mapping

from shirei.cases.keys import CASE
from shirei.cases.rules.case import Case, CaseState
from shirei.cases.rules.nearby import Nearby, nearby
from shirei.fleet.rosters import Rosters
from shirei.routing.locate import Location
from shirei.site.live import LiveSite
from shirei.store.unit_of_work import UnitOfWork


class NearbyCases:
    """This service searches the copy of the open cases that is kept in memory, by id."""

    def __init__(
        self, site: LiveSite, rosters: Rosters, open_cases: Callable[[], Mapping[str, Case]]
    ) -> None:
        self._site = site
        self._rosters = rosters
        self._open_cases = open_cases

    def of_place(self, place: Location, but_for: str = "") -> list[Nearby]:
        """Return the cases near a place, without the one whose place it is."""
        return self._among(self._open_cases(), place, but_for)

    async def of_case(self, work: UnitOfWork, case: Case) -> list[Nearby]:
        """Return the cases near a case.

        The copy may be a moment behind another process. The roster is not, so a case that has
        units by the roster and not by the copy is read from the store.
        """
        known, roster = self._open_cases(), await self._rosters.read(work)
        served = {each.case for each in roster.units.values() if each.case}
        news = [id for id in served if id not in known or known[id].state is CaseState.OPEN]
        if news:
            known = {**known, **{each.id: each for each in await CASE.each(work, news)}}
        return self._among(known, case.location, case.id)

    def _among(self, cases: Mapping[str, Case], place: Location, but_for: str) -> list[Nearby]:
        site, others = self._site(), (each for id, each in cases.items() if id != but_for)
        return nearby(site.region, place, others, site.settings.dispatch.nearby_metres)
