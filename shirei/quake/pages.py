"""This module pages a warning, telling each station what is news to it."""

from collections.abc import Mapping
from datetime import timedelta

from shirei.fleet.stations import StationWatch
from shirei.kinds import URGENT_WARNINGS, PageEvent
from shirei.messages import Message, message
from shirei.paging.pager import Pager
from shirei.paging.plan import Announcement, station_lane
from shirei.paging.planner import Planner
from shirei.paging.rules.delivery import Delivery, Receipt
from shirei.paging.sounds import SoundFiles
from shirei.prompts.warnings import script_for
from shirei.quake.rules.episodes import Episode, News
from shirei.quake.rules.reports import Hazard
from shirei.site.live import LiveSite
from shirei.site.quake_plan import DESK
from shirei.values import japan_now


class WarningPages:
    """This service gives warnings straight to the pager, so they play even if the store is down."""

    def __init__(
        self,
        site: LiveSite,
        sounds: SoundFiles,
        planner: Planner,
        pager: Pager,
        stations: StationWatch,
    ) -> None:
        self._site = site
        self._sounds = sounds
        self._planner = planner
        self._pager = pager
        self._stations = stations

    def announce(self, episode: Episode, told: Mapping[str, News]) -> None:
        """Page each station its news, in place of earlier news of this, and of any drill."""
        deliveries = [
            delivery
            for station, news in told.items()
            if station != DESK
            for delivery in self._at_station(episode, station, news)
        ]
        lanes = set(map(station_lane, told))
        alarmed = {each.lane for each in deliveries if each.event in URGENT_WARNINGS}

        def cause_of(delivery: Delivery) -> Message | None:
            earlier = delivery.case == episode.id and delivery.lane in lanes
            # A second quake starts the alarm anew, or each would have to wait out the last.
            replaced = delivery.lane in alarmed and delivery.event in (
                PageEvent.DRILL,
                episode.hazard,
            )
            return message("quake.later-report") if earlier or replaced else None

        self._pager.withdraw_at_once(episode.id, cause_of)
        self._pager.play_at_once(deliveries)

    def stop(self, episode: str, cause: Message) -> None:
        """Stop all of a warning's pages."""
        self._pager.withdraw_at_once(episode, lambda each: cause if each.case == episode else None)

    def in_hand(self, episode: str) -> list[Receipt]:
        """Return the receipts of a warning's pages that have not ended, without the store."""
        return [Receipt(delivery=each) for each in self._pager.pending if each.case == episode]

    def _at_station(self, episode: Episode, station: str, news: News) -> list[Delivery]:
        settings, (event, clips) = self._site().settings.quake, script_for(news)
        if event is PageEvent.ELSEWHERE and settings.elsewhere != "sound":
            return []
        expires_at = None
        if episode.hazard is Hazard.EARTHQUAKE and event in (
            PageEvent.EARTHQUAKE,
            PageEvent.ELSEWHERE,
        ):
            expires_at = japan_now() + timedelta(seconds=settings.stale_seconds)
        said = Announcement(episode.id, event, None, self._sounds.studio.words(clips))
        deliveries = self._planner.at_station(said, station, (), self._stations.at(station))
        return [each.but(clips=clips, expires_at=expires_at) for each in deliveries]
