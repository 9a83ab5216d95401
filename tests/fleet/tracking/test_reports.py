"""What a vehicle reports by the API, and who may report for it."""

import pytest

from shirei.places.geo import Point
from shirei.sandbox.waiting import until
from tests.support.application import contents
from tests.support.command import shirei
from tests.support.people import add_user, client, signed_in
from tests.support.serving import serving, use_free_ports

UNIT, HERE, THERE = "nakahara-a1", {"lat": 35.57, "lon": 139.65}, {"lat": 35.58, "lon": 139.66}
COLLEAGUES = '[processes]\na = {host = "127.0.0.1"}\nb = {host = "127.0.0.2"}'


async def listed(desk, id=UNIT):
    return next(each for each in (await desk.get("units"))["units"] if each["id"] == id)


async def test_a_status_and_a_position_show_in_the_reply_and_in_the_list(desk):
    number = await desk.dispatch()
    reply = await desk.post("units", UNIT, status=200, **HERE)
    assert (reply["status"], reply["case"], reply["applied"]) == ("ordered", number, True)
    sent = await desk.api.post(f"units/{UNIT}", json={"status": "en-route", "by": "見本", **THERE})
    for view in (sent.json(), await listed(desk)):
        assert (view["status"], view["state"], view["case"]) == ("en-route", "dispatched", number)
        assert (view["point"], view["stale"], len(view["people"])) == ([35.58, 139.66], False, 3)
    assert (await desk.events(number))["unit-status"]["by"] == "見本"
    idle = await listed(desk, "多摩/予備1")
    assert (idle["status"], idle["point"], idle["stale"]) == ("at-station", None, False)


async def test_a_position_touches_no_store_and_is_taken_while_that_is_down(desk, server):
    before = await contents(server.redis)
    await desk.post("units", UNIT, **HERE)
    before.pop("fence:sole", None)  # it expires by itself
    after = await contents(server.redis)
    assert after in (before, {**before, "fence:sole": ""})
    server.link.cut = True
    server.link.drop()
    assert (await desk.post("units", "多摩/予備1", **HERE))["applied"]
    both = await desk.api.post(f"units/{UNIT}", json={"status": "roaming", **THERE})
    assert both.status_code == 503 and (await listed(desk))["point"] == [35.58, 139.66]


async def test_an_old_position_keeps_its_age_and_never_replaces_a_later_one(desk):
    old = await desk.post("units", UNIT, age_seconds=600, **HERE)
    assert old["stale"] and 600 <= old["age_seconds"] < 660
    assert desk.services.app.fleet.fixes.trusted() == {}
    await desk.post("units", UNIT, **THERE)
    late = await desk.post("units", UNIT, age_seconds=30, **HERE)
    assert (late["applied"], late["point"], late["stale"]) == (False, [35.58, 139.66], False)


async def test_what_cannot_be_trusted_is_refused_or_passed_over_with_its_cause(desk):
    await desk.post("units", UNIT, **HERE)
    refused = {
        '{"lat": 0, "lon": 0}': "not in Japan",
        '{"lat": 48.85, "lon": 2.35}': "not in Japan",
        '{"lat": 139.65, "lon": 35.57}': "lat",
        '{"lat": NaN, "lon": 139.65}': "lat",
        '{"lat": 35.6}': "both lat and lon",
        '{"lat": 35.6, "lon": 139.6, "age_seconds": -5}': "age_seconds",
        '{"lat": 35.6, "lon": 139.6, "speed": 3}': "speed",
        '{"status": "ordered"}': "status",
        '{"status": "on-scene"}': "中原救急1",
    }
    for body, cause in refused.items():
        headers = {"Content-Type": "application/json"}
        reply = await desk.api.post(f"units/{UNIT}", content=body, headers=headers)
        assert reply.is_client_error and cause in reply.json()["error"], body
    await desk.post("units", "nobody", status=404, **HERE)
    rough = await desk.post("units", UNIT, accuracy_m=3000, **THERE)
    assert (rough["applied"], rough["point"]) == (False, [35.57, 139.65])
    assert "200 m" in (await listed(desk))["passed_over"]
    # A receiver with no fix must not cost a crew its status.
    blind = await desk.api.post(f"units/{UNIT}", json={"status": "roaming", "lat": 0, "lon": 0})
    assert (blind.json()["status"], blind.json()["point"]) == ("roaming", [35.57, 139.65])
    assert (await desk.post("units", UNIT, **THERE))["passed_over"] is None


