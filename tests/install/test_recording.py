"""What is said at our desk is in a file named after the call."""

import hashlib

import pytest

from shirei.dialplan.generate import render
from shirei.dialplan.names import pages_dir
from shirei.prompts.audio import read_wav
from shirei.sandbox.listening import share_heard
from shirei.sandbox.waiting import until
from shirei.site.folder import load_site
from shirei.site.secrets import Secrets, load_secrets
from tests.support.pages import act
from tests.support.regions import (
    NAKAHARA,
    converse,
    desk_talking,
    new_region,
    only_case,
    reset,
    voice,
)
from tests.support.tools import asterisk


@pytest.fixture(scope="module")
async def running_region(tmp_path_factory):
    region = new_region(tmp_path_factory.mktemp("rec"), ("kawasaki", "kohoku"), speakers=False)
    region.build(asterisk())
    async with region.running():
        yield region


@pytest.fixture
async def region(running_region):
    await reset(running_region)
    return running_region


async def one_at_a_time(caller, desk, seed):
    """The recording mixes both, so each speaks alone. Returns what they said."""
    said = []
    for speaker, listener in ((caller, desk), (desk, caller)):
        said.append(voice(seed + len(said)))
        enough = len(listener.audio.heard) + 3 * len(said[-1])
        speaker.audio.speak(said[-1])
        await until("the sound to arrive", lambda: len(listener.audio.heard) > enough)  # noqa: B023
        speaker.audio._speaking.cancel()
    return said


async def test_both_directions_are_recorded_and_a_second_conversation_is_appended(region):
    home, peer = region["kawasaki"], region["kohoku"]
    for phone in (*home.phones["carrier"].values(), *home.phones["desk"].values()):
        phone.voice = None
    caller = home.call(NAKAHARA)
    desk, case = await desk_talking(home), await only_case(home)
    await until("the caller to be answered", lambda: caller.talking)
    said = await one_at_a_time(caller, desk, 1)

    await act(home, case, "transfer", to="kohoku")
    far_desk = await desk_talking(peer)
    desk.hang_up()
    peer.asterisk.process.kill()  # the call comes back to our desks
    try:
        said += await one_at_a_time(caller, await desk_talking(home), 3)
    finally:
        far_desk.end()
        await peer.asterisk.start()
    caller.hang_up()
    await reset(region)

    name = hashlib.sha1((load_secrets(home.folder).dialplan_key + case.call).encode()).hexdigest()
    recording = read_wav(pages_dir(home.site) / "calls" / f"{name}.wav")
    assert [share_heard(recording, each) >= 0.8 for each in said] == [True] * 4


@pytest.mark.parametrize("fault", ["folder", "module"])
async def test_a_call_goes_on_when_it_cannot_be_recorded(region, fault):
    home = region["kawasaki"]
    folder = pages_dir(home.site) / "calls"
    if fault == "folder":
        folder.mkdir(exist_ok=True)
        folder.rename(folder.with_name("away"))
        folder.touch()
    else:
        folder.unlink(missing_ok=True)
        assert "Unloaded" in await home.asterisk.command("module unload app_mixmonitor.so")
    caller = home.call(NAKAHARA)
    await converse(caller, await desk_talking(home))
    assert not folder.is_dir()


@pytest.mark.parametrize("setting", ["[calls]\nrecord = false", "[privacy]\naudio_days = 0"])
def test_recording_can_be_turned_off(folder, setting):
    def dialplan():
        return render(load_site(folder), Secrets("x" * 16), folder)["shirei_extensions.conf"]

    assert "MixMonitor" in dialplan()
    (folder / "site.toml").write_text(f'headquarters = "kawasaki"\n{setting}')
    assert "MixMonitor" not in dialplan()
