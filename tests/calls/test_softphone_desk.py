"""baresip as a desk that registers, and crashes in the middle of a call. Shirei is not running."""

import contextlib

import pytest

from shirei.sandbox.waiting import until
from shirei.site.secrets import load_secrets
from tests.support.regions import NAKAHARA, new_region, voice
from tests.support.sip.baresip import Baresip
from tests.support.sites import write
from tests.support.tools import asterisk


@contextlib.asynccontextmanager
async def softphone(home, folder, host):
    password = load_secrets(home.folder).device_password("shirei-desk-1")
    baresip = Baresip(folder, host, f"<sip:shirei-desk-1@{home.host}:15060>;auth_pass={password}")
    try:
        await baresip.said("200 OK")
        yield baresip
    finally:
        baresip.process.kill()


async def sound_goes_on(caller):
    wanted = len(caller.audio.arrivals) + 100
    await until("the desk's sound", lambda: len(caller.audio.arrivals) > wanted)


@pytest.mark.parametrize("comes_back_at", [120, 121], ids=["the same address", "another address"])
async def test_a_desk_that_crashes_and_comes_back_gets_its_caller_again(tmp_path, comes_back_at):
    asterisk_settings = {"qualify_seconds": 3}  # so that it is back before it is missed
    region = new_region(tmp_path, ("kawasaki",), speakers=False, asterisk=asterisk_settings)
    home, net = region["kawasaki"], region.network
    write(home.folder, desks="id\n1\n")
    region.build(asterisk())
    async with contextlib.AsyncExitStack() as exits:
        exits.enter_context(region._claim)
        exits.push_async_callback(home.stop)
        await home.plug_in(exits)
        await home.asterisk.start()
        home.phones["carrier"]["trunk"].voice = voice(0)
        async with softphone(home, tmp_path / "before", f"{net}.120") as desk:
            caller = home.call(NAKAHARA)
            await desk.said("Call established")
            await sound_goes_on(caller)
        async with softphone(home, tmp_path / "after", f"{net}.{comes_back_at}") as desk:
            await desk.said("Call established")
            await sound_goes_on(caller)
        assert not caller.ended
