"""Write the tables that a site needs in order to dispatch, making up what no file has said.

Every made-up name has 見本 in it, and every SIP address is a loopback one, which can ring nobody.
"""

from collections.abc import Sequence

from shirei.places.geo import Point, rounded
from shirei.site.starting.stations import Facility, FireService
from shirei.tables.export import Row, as_csv

# Each station gets these: a letter for the id, a type, a name, its reading, a crew, and case types.
_VEHICLES = (
    ("p", "pump", "ポンプ", "ポンプ", 4, "fire rescue caution"),
    ("a", "ambulance", "救急", "キュウキュウ", 3, "ambulance"),
)
_RUN_CARDS = (  # a type and a scale, with the pumps and ambulances that go
    ("fire", 1, 2, 1),
    ("fire", 2, 4, 1),
    ("ambulance", 1, 0, 1),
    ("ambulance", 2, 1, 3),
    ("rescue", 1, 1, 1),
    ("caution", 1, 1, 0),
)
_SETTINGS = """\
# Started by `shirei init` from published files. Whatever has 見本 ("sample") in its name is made
# up, and so are the run cards and every SIP address that starts with 127.
format = 1
headquarters = "{own}"

# Every other setting has a default. docs/site.md lists them.
"""
_NOT_FOR_GIT = "secrets.toml\nstate/\nasterisk/\n"


def starting_files(
    own: str, areas: Sequence[str], service: FireService, middle: Point
) -> dict[str, bytes]:
    """Return the content of each file by its name. `middle` stands in for any unknown place."""
    stations = service.stations or [Facility("見本消防署", middle)]
    by_id = {f"s{number:02d}": each for number, each in enumerate(stations, 1)}
    seat = rounded(service.seat or middle)
    tables: dict[str, list[Row]] = {
        "headquarters": [
            ("id", "name", "service", "sip", "lat", "lon"),
            (own, service.name or "見本消防本部", "fire", _loopback(10), *seat),
        ],
        "areas": [("area", "headquarters"), *((area, own) for area in areas)],
        "carriers": [("id", "sip"), ("trunk", _loopback(11))],
        "desks": [("id", "sip"), (1, _loopback(12)), (2, _loopback(13))],
        "stations": [("id", "name", "address", "lat", "lon", "quake_region", "coast")],
        "speakers": [("id", "station", "sip")],
        "units": [("id", "name", "station", "type", "crew", "reading")],
        "crews": [("id", "name", "station", "reading", "types")],
        "run_cards": [("type", "scale", "pump", "ambulance")],
    }
    for number, (id, station) in enumerate(by_id.items(), 1):
        # A station's prefecture, which its address gives, decides its earthquake region.
        address, point = station.address or _shared(areas), rounded(station.point or middle)
        tables["stations"].append((id, station.name, address, *point, "", ""))
        tables["speakers"].append((f"{id}-office", id, _loopback(100 + number)))
        for letter, kind, word, reading, crew, types in _VEHICLES:
            unit = f"{id}-{letter}1"
            said = f"ミホン、{reading}、{number}"
            tables["units"].append((unit, f"見本{word}{number}", id, kind, crew, said))
            for seat_number in range(1, crew + 1):
                count = len(tables["crews"])
                person = (
                    f"{unit}-{seat_number}",
                    f"見本隊員{count}",
                    id,
                    f"ミホンタイイン {count}",
                )
                tables["crews"].append((*person, types))
    for kind, scale, *counts in _RUN_CARDS:
        tables["run_cards"].append((kind, scale, *(min(n, len(stations)) or "" for n in counts)))
    files = {f"{name}.csv": as_csv(rows) for name, rows in tables.items()}
    texts = {"site.toml": _SETTINGS.format(own=own), ".gitignore": _NOT_FOR_GIT}
    return files | {name: text.encode() for name, text in texts.items()}


def _shared(areas: Sequence[str]) -> str:
    """Return the only area, or else the prefecture that all are in, if there is one."""
    prefectures = {area[: 4 if area[3:4] == "県" else 3] for area in areas}
    return areas[0] if len(areas) == 1 else "".join(prefectures) if len(prefectures) == 1 else ""


def _loopback(number: int) -> str:
    return f"sip:127.119.{number // 250}.{number % 250 or 250}:15060"
