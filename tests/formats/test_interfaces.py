"""Every route, field, command and flag of the first release is still there."""

import contextlib
import copy
import json

import httpx
import pytest

from shirei.evacuation.folder import VenueKind, create_venue
from shirei.site.secrets import load_secrets
from shirei.web.accounts import AccountFile
from tests.formats.interfaces import DESCRIBE_COMMANDS, ApiComparison, command_losses
from tests.formats.releases import TODAY
from tests.support.command import RunningCommand
from tests.support.plugins.ports import free_port
from tests.support.serving import use_free_ports


@contextlib.asynccontextmanager
async def client_of(service, port):
    """Give an HTTP client once the service answers, and stop the service afterwards."""
    url = f"http://127.0.0.1:{port}"
    async with httpx.AsyncClient(base_url=url, trust_env=False, timeout=60) as client:

        async def answers():
            with contextlib.suppress(httpx.TransportError):
                return await client.get("/api/session")

        try:
            await service.ready(answers)
            yield client
        finally:
            await service.stop()


async def openapi_of(start, site):
    """Ask a release's own `shirei serve`, with no Asterisk, for its OpenAPI document."""
    _, port = use_free_ports(site)
    headers = {"Authorization": f"Bearer {load_secrets(site).admin_token}"}
    async with client_of(start(site / "log", "serve", site), port) as client:
        return (await client.get("/openapi.json", headers=headers)).raise_for_status().json()


async def venue_openapi_of(start, folder):
    """Ask a release's own `shirei evac serve` for its OpenAPI document."""
    user = {"name": "manager", "password": "a made-up password"}
    AccountFile(folder).add_user(*user.values(), ["manager"], None)
    port = free_port()
    serve = ("evac", "serve", folder, "--host=127.0.0.1", f"--port={port}")
    async with client_of(start(folder / "log", *serve), port) as client:
        (await client.post("/api/session", json=user)).raise_for_status()
        return (await client.get("/openapi.json")).raise_for_status().json()


@pytest.fixture(scope="module")
async def first_api(first_release, tmp_path_factory):
    first_release.run("init", site := tmp_path_factory.mktemp("api"))
    return await openapi_of(first_release.start, site)


@pytest.fixture(scope="module")
def first_commands(first_release):
    return json.loads(first_release.python("-c", DESCRIBE_COMMANDS))


async def test_a_client_of_the_first_api_misses_nothing(first_api, folder):
    assert list(ApiComparison(first_api, await openapi_of(RunningCommand, folder)).losses()) == []


async def test_a_client_of_a_venues_first_api_misses_nothing(first_release, tmp_path):
    first_release.run("evac", "init", tmp_path / "first", "--venue", "K1", "--kind", "inspection")
    create_venue(tmp_path / "today", "K1", VenueKind.INSPECTION).database.close()
    first = await venue_openapi_of(first_release.start, tmp_path / "first")
    todays = await venue_openapi_of(RunningCommand, tmp_path / "today")
    assert list(ApiComparison(first, todays).losses()) == []


def test_a_script_for_the_first_commands_misses_nothing(first_commands):
    todays = json.loads(TODAY.python("-c", DESCRIBE_COMMANDS))
    assert list(command_losses(first_commands, todays)) == []


@pytest.mark.parametrize(
    ("schema", "change", "loss"),
    [
        ("Receipt", lambda it: it["properties"].pop("lane"), "200.receipts.<items>.lane is gone"),
        ("PageState", lambda it: it["enum"].remove("sent"), ".state lacks 'sent'"),
        ("Alarm", lambda it: it["properties"]["text"].update(type="object"), ".text was ['string"),
        ("TransferOrder", lambda it: it["required"].append("x"), "request.x is newly required"),
        ("CardReading", lambda it: it["properties"].pop("left"), "request.left is gone"),
    ],
)
def test_a_change_deep_in_the_api_would_be_noticed(first_api, schema, change, loss):
    changed = copy.deepcopy(first_api)
    change(changed["components"]["schemas"][schema])
    assert any(loss in each for each in ApiComparison(first_api, changed).losses())


def test_a_lost_route_or_parameter_would_be_noticed_and_a_schemas_name_would_not(first_api):
    changed = json.loads(json.dumps(first_api).replace('CaseView"', 'Renamed"'))
    del changed["paths"]["/api/cases"]["post"]
    changed["paths"]["/api/journal"]["get"]["parameters"].pop()
    assert set(ApiComparison(first_api, changed).losses()) == {
        "POST /api/cases is gone",
        "GET /api/journal parameters.query:limit is gone",
    }


def test_a_lost_command_or_flag_would_be_noticed(first_commands):
    changed = copy.deepcopy(first_commands)
    del changed["shirei user add"]
    changed["shirei cases"][-1].update(flags=["--as-json"], required=True)
    for parameter in changed["shirei evac init"]:
        parameter["choices"] = parameter["choices"][1:]
    assert set(command_losses(first_commands, changed)) == {
        "shirei user add is gone",
        "shirei evac init --kind has fewer choices",
        "shirei cases --json is gone",
        "shirei cases --as-json is newly required",
    }
