"""This module passes typed events, by which a feature tells the others what has happened.

The feature need not know who listens.

An event is a frozen dataclass, declared in the `events.py` of the feature that publishes it. A
feature subscribes in its own constructor, so nothing is attached to an object after it is made.

What happens in the store is emitted in a unit of work, and published here once that has been
committed. `Store.join` is for a feature that must take part before the commit.
"""

import logging
import traceback
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

log = logging.getLogger(__name__)


class Event:
    """Every event derives from this class."""


@dataclass(frozen=True)
class ListenerFailed(Event):
    """This event says that something which should have followed an event has failed.

    The fault is Shirei's own.
    """

    error: Exception


E = TypeVar("E", bound=Event)


class Events:
    """The event bus passes each event to its listeners at once, in the order they subscribed."""

    def __init__(self) -> None:
        self._listeners: dict[type[Event], list[Callable[[Any], object]]] = defaultdict(list)

    def subscribe(self, kind: type[E], listener: Callable[[E], object]) -> None:
        """Call `listener` with each event of this class. It must not block."""
        self._listeners[kind].append(listener)

    def publish(self, event: Event) -> None:
        """Tell every listener. One that fails keeps neither the others nor the publisher back."""
        for listener in self._listeners[type(event)]:
            try:
                listener(event)
            except Exception as error:
                log_failure(f"a listener to {type(event).__name__}", error)
                if not isinstance(event, ListenerFailed):
                    self.publish(ListenerFailed(error))


def log_failure(what: str, error: Exception) -> None:
    """Log a fault's class and place. Its text is left out, because it could quote a caller."""
    place = traceback.extract_tb(error.__traceback__)[-1]
    log.error(
        "%s failed with %s at %s:%s", what, type(error).__name__, place.filename, place.lineno
    )
