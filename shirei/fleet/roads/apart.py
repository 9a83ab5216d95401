"""This module keeps a large road graph in a process of its own, which is this module as a program.

Building a hierarchy stops every thread of its process, for long enough to hold up a call. So a
child builds it, and answers on two lines. A proposal waits on the quick one while the child works,
much as it would for its own work. Long work goes by the other, and from a thread.
"""

import contextlib
import functools
import gc
import os
import signal
import socket
import sqlite3
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from shirei.children import end_with_parent
from shirei.errors import UnavailableError, internal_failure
from shirei.messages import message
from shirei.places.geo import Point
from shirei.places.index.database import Database
from shirei.places.index.roads import read_roads
from shirei.places.roads.closing import Blockage, Blocked
from shirei.places.roads.network import RoadTravel, Speeds
from shirei.places.travel import Basis, StraightLines, Times, Travel, Way
from shirei.web.aside import in_thread

T = TypeVar("T")

PATIENCE_SECONDS = 0.25  # half of what a call waits for its route
_LONG_SECONDS, _BUILDING_SECONDS = 20, 600
_SILENT_SECONDS = 5  # a child that owes a quick reply for this long is replaced
_MOST_LATE = 5  # so is one that is late with this many in a row, for each holds up the event loop
_SWITCH_SECONDS = 0.0002
_as_point = functools.partial(tuple.__new__, Point)


class Layout(NamedTuple):
    """A layout is all that travel times are built from."""

    source: Path | Database  # a small index is in memory
    speeds: Speeds
    blockages: tuple[Blockage, ...]


class _Wire:
    """A wire carries one question at a time. The reply to one that was given up is dropped."""

    def __init__(self) -> None:
        ours, self.far_end = socket.socketpair()
        self._connection: Connection[Any, Any] = Connection(ours.detach())
        self._lock = threading.Lock()
        self._asked_at: float | None = None  # if a reply is owed
        self.late = 0  # how many questions in a row were given up

    def ask(self, seconds: float, *question: object) -> Any:
        """Have the child call a function with its travel times and some arguments."""
        if self._lock.acquire(timeout=seconds):
            try:
                with contextlib.suppress(OSError, EOFError):
                    if self._is_clear():
                        self._asked_at = time.monotonic()
                        self._connection.send(question)
                        if self._connection.poll(seconds):
                            self.late = 0
                            return self._reply()
                        self.late += 1
            finally:
                self._lock.release()
        raise UnavailableError(message("app.no-reply"))

    def silence(self) -> float:
        """Return for how long the reply to a question that was given up has been owed."""
        if not self._lock.acquire(blocking=False):
            return 0
        try:
            with contextlib.suppress(OSError, EOFError):
                self._is_clear()
            return time.monotonic() - self._asked_at if self._asked_at else 0
        finally:
            self._lock.release()

    def _is_clear(self) -> bool:
        if self._asked_at and self._connection.poll():
            with contextlib.suppress(UnavailableError):
                self._reply()
        return not self._asked_at

    def _reply(self) -> Any:
        reply, self._asked_at = self._connection.recv(), None
        if isinstance(reply, UnavailableError):
            raise reply
        return reply


