"""This module gives the travel times that are in force."""

from shirei.places.travel import Travel
from shirei.site.live import LiveSite


class Roads:
    """This service knows the site's roads, and which of them are closed."""

    def __init__(self, site: LiveSite) -> None:
        self._site = site

    @property
    def travel(self) -> Travel:
        """Return the travel times as they are now."""
        return self._site().travel
