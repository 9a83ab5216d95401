"""Turn what OpenStreetMap names into landmarks, under the names that callers use.

OpenStreetMap calls a station, a bus stop and a crossing all plain 登戸, where a caller says 登戸駅,
登戸バス停 and 登戸交差点. It also holds one thing several times: a stop for each platform, a signal
for each corner, a point and a building. Those become one landmark.
"""

import itertools
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from shirei.places.geo import Point, distance_km, middle, rounded
from shirei.places.known import Landmark, LandmarkKind
from shirei.places.names import is_kana, name_key
from shirei.places.spelling import cleaned, katakana
from shirei.site.map_data.osm_features import LONGEST_NAME, names_in

Tags = Mapping[str, str]

NAMING_KEYS = ("name", "name:ja", "brand", "bridge:name", "tunnel:name", "emergency")


class _Sort(NamedTuple):
    """This says how one sort of place is named, and how far apart its parts may be."""

    kind: LandmarkKind
    metres: float = 100
    ending: str = ""  # what its name is made to end in
    ending_read: str = ""
    other_endings: tuple[str, ...] = ()  # what else a caller may say, or the name may end in


_STATION = _Sort(LandmarkKind.STATION, 600, "駅", "エキ")
_TRAM_STOP = _Sort(LandmarkKind.STATION, 300, "電停", "デンテイ", ("駅", "停留場", "停留所"))
_BUS_STOP = _Sort(LandmarkKind.BUS_STOP, 300, "バス停", "バステイ", ("バス停留所", "停留所"))
_CROSSING = _Sort(LandmarkKind.CROSSING, 200, "交差点", "コウサテン")
_LEVEL_CROSSING = _Sort(LandmarkKind.CROSSING, 100, "踏切", "フミキリ", ("踏切道",))
_INTERCHANGE = _Sort(LandmarkKind.CROSSING, 1500)
_BRIDGE = _Sort(LandmarkKind.BRIDGE, 500)
_TUNNEL = _Sort(LandmarkKind.OTHER, 500)
_LOCALITY = _Sort(LandmarkKind.LOCALITY, 500)
_OTHER = _Sort(LandmarkKind.OTHER)
# The first row that fits decides. None is for what marks no place, though it has a name.
_SORTS: Sequence[tuple[str, str, _Sort | None]] = (
    ("railway", "tram_stop", _TRAM_STOP),
    ("railway", "station halt stop", _STATION),
    ("highway", "bus_stop", _BUS_STOP),
    ("railway", "level_crossing crossing", _LEVEL_CROSSING),
    ("highway", "traffic_signals crossing", _CROSSING),
    ("junction", "yes", _CROSSING),
    ("highway", "motorway_junction", _INTERCHANGE),
    ("man_made", "bridge", _BRIDGE),
    ("type", "bridge", _BRIDGE),
    ("place", "suburb quarter neighbourhood hamlet locality islet", _LOCALITY),
    ("amenity", "school kindergarten college university childcare", _Sort(LandmarkKind.SCHOOL)),
    ("amenity", "hospital clinic doctors", _Sort(LandmarkKind.HOSPITAL)),
    ("healthcare", "hospital clinic doctor", _Sort(LandmarkKind.HOSPITAL)),
    ("amenity", "fire_station", _Sort(LandmarkKind.FIRE_STATION)),
    ("amenity", "police", _Sort(LandmarkKind.POLICE)),
    ("leisure", "park garden playground", _Sort(LandmarkKind.PARK)),
    ("emergency", "assembly_point", _Sort(LandmarkKind.SHELTER)),
    ("social_facility", "shelter", _Sort(LandmarkKind.SHELTER)),
    ("building", "school kindergarten", _Sort(LandmarkKind.SCHOOL)),
    ("building", "hospital", _Sort(LandmarkKind.HOSPITAL)),
    ("highway", "services rest_area", _OTHER),
    ("railway", "subway_entrance", _OTHER),
    ("place", "square", _OTHER),
    ("amenity", "vending_machine bench waste_basket post_box telephone", None),
    ("information", "board map guidepost", None),
    ("natural", "coastline bay strait", None),
    ("water", "river canal stream", None),
    ("man_made", "pipeline survey_point", None),
)
_PLACE_KEYS = {
    *("amenity", "shop", "building", "tourism", "leisure", "office", "craft", "healthcare"),
    *("historic", "man_made", "landuse", "natural", "aeroway", "military", "club"),
}
_OTHER_NAMES = ("name:ja", "alt_name", "short_name", "old_name", "official_name", "loc_name")
_WATER = {
    "fire_hydrant": "消火栓",
    "water_tank": "防火水槽",
    "fire_water_pond": "防火用の池",
    "suction_point": "吸水地点",
}
_HYDRANT_TYPES = {"underground": "地下式", "pillar": "地上式", "wall": "壁付"}
_FACILITIES = frozenset({*_WATER, "defibrillator"})
_CELL_DEGREES = 0.02  # no two parts of one place are farther apart than about this


