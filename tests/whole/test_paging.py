"""From a SIPp call to what baresip, as a station's speaker, plays."""

import asyncio

import pytest

from shirei.console.schemas import CaseView
from shirei.prompts.messages import Message
from shirei.prompts.tones import Tone
from shirei.sandbox.listening import share_heard
from shirei.sandbox.phone import answer_when_asked
from shirei.sandbox.waiting import until
from shirei.site.secrets import load_secrets
from tests.support.baresip import Baresip
from tests.support.command import shirei
from tests.support.faults import killed
from tests.support.regions import NAKAHARA, NOBORITO, alarm, new_region, only_case, reset
from tests.support.sipp import Sipp
from tests.support.tools import asterisk

PRE_ALERT = "予告指令。カワサキシナカハラク、コスギマチから、ヒャクジュウキュウ番入電。"
HOUSE = "場所は、カワサキシナカハラク、コスギマチ、サンノ、ニヒャクヨンジュウゴノ、イチ。"
NAME = "通報者は、ミホン、タロウさんです。"
UNITS = "出動車両は、ナカハラ、キュウキュウ、イチ。"
ORDER = f"救急指令。{HOUSE}{NAME}{UNITS}"
BROADCAST = f"救急指令。場所は、カワサキシナカハラク、コスギマチ。{UNITS}"


@pytest.fixture(scope="module")
async def running(tmp_path_factory):
    region = new_region(tmp_path_factory.mktemp("paging"), ["kawasaki"], speakers=True)
    home = region["kawasaki"]
    with (home.folder / "speakers.csv").open("a") as speakers:
        speakers.write("garage,nakahara,\n")
    region.build(asterisk())
    async with region.running():
        user = "shirei-speaker-garage"
        password = load_secrets(home.folder).device_password(user)
        account = f"<sip:{user}@{home.host}:15060>;auth_pass={password}"
        baresip = Baresip(region.folder / "baresip", f"{region.network}.150", account)
        try:
            await baresip.said("200 OK")
            yield region, baresip
        finally:
            baresip.process.kill()


@pytest.fixture
async def home(running):
    region, _ = running
    await reset(region)
    for phone in region["kawasaki"].phones["speaker"].values():
        phone.on_call, phone.voice = answer_when_asked, None
    return region["kawasaki"]


async def settled(home, case):
    async def every_page_ended():
        latest = await home.api.get(CaseView, "cases", case.id)
        done = latest.receipts and all(r.state != "pending" for r in latest.receipts)
        return latest.receipts if done else None

    return await until("every receipt", every_page_ended, 60)


async def test_each_audience_hears_its_whole_message_and_no_more(running, home):
    _, baresip = running
    assert await Sipp(home, [NAKAHARA]).completed() == 1
    case = await only_case(home)
    await shirei("dispatch", home.folder, case.number, "--type", "ambulance")
    assert {receipt.state for receipt in await settled(home, case)} == {"played"}
    await baresip.said("terminated", 2)

    async def share(recording, text, tone=None):
        make = home.studio.speech if tone is None else lambda t: home.studio.page(Message(tone, t))
        return await asyncio.to_thread(lambda: share_heard(recording, make(text)))

    pre_alert, order = baresip.recordings()
    assert await share(pre_alert, PRE_ALERT, Tone.PRE_ALERT) == 1
    assert await share(order, ORDER, Tone.AMBULANCE) == 1
    # The measure can fail: it notices a missing start, and a missing end.
    assert await share(order[2400:], ORDER, Tone.AMBULANCE) < 1
    assert await share(order[:-8000], ORDER, Tone.AMBULANCE) < 1

    group, everybody = home.phones["radio"]["ambulance"].calls
    assert (group.invite.dialled, everybody.invite.dialled) == ("1", "0")
    assert await share(group.audio.heard, ORDER, Tone.AMBULANCE) == 1
    assert await share(everybody.audio.heard, BROADCAST, Tone.AMBULANCE) == 1
    for personal in (HOUSE, NAME):
        assert await share(group.audio.heard, personal) == 1
        assert await share(everybody.audio.heard, personal) < 0.6

    paged = {id for id, phone in home.phones["speaker"].items() if phone.calls}
    assert paged == {"nakahara-office", "nakahara-dorm"}
    assert home.phones["radio"]["fire"].calls == []
    assert list((home.site.state_dir / "pages").iterdir()) == []


async def test_a_page_that_is_cut_off_plays_again_from_the_start(home):
    speaker = home.phones["speaker"]["tama-office"]
    home.call(NOBORITO)
    await until("some sound", lambda: speaker.calls and len(speaker.calls[0].audio.heard))
    speaker.calls[0].hang_up()
    [receipt] = await settled(home, await only_case(home))
    assert (receipt.state, len(speaker.calls)) == ("played", 2)
    whole = home.studio.page(Message(Tone.PRE_ALERT, receipt.text))
    assert share_heard(speaker.calls[1].audio.heard, whole) == 1


async def test_a_speaker_that_refuses_ends_in_an_alarm_at_the_desk(home):
    home.phones["speaker"]["tama-office"].on_call = lambda call: call.refuse(486)
    home.call(NOBORITO)
    [receipt] = await settled(home, await only_case(home))
    assert (receipt.state, receipt.cause) == ("failed", "refused or unreachable")
    await alarm(home, "page:tama-office")
    desk = home.phones["desk"]["1"]
    await until("the desk's text", lambda: any("tama-office" in text for text in desk.texts))


async def test_a_page_that_a_crash_interrupts_ends_in_an_alarm(running, home):
    region, _ = running
    speaker = home.phones["speaker"]["tama-office"]
    home.call(NOBORITO)
    case = await only_case(home)
    await until("the page to start", lambda: speaker.calls)
    async with killed(home.shirei, home.start_shirei):
        pass
    await alarm(home, "page:tama-office")
    await region.ready(home)
    assert [receipt.state for receipt in await settled(home, case)] == ["unconfirmed"]
    assert len(speaker.calls) == 1
