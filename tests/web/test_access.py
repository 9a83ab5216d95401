"""Who gets in, and to what."""

import re
import ssl

import httpx
import pytest

from shirei.app.api import create_api
from shirei.app.application import Application
from shirei.sandbox.sample import write_sample_site
from shirei.site.secrets import load_secrets
from shirei.site.versions.active_version import starting_version
from shirei.store.connection import connect
from shirei.web.accounts import AccountFile
from shirei.web.attempts import WINDOW_SECONDS, Attempts
from tests.support.browser import routes_of
from tests.support.command import shirei
from tests.support.people import PASSWORD, add_user, client, signed_in
from tests.support.serving import serving, use_free_ports

EVERYBODY = (
    "dispatcher admin station other-station reader button reporter sensor monitor feed crier"
    " carrier tablet other-tablet avm tracker"
)
# Each route, and who gets past its guard. `{station}` is that of `station` and of the devices.
ALLOWED = {
    "": "GET /healthz, GET /sign-in, GET /static/{name}, POST /api/session",
    "avm tracker": "GET /api/osmand, POST /api/osmand",
    "dispatcher tablet avm": "POST /api/units/{unit}",
    "dispatcher tablet": "GET /api/screens/units/{unit}",
    "dispatcher tablet other-tablet": "GET /cab",
    "dispatcher admin station other-station tablet other-tablet": """GET /api/atlas,
        GET /api/atlas/tiles/{level}/{x}/{y}""",
    EVERYBODY: "GET /, GET /openapi.json, GET /api/session, DELETE /api/session",
    "dispatcher": """GET /desk, GET /api/screens/desk, GET /api/cases, POST /api/cases,
        GET /api/cases/{case}, GET /api/cases/{case}/proposal, POST /api/cases/{case}/dispatch,
        POST /api/cases/{case}/upgrade, POST /api/cases/{case}/update,
        POST /api/cases/{case}/cancel, POST /api/cases/{case}/close, POST /api/cases/{case}/reveal,
        POST /api/cases/{case}/transfer, GET /api/missed, POST /api/missed/{call}/call-back,
        POST /api/cases/{case}/call-back, POST /api/cases/{case}/bring-in,
        POST /api/cases/{case}/drop, POST /api/cases/{case}/ask-position,
        POST /api/cases/{case}/use-place, POST /api/missed/{call}/reveal,
        POST /api/missed/{call}/open, POST /api/missed/dismiss,
        POST /api/missed/{call}/dismiss, GET /api/calls/{call}/earlier, POST /api/announcements,
        POST /api/headquarters, POST /api/alarms/{alarm}/acknowledge,
        GET /api/records/{case}/sounds/{sound}, POST /api/quake/end,
        POST /api/cases/{case}/fill, POST /api/cases/{case}/correct, POST /api/cases/{case}/reopen,
        GET /api/cover, POST /api/cover,
        POST /api/closures, POST /api/closures/{id}/open,
        POST /api/cases/{case}/log, POST /api/cases/{case}/link, POST /api/cases/{case}/unlink,
        POST /api/cases/{case}/wait, POST /api/cases/{case}/stop-waiting, GET /api/waiting,
        GET /api/units, GET /api/screens/nearby, GET /api/places, GET /api/announcements/{id}""",
    "admin": """GET /admin, GET /api/tables, GET /api/tables/{table}, PUT /api/tables/{table},
        DELETE /api/tables/{table}, GET /api/tables/{table}/file, POST /api/tables/{table}/rows,
        POST /api/readings, POST /api/edits/preview, POST /api/edits/apply, POST /api/edits/discard,
        POST /api/edits/restore/{version}, GET /api/history, POST /api/previews/route,
        POST /api/previews/speech, GET /api/previews/guesses, POST /api/tests/calls,
        GET /api/tests/calls/{id}, POST /api/tests/pages, GET /api/tests/pages/{id},
        GET /api/screens/admin, GET /api/devices, POST /api/devices/{user}/password""",
    "dispatcher admin": """GET /journal, GET /api/status, GET /api/journal, GET /api/records,
        GET /api/records/{case}, GET /api/export, POST /api/quake/drills,
        GET /api/quake/pages/{id}""",
    "dispatcher admin station other-station": """GET /region,
        GET /api/travel, GET /api/closures, GET /api/coverage,
        GET /api/screens/region, GET /api/screens/health, GET /api/quake,
        GET /api/quake/video""",
    "dispatcher station other-station": """GET /station, GET /api/cases/{case}/sheet,
        GET /api/cases/{case}/surroundings""",
    "dispatcher station": "GET /api/screens/stations/{station}",
    "dispatcher station reporter": "POST /api/stations/{station}",
    "dispatcher station other-station reporter": "POST /api/people/{person}/lend",
    "dispatcher station button": "POST /api/stations/{station}/acknowledge",
    "dispatcher crier": "POST /api/stations/{station}/announce",
    "dispatcher reader": "POST /api/stations/{station}/presence",
    "dispatcher sensor": "POST /api/sensors/{sensor}",
    "carrier": "POST /api/locations",
    "feed": "POST /api/quake/telegrams",
    "admin monitor": "GET /metrics",
}
ROUTES = {route.strip(): who.split() for who, all in ALLOWED.items() for route in all.split(",")}


