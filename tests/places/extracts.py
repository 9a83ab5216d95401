"""Made-up OpenStreetMap extracts, laid out in metres east and north of a point."""

import math

import osmium

from shirei.places.geo import KM_PER_DEGREE, Point

KOSUGI = Point(35.575, 139.657)  # the house of the sample's first subscriber


def at(east, north, origin=KOSUGI):
    degree = 1000 * KM_PER_DEGREE
    across = east / degree / math.cos(math.radians(origin.lat))
    return Point(origin.lat + north / degree, origin.lon + across)


def square(east, north, side):
    corners = (0, 0), (side, 0), (side, side), (0, side), (0, 0)
    return [(east + right, north + up) for right, up in corners]


class Extract:
    """In a way, None stands for a node that was clipped away."""

    def __init__(self):
        self._ids, self._nodes, self._ways, self._relations = {}, [], [], []

    def node(self, east, north, tags=None):
        if tags or (east, north) not in self._ids:
            self._ids[east, north] = id = len(self._nodes) + 1
            self._nodes.append({"id": id, "location": at(east, north)[::-1], "tags": tags or {}})
        return self._ids[east, north]

    def way(self, points, tags=None):
        nodes = [self.node(*each) if each else 10**9 for each in points]
        self._ways.append({"id": len(self._ways) + 1, "nodes": nodes, "tags": tags or {}})
        return len(self._ways)

    def relation(self, ways, tags):
        members = [("w", id, "") for id in ways]
        self._relations.append({"id": len(self._relations) + 1, "members": members, "tags": tags})

    def restriction(self, kind, first, via, last, tags=None):
        """`via` is a point, or a list of ways."""
        vias = [("w", id) for id in via] if isinstance(via, list) else [("n", self.node(*via))]
        members = [("w", first, "from"), *((*each, "via") for each in vias), ("w", last, "to")]
        tags = {"type": "restriction", "restriction": kind, **(tags or {})}
        self._relations.append({"id": len(self._relations) + 1, "members": members, "tags": tags})

    def write(self, path):
        with osmium.SimpleWriter(str(path), overwrite=True) as writer:
            for each in self._nodes:
                writer.add_node(osmium.osm.mutable.Node(**each))
            for each in self._ways:
                writer.add_way(osmium.osm.mutable.Way(**each))
            for each in self._relations:
                writer.add_relation(osmium.osm.mutable.Relation(**each))
        return path
