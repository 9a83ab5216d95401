"""The demo's earthquakes, when a page needs a second try."""

import asyncio

from shirei.sandbox.demo import tremor
from shirei.sandbox.devices.phone import answer_when_asked
from tests.support.pages import paging_region
from tests.support.tools import asterisk


async def test_a_page_that_is_only_late_is_told_as_late_and_fails_nothing(tmp_path):
    region = paging_region(tmp_path / "region", (tremor.AT,), paging={"speech_speed": 1.1})
    at = region[tremor.AT]
    (at.folder / "patterns.csv").unlink()
    tremor.set_up(at)
    region.build(asterisk())
    async with region.running():
        speaker = at.phones["speaker"][tremor.SPEAKER]

        def cut_the_first_try(call):
            speaker.on_call = answer_when_asked
            call.answer()
            asyncio.get_running_loop().call_later(0.5, call.hang_up)

        speaker.on_call = cut_the_first_try
        await (played := tremor.Tremor(at, tmp_path)).play()
    assert sum("s late" in line and "lacked" in line for line in played.lines) == 1
    assert [each["message"] for each in played.recordings] == ["elsewhere", "earthquake", "order"]
