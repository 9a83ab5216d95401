"""Read the features of a published GeoJSON file or Shapefile, and e-Stat's towns among them."""

import io
import re
import struct
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from shirei.messages import message
from shirei.places.geo import Point, in_japan
from shirei.places.known import Town
from shirei.places.prefectures import prefecture_named
from shirei.site.map_data.geojson import features_in
from shirei.site.map_data.published import FilePart
from shirei.site.map_data.town_list import city_in_full, town_named
from shirei.tables.encodings import decode
from shirei.tables.limits import MIB

MAX_OUTLINE_BYTES = 512 * MIB  # of one GeoJSON file, or one part of a Shapefile
MAX_OUTLINE_POINTS = 10_000_000  # of one GeoJSON file, all of which is in memory at once

_SHAPEFILE = b"\x00\x00\x27\x0a"
_WIDEST_GRID_METRES = 10**8
_WATER = "8154"  # e-Stat's HCODE for a harbour or a lake
_JSON = re.compile(rb"(\xef\xbb\xbf)?\s*\{")


class ShapeLayer(NamedTuple):
    """A layer is a GeoJSON file, or the shapes of a Shapefile with its table of properties."""

    part: FilePart
    properties: FilePart | None = None

    def features(self) -> Iterator[tuple[float, Any]]:
        """Yield each feature as GeoJSON has it, after the share of them that came before."""
        if self.properties:
            yield from _shapefile(self.part, self.properties)
            return
        features = features_in(decode(self.part.whole(MAX_OUTLINE_BYTES)), MAX_OUTLINE_POINTS)
        yield from ((at / len(features), each) for at, each in enumerate(features))

    def has_property(self, name: str) -> bool:
        """Say whether the first features have a property, without reading the rest."""
        pattern = re.escape(name.encode()) + (b"\0" if self.properties else b'"')
        with (self.properties or self.part).opened() as stream:
            return bool(re.search(pattern, stream.read(8 * MIB), re.IGNORECASE))


def layers_of(parts: Sequence[FilePart]) -> list[ShapeLayer]:
    """Find the layers among a file's parts. Of one that is in both forms, GeoJSON is used."""
    tables = {Path(each.name).stem: each for each in parts if each.suffix == ".dbf"}
    layers: dict[str, ShapeLayer] = {}
    for part in parts:
        stem, head = Path(part.name).stem, part.head()
        if _JSON.match(head):
            layers[stem] = ShapeLayer(part)
        elif head.startswith(_SHAPEFILE) and part.suffix != ".shx":
            if stem not in tables:
                raise ValueError(message("site.shapefile-lacks-table", name=f"{stem}.dbf"))
            layers.setdefault(stem, ShapeLayer(part, tables[stem]))
    return list(layers.values())


def _shapefile(shapes: FilePart, properties: FilePart) -> Iterator[tuple[float, Any]]:
    import shapefile

    shp, dbf = shapes.whole(MAX_OUTLINE_BYTES), properties.whole(MAX_OUTLINE_BYTES)
    # e-Stat and MLIT write CP932, and QGIS writes UTF-8. The rows follow the header.
    try:
        dbf[int.from_bytes(dbf[8:10], "little") :].decode()
        encoding = "utf-8"
    except UnicodeDecodeError:
        encoding = "cp932"
    shapefile.VERBOSE = False
    try:
        if 2 * int.from_bytes(shp[24:28], "big") > len(shp):
            raise EOFError
        with warnings.catch_warnings(action="ignore"):  # of what is refused here
            reader = shapefile.Reader(shp=io.BytesIO(shp), dbf=io.BytesIO(dbf), encoding=encoding)
        rows = zip(reader.iterShapes(), reader.iterRecords(deleted_as_None=True), strict=True)
        for at, (outline, row) in enumerate(rows):
            if row is not None:
                geometry = outline.__geo_interface__ if outline.points else None
                yield at / reader.numRecords, {"properties": row.as_dict(), "geometry": geometry}
    except (shapefile.ShapefileException, struct.error, ValueError, LookupError, EOFError):
        raise ValueError(message("site.damaged-shapefile", name=shapes.name)) from None


def is_estat(properties: Mapping[str, Any]) -> bool:
    """Say whether a feature has the properties of e-Stat's outlines."""
    return {"CITY_NAME", "S_NAME"} <= {name.upper() for name in properties}


def estat_town(properties: Mapping[str, Any]) -> tuple[Town, str]:
    """Return the town that a feature is of, and e-Stat's code for it if that is given.

    Water, and land with no name, give a town with no name. A feature whose municipality cannot be
    told raises ValueError.
    """
    text = {name.upper(): str(value or "").strip() for name, value in properties.items()}
    key = text.get("KEY_CODE", "")
    code = text["PREF"] + text["CITY"].zfill(3) if {"PREF", "CITY"} <= text.keys() else key[:5]
    prefecture = text.get("PREF_NAME") or prefecture_named(code[:-3])
    city = city_in_full(prefecture, text["CITY_NAME"], code)
    if not prefecture or not city:
        raise ValueError(message("site.outline-without-city"))
    name = "" if text.get("HCODE") == _WATER else text["S_NAME"]
    return town_named(prefecture, city, name), key


class PlaneCoordinatesError(ValueError):
    """An outline is in metres on one of Japan's plane-rectangular grids."""


def polygon_of(geometry: Any) -> BaseGeometry:
    """Return a valid outline in Japan, or raise ValueError with what is wrong with it."""
    try:
        outline = shape(geometry)
    except (ValueError, OverflowError, RecursionError, ShapelyError):
        raise ValueError(message("site.not-a-polygon")) from None
    if outline.is_empty or outline.geom_type not in ("Polygon", "MultiPolygon"):
        raise ValueError(message("site.not-a-polygon"))
    west, south, east, north = outline.bounds
    if 360 < max(map(abs, outline.bounds)) < _WIDEST_GRID_METRES:
        raise PlaneCoordinatesError(message("site.plane-coordinates"))
    if not in_japan(Point(south, west)) or not in_japan(Point(north, east)):
        raise ValueError(message("site.outline-outside-japan"))
    return shapely.make_valid(outline)


def point_inside(outline: BaseGeometry) -> Point:
    """Return an outline's centre of gravity, or another point if that is outside it."""
    centre = outline.centroid
    point = centre if outline.contains(centre) else outline.representative_point()
    return Point(point.y, point.x)
