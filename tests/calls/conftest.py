"""Fixtures for the files that share the region "carriers"."""

import pytest

from shirei.sandbox.devices.adapter import SimulatedAdapter


@pytest.fixture
def trunk(home):
    return home.phones["carrier"]["trunk"]


@pytest.fixture
async def adapter(home):
    async with SimulatedAdapter(home.folder).answering(home.site.settings.locations.ask_url) as it:
        yield it
