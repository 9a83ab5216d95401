"""Proposals on made-up roads beside the sea."""

import pytest

from shirei.cases.units.schemas import ProposalView
from shirei.cli.proposals import described
from shirei.errors import ShireiError
from shirei.places.geo import Point
from shirei.simulation.sides import with_station_at
from shirei.site.folder import load_site
from tests.places.extracts import Extract, at
from tests.support.application import KOSUGI

AT_SEA, TOKYO = at(0, -11_000), Point(35.75, 139.85)


@pytest.fixture
def site(folder):
    """One road joins the three stations, and the sea begins 8 km south of Kosugi."""
    extract = Extract()
    extract.way([(-9000, 4700), (180, 330), (0, 0), (3800, -5300)], {"highway": "primary"})
    extract.way([(-10_000, -8000), (0, -8000), (10_000, -8000)], {"natural": "coastline"})
    extract.write(folder / "ours.osm.pbf")
    return folder


@pytest.fixture
async def desk(site, start_dispatcher):
    return await start_dispatcher()


async def test_where_no_road_leads_nothing_goes_until_it_is_chosen(desk):
    number = await desk.open(f"{AT_SEA.lat},{AT_SEA.lon}", type="ambulance")
    seen = await desk.get("cases", number, "proposal")
    assert (seen["basis"], seen["units"], seen["peer"]) == ("no-road", [], None)
    assert "which no peer can be asked for" in "".join(described(ProposalView(**seen)))
    assert "no road leads" in str(await desk.post("cases", number, "dispatch", status=409))

    await desk.post("cases", number, "wait", priority=1)
    other = await desk.open(type="ambulance")
    await desk.post("cases", other, "wait")
    assert (await desk.get("waiting"))["offered"] == other
    [unit] = seen["by_straight_line"]
    assert unit["seconds"] is None
    assert (await desk.post("cases", number, "dispatch", units=[unit["id"]]))["short"] == {}


@pytest.mark.parametrize("fix", [AT_SEA, TOKYO])
async def test_a_wild_position_hides_no_unit_that_is_at_its_station(desk, fix):
    desk.services.app.fleet.fixes.take("nakahara-a1", fix)
    roads = desk.services.app.fleet.roads.travel
    seen = await desk.get("cases", await desk.open(KOSUGI), "proposal", type="ambulance")
    if fix is not TOKYO:
        assert roads.times_to(Point(35.577, 139.657), [fix]).seconds == [None]
    assert [(each["id"], each["start"]) for each in seen["units"]] == [("nakahara-a1", "station")]


@pytest.mark.parametrize("point", [AT_SEA, TOKYO])
def test_no_station_is_simulated_away_from_the_roads(site, point):
    with pytest.raises(ShireiError, match="away from the extract's roads"):
        with_station_at(load_site(site), "tama", point)
