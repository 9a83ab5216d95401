"""Travel times in the service, and the closing of roads."""

import dataclasses
import os
import signal
from datetime import timedelta

import pytest

from shirei.errors import UnavailableError
from shirei.fleet.roads import apart
from shirei.fleet.roads.keys import CLOSURES
from shirei.messages import message
from shirei.sandbox.waiting import until
from shirei.site.folder import load_site
from shirei.store.changes import follow_colleagues
from shirei.values import japan_now
from tests.formats.test_format_1 import HERE
from tests.places.extracts import at
from tests.support.command import shirei
from tests.support.serving import serving, use_free_ports

WEST, EAST = ("{},{}".format(*at(east, 0)) for east in (-50, 450))
PROCESSES = '[processes.a]\nhost = "127.0.0.1"\n[processes.b]\nhost = "127.0.0.2"'
BRIDGE = at(200, 10)._asdict()


async def metres(desk):
    return (await desk.get("travel", **{"from": WEST, "to": EAST}))["metres"]


async def running(start_dispatcher, *settings, **more):
    desk = await start_dispatcher(*settings, **more)
    desk.roads = desk.services.app.fleet.roads
    desk.services.run(desk.roads.run())
    return desk


async def test_a_road_is_closed_and_opened_and_both_are_journalled(with_roads, start_dispatcher):
    with_roads()
    desk = await running(start_dispatcher)
    changes = desk.roads.changes
    closure = await desk.post("closures", **BRIDGE, note="<b>陥没</b>", by="見本")
    assert (closure["name"], closure["note"], closure["in_force"]) == (
        "見本橋",
        "<b>陥没</b>",
        True,
    )
    assert closure["lines"] == [[pytest.approx(at(east, 0)) for east in (0, 400)]]
    assert await desk.get("closures") == {"closures": [closure]}
    assert await metres(desk) == 1100 and desk.roads.changes > changes
    assert await desk.post("closures", closure["id"], "open") == {"closures": []}
    assert await metres(desk) == 500
    await desk.post("closures", closure["id"], "open", status=404)
    entries = (await desk.get("journal"))["entries"]
    assert [(e["event"], e["details"]["road"]) for e in entries[-2:]] == [
        ("road-closed", "見本橋"),
        ("road-opened", "見本橋"),
    ]
    assert "陥没" not in str(entries)


async def test_what_cannot_be_closed_is_refused_with_its_cause(with_roads, start_dispatcher):
    desk = await running(start_dispatcher)
    assert "no OpenStreetMap" in (await desk.post("closures", **BRIDGE, status=409))["error"]
    assert (await desk.get("travel", **{"from": WEST, "to": EAST}))["basis"] == "straight-lines"
    with_roads()
    desk.services.app.core.site.replace(load_site(desk.services.app.core.site().folder))
    for body, status, cause in (
        (at(200, 150)._asdict(), 409, "no road for vehicles within 50 m"),
        (at(200, 150)._asdict() | {"radius_m": 100}, 409, "within 100 m"),
        (BRIDGE | {"radius_m": 3001}, 422, "3000"),
        (BRIDGE | {"until": "2020-01-01T00:00"}, 400, "already passed"),
        (BRIDGE | {"until": "9999-12-31T23:59:59Z"}, 422, "2099"),
        ({"lat": 139.6, "lon": 35.5}, 422, "not in Japan"),
    ):
        assert cause in (await desk.post("closures", **body, status=status))["error"]
    assert "from" in (await desk.get("travel", **{"from": "x", "to": EAST}, status=400))["error"]
    assert await desk.get("closures") == {"closures": []}


async def test_a_closure_ends_at_its_time(with_roads, start_dispatcher):
    with_roads()
    desk = await running(start_dispatcher)
    await desk.post("closures", **BRIDGE, until=str(japan_now() + timedelta(seconds=1)))
    await until("the road to open", lambda: not desk.roads.closures)
    assert await metres(desk) == 500
    assert (await desk.get("journal"))["entries"][-1]["event"] == "road-opened"


async def test_closures_outlast_a_restart_an_emptied_store_and_a_new_extract(
    with_roads, start_dispatcher, server, folder
):
    with_roads()
    closure = await (await running(start_dispatcher)).post("closures", **BRIDGE)
    desk = await running(start_dispatcher)
    assert await metres(desk) == 1100
    await server.redis.flushall()
    await desk.roads.follower.read_now()
    assert list(await desk.services.store.transact(CLOSURES.all)) == [closure["id"]]
    site = desk.services.app.core.site
    for bridge in (False, True):
        with_roads(bridge=bridge)
        site.replace(dataclasses.replace(site(), places=load_site(folder).places))
        [shown] = desk.roads.closures
        assert (shown.in_force, bool(shown.lines), await metres(desk)) == (bridge, bridge, 1100)


