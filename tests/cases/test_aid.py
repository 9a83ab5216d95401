"""When our own units fall short, a peer pages its own station."""

import pytest

from shirei.cases.units.schemas import ProposalView
from shirei.fleet.schemas import StationState
from shirei.sandbox.waiting import until
from tests.support.command import shirei
from tests.support.faults import frozen
from tests.support.pages import (
    TO_KOSUGI,
    act,
    calls,
    dispatched,
    latest,
    opened,
    paging_region,
    running,
    settled,
    share,
    sounded,
)
from tests.support.regions import alarm, only_case


@pytest.fixture(scope="module")
async def region(tmp_path_factory):
    fire = ("kawasaki", "kohoku", "tsurumi")
    region = paging_region(tmp_path_factory.mktemp("aid"), fire, dispatch={"aid_seconds": 2})
    async with running(region):
        yield region


async def no_ambulance(headquarters):
    for unit in headquarters.site.fleet.units.values():
        if unit.type.id == "ambulance":
            body = {"units": {unit.id: "out-of-service"}}
            await headquarters.api.post(StationState, "stations", unit.station, body=body)


def lent(case):
    return [(aid.headquarters, [unit.name for unit in aid.units]) for aid in case.aid]


async def test_the_peer_pages_its_station_and_follows_each_change(region, home):
    peer = region["kohoku"]
    await no_ambulance(home)
    case = await dispatched(home, name='見本 "${x}",', reading="たろう", subtype="arrest")
    assert case.units == ("nakahara-p1",)
    theirs = await only_case(peer)
    await settled(peer, theirs)
    assert (theirs.caller.name, theirs.units) == ('見本 "${x}",', ("hiyoshi-a1",))
    [order] = calls(peer, "hiyoshi-office")
    assert await share(peer, order, TO_KOSUGI + "タロウさん。", "ambulance") == 1
    case = await latest(home, case, lambda now: now.aid[0].units)
    assert lent(case) == [("kohoku", ["日吉救急1"])]
    assert "日吉救急1" in (await shirei("cases", home.folder)).out

    await act(home, case, "update", note="裏口へ")
    await settled(peer, theirs, "update")
    await act(home, case, "cancel")
    await settled(peer, theirs, "cancel")
    _, update, cancel = calls(peer, "hiyoshi-office")
    assert await share(peer, update, "続報。裏口へ。") == 1
    assert await share(peer, cancel, "取り消し。") == 1
    assert (await peer.status()).stations["hiyoshi"].units["hiyoshi-a1"] == "available"
    assert sounded(region["tsurumi"]) == {}


async def test_a_silent_peer_is_passed_over(region, home):
    await no_ambulance(home)
    with frozen(region["kohoku"].shirei.pid):
        case = await dispatched(home)
        case = await latest(home, case, lambda now: any(aid.units for aid in now.aid))
    assert lent(case) == [("kohoku", []), ("tsurumi", ["矢向救急1"])]
    await settled(region["tsurumi"], await only_case(region["tsurumi"]))
    assert sounded(region["tsurumi"]) == {"yako-office": 1}


async def test_when_no_peer_has_one_the_desk_is_told(region, home):
    for each in region.headquarters.values():
        await no_ambulance(each)
    case = await dispatched(home)
    await alarm(home, f"short:{case.number}")
    assert lent(await latest(home, case)) == [("kohoku", []), ("tsurumi", [])]


async def test_a_lent_unit_that_breaks_down_is_an_alarm_here_and_can_be_replaced(region, home):
    peer = region["kohoku"]
    await no_ambulance(region["tsurumi"])  # or its ambulance would be the next quickest
    await no_ambulance(home)
    case = await latest(home, await dispatched(home), lambda now: now.aid[0].units)
    theirs = await only_case(peer)
    broken = {"units": {"hiyoshi-a1": "out-of-service"}}
    await peer.api.post(StationState, "stations", "hiyoshi", body=broken)
    await alarm(home, f"unit-lost:{case.number}")
    case = await latest(home, case)
    assert (lent(case), case.short, case.priority) == ([("kohoku", [])], {"ambulance": 1}, 1)
    assert "can no longer send 日吉救急1" in (await shirei("cases", home.folder)).out
    await latest(peer, theirs, lambda now: not now.short)

    await act(home, case, "fill")
    case = await latest(home, case, lambda now: now.aid[0].units)
    assert lent(case) == [("kohoku", ["大豆戸救急1"])]
    await alarm(home, f"unit-lost:{case.number}", sounding=False)
    await settled(peer, theirs)
    [order] = calls(peer, "mamedo-office")
    assert await share(peer, order, TO_KOSUGI, "ambulance") == 1


KIZUKI = "川崎市中原区木月4-99-9"  # 1.3 km from Kohoku's Hiyoshi, and 5.7 km from our Minami


async def with_a_sooner_peer(home):
    """Return a case and its proposal, once the map shows that Kohoku would be there first."""
    out = {"units": {"nakahara-a1": "out-of-service"}}
    await home.api.post(StationState, "stations", "nakahara", body=out)
    case = await opened(home, KIZUKI, type="ambulance")

    async def proposal():
        seen = await home.api.get(ProposalView, "cases", case.id, "proposal")
        return seen if [each.headquarters for each in seen.sooner] == ["kohoku"] else None

    return case, await until("Kohoku's ambulance to be on the map", proposal)


async def test_a_peers_sooner_unit_goes_in_place_of_ours_and_its_cancel_reaches_us(region, home):
    peer, (case, seen) = region["kohoku"], await with_a_sooner_peer(home)
    assert [each.id for each in seen.units] == [seen.sooner[0].instead_of] == ["minami-a1"]
    assert "Sooner, with --sooner: kohoku" in (await shirei("propose", home.folder, case.id)).out
    await act(home, case, "dispatch", sooner=True, digest=seen.sooner_digest)
    theirs = await only_case(peer)
    said = next(each for each in await settled(peer, theirs) if each.audience == "speaker")
    [order] = calls(peer, "hiyoshi-office")
    assert "キヅキ" in said.text and await share(peer, order, said.text, "ambulance") == 1
    case = await latest(home, case, lambda now: now.aid[0].units)
    assert (case.units, lent(case), sounded(home)) == ((), [("kohoku", ["日吉救急1"])], {})

    await act(peer, theirs, "cancel")
    await alarm(home, f"unit-lost:{case.number}")
    assert (await latest(home, case)).short == {"ambulance": 1}


async def test_our_own_unit_goes_by_itself_if_the_sooner_peer_is_silent(region, home):
    case, _ = await with_a_sooner_peer(home)
    with frozen(region["kohoku"].shirei.pid):
        await act(home, case, "dispatch", sooner=True)
        case = await latest(home, case, lambda now: now.units)
        await settled(home, case)
    assert (case.units, lent(case), case.short) == (("minami-a1",), [("kohoku", [])], {})
    assert sounded(home) == {"minami-office": 1}
