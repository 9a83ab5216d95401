"""Say by its name which index a file of the site folder goes into."""

import re
from enum import StrEnum

# The sample's made-up streets give way to a real extract that is put beside them.
SAMPLE_EXTRACT = "sample.osm.pbf"
JUNCTIONS = "junctions"  # what an extract's road graph is counted by, if it has one


class MapData(StrEnum):
    """Each kind of map data has one index. The value names the module that fills it."""

    REGISTRY = "registry"
    OSM = "osm"
    FACILITIES = "facilities"


_FILE_NAMES = {
    MapData.REGISTRY: re.compile(
        r"mt_.+\.csv(\.zip)?"  # the Address Base Registry
        r"|isj[_-].+\.(csv|zip)|[0-9]{2}([0-9]{3})?_20[0-9]{2}\.csv|[0-9]{5}-[0-9.]+[ab]\.zip"
        r"|(estat[_-].+|[hr][0-9]+ka[0-9]+|a002005212.+)\.(geojson|json|zip)"
    ),
    MapData.OSM: re.compile(r".+\.osm\.pbf"),
    MapData.FACILITIES: re.compile(r"landmarks([_-]\w[\w-]*)?\.(csv|tsv|txt|xlsx|xls)"),
}


def map_data_of(file_name: str) -> MapData | None:
    """Return the kind of map data that a file of this name holds, if any."""
    name = file_name.lower()
    return next((kind for kind, names in _FILE_NAMES.items() if names.fullmatch(name)), None)
