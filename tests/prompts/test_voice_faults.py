"""With a voice that fails or hangs, the type's stored phrase still sounds."""

import contextlib

import pytest

from shirei.prompts.phrases import PHRASES
from shirei.sandbox.waiting import until
from tests.support.pages import (
    NOBORITO,
    calls,
    dispatched,
    paging_region,
    running,
    settled,
    share,
)
from tests.support.regions import alarm


@pytest.fixture(scope="module")
async def region(tmp_path_factory):
    async with running(paging_region(tmp_path_factory.mktemp("voice"))) as region:
        yield region


@contextlib.asynccontextmanager
async def voice_replaced(home, folder, code):
    """Nothing else makes the real engine fail."""
    (folder / "pyopenjtalk.py").write_text(code)
    try:
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("PYTHONPATH", str(folder))
            home.shirei.kill()
            home.start_shirei()

        async def connected():
            status = await home.status()
            return status and set(status.problems) <= {"voice"}

        await until("Shirei to start", connected)
        yield
    finally:
        home.shirei.kill()
        home.start_shirei()


async def test_a_voice_that_fails(home, tmp_path):
    async with voice_replaced(home, tmp_path, "raise MemoryError"):
        receipt = (await settled(home, await dispatched(home, NOBORITO, "fire")))[0]
        await alarm(home, "voice")
    assert receipt.cause == "the voice failed, so the stored phrase played"
    [call] = calls(home, "tama-office")
    assert await share(home, call, PHRASES["fire"], "fire") == 1


async def test_a_voice_that_hangs(home, tmp_path):
    async with voice_replaced(home, tmp_path, "import threading; threading.Event().wait()"):
        await dispatched(home, NOBORITO)
        heard = calls(home, "tama-office")
        await until("the first try to end", lambda: heard and heard[0].ended)
        await alarm(home, "voice")
    assert await share(home, heard[0], PHRASES["ambulance"], "ambulance") == 1