class TravelApart:
    """This is the `Travel` of a child. If that does not answer, the times are straight lines."""

    def __init__(self, layout: Layout) -> None:
        """Start the child. Do so in the main thread, to which Linux ties its life."""
        self._layout = layout
        self._straight = StraightLines(layout.speeds.kmh)
        self._quick, self._slow = _Wire(), _Wire()
        self._fault: UnavailableError | None = None
        with self._quick.far_end as quick, self._slow.far_end as slow:
            lines = quick.fileno(), slow.fileno()
            self._child = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, *map(str, (os.getpid(), *lines))],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,  # a traceback could quote a caller's place
                pass_fds=lines,
                start_new_session=True,
            )

    @property
    def pid(self) -> int:
        return self._child.pid

    async def built(self, stations: Sequence[Point]) -> list[Blocked]:
        """Wait until the child is ready, and return what each blockage closes."""
        question = _BUILDING_SECONDS, self._layout, stations
        return list(await in_thread("new roads", self._slow.ask, *question))

    def failure(self) -> UnavailableError | None:
        """Say why the child should be replaced, if it should."""
        if (status := self._child.poll()) is not None:
            return UnavailableError(message("app.roads-ended", status=status))
        is_slow = self._quick.late >= _MOST_LATE
        if is_slow or self._quick.silence() > _SILENT_SECONDS or self._slow.silence():
            return UnavailableError(message("app.no-reply"))
        return self._fault

    def stop(self) -> None:
        """End the child. Freeing its memory takes a while, so a thread waits for that."""
        self._child.kill()
        threading.Thread(target=self._child.wait, daemon=True).start()

    def times_to(self, place: Point, starts: Sequence[Point], slack_metres: float = 0) -> Times:
        """Return the time from each start to a place that is known to within `slack_metres`."""
        # Plain tuples are pickled ten times as quickly as points.
        found = self._quickly(_times_to, tuple(place), [*map(tuple, starts)], slack_metres)
        return Times(Basis(found[0]), found[1]) if found else self._straight.times_to(place, starts)

    def way(self, start: Point, place: Point, slack_metres: float = 0) -> Way | None:
        """Return the quickest way, or None if no road is known to lead there."""
        return self.way_with_basis(start, place, slack_metres)[1]

    def way_with_basis(self, start: Point, place: Point, slack: float) -> tuple[Basis, Way | None]:
        """Ask for both at once, so that a straight line is never taken for a road."""
        found = self._quickly(way_with_basis, start, place, slack)
        return found or way_with_basis(self._straight, start, place)

    def work(self, function: Callable[..., T], *arguments: object) -> T:
        """Call a function with the child's `RoadTravel`. This blocks, and all of it must pickle."""
        result: T = self._slow.ask(_LONG_SECONDS, function, *arguments)
        return result

    def _quickly(self, *question: object) -> Any:
        try:
            return self._quick.ask(PATIENCE_SECONDS, *question)
        except UnavailableError as error:
            if error.message.code != "app.no-reply":
                self._fault = error
            return None


def _times_to(travel: RoadTravel, place: Point, starts: list[Point], slack: float) -> object:
    basis, seconds = travel.times_to(_as_point(place), [*map(_as_point, starts)], slack)
    return basis.value, seconds


def way_with_basis(
    travel: Travel, start: Point, place: Point, slack: float = 0
) -> tuple[Basis, Way | None]:
    """Return what a way rests on, and the way if there is one."""
    if isinstance(travel, TravelApart):
        return travel.way_with_basis(start, place, slack)
    return travel.times_to(place, [start], slack).basis, travel.way(start, place, slack)


def build(layout: Layout, stations: Sequence[Point]) -> tuple[RoadTravel, list[Blocked]]:
    """Build the travel times in this process, and say what each blockage closes."""
    index = layout.source
    if isinstance(index, Path):
        uri = f"{index.absolute().as_uri()}?mode=ro&immutable=1"
        with contextlib.closing(sqlite3.connect(uri, uri=True)) as sql:
            graph = read_roads(Database(sql, index))
    else:
        graph = read_roads(index)
    if graph is None:
        raise UnavailableError(message("app.index-damaged", file=str(index)))
    travel = RoadTravel(graph, layout.speeds, layout.blockages)
    travel.anchors(stations)
    return travel, [*map(travel.blocked_by, layout.blockages)]


def _outcome(function: Callable[..., T], *arguments: object) -> T | UnavailableError:
    try:
        return function(*arguments)
    except UnavailableError as error:
        return error
    except Exception as error:
        return UnavailableError(internal_failure(error))


def _answer(line: "Connection[Any, Any]", travel: RoadTravel) -> None:
    with contextlib.suppress(EOFError, OSError):
        while True:
            function, *arguments = line.recv()
            line.send(_outcome(function, travel, *arguments))


def _be_the_child(parent: int, quick_line: int, slow_line: int) -> None:
    end_with_parent(parent, signal.SIGKILL)
    quick: Connection[Any, Any] = Connection(quick_line)
    slow: Connection[Any, Any] = Connection(slow_line)
    built = _outcome(build, *slow.recv())
    if isinstance(built, UnavailableError):
        slow.send(built)
        return
    travel, blocked = built
    gc.freeze()
    sys.setswitchinterval(_SWITCH_SECONDS)
    slow.send(blocked)
    threading.Thread(target=_answer, args=(slow, travel), daemon=True).start()
    _answer(quick, travel)


if __name__ == "__main__":
    from shirei.fleet.roads import apart  # what is unpickled belongs to the module of that name

    apart._be_the_child(*map(int, sys.argv[1:]))
