"""A warning's pages, each station by what is news to it."""

from collections.abc import Mapping
from datetime import timedelta

from shirei.fleet.stations import StationWatch
from shirei.kinds import URGENT_WARNINGS, PageEvent
from shirei.paging.pager import Announcer
from shirei.paging.plan import Announcement, station_lane
from shirei.prompts.warnings import script_for
from shirei.quake.rules.episodes import Episode, News
from shirei.quake.rules.reports import Hazard
from shirei.site.live import LiveSite
from shirei.site.quake_plan import DESK
from shirei.store.entries import Receipt
from shirei.values import japan_now


class WarningPages:
    def __init__(self, site: LiveSite, announcer: Announcer, stations: StationWatch) -> None:
        self._site = site
        self._announcer = announcer
        self._stations = stations

    def announce(self, episode: Episode, told: Mapping[str, News]) -> None:
        """It takes the place of what that station was being told of it, and of any drill."""
        receipts = [
            receipt
            for station, news in told.items()
            if station != DESK
            for receipt in self._at_station(episode, station, news)
        ]
        lanes = set(map(station_lane, told))
        alarmed = {each.lane for each in receipts if each.event in URGENT_WARNINGS}

        def cause_of(receipt: Receipt) -> str | None:
            earlier = receipt.case == episode.id and receipt.lane in lanes
            # A second quake starts the alarm anew, or each would have to wait out the last.
            replaced = receipt.lane in alarmed and receipt.event in (
                PageEvent.DRILL,
                episode.hazard,
            )
            return "a later report came" if earlier or replaced else None

        self._announcer.withdraw_unstored(episode.id, cause_of)
        self._announcer.submit_unstored(receipts)

    def stop(self, episode: str, cause: str) -> None:
        self._announcer.withdraw_unstored(
            episode, lambda each: cause if each.case == episode else None
        )

    def _at_station(self, episode: Episode, station: str, news: News) -> list[Receipt]:
        settings, (event, clips) = self._site().settings.quake, script_for(news)
        if event is PageEvent.ELSEWHERE and settings.elsewhere != "sound":
            return []
        expires_at = None
        if episode.hazard is Hazard.EARTHQUAKE and event in (
            PageEvent.EARTHQUAKE,
            PageEvent.ELSEWHERE,
        ):
            expires_at = japan_now() + timedelta(seconds=settings.stale_seconds)
        said = Announcement(episode.id, event, None, self._announcer.sounds.studio.words(clips))
        receipts = self._announcer.at_station(said, station, (), self._stations.at(station))
        return [each.but(clips=clips, expires_at=expires_at) for each in receipts]
