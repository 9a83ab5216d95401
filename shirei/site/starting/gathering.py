"""Take from each published file what concerns a new site, and write it into the site's folder.

What is indexed is copied as it is. What every start reads whole, which is the towns and the
boundaries, is cut to the site's own municipalities and those around them. Where the territory lies
is learnt from the files themselves, so all are read before any is cut.
"""

import itertools
import json
import shutil
import zipfile
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import shapely
from shapely.geometry import mapping
from shapely.geometry.base import BaseGeometry

from shirei.messages import Message, message
from shirei.places.index.houses import HouseIndex
from shirei.places.known import Town
from shirei.site.files import BOUNDARIES, suffix_for, table_of, usual_name
from shirei.site.map_data.indexes import open_index
from shirei.site.map_data.layouts import Dataset
from shirei.site.map_data.names import MapData, map_data_of
from shirei.site.map_data.outlines import PlaneCoordinatesError, ShapeLayer, polygon_of
from shirei.site.map_data.registry import Source, check_size
from shirei.site.readers.boundaries import area_of
from shirei.site.schemas import dispatch_schema
from shirei.site.schemas.region_schema import TOWNS
from shirei.site.starting import address_files
from shirei.site.starting.extract import Survey, survey
from shirei.site.starting.facility_lists import STATIONS
from shirei.site.starting.sorting import Offered, with_companions
from shirei.site.starting.stations import Facility, FireService, fire_service
from shirei.site.starting.territory import Territory
from shirei.tables.export import as_csv
from shirei.tables.problems import RefusedFilesError
from shirei.tables.workbook import ZIP

_TOWN_HEADERS = "都道府県名 市区町村名 大字町丁目名 大字町丁目名カナ 小字・通称名 緯度 経度"
_OUTLINE_DEGREES = 1e-5  # about a metre, to which boundaries are simplified

_Drawn = tuple[Offered, str, dict[str, Any], BaseGeometry]  # with its area and its properties