@pytest.mark.parametrize("body", [HERE, {"status": "out-of-service"}])
async def test_a_token_speaks_for_its_unit_its_station_or_the_fleet(desk, issue, body):
    units = [UNIT, "nakahara-p1", "多摩/予備1"]
    wanted = {
        issue(unit=UNIT): [200, 403, 403],
        issue(unit="多摩/予備1"): [403, 403, 200],
        issue(station="nakahara"): [200, 200, 403],
        issue(): [200, 200, 200],
        issue("tracker"): [403, 403, 403],
        "not-a-token": [401, 401, 401],
    }
    for token, statuses in wanted.items():
        headers = {"Authorization": f"Bearer {token}"}
        replies = [await desk.api.post(f"units/{id}", json=body, headers=headers) for id in units]
        assert [each.status_code for each in replies] == statuses


async def test_fixes_reach_a_colleague_with_their_ages_and_sealed(start, server):
    first, second = [await start(COLLEAGUES, process) for process in "ab"]
    ours, theirs = first.app.fleet.fixes, second.app.fleet.fixes
    ours.take(UNIT, Point(35.5712, 139.65))
    ours.take("tama-a1", Point(35.62, 139.56), age_seconds=900)
    for each in (first, second):
        each.run(*each.app.fleet.always())
    await until("the fixes to arrive", lambda: len(theirs.latest) == 2)
    assert theirs.trusted() == {UNIT: (35.5712, 139.65)}
    assert theirs.latest["tama-a1"].taken == pytest.approx(ours.latest["tama-a1"].taken, abs=5)
    theirs.take(UNIT, Point(35.59, 139.66))
    await until("the later one to come back", lambda: ours.trusted()[UNIT] == (35.59, 139.66))
    stored = await contents(server.redis)
    assert stored["fixes"] and "35.5712" not in str(stored)
    # One that starts again is told of a vehicle that has reported nothing since.
    ours.latest.clear()
    await until("a whole batch", lambda: len(ours.latest) == 2)


async def test_the_commands_issue_access_and_report(folder):
    use_free_ports(folder)
    for wrong, cause in {
        ("token", "--scope", "vehicle", "--unit", "nobody"): "units.csv",
        ("token", "--scope", "report", "--unit", UNIT): "only for the scopes",
        ("token", "--scope", "vehicle", "--scope", "report"): "needs --station",
        ("user", "--role", "vehicle"): "go together",
        ("user", "--role", "vehicle", "--role", "admin", "--unit", UNIT): "no other role",
    }.items():
        refused = await shirei(wrong[0], "add", folder, "x", *wrong[1:], "--json", fails=True)
        assert cause in refused.json["errors"][0]
    add_user(folder, "cab", "vehicle", unit=UNIT)
    assert (await shirei("user", "list", folder)).out == f"cab: vehicle for {UNIT}\n"
    added = await shirei("token", "add", folder, "avm", "--scope", "vehicle", "--json")
    async with serving(folder):
        avm, tablet = client(folder, added.json["token"]), await signed_in(folder, "cab")
        assert (await avm.post("/api/units/tama-p1", json=HERE)).json()["applied"]
        assert (await tablet.post(f"/api/units/{UNIT}", json=HERE)).json()["applied"]
        # A browser drops a cookie 400 days after it was last set, however much it is used.
        assert "Max-Age=34560000" in (await tablet.get("/cab")).headers["set-cookie"]
        del tablet.headers["X-CSRF-Token"]
        assert (await tablet.post(f"/api/units/{UNIT}", json=HERE)).status_code == 403
        told = await shirei("unit", folder, UNIT, "--status", "roaming", "--at", "35.58,139.66")
        assert "roaming" in told.out and "35.58000,139.66000" in told.out
        units = {
            each["id"]: each for each in (await shirei("units", folder, "--json")).json["units"]
        }
        assert (units[UNIT]["status"], units["tama-p1"]["point"]) == ("roaming", [35.57, 139.65])
