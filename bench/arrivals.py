"""`python -m bench.arrivals EXTRACT TOWNS`: a made-up year on Toyama's roads, under two rules.

The scenario was fixed before its first run, from what is plausible for the extract's square of
about 330,000 people. Do not tune it. It ends with one JSON line.
"""

import argparse
import csv
import json
import sys
import tempfile
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path

import osmium

from shirei.fleet.rules.fleet import Fleet
from shirei.messages import verbatim
from shirei.places.geo import Point, distance_km
from shirei.simulation.assumptions import Assumptions
from shirei.simulation.engine import Simulation
from shirei.simulation.incidents import OURS, Stays, hospitals_of
from shirei.simulation.made_up import USUAL_YEAR
from shirei.simulation.results import Scoring
from shirei.simulation.sides import (
    RELEASED,
    AidRule,
    Practice,
    Side,
    as_peer,
    with_setting,
    with_unit,
)
from shirei.simulation.study import Study
from shirei.simulation.wording import minutes
from shirei.site.folder import Site, load_site
from shirei.site.starting.new_site import start_site

# Six ambulance calls for each hundred people are 19,800, and they are 92% of all calls.
CALLS = 21_500
# Each station on land has a pump and an ambulance, and the two with the most towns have another.
SECOND_AMBULANCES = 2
BOAT_POST = "海上"
HOSPITALS = ("富山県立中央病院", "富山赤十字病院", "済生会富山病院", "富山大学附属病院")
# The made-up border between two headquarters runs roughly along the Jinzū river.
RIVER = Point(36.64, 137.185), Point(36.76, 137.222)
NEW = Practice()
# The settings of the sides that make cover moves: the defaults, and nearly every move that gains.
COVER = {
    "cover": {"types": ["ambulance"]},
    "eager": {"types": ["ambulance"], "threshold": 3, "at_night": True},
}


def build_site(folder: Path, extract: Path, towns: Path) -> Site:
    """Start a site as `shirei init` does, and cut it down to the extract's square."""
    start_site(folder, ["富山市"], [extract, towns])
    box = osmium.FileProcessor(str(extract)).header.box()

    def is_inside(town: dict[str, str]) -> bool:
        lat, lon = float(town["緯度"] or 0), float(town["経度"] or 0)
        return town["市区町村名"] == "富山市" and box.contains(osmium.osm.Location(lon, lat))

    _keep(folder / "towns.csv", is_inside)
    on_land = _keep(folder / "stations.csv", lambda row: BOAT_POST not in row["name"])
    for table in ("units", "crews", "speakers"):
        _keep(folder / f"{table}.csv", lambda row: row["station"] in {e["id"] for e in on_land})
    site = load_site(folder)
    stations = site.fleet.stations.values()
    nearest = Counter(
        min(stations, key=lambda each: distance_km(each.point, town.point)).id
        for town in site.towns
    )
    for station, _ in nearest.most_common(SECOND_AMBULANCES):
        site = with_unit(site, "ambulance", station)
    return site


def _keep(table: Path, is_kept) -> list[dict[str, str]]:
    with table.open(encoding="utf-8-sig", newline="") as file:
        reader = csv.DictReader(file)
        rows = list(filter(is_kept, reader))
    with table.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.DictWriter(file, reader.fieldnames)
        writer.writeheader()
        writer.writerows(rows)
    return rows


def year_of(site: Site, calls: int = CALLS, seed: int = 1, **assumed: object) -> Study:
    assumptions = Assumptions(**assumed)
    stays = Stays(assumptions, hospitals_of(site, HOSPITALS))
    return Study([site], USUAL_YEAR, assumptions, seed, stays).with_made_up_calls(calls)


def split(study: Study) -> Study:
    """Give the stations and the calls west of the river to a second headquarters."""
    [site], (south, north) = study.sites, RIVER

    def owner(point: Point) -> str:
        up = (point.lat - south.lat) / (north.lat - south.lat)
        return "west" if point.lon < south.lon + up * (north.lon - south.lon) else OURS

    def fleet_of(id: str) -> Fleet:
        stations = {k: v for k, v in site.fleet.stations.items() if owner(v.point) == id}
        units = {k: v for k, v in site.fleet.units.items() if v.station in stations}
        people = {k: v for k, v in site.fleet.people.items() if v.station in stations}
        return Fleet(stations, units, people)

    seats = site.region.headquarters
    west = replace(seats[site.own], id="west")
    site = replace(site, region=replace(site.region, headquarters={**seats, "west": west}))
    return study._replace(
        sites=[replace(site, fleet=fleet_of(OURS)), as_peer(site, "west", fleet_of("west"))],
        incidents=[replace(each, owner=owner(each.point)) for each in study.incidents],
    )


