"""At night: who is woken, and who is paged again."""

import httpx
import pytest

from shirei.fleet.cover.schemas import PostView
from shirei.fleet.schemas import StationState
from shirei.sandbox.headquarters import ALWAYS_NIGHT
from shirei.sandbox.waiting import until
from shirei.site.secrets import load_secrets
from tests.support.command import shirei
from tests.support.pages import (
    NAKAHARA_SPEAKERS,
    TO_KOSUGI,
    calls,
    dispatched,
    latest,
    paging_region,
    running,
    settled,
    share,
    sounded,
    sounding,
)
from tests.support.regions import alarm

REPEAT_SECONDS = 3
AMBULANCE_CREW = DRIVER, PARAMEDIC, STRAGGLER = "nakahara-1", "nakahara-2", "nakahara-3"
PUMP_CREW = [f"nakahara-{n}" for n in range(4, 8)]
WHOLE_STATION = dict.fromkeys(NAKAHARA_SPEAKERS, 1)


@pytest.fixture(scope="module")
async def region(tmp_path_factory):
    paging = {**ALWAYS_NIGHT, "repeat_seconds": REPEAT_SECONDS}
    async with running(paging_region(tmp_path_factory.mktemp("night"), paging=paging)) as region:
        yield region


@pytest.fixture
async def asleep(home):
    await home.swipe("nakahara", "office", DRIVER)
    await home.swipe("nakahara", "dorm1", PARAMEDIC, STRAGGLER)
    await home.swipe("nakahara", "dorm2", *PUMP_CREW)
    await home.swipe("nakahara", "garage")
    return home


async def post(home, path, token, **body):
    async with httpx.AsyncClient(trust_env=False) as client:
        headers = {"Authorization": f"Bearer {token}"}
        return await client.post(f"{home.api.url}/{path}", json=body, headers=headers)


async def test_the_sleepers_room_is_silent_and_the_straggler_is_paged_again(asleep):
    case = await dispatched(asleep)
    await asleep.swipe("nakahara", "garage", DRIVER, PARAMEDIC)
    await settled(asleep, case, "repeat")
    assert sounded(asleep) == {"nakahara-office": 1, "nakahara-dorm1": 2}
    for call in asleep.calls_at("speaker"):
        assert await share(asleep, call, TO_KOSUGI, "ambulance") == 1
    order, repeat = calls(asleep, "nakahara-dorm1")
    assert repeat.started_at - order.started_at > REPEAT_SECONDS - 0.5

    await alarm(asleep, "turnout:nakahara")
    await asleep.swipe("nakahara", "garage", STRAGGLER)
    [turnout] = (await latest(asleep, case)).turnouts
    assert turnout.seconds == round((turnout.out_at - turnout.ordered_at).total_seconds(), 1)
    assert f"turned out in {turnout.seconds:g} s" in (await shirei("cases", asleep.folder)).out


async def test_two_cases_at_once_keep_separate_counts(asleep):
    ambulance, fire = await dispatched(asleep), await dispatched(asleep, type="fire")
    await asleep.swipe("nakahara", "garage", *AMBULANCE_CREW, *PUMP_CREW[1:])
    await settled(asleep, fire, "repeat")
    assert (await latest(asleep, ambulance)).turnouts[0].seconds is not None
    assert (await latest(asleep, fire)).turnouts[0].seconds is None
    assert [len(calls(asleep, f"nakahara-{room}")) for room in ("dorm1", "dorm2")] == [1, 2]
    for call in calls(asleep, "nakahara-dorm2"):
        assert await share(asleep, call, "コスギマチで火災。", "fire") == 1


@pytest.mark.parametrize(
    "reading",
    [{"room": "dorm1", "left": ["C1003"]}, {"room": "dorm2", "working": False}],
    ids=["a place is unknown", "a reader is down"],
)
async def test_in_doubt_the_whole_station_hears_it(asleep, reading):
    token = load_secrets(asleep.folder).station_token("nakahara")
    assert (await post(asleep, "stations/nakahara/presence", token, **reading)).is_success
    case = await dispatched(asleep)
    await asleep.swipe("nakahara", "garage", *AMBULANCE_CREW)
    await settled(asleep, case)
    assert sounded(asleep) == WHOLE_STATION
    assert await share(asleep, calls(asleep, "nakahara-dorm2")[0], TO_KOSUGI, "ambulance") == 1


async def test_when_the_crews_own_speaker_fails_the_rest_of_the_station_hears_it(asleep):
    asleep.phones["speaker"]["nakahara-dorm1"].on_call = lambda call: call.refuse(503)
    case = await dispatched(asleep)
    await asleep.swipe("nakahara", "garage", DRIVER)
    await alarm(asleep, "page:nakahara-dorm1")
    receipts = await settled(asleep, case, "repeat")
    assert [r.event for r in receipts if r.endpoint == "nakahara-dorm2"][:1] == ["order"]
    heard = calls(asleep, "nakahara-dorm2")[0]
    assert await share(asleep, heard, TO_KOSUGI, "ambulance") == 1


async def test_a_cover_move_wakes_its_own_crew_and_says_where_to_go(asleep):
    await asleep.api.post(
        StationState, "stations", "tama", body={"units": {"tama-a1": "out-of-service"}}
    )
    await asleep.api.post(PostView, "cover", body={"unit": "nakahara-a1", "to": "tama"})
    bedroom = await sounding(asleep.phones["speaker"]["nakahara-dorm1"])
    await until("the page to end", lambda: bedroom.ended)
    assert sounded(asleep) == {"nakahara-office": 1, "nakahara-dorm1": 1}
    words = "移動配置。ナカハラ救急、イチ、見本多摩署へ移動してください。"
    assert await share(asleep, bedroom, words, "notice") == 1


async def test_a_stations_token_opens_its_own_routes_alone(home):
    token = load_secrets(home.folder).station_token("tama")
    for path in ("stations/nakahara/presence", "stations/nakahara/acknowledge", "cases"):
        assert (await post(home, path, token, room="office")).status_code == 403


async def test_a_station_acknowledges_a_case_by_its_number(asleep):
    token, case = load_secrets(asleep.folder).station_token("nakahara"), await dispatched(asleep)
    reply = await post(asleep, "stations/nakahara/acknowledge", token, case=case.number)
    assert reply.json() == {"cases": [case.number]}
