"""The pre-alert for a new case: once for a surge, at the nearest station that could go."""

import asyncio
import time

from shirei.cases.rules import surges
from shirei.cases.rules.case import Case
from shirei.cases.rules.placing import is_in_doubt
from shirei.fleet.readiness import Readiness
from shirei.fleet.rules.fleet import stations_by_nearness
from shirei.fleet.rules.roster import on_duty, why_not_ready
from shirei.fleet.stations import StationWatch
from shirei.kinds import PageEvent
from shirei.paging.pager import Announcer
from shirei.paging.plan import Announcement
from shirei.prompts.wording import compose
from shirei.site.live import LiveSite
from shirei.store.entries import Receipt


class PreAlerts:
    def __init__(
        self, site: LiveSite, announcer: Announcer, readiness: Readiness, stations: StationWatch
    ) -> None:
        self._site = site
        self._announcer = announcer
        self._readiness = readiness
        self._stations = stations
        self._alerted: tuple[surges.Alerted, ...] = ()

    def sound(self, case: Case) -> None:
        """With no place, nobody is woken on a guess."""
        paging, placed = self._site().settings.paging, case.location.address or case.location.point
        if placed and not is_in_doubt(case) and self._site().fleet.stations:
            self._alerted, is_news = surges.with_call(
                self._alerted, case, time.monotonic(), paging.surge_seconds, paging.surge_metres
            )
            if is_news:
                self._announcer.submit_once_composed(case.id, lambda: self._compose(case))

    async def _compose(self, case: Case) -> list[Receipt]:
        site, fleet, roster = self._site(), self._site().fleet, self._readiness.roster
        readings = self._announcer.readings
        message = await asyncio.to_thread(compose, site, readings, case, PageEvent.PRE_ALERT)
        ready = {u.station for u in fleet.units.values() if not why_not_ready(fleet, roster, u)}
        stations = [each.id for each in stations_by_nearness(fleet, site.region, case.location)]
        station = next((id for id in stations if id in ready), stations[0])
        people = [
            p.id for p in on_duty(fleet, roster, station) if case.type and p.answers(case.type)
        ]
        said = Announcement(case.id, PageEvent.PRE_ALERT, case.type, message.public.spoken)
        return self._announcer.at_station(said, station, people, self._stations.at(station))