def compare(name: str, study: Study, **practices: Practice) -> dict[str, float]:
    """Run the released rule and then each other practice, and time every call of the square."""
    found, scoring = {}, Scoring(study.sites[0])
    for id, practice in {"released": RELEASED, **practices}.items():
        began, sites = time.process_time(), study.sites
        for setting, value in COVER.get(id, {}).items():
            sites = [with_setting(each, f"cover.{setting}", value) for each in sites]
        side = Side(id, verbatim(id), sites, practice)
        simulation = Simulation(side, study.span, study.assumptions)
        responses = simulation.run(study.incidents)
        result = scoring.simulated(id, side.name, responses, lambda _: True, simulation.moves)
        times, key = result.times, f"{name}_{id}"
        found |= {f"{key}_mean": times.mean, f"{key}_p90": times.p90}
        change = found[f"{key}_p90_change"] = times.p90 / found[f"{name}_released_p90"] - 1
        print(
            f"{key:28} {times.count} calls, mean {minutes(times.mean)},"
            f" 90th {minutes(times.p90)} ({change:+.1%}), in time {times.within_target:.1%},"
            f" waited {result.waited}, from the road {result.from_the_road},"
            f" by a peer {result.by_a_peer}, unreached {result.no_unit + result.no_road},"
            f" cover moves a day {result.cover_moves / study.span.days:.1f}"
            f" ({result.standing_moves / study.span.days:.1f} from standing),"
            f" in {time.process_time() - began:.0f} s",
            file=sys.stderr,
        )
    return found


def one(site: Site) -> dict[str, float]:
    roads, way_back = RELEASED._replace(roads=True), RELEASED._replace(way_back=True)
    return compare("one", year_of(site), new=NEW, roads=roads, way_back=way_back)


def ceiling(site: Site) -> dict[str, float]:
    """Give each call a day of its own, so that it finds every unit at its station."""
    study = year_of(site)
    alone = [replace(each, at=86_400 * day) for day, each in enumerate(study.incidents)]
    return compare("ceiling", study._replace(incidents=alone), new=NEW)


def two(site: Site) -> dict[str, float]:
    no_sooner = NEW._replace(asking=AidRule.SHORT)
    return compare("two", split(year_of(site)), new=NEW, no_sooner=no_sooner)


def load(site: Site) -> dict[str, float]:
    found = {}
    for percent in (50, 150, 200):
        found |= compare(f"load_{percent}", year_of(site, CALLS * percent // 100), new=NEW)
    return found


def seeds(site: Site) -> dict[str, float]:
    found = {}
    for seed in (2, 3):
        found |= compare(f"seed_{seed}", year_of(site, seed=seed), new=NEW)
    return found


def streets(site: Site) -> dict[str, float]:
    return compare("streets", year_of(site, places="streets"), new=NEW)


def cover(site: Site) -> dict[str, float]:
    return compare("cover", year_of(site), cover=NEW, eager=NEW)


def cover_seeds(site: Site) -> dict[str, float]:
    found = {}
    for seed in (2, 3):
        found |= compare(f"cover_seed_{seed}", year_of(site, seed=seed), cover=NEW, eager=NEW)
    return found


def cover_streets(site: Site) -> dict[str, float]:
    """Have the calls come from the streets, while the rule still expects them from the towns."""
    return compare("cover_streets", year_of(site, places="streets"), cover=NEW, eager=NEW)


_PARTS = (one, ceiling, two, load, seeds, streets, cover, cover_seeds, cover_streets)
PARTS = {part.__name__: part for part in _PARTS}


def main() -> None:
    parser = argparse.ArgumentParser("python -m bench.arrivals")
    parser.add_argument("extract", type=Path, help="an OpenStreetMap extract of central Toyama")
    parser.add_argument("towns", type=Path, help="Geolonia's list of towns")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    options, found = parser.parse_args(), {}
    with tempfile.TemporaryDirectory() as folder:
        site = build_site(Path(folder, "site"), options.extract, options.towns)
        for name in options.parts:
            found |= PARTS[name](site)
    print(json.dumps({key: round(value, 3) for key, value in found.items()}))


if __name__ == "__main__":
    main()
