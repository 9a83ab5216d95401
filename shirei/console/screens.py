"""This module gives each view what the features hold in memory, and each screen its layers."""

import contextlib
import functools
import time
from collections.abc import Callable, Collection, Mapping
from typing import Any

from shirei.alarms.service import Alarms
from shirei.calls.live_calls import LiveCalls
from shirei.calls.missed.copy import MissedCopy
from shirei.console.board import Board, Signal
from shirei.console.drawing import Layer, Painter, Parts, View
from shirei.console.views import desk, vehicles
from shirei.console.views.admin import admin_view
from shirei.console.views.cab import Cabs, Ways
from shirei.console.views.region import region_view
from shirei.console.views.station import Walls, dispatched_cases, public_case
from shirei.editing.editor import Editor
from shirei.errors import ShireiError
from shirei.fleet.cover.service import CoverMoves
from shirei.fleet.readiness import Readiness
from shirei.fleet.roads.service import Roads
from shirei.fleet.tracking.fixes import Fixes
from shirei.messages import NOTHING, Language, Message
from shirei.pacing import Share
from shirei.quake.watch import QuakeWatch
from shirei.site.live import LiveSite

_GAP_SECONDS = 0.05
_LONG_GAP_SECONDS = 0.25  # for long lists, at which nobody is waiting
_WAYS_GAP_SECONDS = 1.0
_MISSED_AT_ONCE = 200