@pytest.fixture(scope="module")
async def site(tmp_path_factory):
    write_sample_site(folder := tmp_path_factory.mktemp("access"))
    use_free_ports(folder)
    for role in ("dispatcher", "admin"):
        add_user(folder, role, role)
    add_user(folder, "station", "station", station="nakahara")
    add_user(folder, "other-station", "station", station="tama")
    add_user(folder, "tablet", "vehicle", unit="nakahara-a1")
    add_user(folder, "other-tablet", "vehicle", unit="tama-a1")
    async with serving(folder):
        yield folder


async def status_of(person, route, sensor):
    method, path = route.split()
    path = path.replace("{station}", "nakahara").replace("{sensor}", sensor)
    path = path.replace("{unit}", "nakahara-a1")
    body = None if method == "GET" else {"unknown": 1}
    async with person.stream(method, re.sub(r"{\w+}", "0", path), json=body) as reply:
        return 401 if "/sign-in?" in reply.headers.get("location", "") else reply.status_code


async def test_the_table_above_has_every_route(folder):
    unused = connect("redis://127.0.0.1:1")
    app = create_api(Application(starting_version(folder), load_secrets(folder), unused, unused))

    assert routes_of(app) == sorted(ROUTES)


async def test_every_route_refuses_the_wrong_role_and_no_sign_in(site):
    accounts, [sensor] = AccountFile(site / "state"), starting_version(site).site.devices.sensors
    scopes = {
        "reader": "presence",
        "button": "acknowledge",
        "reporter": "report",
        "crier": "announce",
    }
    tokens = {name: accounts.add_device(name, [s], "nakahara") for name, s in scopes.items()}
    tokens["monitor"] = accounts.add_device("monitor", ["metrics"], None)
    tokens["carrier"] = accounts.add_device("carrier", ["locate"], None)
    tokens["avm"] = accounts.add_device("avm", ["vehicle"], None)
    tokens["tracker"] = accounts.add_device("tracker", ["tracker"], None, "nakahara-a1")
    tokens["sensor"] = load_secrets(site).sensor_token(sensor)
    tokens |= {"feed": load_secrets(site).quake_token, "nobody": None, "impostor": "not-a-token"}
    routes = sorted(ROUTES, key=lambda route: route == "DELETE /api/session")
    wrong = []
    for name in (*EVERYBODY.split(), "nobody", "impostor"):
        person = client(site, tokens[name]) if name in tokens else await signed_in(site, name)
        for route in routes:
            status = await status_of(person, route, sensor)
            if name in ROUTES[route] or not ROUTES[route]:
                right = status not in (401, 403, 500)
            elif "osmand" in route and name not in tokens:
                right = status == 401  # a cookie counts for nothing there
            else:
                right = status == (403 if name in EVERYBODY else 401)
            wrong += [] if right else [(name, route, status)]
        await person.aclose()
    assert wrong == []


async def test_no_change_is_taken_without_the_sessions_own_csrf_token(site):
    add_user(site, "both", "dispatcher", "admin")
    person, other = await signed_in(site, "both"), await signed_in(site, "admin")
    changes = [route for route, who in ROUTES.items() if who and not route.startswith("GET")]
    changes.remove("POST /api/osmand")
    for token in ("", other.headers["X-CSRF-Token"]):
        person.headers["X-CSRF-Token"] = token
        assert {await status_of(person, route, "0") for route in changes} == {403}
    as_a_form = f'{{"name": "both", "password": "{PASSWORD}"}}'
    reply = await client(site).post(
        "/api/session", content=as_a_form, headers={"Content-Type": "text/plain"}
    )
    assert reply.is_client_error and not reply.cookies


