"""A fleet's tablets stay signed in, and find room to connect."""

import asyncio
import contextlib
import json
import shutil
import time
from pathlib import Path

from starlette.requests import Request

from shirei.console.gate import ConsoleGate
from shirei.sandbox.waiting import until
from shirei.site.folder import load_site
from shirei.site.live import LiveSite
from shirei.site.secrets import load_secrets
from shirei.web import server
from shirei.web.accounts import token_hash
from tests.support.screens import console_of

SAMPLE = Path(__file__).parents[2] / "formats/cab-2"


def test_a_stored_tablet_is_still_signed_in_after_weeks_unused_and_a_desk_is_not(folder):
    keys = dict(line.split() for line in (SAMPLE / "made-up-keys.txt").read_text().splitlines())
    shutil.copytree(SAMPLE, folder / "state", dirs_exist_ok=True)
    saved = json.loads((SAMPLE / "sessions.json").read_text())
    for session in saved["sessions"].values():
        session["used_at"] = time.time() - 20 * 86_400
    (folder / "state/sessions.json").write_text(json.dumps(saved))
    gate = ConsoleGate(LiveSite(load_site(folder)), load_secrets(folder))

    def signed_in(name):
        cookie = f"{gate.cookie_name}={keys[name]}".encode()
        return gate.identify(Request({"type": "http", "headers": [(b"cookie", cookie)]}))

    tablet, tracker = signed_in("tablet"), gate.holder(token_hash(keys["tracker"]))
    assert (tablet.unit, tablet.rights, signed_in("desk")) == ("tama-a1", {"cab", "vehicle"}, None)
    assert (tracker.unit, tracker.rights) == ("tama-a1", {"tracker"})


async def test_the_room_for_connections_grows_with_the_vehicles_that_report(desk, monkeypatch):
    monkeypatch.setattr(server, "MOST_CONNECTIONS", 4)
    units = [each["id"] for each in (await desk.get("units"))["units"]]
    async with console_of(desk.services) as console, contextlib.AsyncExitStack() as pages:

        async def opens(unit):
            stream = console.api.stream("GET", f"screens/units/{unit}")
            reply = await pages.enter_async_context(stream)
            return reply.is_success or await reply.aclose()

        assert [await opens(each) for each in units[:3]] == [True, True, None]
        await asyncio.gather(*(desk.post("units", each, lat=35.57, lon=139.65) for each in units))
        for unit in units[2:]:
            await until("room for another page", lambda unit=unit: opens(unit))
