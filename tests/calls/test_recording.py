"""What is said at our desk is in a file named after the call."""

import hashlib
import shutil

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
    desk_talking,
    hears,
    only_case,
    reset,
    voice,
)

pytestmark = pytest.mark.shared_region("speakers")


async def one_at_a_time(caller, desk, seed):
    """The recording mixes both, so each speaks alone. Returns what they said."""
    said = []
    for speaker, listener in ((caller, desk), (desk, caller)):
        said.append(voice(seed + len(said)))
        enough = len(listener.audio.heard) + 2 * len(said[-1])
        speaker.audio.speak(said[-1])
        await until("the sound to arrive", lambda: len(listener.audio.heard) > enough)  # noqa: B023
        speaker.audio._speaking.cancel()
    return said


async def test_both_directions_are_recorded_and_a_second_conversation_is_appended(
    running_region, home
):
    peer = running_region["kohoku"]
    for phone in (*home.phones["carrier"].values(), *home.phones["desk"].values()):
        phone.voice = None
    caller = home.call(None)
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
    await reset(running_region)

    name = hashlib.sha1((load_secrets(home.folder).dialplan_key + case.call).encode()).hexdigest()
    recording = read_wav(pages_dir(home.site) / "calls" / f"{name}.wav")
    assert [share_heard(recording, each) >= 0.8 for each in said] == [True] * 4


async def test_a_call_goes_on_when_its_file_cannot_be_made(home):
    folder = pages_dir(home.site) / "calls"
    shutil.rmtree(folder, ignore_errors=True)
    folder.touch()
    caller = home.call(None)
    await hears(await desk_talking(home), caller.phone.voice)
    await until("the failure", lambda: f"Cannot open {folder}" in home.asterisk.log.read_text())
    await hears(caller, home.phones["desk"]["1"].voice)
    assert caller.talking
    folder.unlink()


async def test_a_call_goes_on_without_the_module(home):
    assert "Unloaded" in await home.asterisk.command("module unload app_mixmonitor.so")
    caller = home.call(None)
    await hears(await desk_talking(home), caller.phone.voice)
    await home.asterisk.command("module load app_mixmonitor.so")


@pytest.mark.parametrize("setting", ["[calls]\nrecord = false", "[privacy]\naudio_days = 0"])
def test_recording_can_be_turned_off(folder, setting):
    def dialplan():
        return render(load_site(folder), Secrets("x" * 16), folder)["shirei_extensions.conf"]

    assert "MixMonitor" in dialplan()
    (folder / "site.toml").write_text(f'headquarters = "kawasaki"\n{setting}')
    assert "MixMonitor" not in dialplan()
