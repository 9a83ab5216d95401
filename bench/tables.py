"""A made-up prefecture: 50 fire headquarters, each on a real municipality's name."""

import itertools
from collections.abc import Iterator
from pathlib import Path

from shirei.places import postal
from shirei.places.geo import Point
from shirei.routing.availability import AvailabilityReport, Lines, StationReport
from shirei.sandbox.asterisk import SIP_PORT

HOME, HEADQUARTERS, STATIONS_EACH, SPEAKERS_EACH = "kawasaki", 50, 5, 5
HOME_SHARE = 0.8  # of the directory; the other callers are sent to a peer
DESK_HOST, PEER_HOST, SPEAKER_HOST = 12, 13, 14
_PREFECTURE = "神奈川県"


def peer_id(index: int) -> str:
    return f"peer{index}"


def position(index: int) -> Point:
    """On a grid of about 60 by 45 km, with our own near the middle."""
    row, column = divmod((index + 25) % HEADQUARTERS, 10)
    return Point(35.25 + row * 0.1, 139.1 + column * 0.07)


def report(index: int, in_use: int = 0) -> AvailabilityReport:
    lat, lon = position(index)
    stations = tuple(
        StationReport(
            id=f"station{n}",
            name=f"見本第{n}署",
            point=Point(round(lat + n / 200, 3), round(lon + n / 200, 3)),
            crewed_units=2,
            vehicles={"available": 2, "dispatched": 1},
            crew={"on-duty": 9, "dispatched": 3},
        )
        for n in range(STATIONS_EACH)
    )
    return AvailabilityReport(
        lines=Lines(capacity=4, in_use=in_use, desks=4, desks_up=4), stations=stations
    )


def number(index: int) -> str:
    """Exchanges that begin with 0 or 1 are given to nobody."""
    return f"0{44 + index // 2_000_000}{index * 7919 % 2_000_000:07}"


def towns() -> list[list[tuple[str, str]]]:
    """Each headquarters' municipality and town names. Ours is all of Kawasaki."""
    places = [each for each in postal.municipalities() if each.prefecture == _PREFECTURE]
    named = {each.name: [(each.name, t.name) for t in postal.city(each).towns] for each in places}
    ours = [town for city, listed in named.items() if city.startswith("川崎市") for town in listed]
    others = [listed for city, listed in named.items() if listed and not city.startswith("川崎市")]
    return [ours, *others][:HEADQUARTERS]


def write_tables(
    folder: Path, network: str, subscribers: int, stations: int, home_share: float = HOME_SHARE
) -> None:
    def write(name: str, header: str, rows: Iterator[str] | list[str]) -> None:
        with (folder / f"{name}.csv").open("w", encoding="utf-8") as file:
            file.writelines(f"{row}\n" for row in itertools.chain([header], rows))

    for path in (*folder.glob("*.csv"), *folder.glob("*.geojson")):
        if path.stem not in ("carriers", "run_cards", "subtypes", "districts"):
            path.unlink()
    ids, places = [HOME, *map(peer_id, range(1, HEADQUARTERS))], towns()
    sip = [f"{network}.10:{SIP_PORT}"]
    sip += [f"{network}.{PEER_HOST}:{SIP_PORT + n}" for n in range(1, HEADQUARTERS)]
    rows = ["{},見本,fire,{},{},{}".format(id, sip[n], *position(n)) for n, id in enumerate(ids)]
    write("headquarters", "id,name,service,sip,lat,lon", rows)
    rows = {f"{city},{id}" for id, listed in zip(ids, places, strict=True) for city, _ in listed}
    write("areas", "area,headquarters", sorted(rows))
    write("towns", "prefecture,city,town,lat,lon", _town_rows(places))
    write(
        "subscribers",
        "number,address,name,reading",
        _subscriber_rows(places, subscribers, home_share),
    )
    write("desks", "id,sip", [f"1,{network}.{DESK_HOST}:{SIP_PORT}"])
    lat, lon = position(0)
    ours = [f"s{n}" for n in range(stations)]
    rows = [f"{id},見本{n}署,{lat + n / 1000:.3f},{lon},神奈川" for n, id in enumerate(ours)]
    write("stations", "id,name,lat,lon,quake_region", rows)
    rows = [f"{id}-p,ポンプ{n},{id},pump,1,ポンプ" for n, id in enumerate(ours)]
    write("units", "id,name,station,type,crew,reading", rows)
    write("crews", "id,name,station", [f"{id}-c,見本隊員,{id}" for id in ours])
    rows = [
        f"k{n},{ours[n // SPEAKERS_EACH]},{network}.{SPEAKER_HOST}:{SIP_PORT + n}"
        for n in range(stations * SPEAKERS_EACH)
    ]
    write("speakers", "id,station,sip", rows)


def staff(folder: Path, network: str, stations: int, desks: int, units: int, people: int) -> None:
    """Write over the desks, the units and the people, for a large headquarters."""
    tables = {
        "desks": [
            "id,sip",
            *(f"{n + 1},{network}.{DESK_HOST}:{SIP_PORT + n}" for n in range(desks)),
        ],
        "units": ["id,name,station,type,crew,reading"]
        + [f"u{n},ポンプ{n},s{n % stations},pump,4,ポンプ" for n in range(units)],
        "crews": ["id,name,station", *(f"p{n},見本{n},s{n % stations}" for n in range(people))],
    }
    for name, rows in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(rows) + "\n", "utf-8")


def _town_rows(places: list[list[tuple[str, str]]]) -> Iterator[str]:
    for index, listed in enumerate(places):
        lat, lon = position(index)
        for n, (city, town) in enumerate(listed):
            yield f"{_PREFECTURE},{city},{town},{lat + n % 16 / 300:.4f},{lon + n // 16 / 300:.4f}"


def _subscriber_rows(
    places: list[list[tuple[str, str]]], count: int, home_share: float
) -> Iterator[str]:
    ours, others = places[0], [town for listed in places[1:] for town in listed]
    for n in range(count):
        listed = ours if is_ours(n, home_share) else others
        city, town = listed[n // 10 % len(listed)]
        block = f"{n % 7 + 1}-{n % 89 + 1}-{n % 31 + 1}"
        yield f"{number(n)},{_PREFECTURE}{city}{town}{block},見本 太郎,ミホン タロウ"


def is_ours(index: int, home_share: float = HOME_SHARE) -> bool:
    return index % 10 < 10 * home_share
