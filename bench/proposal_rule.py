"""Times one release's rule for a proposal, for each line of JSON that it is sent.

It is run as a program, with that release's `shirei` on its path.
"""

import asyncio
import json
import sys
import time
from pathlib import Path

from shirei.places.geo import Point
from shirei.site.folder import load_site


def released(site, _on_the_road):
    from shirei.dispatch.fleet import stations_by_nearness
    from shirei.dispatch.kinds import UnitType
    from shirei.dispatch.proposal import propose
    from shirei.dispatch.roster import Roster

    from shirei.routing.locate import Location

    roster = Roster()

    def prepare(place, needs, _fixes):
        location, needs = Location(point=place), {UnitType(k): n for k, n in needs.items()}
        return lambda: propose(
            site.fleet, roster, needs, stations_by_nearness(site.fleet, site.region, location)
        )

    return prepare


def on_roads(site, on_the_road):
    """The roads are in a child process, as the service has them."""
    from shirei.fleet.roads.apart import Layout, TravelApart
    from shirei.fleet.rules.arrivals import Situation, destination_of
    from shirei.fleet.rules.proposal import propose
    from shirei.fleet.rules.roster import CrewState, PersonStatus, Roster, UnitState, UnitStatus
    from shirei.fleet.rules.statuses import Activity
    from shirei.kinds import UnitType
    from shirei.places.roads.network import Speeds
    from shirei.places.travel import Basis
    from shirei.routing.locate import Location
    from shirei.values import japan_now

    fleet = site.fleet
    travel = TravelApart(Layout(site.places.roads.database.path, Speeds(), ()))
    asyncio.run(travel.built([each.point for each in fleet.stations.values()]))
    units, people = {}, {}
    for id in on_the_road:
        crew = [person for person in fleet.people if person.startswith(f"{id}-")]
        units[id] = UnitStatus(state=UnitState.AVAILABLE, status=Activity.ROAMING, people=crew)
        assert units[id].activity is Activity.ROAMING
        people |= dict.fromkeys(crew, PersonStatus(state=CrewState.DISPATCHED))
    roster = Roster(units=units, people=people)

    def prepare(place, needs, fixes):
        location, main = Location(point=place), UnitType(next(iter(needs)))

        def rule():
            situation = Situation(fleet, roster, japan_now(), travel, fixes)
            found = propose(situation, needs, destination_of(fleet, site.region, location), main)
            assert found.basis is Basis.ROADS
            return found

        return rule

    return prepare


def main():
    which, folder, *on_the_road = sys.argv[1:]
    prepare = {"released": released, "roads": on_roads}[which](load_site(Path(folder)), on_the_road)
    for line in sys.stdin:
        place, needs, fixes = json.loads(line)
        rule = prepare(Point(*place), needs, {id: Point(*each) for id, each in fixes.items()})
        began = time.perf_counter()
        proposal = rule()
        ms = 1000 * (time.perf_counter() - began)
        assert len(proposal.crews) == sum(needs.values())
        print(ms, flush=True)


if __name__ == "__main__":
    main()
