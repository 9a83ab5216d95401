"""Two processes on one Redis are upgraded from the first release, one at a time."""

import contextlib

from shirei.app.schemas import Status
from shirei.cases.schemas import CaseView
from shirei.console.client import ApiClient
from shirei.errors import ShireiError
from shirei.sandbox.waiting import until
from tests.formats.releases import TODAY
from tests.support.application import KOSUGI, PREFIX
from tests.support.serving import use_free_ports

PROCESSES = '[processes]\na = { host = "127.0.0.2" }\nb = { host = "127.0.0.3" }'


async def test_cases_can_be_dispatched_throughout(first_release, folder, server, tmp_path):
    use_free_ports(folder, f'[store]\nurl = "{server.url}"\n{PROCESSES}')
    api = ApiClient(folder)

    async def replies(process, leader, has_store):
        with contextlib.suppress(ShireiError):
            status = await api.get(Status, "status")
            seen = (status.process, status.leader, "store" not in status.problems)
            return seen == (process, leader, has_store) and status

    async def dispatched(type):
        case = await api.post(CaseView, "cases", body={"address": KOSUGI, "type": type})
        return (await api.post(CaseView, "cases", case.id, "dispatch")).units

    with contextlib.ExitStack() as exits:
        old = first_release.start(tmp_path / "b.log", "serve", folder, "--process", "b")
        exits.callback(old.kill)
        await until("the old leader", lambda: replies("b", "b", True), 60)
        assert await dispatched("ambulance") == ("nakahara-a1",)
        await api.post(Status, "headquarters", body={"closed": True})

        exits.callback(TODAY.start(tmp_path / "a.log", "serve", folder, "--process", "a").kill)
        status = await until("the new follower", lambda: replies("a", "b", False), 60)
        assert "process b is still on an earlier release" in status.problems["store"]
        assert status.map.headquarters["kawasaki"].report.closed
        assert await dispatched("fire") == ("nakahara-p1",)
        assert await server.redis.get(PREFIX + "format") == "1"

        await old.stop()
        status = await until("the new leader", lambda: replies("a", "a", True), 60)
        assert set(status.stations["nakahara"].units.values()) == {"dispatched"}
        assert await dispatched("ambulance") == ("minami-a1",)
        assert await server.redis.get(PREFIX + "format") == "2"