class _Part(NamedTuple):
    """This is one object of the extract that stands for a place."""

    landmark: Landmark
    point: Point
    metres: float  # another of its name that is no farther off is the same place
    is_centre: bool  # it was put where the place is, and is not just one of its parts
    branch: str = ""


def may_be_place(tags: Tags) -> bool:
    """Say quickly whether a way or a relation is worth finding a point for."""
    if tags.keys().isdisjoint(NAMING_KEYS):
        return False
    return bool(tags.get("emergency") in _FACILITIES or _span_of(tags) or _sort_of(tags))


class NamedPlaces:
    """This class collects the places of an extract, and then makes one of each."""

    def __init__(self) -> None:
        self._facilities: dict[Landmark, None] = {}
        self._by_name = defaultdict[str, list[_Part]](list)

    def __bool__(self) -> bool:
        return bool(self._facilities or self._by_name)

    def add(self, tags: Tags, point: Point, metres: float = 0) -> None:
        """Add whatever places an object stands for. `metres` is how wide it is."""
        sort = _sort_of(tags)
        if tags.get("emergency") in _FACILITIES:
            self._facilities[_facility(tags, rounded(point))] = None
        for each, naming in filter(None, (sort and (sort, tags), _span_of(tags))):
            landmark = _named(each, naming)
            if landmark:
                is_node = not metres and not each.ending and each is not _INTERCHANGE
                is_centre = is_node or tags.get("railway") in ("station", "halt")
                branch = name_key(naming.get("branch", ""))
                part = _Part(landmark, point, max(each.metres, metres), is_centre, branch)
                self._by_name[name_key(landmark.name)].append(part)

    def merged(self) -> list[Landmark]:
        """Return each place once."""
        groups = (group for parts in self._by_name.values() for group in _grouped(parts))
        return [*map(_one_of, groups), *self._facilities]


def _sort_of(tags: Tags) -> _Sort | None:
    for key, values, sort in _SORTS:
        if key in tags and tags[key] in values.split():
            return sort
    if tags.get("public_transport") in ("platform", "stop_position", "station"):
        if tags.get("bus") == "yes" and "amenity" not in tags:
            return _BUS_STOP
        if tags["public_transport"] != "station":  # it may be named 1番線
            return None
    is_line = not tags.keys().isdisjoint(("highway", "railway", "waterway", "boundary", "place"))
    if tags.get("waterway") in ("dam", "weir", "waterfall", "lock_gate"):
        return _OTHER
    if "amenity" in tags or "building" in tags or not is_line:
        return None if _PLACE_KEYS.isdisjoint(tags) else _OTHER
    return None


def _span_of(tags: Tags) -> tuple[_Sort, Tags] | None:
    """Return the bridge or tunnel that a road is on, with the tags that give its own name."""
    for key, sort, ending in (("bridge", _BRIDGE, "橋"), ("tunnel", _TUNNEL, "トンネル")):
        if f"{key}:name" in tags:
            prefix = f"{key}:"
            return sort, {
                k.removeprefix(prefix): v for k, v in tags.items() if k.startswith(prefix)
            }
        if tags.get(key, "no") != "no" and tags.get("name", "").endswith(ending):
            return sort, tags
    return None


def _named(sort: _Sort, tags: Tags) -> Landmark | None:
    """Name a place. Its point is left for when its parts are merged."""
    names = names_in(tags.get("name") or tags.get("name:ja") or tags.get("brand", ""))
    if not names or not name_key(names[0]):
        return None
    names += [name for key in _OTHER_NAMES if key in tags for name in names_in(tags[key])]
    kana = tags.get("name:ja-Hira") or tags.get("name:ja_kana") or tags.get("name:ja-Kana", "")
    reading = katakana(next(iter(names_in(kana)), ""))
    reading = reading if is_kana(reading.replace("・", "")) else ""
    if sort.ending:
        if reading and not reading.endswith(sort.ending_read):
            # With another ending in the name, it is not known where that begins in the reading.
            reading = reading + sort.ending_read if _bare(sort, names[0]) == names[0] else ""
        names = [each for name in names for each in _as_said(sort, name)]
    elif sort is _INTERCHANGE:
        names += [re.sub("IC$", said, names[0]) for said in ("インター", "インターチェンジ")]
    brands = [name for key in ("brand", "brand:ja") for name in names_in(tags.get(key, ""))]
    branches = [each for each in names_in(tags.get("branch", "")) if each not in names[0]]
    names += [f"{name} {branch}" for name in (names[0], *brands) for branch in branches]
    name, *aliases = dict.fromkeys((*names, *brands, *names_in(tags.get("name:en", ""))))
    return Landmark(name, None, sort.kind, reading, aliases=tuple(aliases))


