"""Where no free unit can arrive in time."""

import random

import pytest

from shirei.places.geo import Point
from shirei.routing.availability import AvailabilityReport, FreeUnits, Lines
from shirei.sandbox.waiting import until
from shirei.site.map_data.names import SAMPLE_EXTRACT
from shirei.store.map import ENTRY_LIFE_MS, entry_key

NOBORITO, KOSUGI = Point(35.621, 139.563), Point(35.577, 139.657)


def shade_at(coverage, point, type="ambulance"):
    return [
        name
        for name, shading in coverage["types"][type].items()
        for south, west, north, east in shading["boxes"]
        if south <= point.lat < north and west <= point.lon < east
    ]


@pytest.mark.parametrize("basis", ["roads", "straight-lines"])
async def test_it_follows_our_units_and_those_of_peers_that_lend(
    basis, folder, start_dispatcher, server
):
    if basis == "roads":
        (folder / SAMPLE_EXTRACT).rename(folder / "ours.osm.pbf")
    desk = await start_dispatcher()
    readiness = desk.services.app.fleet.readiness
    desk.services.run(readiness.map.run())
    before = await desk.get("coverage")
    assert (before["basis"], shade_at(before, NOBORITO)) == (basis, [])
    assert (await desk.api.get("coverage", params={"known": before["version"]})).status_code == 204

    await desk.post("stations", "tama", units={"tama-a1": "out-of-service"})
    after = await desk.get("coverage", known=before["version"])
    assert shade_at(after, NOBORITO) == ["nobody"]
    assert shade_at(after, NOBORITO, "pump") == shade_at(after, KOSUGI) == []
    assert shade_at(after, Point(35.70, 139.45)) == []  # it is not ours, and has no road
    free = [each["free"]["kawasaki"]["ambulance"] for each in (before, after)]
    assert free[0] == free[1] + 1

    lending = AvailabilityReport(
        lines=Lines(capacity=1, in_use=0, desks=1, desks_up=1),
        free=[FreeUnits(types=["ambulance"], point=p) for p in (NOBORITO, Point(1e30, 0))],
    )
    for report, shade in (
        (lending.but(lends=False), "nobody"),
        (lending, "peers_only"),
        (lending.but(closed=True), "nobody"),
        (lending.but(free=None), "nobody"),
    ):
        await server.redis.set(entry_key("kohoku"), report.model_dump_json(), px=ENTRY_LIFE_MS)
        await until(
            "the report", lambda r=report: (e := readiness.map.entry("kohoku")) and e.report == r
        )
        assert shade_at(await desk.get("coverage"), NOBORITO) == [shade]


async def test_a_boat_covers_no_land(folder, start_dispatcher):
    units = folder / "units.csv"
    rows = units.read_text("utf-8")
    units.write_text(rows.replace(",tama,ambulance,", ",tama,救急艇,"), "utf-8")
    coverage = await (await start_dispatcher()).get("coverage")
    assert shade_at(coverage, NOBORITO) == ["nobody"] and shade_at(coverage, KOSUGI) == []


async def test_the_shading_agrees_with_the_times_of_proposals(folder, start_dispatcher):
    (folder / SAMPLE_EXTRACT).rename(folder / "ours.osm.pbf")
    desk = await start_dispatcher("[targets]\narrival_seconds = 240")
    fleet = desk.services.app.fleet
    await desk.post("closures", lat=35.577, lon=139.657, radius_m=100)
    coverage, travel = await desk.get("coverage"), fleet.roads.travel
    free = [each for each in fleet.readiness.own_report().free if "ambulance" in each.types]
    graph, seen = travel.graph, set()
    for sample in random.Random(0).sample(graph.samples.tolist(), 150):
        point = graph.plane.point(complex(graph.starts[sample] + graph.vectors[sample] / 100))
        times = travel.times_to(point, [each.point for each in free]).seconds
        best = min((t + 60 for t in times if t is not None), default=9999)
        if abs(best - 240) > 1:
            assert shade_at(coverage, point) == ["nobody"] * (best > 240)
            seen.add(best > 240)
    assert seen == {False, True}