class Gatherer:
    """This class writes the map data of one new site, and gives each file its verdict."""

    def __init__(self, folder: Path, territory: Territory, offered: Sequence[Offered]) -> None:
        self._folder, self._territory = folder, territory
        self._offered = [each for each in offered if not each.verdict]
        self.has_towns = False
        self.has_neighbours = False

    def gather(self) -> FireService:
        """Write all that concerns the territory, and return what was found of its fire service."""
        self._take_addresses()
        drawn = [each for offered in self._offered for each in self._read_boundaries(offered)]
        for offered in self._offered:
            self._learn_from_towns(offered.towns)
            for row in offered.facilities.rows if offered.facilities else ():
                self._learn_from(row, row.address)
        surveys = self._survey_extracts()
        self._take_towns()
        self._take_boundaries(drawn)
        mapped = [each for offered, found in surveys for each in self._take_extract(offered, found)]
        listed = [each for offered in self._offered for each in self._take_facilities(offered)]
        return fire_service(listed or mapped)

    def _elsewhere(self) -> Message:
        return message("site.source-elsewhere", areas=self._territory.names)

    def _free_name(self, stem: str, suffix: str, own: str = "") -> str:
        """Return `own`, or else a name made of a stem, whichever no table of the site has yet."""
        taken = {table_of(path.name) for path in self._folder.iterdir()}
        numbered = (f"{stem}-{number}{suffix}" for number in itertools.count(2))
        names = itertools.chain(filter(None, [own]), [stem + suffix], numbered)
        return next(name for name in names if table_of(name) not in taken)

    def _copy(self, offered: Offered, kind: MapData, stem: str, suffix: str) -> str:
        """Copy a file, under its own name if the site folder would know it by that."""
        own = offered.path.name
        is_known = map_data_of(own) is kind and own.isprintable() and own[0] not in ".~"
        name = self._free_name(stem, suffix, own if is_known else "")
        shutil.copyfile(offered.path, self._folder / name)
        return name

    def _take_addresses(self) -> None:
        prefectures = self._territory.prefectures
        for offered in (each for each in self._offered if each.addresses):
            with offered.reading():
                sources = list(filter(address_files.is_needed, offered.addresses))
                if not sources:
                    offered.refuse(message("site.source-not-needed"))
                elif any(address_files.concerns(each, prefectures) for each in sources):
                    self._save_addresses(offered, sources)
                else:
                    offered.refuse(self._elsewhere())
        files = [self._folder / each.saved_as for each in self._offered if each.saved_as]
        if files:
            index = open_index(MapData.REGISTRY, files, self._folder / "state")
            assert index is not None
            if errors := [each.line for each in index.problems if each.severity == "error"]:
                raise RefusedFilesError(errors)
            self._learn_from_towns(HouseIndex(index.database).towns())

    def _save_addresses(self, offered: Offered, sources: Sequence[Source]) -> None:
        what, (_, *companions) = _title_of(sources[0]), with_companions(offered.path)
        zipped = address_files.name_for(sources[0], is_zip=True)
        try:
            check_size(sources)
        except ValueError:
            name, prefectures = self._free_name(*zipped), self._territory.prefectures
            try:
                address_files.write_cut(sources, prefectures, self._folder / name)
            except ValueError:
                (self._folder / name).unlink()
                raise
            offered.use(name, message("site.source-cut", what=what, areas=sorted(prefectures)))
            return
        if companions:
            name = self._free_name(*zipped)
            with zipfile.ZipFile(self._folder / name, "x", zipfile.ZIP_DEFLATED) as archive:
                for path in (offered.path, *companions):
                    archive.writestr(path.name, path.read_bytes())
        else:
            named = address_files.name_for(sources[0], _head(offered.path).startswith(ZIP))
            name = self._copy(offered, MapData.REGISTRY, *named)
        offered.use(name, what)

    def _learn_from_towns(self, towns: Sequence[Town]) -> None:
        for town in towns:
            is_ours = bool(self._territory.covers(town.prefecture + town.city))
            self.has_towns |= is_ours
            if town.point:
                self._territory.add_point(town.point, is_ours)

    def _learn_from(self, place: Facility, text: str) -> None:
        if place.point and (is_ours := self._territory.covers(text)) is not None:
            self._territory.add_point(place.point, is_ours)

    def _read_boundaries(self, offered: Offered) -> list[_Drawn]:
        drawn: list[_Drawn] = []
        with offered.reading():
            for _, feature in itertools.chain(*(each.features() for each in offered.boundaries)):
                try:
                    if feature["geometry"] is not None:
                        said = feature["properties"]
                        drawn.append(
                            (offered, area_of(said), said, polygon_of(feature["geometry"]))
                        )
                except PlaneCoordinatesError:
                    raise
                except (ValueError, LookupError, TypeError, AttributeError):
                    offered.bad_rows += 1
            for _, area, _, outline in drawn:
                if self._territory.covers(area):
                    self._territory.add_outline(area, outline)
            return drawn
        return []

    def _survey_extracts(self) -> list[tuple[Offered, Survey]]:
        """Look through the extracts, and refuse those that other files show to be elsewhere."""
        territory = self._territory
        surveys, is_known = [], bool(territory.own_shapes)
        for offered in (each for each in self._offered if each.is_extract):
            with offered.reading():
                found = survey(offered.path, self._is_around_or_ours)
                if is_known and found.box and not territory.is_near(found.box):
                    offered.refuse(self._elsewhere())
                    continue
                self._learn_from_extract(found, is_known)
                surveys.append((offered, found))
        return surveys

    def _is_around_or_ours(self, name: str) -> bool:
        territory = self._territory
        is_named = territory.municipality_of(name) and territory.covers(name) is not False
        return bool(is_named) or name in territory.prefectures

    def _learn_from_extract(self, found: Survey, is_known: bool) -> None:
        """Learn where the territory lies. An extract names a town or a ward without what is above.

        Many have namesakes, so each must lie in our prefecture, and a ward in our city.
        """
        territory = self._territory
        prefectures = [shape for name, shape in found.outlines if name in territory.prefectures]
        cities = [shape for name, shape in found.outlines if name.endswith("市")]

        def is_in(shapes: Sequence[BaseGeometry], point: shapely.Point) -> bool:
            return any(each.contains(point) for each in shapes)

        def may_be_ours(point: shapely.Point) -> bool:
            return len(prefectures) < len(territory.prefectures) or is_in(prefectures, point)

        for name, outline in found.outlines:
            inside = outline.representative_point()
            is_ward = name.endswith("区") and "東京都" not in territory.prefectures
            if (
                (name in territory.names or territory.covers(name))
                and (is_in(cities, inside) if is_ward else may_be_ours(inside))
                and (not is_known or territory.is_near(outline))
            ):
                territory.add_outline(name, outline)
        for each in () if is_known else found.seats + found.stations:
            if each.point and may_be_ours(shapely.Point(each.point.lon, each.point.lat)):
                self._learn_from(each, each.address or each.operator or each.name)

    def _take_extract(self, offered: Offered, found: Survey) -> list[Facility]:
        if not self._territory.own_shapes:
            offered.refuse(self._elsewhere())
            return []
        if taken := [each for each in self._offered if each.is_extract and each.saved_as]:
            offered.refuse(message("site.two-extracts", file=taken[0].path.name))
            return []
        name = self._copy(offered, MapData.OSM, "map", ".osm.pbf")
        offered.use(name, message("site.source-extract"))
        return self._ours(found.stations)

    def _ours(self, places: Sequence[Facility]) -> list[Facility]:
        """Keep the places in the territory, each with an address that has its municipality."""
        territory = self._territory
        return [
            each if territory.covers(each.address) else each._replace(address="")
            for each in places
            if each.point and territory.holds(each.point, each.address, each.operator or each.name)
        ]

    def _take_towns(self) -> None:
        kept: list[Town] = []
        for offered in (each for each in self._offered if each.towns):
            cities: defaultdict[str, list[Town]] = defaultdict(list)
            for town in offered.towns:
                cities[town.prefecture + town.city].append(town)
            wanted = [
                town
                for city, towns in cities.items()
                if self._is_wanted(city, _shape_of(towns))
                for town in towns
            ]
            earlier = {town.address for town in kept}
            kept += [town for town in wanted if town.address not in earlier]
            if wanted:
                what = message("site.source-towns", count=len(wanted), total=len(offered.towns))
                offered.use(TOWNS.file, what)
            else:
                offered.refuse(self._elsewhere())
        rows = [
            (t.prefecture, t.city, t.name, t.reading, t.koaza, *(t.point or ("", ""))) for t in kept
        ]
        if rows:
            (self._folder / TOWNS.file).write_bytes(as_csv([_TOWN_HEADERS.split(), *rows]))

    def _is_wanted(self, municipality: str, shape: BaseGeometry) -> bool:
        """Say whether a municipality is ours or a neighbour. A neighbour is taken whole."""
        if self._territory.covers(municipality):
            return True
        is_near = any(map(self._territory.is_near, shapely.get_parts(shape)))
        self.has_neighbours |= is_near
        return is_near

    def _take_boundaries(self, drawn: Sequence[_Drawn]) -> None:
        first: dict[str, Offered] = {}  # the file that each wanted area is taken from
        for offered, area, _, outline in drawn:
            if area not in first and self._is_wanted(area, outline):
                first[area] = offered
        features = [
            {"type": "Feature", "properties": said, "geometry": mapping(_simplified(outline))}
            for offered, area, said, outline in drawn
            if first.get(area) is offered
        ]
        name = usual_name(BOUNDARIES)
        for offered in (each for each in self._offered if each.boundaries and not each.verdict):
            if count := sum(each is offered for each in first.values()):
                offered.use(name, message("site.source-boundaries", count=count))
            elif areas := [area for each, area, *_ in drawn if each is offered and area in first]:
                offered.refuse(message("site.source-twice", name=str(first[areas[0]].path)))
            else:
                offered.refuse(self._elsewhere())
        if features:
            collection = {"type": "FeatureCollection", "features": features}
            text = json.dumps(collection, ensure_ascii=False, separators=(",", ":"), default=str)
            (self._folder / name).write_text(text, "utf-8", "replace")

    def _take_facilities(self, offered: Offered) -> list[Facility]:
        """Copy a list of landmarks, or return the rows of a list of fire stations that are ours."""
        if offered.facilities is None:
            return []
        kind, rows = offered.facilities
        territory = self._territory
        if kind == STATIONS and (ours := self._ours(rows)):
            offered.bad_rows = sum(each.point is None for each in rows)
            what = message(
                "site.source-stations", count=len(ours), total=len(rows) - offered.bad_rows
            )
            offered.use(dispatch_schema.STATIONS.file, what)
            return ours
        if any(
            territory.covers(r.address) or (r.point and territory.is_near(r.point)) for r in rows
        ):
            suffix = suffix_for("", _head(offered.path))
            stem = f"landmarks_{'fire-station' if kind == STATIONS else kind}"
            name = self._copy(offered, MapData.FACILITIES, stem, suffix)
            offered.use(name, message("site.source-landmarks", count=len(rows)))
        else:
            offered.refuse(self._elsewhere())
        return []


def _title_of(source: Source) -> Message:
    if isinstance(source, ShapeLayer):
        return message("site.source-estat")
    if source.dataset in (Dataset.MLIT_TOWNS, Dataset.MLIT_BLOCKS):
        return message("site.source-mlit")
    return message("site.source-registry", table=address_files.name_for(source, False)[0])


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4096)


def _shape_of(towns: Sequence[Town]) -> BaseGeometry:
    return shapely.MultiPoint([(each.point.lon, each.point.lat) for each in towns if each.point])


def _simplified(outline: BaseGeometry) -> BaseGeometry:
    """Drop the points that make no difference, and any line that mending the outline has left."""
    parts = shapely.get_parts(shapely.get_parts(outline))
    polygons = shapely.MultiPolygon([each for each in parts if each.area])
    return shapely.transform(polygons.simplify(_OUTLINE_DEGREES), lambda xy: xy.round(6))