async def test_every_process_follows_a_closure(with_roads, start_dispatcher):
    with_roads()
    desks = [await running(start_dispatcher, PROCESSES, process=name) for name in "ab"]
    for desk in desks:
        store = desk.services.store
        desk.services.run(follow_colleagues(store.redis, store.prefix, store.process, store.events))
    closure = await desks[0].post("closures", **BRIDGE)
    await until("the other to hear", lambda: desks[1].roads.closures)
    assert await metres(desks[1]) == 1100
    await desks[1].post("closures", closure["id"], "open")
    await until("the first to hear", lambda: not desks[0].roads.closures)
    assert await metres(desks[0]) == 500


async def test_a_stored_closure_of_format_2_is_read(with_roads, start_dispatcher, server):
    with_roads()
    sample = (HERE / "roads-2/closure.json").read_text("utf-8")
    await (await start_dispatcher()).services.stored()
    await server.redis.hset("shirei:site:kawasaki:closures", "5e1f00aa", sample)
    desk = await running(start_dispatcher)
    [closure] = desk.roads.closures
    assert (closure.note, closure.radius_m, closure.name) == ("見本の冠水", 30, "見本橋")


async def test_a_large_graph_is_in_a_child_that_is_replaced_if_it_fails(
    with_roads, start_dispatcher, monkeypatch
):
    monkeypatch.setattr(apart, "_SILENT_SECONDS", 0.5)
    with_roads(large=True)
    desk = await start_dispatcher()
    roads = desk.services.app.fleet.roads

    def basis():
        return roads.travel.times_to(at(450, 0), [at(-50, 0)]).basis

    assert basis() == "straight-lines"
    desk.services.run(roads.run())
    await until("the roads", lambda: basis() == "roads", 60)
    await desk.post("closures", **BRIDGE)
    await until("the closure", lambda: roads.closures[0].in_force, 60)
    for number in (signal.SIGSTOP, signal.SIGKILL):
        os.kill(roads.travel.pid, number)
        await until("straight lines", lambda: basis() == "straight-lines")
        await until("the alarm", lambda: roads.failure)
        await until("the roads again", lambda: basis() == "roads", 60)
        assert not roads.failure and await metres(desk) == 1100


async def test_a_slow_childs_straight_line_is_never_called_a_road_and_it_is_replaced(
    with_roads, start_dispatcher, monkeypatch
):
    with_roads(large=True)
    desk = await running(start_dispatcher)
    await until("the roads", lambda: isinstance(desk.roads.travel, apart.TravelApart), 60)
    child, ask = desk.roads.travel, apart._Wire.ask

    def late_with_ways(wire, seconds, function, *arguments):
        if function is not apart._times_to:
            raise UnavailableError(message("app.no-reply"))
        return ask(wire, seconds, function, *arguments)

    with monkeypatch.context() as patch:
        patch.setattr(apart._Wire, "ask", late_with_ways)
        found = await desk.get("travel", **{"from": WEST, "to": EAST})
    assert (found["basis"], len(found["points"])) == ("straight-lines", 2)
    for _ in range(5):
        await until("the late reply", lambda: not child._quick.silence())
        os.kill(child.pid, signal.SIGSTOP)
        assert child.times_to(at(450, 0), [at(-50, 0)]).basis == "straight-lines"
        os.kill(child.pid, signal.SIGCONT)
    await until("the alarm", lambda: desk.roads.failure)


async def test_the_commands(with_roads, folder):
    said = await shirei("travel", folder, WEST, EAST)
    assert "straight line of 0.5 km" in said.out
    with_roads()
    found = (await shirei("travel", folder, WEST, EAST, "--json")).json
    assert found == {"basis": "roads", "seconds": 72, "metres": 500}
    found = (await shirei("travel", folder, WEST, "36,139", "--json")).json
    assert found == {"basis": "off-the-map", "seconds": None, "metres": None}
    use_free_ports(folder)
    async with serving(folder):
        closed = await shirei("close-road", folder, "{lat},{lon}".format(**BRIDGE), "--json")
        assert "見本橋" in (await shirei("closures", folder)).out
        assert "1.1 km" in (await shirei("travel", folder, WEST, EAST, "--live")).out
        assert "km² that have roads" in (await shirei("coverage", folder)).out
        assert "No road is closed" in (await shirei("open-road", folder, closed.json["id"])).out
