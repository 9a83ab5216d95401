"""This module draws each part of a screen once, for all who watch it.

A screen is a few layers, and screens of one kind have the same ones. A layer keeps each of its
parts as JSON, with the value that it was drawn from, and draws a part again only when that value
has changed. Each watcher collects the parts that it has not been sent yet. So one who reads slowly
skips to the latest state, and holds nobody up.
"""

import asyncio
import contextlib
import contextvars
import time
from collections.abc import Awaitable, Callable, Collection, Iterator, Mapping
from typing import Any, NamedTuple

from pydantic_core import to_json

from shirei.console.board import Board, Signal
from shirei.errors import ShireiError
from shirei.events import log_failure
from shirei.messages import Language
from shirei.pacing import Share, paced, step
from shirei.priority import Priority, at_priority
from shirei.values import differing

Parts = Mapping[str, object]

# A layer is kept up for this long without a watcher, so a page that connects again finds it ready.
LINGER_SECONDS = 15
_GAP_A_PART, _LONGEST_GAP = 0.0005, 0.25
_PARTS_AT_ONCE = 100  # a long drawing is shown as it goes
_UNDRAWN = object()


class View(NamedTuple):
    """A view says what a layer shows.

    `sources` gives a value for each part, which must not change in place, and `part` makes the part
    from it. A `prefix` marks a layer of many parts of one kind, which a page can do without.
    """

    sources: Callable[[], Awaitable[Mapping[str, Any]]]
    part: Callable[[Any], object] = lambda source: source
    prefix: str = ""


class Watcher:
    """A watcher holds, for one open screen, the JSON of the parts that are yet to be sent."""

    def __init__(self) -> None:
        self.unsent: dict[str, bytes] = {}
        self.signal = Signal()


class Layer:
    """A layer holds the drawn parts of one view in one language."""

    def __init__(self, view: View, language: Language) -> None:
        self.view = view
        self.is_drawn = False
        self.has_ended = False
        self.wanted_at = time.monotonic()
        self._language = language
        self._sources: dict[str, Any] = {}
        self._parts: dict[str, bytes] = {}
        self._watchers: set[Watcher] = set()
        self._one_drawing = asyncio.Lock()

    @property
    def is_abandoned(self) -> bool:
        """Return whether nobody has watched it for a while."""
        return not self._watchers and time.monotonic() - self.wanted_at > LINGER_SECONDS

    @contextlib.contextmanager
    def shown_to(self, watcher: Watcher) -> Iterator[None]:
        """Give a watcher every part, and then each change for as long as the block runs."""
        watcher.unsent |= self._parts
        self._watchers.add(watcher)
        try:
            yield
        finally:
            self._watchers.remove(watcher)
            self.wanted_at = time.monotonic()

    def outdate(self) -> None:
        """Have every part drawn again, though its value is the same."""
        self._sources = dict.fromkeys(self._sources, _UNDRAWN)

    async def draw(self) -> None:
        """Draw the parts whose values have changed, and pass on those that came out different."""
        async with self._one_drawing:
            await self._draw()

    async def _draw(self) -> None:
        sources = await self.view.sources()
        changes = [(id, sources.get(id, _UNDRAWN)) for id in differing(self._sources, sources)]
        drawn: dict[str, bytes | None] = {}
        async for id, source in paced(changes):
            key = self.view.prefix + id
            if source is _UNDRAWN:
                del self._sources[id]
                drawn[key] = None
            else:
                self._sources[id] = source
                drawn[key] = _member(key, self.view.part(source), self._language)
            if len(drawn) >= _PARTS_AT_ONCE:
                self._publish(drawn)
                drawn = {}
        self._publish(drawn)
        if not self.is_drawn:
            self.is_drawn = True
            self._wake()

    @property
    def size(self) -> int:
        """Return how many entries it has, if it is a list."""
        return len(self._sources) if self.view.prefix else 0

    def end(self) -> None:
        """Have its watchers' streams end."""
        self.has_ended = True
        self._wake()

    def _publish(self, drawn: Mapping[str, bytes | None]) -> None:
        news = {}
        for key, member in drawn.items():
            if member is None:
                del self._parts[key]
                news[key] = _member(key, None, self._language)
            elif member != self._parts.get(key):
                news[key] = self._parts[key] = member
        if news:
            for watcher in self._watchers:
                watcher.unsent |= news
            self._wake()

    def _wake(self) -> None:
        for watcher in self._watchers:
            watcher.signal.send()


def _member(key: str, part: object, language: Language) -> bytes:
    """Return a part as a member of a JSON object, with its messages worded in a language."""
    return to_json(key) + b":" + to_json(part, context=language)


class Painter:
    """A painter keeps the layers of one kind drawn, in a task that runs while there are any.

    It draws at once after a `signal`, but then rests for `gap_seconds`, so that a burst of changes
    is drawn as one. One with hundreds of layers is told by `due` which of them may have changed.
    Finding the changes in a long list costs more, so its rest is longer.
    """

    def __init__(
        self,
        board: Board,
        view_of: Callable[[str], View],
        language: Language,
        share: Share,
        signal: Signal,
        gap_seconds: float,
        due: Callable[[], Awaitable[Collection[str]]] | None = None,
    ) -> None:
        self._board = board
        self._view_of = view_of
        self._language = language
        self._share = share
        self._signal = signal
        self._gap_seconds = gap_seconds
        self._due = due
        self._layers: dict[str, Layer] = {}
        self._task: asyncio.Task[None] | None = None

    def layer(self, subject: str = "") -> Layer:
        """Return the layer for a subject, such as a station, and see that it is being drawn."""
        if subject not in self._layers:
            self._layers[subject] = Layer(self._view_of(subject), self._language)
            self._signal.send()
        self._layers[subject].wanted_at = time.monotonic()
        if self._task is None or self._task.done():
            # It outlives the request that began it, and must not inherit that one's context.
            self._task = asyncio.create_task(self._run(), context=contextvars.Context())
        return self._layers[subject]

    def outdate(self) -> None:
        """Have everything drawn again."""
        for layer in self._layers.values():
            layer.outdate()
        self._signal.send()

    async def _run(self) -> None:
        with at_priority(Priority.SCREENS), self._board.watched():
            await self._share.spend(self._keep_drawn())

    async def _keep_drawn(self) -> None:
        while self._layers:
            count = self._signal.count
            due = await self._due() if self._due else self._layers
            layers = [
                (subject, layer)
                for subject, layer in self._layers.items()
                if subject in due or not layer.is_drawn or layer.is_abandoned
            ]
            async for subject, layer in paced(layers):
                if layer.is_abandoned or not await _drawn(layer):
                    self._layers.pop(subject).end()
            parts = sum(layer.size for _, layer in layers) if self._gap_seconds else 0
            await asyncio.sleep(max(self._gap_seconds, min(parts * _GAP_A_PART, _LONGEST_GAP)))
            await step()
            await self._signal.after(count)


async def _drawn(layer: Layer) -> bool:
    """Draw a layer, and return whether that worked. If not, its pages say that they are cut off."""
    try:
        await layer.draw()
    except ShireiError:  # its station has been removed
        return False
    except Exception as error:
        log_failure("the drawing of a screen", error)
        return False
    return True
