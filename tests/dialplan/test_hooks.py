"""An admin's own lines run on real calls, outlive regeneration, and cannot lose a call."""

import re

import pytest

from shirei.dialplan.generate import HOOKS_FILE
from shirei.paging.schemas import Speakers
from shirei.sandbox.waiting import until
from tests.support.command import shirei
from tests.support.pages import sounding
from tests.support.regions import KOHOKU, NAKAHARA, desk_talking, hears, pending_pages
from tests.support.versions import needs_export

pytestmark = pytest.mark.shared_region("speakers")

HOOKS = ("call-in", "before-desks", "before-peer", "answered", "ended", "before-page")
SEEN = "${SHIREI_HOOK} ${SHIREI_DIALLED} ${SHIREI_NUMBER} ${SHIREI_TARGET} ${SHIREI_DEVICE}"


@pytest.fixture(scope="module", autouse=True)
async def no_hooks_afterwards(running_region):
    yield
    await install(running_region["kawasaki"], "")


async def install(home, text):
    (home.folder / "asterisk" / HOOKS_FILE).write_text(text)
    await home.asterisk.command("dialplan reload")


def every_hook(line):
    return "".join(f"[shirei-hook-{name}]\nexten => s,1,{line}\n" for name in HOOKS)


async def logged(home, *awaited):
    def lines():
        found = re.findall(r"HOOK (.*)", home.asterisk.log.read_text())
        found = [" ".join(line.split()) for line in found]
        return found if set(awaited) <= set(found) else None

    return await until(f"the hooks to log {awaited}", lines)


async def test_lines_outlive_regeneration_and_run_on_calls_and_pages(running_region, home):
    path = home.folder / "asterisk" / HOOKS_FILE
    assert re.findall(r";\[shirei-hook-(.*)\]", path.read_text()) == list(HOOKS)
    own = every_hook(f"Log(WARNING,HOOK {SEEN} ${{SHIREI_TONE}})\n same => n,Return()")
    path.write_text(own)
    await home.asterisk.command("module load app_verbose.so")
    await shirei("dialplan", home.folder, "--etc", home.asterisk.folder)
    assert path.read_text() == own
    await home.asterisk.command("dialplan reload")

    trunk = "PJSIP/shirei-carrier-trunk"
    for number, answering in ((NAKAHARA, home), (KOHOKU, running_region["kohoku"])):
        caller = home.call(number)
        await desk_talking(answering)
        await until("the caller to be answered", lambda: caller.talking)  # noqa: B023
        caller.hang_up()
        lines = await logged(home, f"ended 119 {number} {answering.id} {trunk}")
    assert [line for line in lines if "before-page" not in line][:4] == [
        f"call-in 119 {NAKAHARA} {trunk}",
        f"before-desks 119 {NAKAHARA} kawasaki {trunk}",
        f"answered 119 {NAKAHARA} kawasaki PJSIP/shirei-desk-1",
        f"ended 119 {NAKAHARA} kawasaki {trunk}",
    ]
    await logged(
        home,
        f"before-peer 119 {KOHOKU} kohoku {trunk}",
        f"answered 119 {KOHOKU} kohoku PJSIP/shirei-to-kohoku",
        "before-page PJSIP/shirei-speaker-nakahara-office pre-alert",
    )


@needs_export
async def test_a_hook_changes_what_the_desk_shows_before_it_rings(home):
    change = "Set(EXPORT(${SHIREI_CHANNEL},CALLERID(name))=own words)"
    await install(home, f"[shirei-hook-before-desks]\nexten => s,1,{change}\n")
    home.call(None)
    assert "own words" in (await desk_talking(home)).invite["From"]


@pytest.mark.parametrize(
    "text",
    [
        every_hook("NoSuchApplication()"),
        every_hook("Hangup()"),
        every_hook("Wait(1.5)"),
        "[shirei-hook-call-in\n",
        None,
    ],
    ids=["unknown", "hangs up", "slow", "cannot be parsed", "missing"],
)
async def test_a_faulty_hook_loses_no_call(home, text):
    await install(home, text or "")
    if text is None:
        (home.folder / "asterisk" / HOOKS_FILE).unlink()
    # A reload that fails keeps the old dialplan, so it is loaded afresh.
    await home.asterisk.command("module unload pbx_config.so")
    assert "Loaded" in await home.asterisk.command("module load pbx_config.so")
    caller = home.call(None)
    desk = await desk_talking(home)
    assert desk.started_at - caller.started_at < 1.5
    await hears(desk, caller.phone.voice)


async def test_a_faulty_hook_loses_no_page(home):
    await install(home, every_hook("Hangup()"))
    await home.api.post(Speakers, "announcements", body={"text": "はい", "stations": ["nakahara"]})
    await sounding(home.phones["speaker"]["nakahara-office"])
    assert await pending_pages(home) == 2
