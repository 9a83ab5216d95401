"""Each module here has a `region` of its own, set up for what it tests."""

import pytest

from tests.support.pages import idle


@pytest.fixture
async def home(region):
    return await idle(region)
