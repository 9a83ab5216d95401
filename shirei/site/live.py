"""Hold the site that a running service works from. An edit replaces it whole."""

from collections.abc import Callable

from shirei.site.folder import Site


class LiveSite:
    """This object holds the site in force, and returns that site when it is called.

    Work that must see one site throughout calls it once and keeps the result.
    """

    def __init__(self, site: Site) -> None:
        self._site = site
        self._followers: list[Callable[[], object]] = []

    def __call__(self) -> Site:
        return self._site

    def on_change(self, follower: Callable[[], object]) -> None:
        """Have a function called each time that the site is replaced."""
        self._followers.append(follower)

    def replace(self, site: Site) -> None:
        """Put another site in force, and tell the followers."""
        self._site = site
        for follower in self._followers:
            follower()
