"""This module sounds a pre-alert (予告指令) at the quickest station that could go.

A surge of calls about one incident gets only one.
"""

import asyncio
import time

from shirei.cases.rules import surges
from shirei.cases.rules.case import Case
from shirei.cases.rules.placing import is_in_doubt
from shirei.fleet.readiness import Readiness
from shirei.fleet.rules.arrivals import destination_of
from shirei.fleet.rules.duty import on_duty
from shirei.fleet.rules.fleet import stations_by_nearness
from shirei.fleet.stations import StationWatch
from shirei.kinds import PageEvent
from shirei.paging.pager import Pager
from shirei.paging.plan import Announcement
from shirei.paging.planner import Planner
from shirei.paging.rules.delivery import Delivery
from shirei.paging.sounds import SoundFiles
from shirei.prompts.wording import compose
from shirei.site.live import LiveSite


class PreAlerts:
    """This service warns a station while a call is still being taken.

    It works from memory alone, so that a station is warned even while the store is down.
    """

    def __init__(
        self,
        site: LiveSite,
        readiness: Readiness,
        stations: StationWatch,
        sounds: SoundFiles,
        planner: Planner,
        pager: Pager,
    ) -> None:
        self._site = site
        self._readiness = readiness
        self._stations = stations
        self._sounds = sounds
        self._planner = planner
        self._pager = pager
        self._alerted: tuple[surges.Alerted, ...] = ()

    def sound(self, case: Case) -> None:
        """Pre-alert a station. If the case has no sure place, nobody is woken on a guess."""
        paging, placed = self._site().settings.paging, case.location.address or case.location.point
        if placed and not is_in_doubt(case) and self._site().fleet.stations:
            self._alerted, is_news = surges.with_call(
                self._alerted, case, time.monotonic(), paging.surge_seconds, paging.surge_metres
            )
            if is_news:
                self._pager.play_once_composed(case.id, lambda: self._compose(case))

    async def _compose(self, case: Case) -> list[Delivery]:
        site, readings = self._site(), self._sounds.readings
        wording = await asyncio.to_thread(compose, site, readings, case, PageEvent.PRE_ALERT)
        station = self._station_for(case)
        present = on_duty(site.fleet, self._readiness.roster, station)
        people = [each.id for each in present if case.type and each.answers(case.type)]
        said = Announcement(case.id, PageEvent.PRE_ALERT, case.type, wording.public.spoken)
        return self._planner.at_station(said, station, people, self._stations.at(station))

    def _station_for(self, case: Case) -> str:
        """Return the quickest station that could send a unit, or else the nearest."""
        site = self._site()
        nearest = stations_by_nearness(site.fleet, site.region, case.location)
        known = self._readiness.stations
        ready = [each for each in nearest if each.id in known and known[each.id].can_send]
        place = destination_of(site.fleet, site.region, case.location)
        if place.point and ready:
            travel = self._readiness.situation(self._readiness.roster).travel
            times = travel.times_to(place.point, [e.point for e in ready], place.slack_metres)
            timed = [(t, e.id) for t, e in zip(times.seconds, ready, strict=True) if t is not None]
            if timed:
                return min(timed, key=lambda each: each[0])[1]
        return (ready or nearest)[0].id
