"""Say whose data a site's map shows, and give that data a version."""

import hashlib
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from shirei import __version__
from shirei.site.map_data.indexes import digest_of
from shirei.site.map_data.names import MapData, map_data_of

# By the start of a file's name. These are the publishers' own words, so they are not translated.
_CREDITS = {
    "© OpenStreetMap contributors": re.compile(r".+\.osm\.pbf$"),
    "デジタル庁": re.compile("mt_"),
    "国土交通省": re.compile("isj|[0-9]|n03"),
    "e-Stat": re.compile("estat|[hr][0-9]+ka|a002005212"),
}


class MapSources(NamedTuple):
    """This is what a map says of its data."""

    version: str = ""  # it changes with anything that a tile of the map shows
    credits: tuple[str, ...] = ()


def map_sources(files: Iterable[Path]) -> MapSources:
    """Describe the map data among the files that a site reads."""
    data = sorted(path for path in files if map_data_of(path.name) or _is_outlines(path.name))
    names = [path.name.lower() for path in data]
    owed = {next((c for c, start in _CREDITS.items() if start.match(name)), "") for name in names}
    drawn = [path for path in data if map_data_of(path.name) in (MapData.OSM, MapData.FACILITIES)]
    digests = [(path.name, _digest_if_readable(path)) for path in drawn]
    version = hashlib.sha256(repr((digests, __version__)).encode()).hexdigest()[:16]
    return MapSources(version, tuple(each for each in _CREDITS if each in owed))


def _is_outlines(name: str) -> bool:
    return name.lower().startswith("n03")


def _digest_if_readable(path: Path) -> str:
    try:
        return digest_of(path)
    except OSError:  # whatever reads the file reports that
        return ""
