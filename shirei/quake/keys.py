"""This module declares the keys under which warnings and errands are stored."""

from shirei.quake.rules.episodes import Episode
from shirei.quake.rules.reports import Hazard, QuakeReport
from shirei.store.key_types import HashKey, StreamKey
from shirei.store.keys import STREAM_LENGTH
from shirei.store.policies import COPIED, NOT_COPIED, NOT_PERSONAL
from shirei.values import Stored


class Drill(Stored):
    """This order starts a drill (訓練放送)."""

    id: str
    hazard: Hazard
    stations: tuple[str, ...]  # with none, all
    contacts: bool


class Errand(Stored):
    """An errand is a report or an order that one process passes to the leader."""

    by: str  # the source, or who gave the order
    report: QuakeReport | None = None
    drill: Drill | None = None
    end: str | None = None  # with neither of those: the warning to end, or None for all


EPISODES = HashKey(
    "quakes",
    Episode,
    "Recent warnings, so that a restart sounds none again",
    backup=COPIED,
    erasure=NOT_PERSONAL,
)
ERRANDS = StreamKey(
    "errands",
    Errand,
    "Reports and orders about warnings, on their way to the leader",
    backup=NOT_COPIED,
    erasure=NOT_PERSONAL,
    field="errand",
    length=STREAM_LENGTH,
)
