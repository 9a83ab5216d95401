"""The sample site on made-up roads."""

import random

import pytest

from shirei.site.map_data.indexes import LARGE_BYTES
from tests.places.extracts import Extract


def write_roads(folder, *, large=False, bridge=True):
    """A bridge that is 400 m long, and a way round that is 600 m longer."""
    extract, street = Extract(), {"highway": "residential"}
    chance = random.Random(0)
    # Nothing reads this tag. It makes the file large enough for a process of its own.
    padding = {f"note:{n}": chance.randbytes(100).hex() for n in range(large * LARGE_BYTES // 80)}
    extract.way([(-100, 0), (0, 0), (0, 300), (400, 300), (400, 0), (500, 0)], street | padding)
    if bridge:
        extract.way([(0, 0), (400, 0)], street | {"name": "見本橋"})
    extract.write(folder / "ours.osm.pbf")


@pytest.fixture
def with_roads(folder):
    return lambda **how: write_roads(folder, **how)
