"""This module gives each view what the features hold in memory."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from shirei.alarms.service import Alarms
from shirei.calls.live_calls import LiveCalls
from shirei.console.board import Board
from shirei.console.stream import Parts
from shirei.console.views.desk import desk_view
from shirei.console.views.region import region_view
from shirei.console.views.station import station_view
from shirei.editing.editor import Editor
from shirei.fleet.readiness import Readiness
from shirei.messages import Language
from shirei.quake.watch import QuakeWatch
from shirei.site.live import LiveSite


@dataclass(frozen=True)
class Screens:
    """This service puts together each screen's frames for the routes.

    `problems` names the parts that do not work.
    """

    site: LiveSite
    board: Board
    readiness: Readiness
    calls: LiveCalls
    alarms: Alarms
    editor: Editor
    warnings: QuakeWatch
    problems: Callable[[], Collection[str]]

    def health(self, station: str | None = None) -> Parts:
        """Return the parts that every screen has."""
        return {
            "problems": list(self.problems()),
            "version": self.editor.version.number,
            "held": self.editor.held,
            "warnings": self.warnings.shown_at(station),
        }

    def desk(self, language: Language) -> Parts:
        """Return a frame of the dispatch desk."""
        alarms = self.alarms.active
        own = desk_view(self.site(), self.board, self.readiness, self.calls, alarms, language)
        return {**self.health(), **own}

    def region(self, language: Language) -> Parts:
        """Return a frame of the regional map."""
        return {**self.health(), **region_view(self.site(), self.readiness, language)}

    def station(self, id: str) -> Parts:
        """Return a frame of a station's wall display."""
        self.site().fleet.require_station(id)
        own = station_view(self.site(), self.board, self.readiness.roster, id)
        return {**self.health(id), **own}
