"""This module puts our peers in order of nearness, and finds those that could lend a unit."""

from collections.abc import Sequence

from shirei.ami.lines import LineWatcher
from shirei.places.geo import distance_km
from shirei.routing.availability import AvailabilityReport
from shirei.routing.region import Region
from shirei.site.live import LiveSite
from shirei.store.map import RegionalMap

_MOST_LENDERS = 30  # the nearest peers, whose free units a proposal looks at


def nearest_first(region: Region) -> list[str]:
    """Return our peers by distance. Those that the tables link us to count as the nearest."""
    own = region.headquarters[region.own]
    linked = {*region.neighbours.get(own.id, ()), *(t.to for t in region.transfers.get(own.id, ()))}
    peers = (each for each in region.headquarters.values() if each is not own)
    ranked = sorted((h.id not in linked, distance_km(own.point, h.point), h.id) for h in peers)
    return [id for _, _, id in ranked]


class Lenders:
    """The lenders are the nearest peers of our own service. `peers` are given nearest first."""

    def __init__(
        self, site: LiveSite, regional_map: RegionalMap, lines: LineWatcher, peers: Sequence[str]
    ) -> None:
        self._site = site
        self._map = regional_map
        self._lines = lines
        self.follow(peers)

    def follow(self, peers: Sequence[str]) -> None:
        """Choose them anew, because the tables have changed."""
        site = self._site()
        listed, service = site.region.headquarters, site.region.own_service
        ours = [id for id in peers if id in site.devices.peers and listed[id].service is service]
        self._ids = ours[:_MOST_LENDERS]

    def reports(self) -> dict[str, AvailabilityReport]:
        """Return the reports of those that have free units, and could be asked now."""
        stale, down = self._site().settings.map.stale_seconds, self._lines.unreachable_peers
        entries = ((id, self._map.entry(id)) for id in self._ids if id not in down)
        fresh = {id: each.report for id, each in entries if each and each.age_seconds <= stale}
        # A peer that is cut off from its Asterisk would not get the request.
        return {id: r for id, r in fresh.items() if r.free and r.lends and r.lines and not r.closed}
