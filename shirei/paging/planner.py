"""This module plans a page at a station, around the speakers that are known not to work."""

from collections.abc import Collection

from shirei.ami.lines import LineWatcher
from shirei.events import Events
from shirei.fleet.rules.presence import Presence
from shirei.paging.events import DeliveryEnded
from shirei.paging.plan import Announcement, to_station
from shirei.paging.rooms import speakers_to_sound
from shirei.paging.rules.delivery import Audience, Delivery, PageState
from shirei.site.live import LiveSite
from shirei.values import japan_now


class Planner:
    """The planner picks a station's speakers.

    One that is down, or whose last page failed, is not relied on.
    """

    def __init__(self, site: LiveSite, lines: LineWatcher, events: Events) -> None:
        self._site = site
        self._lines = lines
        self._failing: set[str] = set()
        events.subscribe(DeliveryEnded, self._on_ended)

    def at_station(
        self, said: Announcement, station: str, people: Collection[str] | None, presence: Presence
    ) -> list[Delivery]:
        """Plan a page that `people` must hear. That is None when it is not known who they are."""
        dead = {id for kind, id in self._lines.down if kind == "speaker"} | self._failing
        speakers = speakers_to_sound(
            self._site(), station, said.event, people, presence, dead, japan_now()
        )
        return to_station(said, station, speakers)

    def _on_ended(self, ended: DeliveryEnded) -> None:
        if ended.delivery.audience is Audience.SPEAKER:
            if ended.outcome.state is PageState.FAILED:
                self._failing.add(ended.delivery.endpoint)
            elif ended.outcome.state is PageState.PLAYED:
                self._failing.discard(ended.delivery.endpoint)
