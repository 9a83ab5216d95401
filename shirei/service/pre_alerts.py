"""The pre-alert for a new case: once for a surge, at the nearest station that could go."""

import asyncio
import time

from shirei.dispatch import surges
from shirei.dispatch.cases import Case
from shirei.dispatch.fleet import stations_by_nearness
from shirei.dispatch.kinds import Event
from shirei.dispatch.placing import is_in_doubt
from shirei.dispatch.roster import on_duty, why_not_ready
from shirei.paging.plan import Announcement
from shirei.prompts.messages import compose
from shirei.service.announcer import Announcer
from shirei.service.readiness import Readiness
from shirei.service.stations import StationWatch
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
        message = await asyncio.to_thread(compose, site, readings, case, Event.PRE_ALERT)
        ready = {u.station for u in fleet.units.values() if not why_not_ready(fleet, roster, u)}
        stations = [each.id for each in stations_by_nearness(fleet, site.region, case.location)]
        station = next((id for id in stations if id in ready), stations[0])
        people = [
            p.id for p in on_duty(fleet, roster, station) if case.type and p.answers(case.type)
        ]
        said = Announcement(case.id, Event.PRE_ALERT, case.type, message.public.spoken)
        return self._announcer.at_station(said, station, people, self._stations.at(station))
