"""From a SIPp call to what baresip, as a station's speaker, plays. The words are the defaults."""

import pytest

from shirei.sandbox.listening import start_of
from shirei.sandbox.waiting import until
from shirei.site.secrets import load_secrets
from tests.support.command import shirei
from tests.support.pages import NAKAHARA_SPEAKERS, running, settled, share, sounded
from tests.support.regions import NAKAHARA, new_region, only_case
from tests.support.sip.baresip import Baresip
from tests.support.sip.sipp import Sipp

PRE_ALERT = "予告指令。コスギマチから、緊急通報が入っています。"
OPENING = "ナカハラチクにて、救急事案発生。"
PLACE = "場所は、コスギマチ、サンノ、ニヒャクヨンジュウゴノ、イチ。"
NAME = "通報者は、ミホン、タロウさんです。"
UNITS = "出動車両は、ナカハラ救急、イチ。"
ORDER = f"{OPENING}{PLACE}{NAME}目標は、ミホンコウエン。{UNITS}"
BROADCAST = f"{OPENING}場所は、コスギマチ。{UNITS}"


@pytest.fixture(scope="module")
async def region(tmp_path_factory):
    region = new_region(tmp_path_factory.mktemp("whole"), ["kawasaki"], speakers=True)
    with (region["kawasaki"].folder / "speakers.csv").open("a") as speakers:
        speakers.write("yard,nakahara,,\n")
    async with running(region):
        yield region


@pytest.fixture
async def baresip(region, home):
    user = "shirei-speaker-yard"
    password = load_secrets(home.folder).device_password(user)
    account = f"<sip:{user}@{home.host}:15060>;auth_pass={password}"
    baresip = Baresip(region.folder / "baresip", f"{region.network}.150", account)
    try:
        await baresip.said("200 OK")
        yield baresip
    finally:
        baresip.process.kill()


async def test_each_audience_hears_its_whole_message_and_no_more(home, baresip):
    assert await Sipp(home, [NAKAHARA]).completed() == 1
    case = await only_case(home)
    await settled(home, case)
    await shirei("dispatch", home.folder, case.number, "--type", "ambulance")
    receipts = await settled(home, case, "order")
    assert {each.state for each in receipts if each.audience != "terminals"} == {"played"}
    await baresip.said("terminated", 2)

    pre_alert, order = baresip.recordings()
    assert await share(home, pre_alert, PRE_ALERT, "pre-alert") == 1
    assert await share(home, order, ORDER, "ambulance") == 1
    # The measure can fail: it notices a missing start, and a missing end.
    speech_at = start_of(order, home.studio.speech(ORDER))
    assert await share(home, order[speech_at - 8000 :], ORDER, "ambulance") < 1
    assert await share(home, order[:-8000], ORDER, "ambulance") < 1
    assert sounded(home) == dict.fromkeys(NAKAHARA_SPEAKERS, 2)

    join, group, everybody = home.phones["radio"]["ambulance"].calls
    assert join.audio.pressed == "*12*1#"
    assert (group.invite.dialled, everybody.invite.dialled) == ("1", "0")
    assert group.audio.arrivals[-1] < everybody.started_at
    assert await share(home, group, ORDER, "ambulance") == 1
    assert await share(home, everybody, BROADCAST, "ambulance") == 1
    for personal in (PLACE, NAME):
        assert await share(home, group, personal) == 1
        assert await share(home, everybody, personal) < 0.6
    assert home.phones["radio"]["fire"].calls == []

    pages = home.site.state_dir / "pages"
    await shirei("report", home.folder, "nakahara", "--unit", "nakahara-a1=available")
    await shirei("close", home.folder, case.number)
    await until("the personal speech to be deleted", lambda: not list(pages.glob("*.wav")))
    journal = (await shirei("journal", home.folder, "--json")).out
    for kept in (journal, home.shirei.log.read_text()):
        assert not any(word in kept for word in ("太郎", "タロウ", "3-245", NAKAHARA))
