"""What waited while Shirei itself was frozen. The Redis is real, and there is no Asterisk."""

import asyncio
import time

import pytest

from shirei.app import stalls
from shirei.sandbox.waiting import until
from tests.support.application import api_of


@pytest.mark.parametrize("has_ticked", [False, True])
async def test_a_dispatch_is_refused_just_after_a_stall_but_a_report_is_not(
    start, monkeypatch, has_ticked
):
    monkeypatch.setattr(stalls, "LONGEST_SECONDS", 0.5)
    services = await start()
    noticed, case = services.app.stalls, await services.opened(type="fire")
    async with api_of(services) as api:
        await api.get("cases")
        services.run(noticed.run())
        await asyncio.sleep(0)
        time.sleep(1)  # the whole process stands still
        if has_ticked:
            await asyncio.sleep(0.01)
        refused, reported = await asyncio.gather(
            api.post(f"cases/{case.id}/dispatch", json={}),
            api.post("stations/tama", json={"units": {"tama-p1": "out-of-service"}}),
        )
        assert (refused.status_code, reported.status_code) == (503, 200)
        assert (refused.json()["code"], services.units_out()) == ("store.too-busy", [])

        monkeypatch.undo()
        await until("the stall to be over", lambda: noticed.seconds < 0.5)
        assert (await api.post(f"cases/{case.id}/dispatch", json={})).status_code == 200