class Screens:
    """This service knows which layers make up each screen.

    The desks' cases and calls have a share of the processor to themselves, so that no number of
    other screens slows them. `problems` names the parts that do not work, and `behind` says why
    Asterisk's configuration is behind the tables.
    """

    def __init__(
        self,
        site: LiveSite,
        board: Board,
        readiness: Readiness,
        fixes: Fixes,
        roads: Roads,
        cover: CoverMoves,
        calls: LiveCalls,
        missed: MissedCopy,
        alarms: Alarms,
        editor: Editor,
        warnings: QuakeWatch,
        problems: Callable[[], Collection[str]],
        ways: Ways,
        behind: Callable[[], Message] = lambda: NOTHING,
    ) -> None:
        self.site = site
        self.desks_share, self.others_share = board.share, Share(0.1, burst_seconds=0.2)
        self._board = board
        self._readiness = readiness
        self._fixes = fixes
        self._roads = roads
        self._cover = cover
        self._calls = calls
        self._missed = missed
        self._alarms = alarms
        self._editor = editor
        self._warnings = warnings
        self._problems = problems
        self._behind = behind
        self._called_back: Collection[str] = ()
        self._missed_painter = self._painter(
            View(self._missed_calls, prefix="missed:"), _LONG_GAP_SECONDS
        )
        self._ground = self._ground_painters()
        self._desks = {language: self._desk_painters(language) for language in Language}
        self._regions = {language: self._region_painter(language) for language in Language}
        self._admins = {language: self._admin_painter(language) for language in Language}
        self._overall = self._painter(_from_memory(self._health_and_warnings))
        self._stations = self._station_painters()
        self.cabs_share = Share(0.2, burst_seconds=0.5)
        self._cabs = [
            self._cab_painter(Cabs(site, board, readiness), _GAP_SECONDS),
            self._cab_painter(ways, _WAYS_GAP_SECONDS, prefix="way:"),
        ]

    def health(self) -> list[Layer]:
        """Return the layer that has just the parts that every screen has."""
        return [self._overall.layer()]

    def desk(self, language: Language) -> list[Layer]:
        """Return the layers of the dispatch desk."""
        return [painter.layer() for painter in self._desks[language]]

    def region(self, language: Language) -> list[Layer]:
        """Return the layers of the regional map."""
        return [self._overall.layer(), self._regions[language].layer()]

    def admin(self, language: Language) -> list[Layer]:
        """Return the layers of the admin's page."""
        return [self._overall.layer(), self._admins[language].layer()]

    def station(self, id: str) -> list[Layer]:
        """Return the layers of a station's wall display. Only one of them is the station's own."""
        self.site().fleet.require_station(id)
        health, own, others = self._stations
        return [health.layer(), own.layer(id), others.layer()]

    def cab(self, id: str) -> list[Layer]:
        """Return the layers of a vehicle's page."""
        self.site().fleet.require_unit(id)
        return [self._overall.layer(), *(painter.layer(id) for painter in self._cabs)]

    def desk_views(self, language: Language) -> list[View]:
        """Return the views that the desk draws from memory alone. That of its cases is the last."""
        board, site = self._board, self.site

        def overview() -> Parts:
            return {**self._health_and_warnings(), **desk.overview(site(), board, self._readiness)}

        worded = functools.partial(desk.alarm_list, language)
        return [
            _from_memory(overview),
            _from_memory(lambda: self._readiness.roster.units, vehicles.status_part, "unit:"),
            _from_memory(lambda: {"alarms": self._alarms.active}, worded),
            _from_memory(self._our_calls, lambda it: desk.call_part(site(), *it), "call:"),
            _from_memory(lambda: board.entries, desk.case_part, "case:"),
        ]

    def _desk_painters(self, language: Language) -> list[Painter]:
        board, (*others, cases) = self._board, self.desk_views(language)
        painters = [
            Painter(board, _for_all(view), language, board.share, board.changed, _GAP_SECONDS)
            for view in others
        ]
        calls = painters[-1]
        self.site.on_change(calls.outdate)  # a call's part names who is responsible for it

        async def after_calls() -> Mapping[str, Any]:
            """Return the cases, but draw the calls first, so that no case's call still rings."""
            await calls.layer().draw()
            return await cases.sources()

        view = View(after_calls, cases.part, cases.prefix)
        at_once = Painter(board, _for_all(view), language, board.share, board.cases_changed, 0)
        return [*painters, at_once, self._missed_painter, *self._ground]

    def _ground_painters(self) -> list[Painter]:
        """Make the painters of vehicles and roads. They look once a second, not at each report."""
        board, readiness, fixes = self._board, self._readiness, self._fixes

        def positions() -> Mapping[str, Any]:
            return vehicles.positions(self.site().fleet, readiness.roster, fixes)

        def closures() -> Parts:
            return {each.id: each for each in self._roads.closures}

        def ground() -> Parts:
            return {"changed": (vehicles.whereabouts(readiness, fixes), self._roads.changes)}

        def cover() -> Parts:
            return {"cover": {"moves": self._cover.suggestions, "failed": self._cover.has_failed}}

        views = [
            _from_memory(cover),
            _from_memory(positions, vehicles.position_part, "position:"),
            _from_memory(closures, lambda closure: closure, "closure:"),
            # A desk asks for its proposal again whenever this part is another.
            _from_memory(ground, lambda _: time.time(), "ground:"),
        ]
        share = self.others_share
        return [Painter(board, _for_all(e), Language.ENGLISH, share, Signal(), 0) for e in views]

    def _region_painter(self, language: Language) -> Painter:
        view = _from_memory(lambda: region_view(self.site(), self._readiness, language))
        return self._painter(view, _LONG_GAP_SECONDS)

    def _admin_painter(self, language: Language) -> Painter:
        def parts() -> Parts:
            down = self._readiness.lines.down
            return admin_view(language, self._alarms.active, self._behind(), down)

        return self._painter(_from_memory(parts), _LONG_GAP_SECONDS)

    def _station_painters(self) -> list[Painter]:
        board = self._board
        walls = Walls(self.site, board, self._readiness, self._warnings.shown_at)

        def wall(station: str) -> View:
            return View(functools.partial(walls.parts, station))

        own = Painter(board, wall, Language.ENGLISH, self.others_share, board.changed, _GAP_SECONDS)
        others = _from_memory(lambda: dispatched_cases(board), public_case, "other:")
        health = self._painter(_from_memory(self._health), _LONG_GAP_SECONDS)
        return [health, own, self._painter(others, _LONG_GAP_SECONDS)]

    def _cab_painter(self, source: Cabs | Ways, gap_seconds: float, prefix: str = "") -> Painter:
        def view(unit: str) -> View:
            return View(functools.partial(source.parts, unit), prefix=prefix)

        board, share = self._board, self.cabs_share
        return Painter(board, view, Language.ENGLISH, share, board.changed, gap_seconds, source.due)

    def _painter(self, view: View, gap_seconds: float = _GAP_SECONDS) -> Painter:
        """Make the painter of a layer that is in no language, and is on the others' share."""
        board, share = self._board, self.others_share
        return Painter(board, _for_all(view), Language.ENGLISH, share, board.changed, gap_seconds)

    def _health(self) -> Parts:
        editor = self._editor
        return {
            "problems": list(self._problems()),
            "version": editor.version.number,
            "held": editor.held,
        }

    def _health_and_warnings(self) -> Parts:
        return {**self._health(), "warnings": self._warnings.shown_at(None)}

    def _our_calls(self) -> Mapping[str, Any]:
        called_back = self._calls.called_back()
        for id in called_back.difference(self._called_back):
            self._board.show_called_back(id)
        self._called_back = called_back
        return desk.our_calls(self._board, self._calls)

    async def _missed_calls(self) -> Mapping[str, Any]:
        """Return the missed calls, and as `total` how many there are, read yet or not."""
        with contextlib.suppress(ShireiError):  # what was last read stays up
            if not await self._missed.catch_up(_MISSED_AT_ONCE):
                self._board.changed.send()
        return {"total": self._missed.count, **self._missed.calls}


def _from_memory(sources: Callable[[], Mapping[str, Any]], *rest: Any) -> View:
    """Make a view whose values need not be waited for."""

    async def at_once() -> Mapping[str, Any]:
        return sources()

    return View(at_once, *rest)


def _for_all(view: View) -> Callable[[str], View]:
    return lambda _: view
