"""A made-up site on one line to the north, on which a kilometre takes exactly a minute."""

from datetime import date

from shirei.kinds import CaseType
from shirei.messages import verbatim
from shirei.places.geo import KM_PER_DEGREE, Point
from shirei.routing.locate import Location
from shirei.simulation.assumptions import Assumptions
from shirei.simulation.engine import Simulation
from shirei.simulation.incidents import DaySpan, Incident, Stay
from shirei.simulation.sides import Practice, Side, with_peers
from tests.support.sites import write

DAY = DaySpan(date(2027, 4, 1), 1)
NEW = Practice()
EXACT = Assumptions(stay_spread=0, drive_spread=0, turnout_spread=0, fix_age_seconds=0)
TEN_MINUTES = Stay(600)


def km(north):
    return Point(35.5 + north / KM_PER_DEGREE, 139.65)


def site_with(folder, ours, theirs=(), settings="", **tables):
    """Each station is a point or its kilometre, and has one ambulance."""
    places = {f"s{n}": ("home", at) for n, at in enumerate(ours)}
    places |= {f"p{n}": ("peer", at) for n, at in enumerate(theirs)}
    stations, units = "id,name,headquarters,lat,lon\n", "id,name,station,type,crew\n"
    for id, (headquarters, at) in places.items():
        lat, lon = at if isinstance(at, Point) else km(at)
        stations += f"{id},見本{id},{headquarters},{lat!r},{lon!r}\n"
        units += f"{id}-a,見本救急{id},{id},ambulance,3\n"
    folder.mkdir(exist_ok=True)
    (folder / "site.toml").write_text(f'headquarters="home"\n[vehicles]\nkmh=78\n{settings}')
    headquarters = (
        "id,name,service,sip,lat,lon\n"
        "home,見本本部,fire,sip:127.0.0.10,35.5,139.65\n"
        "peer,見本隣本部,fire,sip:127.0.0.20,35.6,139.65\n"
    )
    write(folder, **{"headquarters": headquarters, "stations": stations, "units": units, **tables})
    return with_peers(folder)


def call(at, place, stay=TEN_MINUTES, type=CaseType.AMBULANCE, **more):
    point = place if isinstance(place, Point) else km(place)
    return Incident(at, type, Location(point=point, known_to="spot"), stay, **more)


def run(sites, calls, practice=NEW, assumptions=EXACT, span=DAY):
    return Simulation(Side("", verbatim(""), sites, practice), span, assumptions).run(calls)


def arrivals(*arguments, **options):
    """Return who came to each call, and in how many seconds."""
    responses = run(*arguments, **options)
    return [(each.first.unit, round(each.seconds)) if each.first else None for each in responses]