def _bare(sort: _Sort, name: str) -> str:
    """Take its ending off a name. The 駅 of a tram stop called 富山駅 is a part of the name."""
    endings = (each for each in (sort.ending, *sort.other_endings) if name.endswith(each))
    ending = next((each for each in endings if each != "駅" or sort is _STATION), "")
    return name.removesuffix(ending).strip() or name


def _as_said(sort: _Sort, name: str) -> list[str]:
    """Return a stop's or a crossing's name with its ending, and then what else it is called."""
    bare = _bare(sort, name)
    endings = [each for each in sort.other_endings if not bare.endswith(each)]
    # A station is mostly named after a town, which must not be taken for it. 県庁前 is no town.
    is_harmless = bare.endswith("前") if sort.kind is LandmarkKind.STATION else bare[-1] != "駅"
    return [bare + each for each in (sort.ending, *endings)] + [bare] * is_harmless


def _facility(tags: Tags, point: Point) -> Landmark:
    """Describe an AED, or water for fire fighting."""
    name = next(iter(names_in(tags.get("name", ""))), "")
    if tags["emergency"] not in _WATER:
        where = tags.get("defibrillator:location:ja") or tags.get("defibrillator:location", "")
        return Landmark(name, point, LandmarkKind.AED, detail=cleaned(where)[:LONGEST_NAME])
    bore, volume = tags.get("fire_hydrant:diameter", ""), tags.get("water_tank:volume", "")
    details = (
        _HYDRANT_TYPES.get(tags.get("fire_hydrant:type", ""), "") + _WATER[tags["emergency"]],
        f"{bore}mm" if re.fullmatch("[0-9]{2,4}", bore) else "",
        f"{int(volume) / 1000:g}m³" if re.fullmatch("[0-9]{4,7}", volume) else "",  # from litres
    )
    return Landmark(name, point, LandmarkKind.HYDRANT, detail=" ".join(filter(None, details)))


def _grouped(parts: Sequence[_Part]) -> list[list[_Part]]:
    """Gather the parts of one name by place. A chain of shops has thousands, so they go by cell."""
    groups: list[list[_Part]] = []
    cells = defaultdict[tuple[int, int], list[list[_Part]]](list)
    for part in sorted(parts, key=lambda each: -each.metres):
        row, column = (int(degrees / _CELL_DEGREES) for degrees in part.point)
        around = itertools.product(range(row - 1, row + 2), range(column - 1, column + 2))
        near = (group for cell in around for group in cells.get(cell, ()))
        group = next((each for each in near if _is_same(each[0], part)), None)
        if group is None:
            groups.append(group := [])
            cells[row, column].append(group)
        group.append(part)
    return groups


def _is_same(one: _Part, other: _Part) -> bool:
    kinds = {one.landmark.kind, other.landmark.kind}
    if len(kinds) > 1 and (LandmarkKind.OTHER not in kinds or LandmarkKind.LOCALITY in kinds):
        return False
    if one.branch and other.branch and one.branch != other.branch:
        return False
    return 1000 * distance_km(one.point, other.point) <= one.metres


def _one_of(parts: Sequence[_Part]) -> Landmark:
    """Merge a place's parts. A stop or a crossing lies amid its parts, and else one part stands."""
    landmarks = [each.landmark for each in parts]
    first = next((each for each in landmarks if each.kind is not LandmarkKind.OTHER), landmarks[0])
    centres = [each.point for each in parts if each.is_centre]
    amid = (LandmarkKind.STATION, LandmarkKind.BUS_STOP, LandmarkKind.CROSSING, LandmarkKind.BRIDGE)
    if centres or first.kind not in amid:
        point = centres[0] if centres else parts[0].point
    else:
        point = middle([each.point for each in parts])
    return first._replace(
        point=rounded(point),
        reading=next((each.reading for each in landmarks if each.reading), ""),
        aliases=tuple(dict.fromkeys(name for each in landmarks for name in each.aliases)),
    )
