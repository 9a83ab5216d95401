"""This module holds a site's roads unread, until somebody asks for a travel time."""

import threading

from shirei.places.index.database import Database
from shirei.places.travel import StraightLines, Travel


class RoadSource:
    """A source is an index that has a road graph."""

    def __init__(self, database: Database) -> None:
        self.database = database
        self._lock = threading.Lock()
        self._built: dict[tuple[float, float], Travel] = {}

    def travel(self, kmh: float, factor: float) -> Travel:
        """Return the travel times at some speeds, or straight lines if the index is damaged.

        The first call builds them, and stops every thread meanwhile.
        """
        with self._lock:
            if (kmh, factor) not in self._built:
                from shirei.places.index.roads import read_roads
                from shirei.places.roads.network import RoadTravel, Speeds

                graph = read_roads(self.database)
                built = RoadTravel(graph, Speeds(kmh, factor)) if graph else StraightLines(kmh)
                self._built[kmh, factor] = built
            return self._built[kmh, factor]