async def test_guessing_stops_at_one_address_and_locks_nobody_out_elsewhere(site):
    guesser = client(site, address="127.0.0.9")

    async def attempt(password):
        return await guesser.post("/api/session", json={"name": "admin", "password": password})

    assert [(await attempt(f"guess {n}")).status_code for n in range(6)] == [401] * 5 + [429]
    refused = await attempt(PASSWORD)
    assert refused.status_code == 429 and int(refused.headers["Retry-After"]) > 0
    admin = await signed_in(site, "admin")
    entries = (await admin.get("/api/journal")).text
    assert "127.0.0.9" in entries and "guess" not in entries


def test_attempts_come_back_with_time_and_are_limited_across_names():
    attempts = Attempts()
    assert [attempts.take("a", f"name {n}", 0) for n in range(21)] == [0] * 20 + [WINDOW_SECONDS]
    assert attempts.take("a", "name", WINDOW_SECONDS) == 0


async def test_a_new_password_or_a_removal_ends_the_sign_in(site):
    add_user(site, "leaver", "dispatcher")
    first = await signed_in(site, "ＬＥＡＶＥＲ")
    assert PASSWORD not in (stored := (site / "state/accounts.json").read_text())
    assert "$argon2id$" in stored
    AccountFile(site / "state").set_password("leaver", PASSWORD)
    assert (await first.get("/api/cases")).status_code == 401
    second = await signed_in(site, "leaver")
    async with second.stream("GET", "/api/screens/desk") as stream:
        lines = stream.aiter_lines()
        assert (await anext(lines)).startswith("data: ")
        await shirei("user", "remove", site, "leaver")
        async for _ in lines:
            pass
    assert (await second.get("/api/cases")).status_code == 401


async def test_a_devices_token_works_until_it_is_revoked(site):
    issue = ("token", "add", site, "panel", "--scope", "report", "--station", "tama", "--json")
    panel = client(site, token := (await shirei(*issue)).json["token"])
    assert token not in (site / "state/accounts.json").read_text()
    assert (await panel.post("/api/stations/tama", json={})).status_code == 200
    assert (await panel.post("/api/stations/nakahara", json={})).status_code == 403
    await shirei("token", "remove", site, "panel")
    assert (await panel.post("/api/stations/tama", json={})).status_code == 401


async def test_a_monitor_gets_health_and_counts_and_nothing_personal(site):
    dispatcher, admin = await signed_in(site, "dispatcher"), await signed_in(site, "admin")
    await dispatcher.post("/api/cases", json={"address": "川崎市中原区小杉町1", "name": "見本"})
    metrics = (await admin.get("/metrics")).text
    assert metrics.isascii()
    assert 'shirei_up{part="asterisk"} 0.0' in metrics and 'shirei_up{part="store"} 1.0' in metrics
    assert re.search(r'shirei_events_total{event="opened"} [1-9]', metrics)
    assert (await client(site).get("/healthz")).json()["parts"]["asterisk"] is False
    assert (await client(site).get("/healthz?strict=true")).status_code == 503
    described = (await admin.get("/openapi.json")).json()["paths"]
    in_openapi = {f"{method.upper()} {path}" for path in described for method in described[path]}
    assert {route for route in ROUTES if " /api/" in route} <= in_openapi


async def test_tls_with_no_user_until_one_is_added_and_a_sign_in_that_outlasts_a_restart(folder):
    _, port = use_free_ports(folder)
    settings = folder / "site.toml"
    settings.write_text(settings.read_text().replace("[api]", "[api]\ntls=true"))
    async with serving(folder):
        assert (await shirei("user", "list", folder, "--json")).json == {"users": {}}
        trusted = ssl.create_default_context(cafile=folder / "state/console.crt")
        add_user(folder, "admin", "admin")
        admin = await signed_in(folder, "admin", verify=trusted)
        [cookie] = admin.cookies.jar
        assert cookie.secure and cookie.has_nonstandard_attr("HttpOnly")
        with pytest.raises(httpx.TransportError):
            await client(folder).get(f"http://127.0.0.1:{port}/healthz")
    async with serving(folder):
        assert (await admin.get("/api/tables")).status_code == 200
