"""A command waits for a slow reply from a service that is alive, and not for a frozen one."""

import asyncio

import pytest

from shirei.calls.schemas import MissedCalls
from shirei.console import client
from shirei.console.address import published
from shirei.errors import UnavailableError
from tests.support.faults import frozen
from tests.support.plugins.ports import free_port
from tests.support.screens import console_of
from tests.support.serving import serving, use_free_ports


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(client, "_AWAKE_SECONDS", 0.05)
    monkeypatch.setattr(client, "_SILENT_SECONDS", 4)


async def test_a_long_list_is_waited_for_while_the_service_lives(
    start, folder, impatient, monkeypatch
):
    port = free_port()
    services = await start(f"[api]\nport = {port}")
    copy = services.app.calls.missed.copy
    catch_up = copy.catch_up

    async def slowly(*most):
        await asyncio.sleep(client._SILENT_SECONDS + 1)
        return await catch_up(*most)

    monkeypatch.setattr(copy, "catch_up", slowly)
    async with console_of(services, port):
        with published(services.app.core.site(), "", None):
            assert (await client.ApiClient(folder).get(MissedCalls, "missed")).total == 0


async def test_a_frozen_service_is_given_up_even_in_an_action_that_may_be_slow(folder, impatient):
    use_free_ports(folder)
    async with serving(folder) as (service, api):
        with frozen(service.pid):
            with pytest.raises(UnavailableError, match=r"gave no reply$"):
                await api.get(MissedCalls, "missed")
            with pytest.raises(UnavailableError, match="may have been carried out"):
                await api.post(MissedCalls, "missed", "1.0", "call-back")
