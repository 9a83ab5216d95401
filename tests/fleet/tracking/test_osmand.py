"""Trackers that speak Traccar's OsmAnd protocol, with the requests that each kind makes."""

import logging
import time
from datetime import UTC, datetime

import httpx
import pytest

from shirei.app.api import create_api
from shirei.values import JAPAN

UNIT, AT = "nakahara-a1", "lat=35.57&lon=139.65"
# Android's HTTP client asks for a web page first, and follows a redirect to one.
ANDROID = {"Accept": "text/html, image/gif, image/jpeg, */*; q=0.2"}


@pytest.fixture
async def tracker(desk):
    transport = httpx.ASGITransport(create_api(desk.services.app))
    async with httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1/api") as tracker:
        tracker.headers.update(ANDROID)
        tracker.fixes = desk.services.app.fleet.fixes
        yield tracker


def as_json(device, stamp, **coords):
    coords = {"latitude": 35.57, "longitude": 139.65, "accuracy": 5, "speed": -1, **coords}
    location = {"timestamp": stamp, "coords": coords, "battery": {"level": -1}, "extras": {}}
    return {"location": location, "device_id": device}


async def test_every_form_and_every_kind_of_timestamp_gives_the_fix_its_age(tracker, issue):
    token, then = issue("tracker", unit=UNIT), time.time() - 300
    utc, japan = datetime.fromtimestamp(then, UTC), datetime.fromtimestamp(then, JAPAN)
    iso = f"{utc:%Y-%m-%dT%H:%M:%S}.000Z"
    requests = [
        ("POST", f"?id={token}&timestamp={then:.0f}&{AT}&speed=0.0&accuracy=9.5&batt=80.0", {}),
        ("GET", f"?id={token}&{AT}&timestamp={1000 * then:.0f}&hdop=6.0&altitude=12", {}),
        ("GET", f"?deviceid={token}&location=35.57,139.65&timestamp={iso}&valid=1", {}),
        ("GET", f"?id={token}&{AT}&timestamp={japan:%Y-%m-%d+%H:%M:%S}", {}),
        ("GET", f"?id={token}&{AT}&timestamp={japan:%Y-%m-%dT%H:%M:%S}+09:00", {}),
        ("GET", f"?token={token}&id=353861050000000&{AT}&timestamp={then}", {}),
        ("POST", "", {"data": {"id": token, "lat": 35.57, "lon": 139.65, "timestamp": then}}),
        ("POST", "", {"json": as_json(token, iso)}),
        ("POST", f"?token={issue()}", {"json": as_json(UNIT, iso)}),
        ("POST", "", {"json": as_json(token, iso) | {"more": "x" * 9000}}),
    ]
    for method, query, more in requests:
        tracker.fixes.latest.clear()
        reply = await tracker.request(method, f"osmand{query}", **more)
        assert reply.json() == {"applied": True, "passed_over": None}, (query, more)
        fix = tracker.fixes.latest[UNIT]
        assert fix.point == (35.57, 139.65) and tracker.fixes.is_stale(fix)
        assert fix.age_seconds == pytest.approx(time.time() - then, abs=2)
    await tracker.get(f"osmand?token={issue()}&id=多摩/予備1&{AT}")
    assert tracker.fixes.trusted() == {"多摩/予備1": (35.57, 139.65)}


async def test_a_bad_fix_is_accepted_so_that_the_tracker_goes_on_but_is_not_used(
    desk, tracker, issue
):
    token = issue(unit=UNIT)
    causes = {
        "lat=0&lon=0": "not in Japan",
        "lat=37.42&lon=-122.08": "not in Japan",
        "lat=NaN&lon=139.65": "lat cannot be read",
        "lat={0}&lon={1}": "lat cannot be read",
        "location=35.57": "lon cannot be read",
        "cell=440,10,1,2": "no position",
        f"{AT}&valid=false": "no valid position",
        f"{AT}&accuracy=2000": "200 m",
        f"{AT}&timestamp={time.time() + 3600:.0f}": "in the future",
        f"{AT}&timestamp={'9' * 400}": "timestamp cannot be read",
        f"{AT}&timestamp=yesterday": "timestamp cannot be read",
    }
    for query, cause in causes.items():
        reply = await tracker.get(f"osmand?id={token}&{query}")
        assert reply.status_code == 200 and cause in reply.json()["passed_over"], query
    for location in ({"event": "heartbeat"}, [], {"coords": {"latitude": [], "longitude": {}}}):
        reply = await tracker.post("osmand", json={"device_id": token, "location": location})
        assert reply.status_code == 200 and not reply.json()["applied"]
    [view] = [each for each in (await desk.get("units"))["units"] if each["id"] == UNIT]
    assert (view["point"], view["passed_over"]) == (None, reply.json()["passed_over"])


async def test_a_token_in_a_url_reports_positions_alone_and_is_never_quoted(
    desk, tracker, issue, caplog
):
    caplog.set_level(logging.DEBUG, "shirei")
    own, station, fleet = issue(unit=UNIT), issue(station="tama"), issue()
    secrets = desk.services.app.core.secrets
    refused = {
        "id=12345": 401,
        f"id={own}x": 401,
        f"id={fleet}": 404,
        f"token={fleet}&id=nobody": 404,
        f"token={own}&id=tama-a1": 403,
        f"token={station}&id={UNIT}": 403,
        f"token={issue('report', station='nakahara')}&id={UNIT}": 403,
        f"token={secrets.dispatcher_token}&id={UNIT}": 403,
        f"token={secrets.command_token}&id={UNIT}": 403,
    }
    for query, status in refused.items():
        reply = await tracker.get(f"osmand?{query}&{AT}")
        assert reply.status_code == status, query
        assert own not in reply.text + caplog.text and fleet not in reply.text + caplog.text
    assert (await tracker.post("osmand", content=b"{broken")).status_code == 400
    assert tracker.fixes.latest == {}
    await tracker.get(f"osmand?id={own}&{AT}&status=out-of-service")
    status = await tracker.post(f"units/{UNIT}?token={own}", json={"status": "out-of-service"})
    assert status.status_code == 401 and list(tracker.fixes.latest) == [UNIT]
    assert desk.services.app.fleet.readiness.roster.unit(UNIT).activity == "at-station"
