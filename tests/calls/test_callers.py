"""Who and where the caller is, as carriers really send it."""

import pytest

from shirei.cases.rules.case import Caller
from shirei.cases.schemas import CaseView
from shirei.dialplan.handover import HEADER, write_handover
from shirei.places.geo import Point
from shirei.routing.locate import Location, LocationSource
from shirei.routing.position import Position
from shirei.routing.schemas import LocationView
from shirei.sandbox.devices.carrier import ANONYMOUS
from shirei.sandbox.devices.phone import Phone
from shirei.sandbox.waiting import until
from tests.support.command import shirei
from tests.support.regions import KOHOKU, NAKAHARA, desk_talking, journal, only_case, rung
from tests.support.versions import needs_tel_uris

pytestmark = pytest.mark.shared_region("routing")

MOBILE = "09000000001"
ASSERTED = "P-Asserted-Identity"


def dial(home, caller, headers=(), dialled="119", attachment=""):
    return home.phones["carrier"]["trunk"].dial(dialled, home.address, caller, headers, attachment)


@pytest.mark.parametrize(
    ("dialled", "caller", "headers", "withheld"),
    [
        ("119", "<sip:+81450000001@x;user=phone>", [], False),
        ("119", "<sip:81450000001@x>", [], False),
        ("119", "<sip:%2B81450000001@x>", [], False),
        ("119", "<sip:045-000-0001;cpc=ordinary@x>", [], False),
        pytest.param("119", "<tel:+81-45-000-0001>", [], False, marks=needs_tel_uris),
        ("119", "<sip:1860450000001@x>", [], False),
        ("186119", f"<sip:{KOHOKU}@x>", [], False),
        ("119", f"<sip:{NAKAHARA}@x>", [(ASSERTED, "<sip:+81450000001@x>")], False),
        ("119", "<sip:1840450000001@x>", [], True),
        ("184119", f"<sip:{KOHOKU}@x>", [], True),
        ("119", ANONYMOUS, [(ASSERTED, "<tel:+81450000001>"), ("Privacy", "id")], True),
        ("119", ANONYMOUS, [(ASSERTED, "<tel:+81450000001>")], True),
    ],
)
async def test_every_form_of_a_number_routes_the_call(
    region, home, dialled, caller, headers, withheld
):
    dial(home, caller, headers, dialled)
    desk = await desk_talking(region["kohoku"])
    case = await only_case(region["kohoku"])
    assert case.location.address == "神奈川県横浜市港北区大豆戸町9999"
    assert case.caller.withheld == withheld
    assert case.caller.number == (None if withheld else KOHOKU)
    assert (b"450000001" in desk.invite.encode()) != withheld


@pytest.mark.parametrize("caller", [ANONYMOUS, "<sip:carrier.invalid>", f"<sip:{MOBILE}@x>"])
async def test_a_caller_who_cannot_be_placed_rings_our_own_desks(region, home, caller):
    dial(home, caller)
    assert (await only_case(home)).location == LocationView()
    assert rung(region) == ["kawasaki"]


async def test_a_withheld_number_is_hidden_until_revealed_and_that_is_journalled(home):
    home.call(NAKAHARA, withheld=True)
    case = await only_case(home)
    hidden = await shirei("cases", home.folder, "--json")
    assert NAKAHARA not in hidden.out and "太郎" not in hidden.out
    shown = await shirei("reveal", home.folder, case.number, "--by", "desk 1")
    assert f"{NAKAHARA} 見本 太郎" in shown.out
    entries = await journal(home, case.id, "revealed")
    assert entries[-1].details == {"by": "desk 1"}
    kept = "".join(e.model_dump_json() for e in entries) + home.shirei.log.read_text()
    assert not any(item in kept for item in (NAKAHARA[1:], "太郎", "3-245"))


@pytest.mark.parametrize(
    ("position", "address", "accuracy"),
    [
        (Position(Point(35.5145, 139.6262)), "神奈川県横浜市港北区大豆戸町", "point"),
        (Position(Point(35.5145, 139.6262), 30), "神奈川県横浜市港北区大豆戸町", "circle"),
        (Position(civic="横浜市港北区日吉四丁目9-9"), "横浜市港北区日吉4丁目9-9", "address"),
    ],
)
async def test_a_position_outranks_the_directory_and_reaches_the_peer(
    region, home, position, address, accuracy
):
    home.call(NAKAHARA, position=position)
    location = (await only_case(region["kohoku"])).location
    assert (location.address, location.source, location.accuracy) == (address, "position", accuracy)
    assert location.radius_m == position.radius_m


@pytest.mark.parametrize(
    ("centre", "answerer", "other"),
    [
        (Point(35.560, 139.654), "kawasaki", "kohoku"),
        (Point(35.555, 139.648), "kohoku", "kawasaki"),
    ],
)
async def test_a_circle_across_a_border_is_flagged_on_the_case(
    region, home, centre, answerer, other
):
    home.call(MOBILE, position=Position(centre, 500))
    assert (await only_case(region[answerer])).straddles == (other,)


async def test_a_handover_from_a_carrier_counts_for_nothing(home):
    elsewhere = Location(address="横浜市港北区日吉", source=LocationSource.DISPATCHER)
    forged = write_handover("forged-1", Caller(name="偽"), elsewhere, "forged")
    dial(home, f"<sip:{NAKAHARA}@x>", [(HEADER, forged)])
    case = await only_case(home)
    assert (case.location.source, case.transferred_from) == ("directory", None)
    assert case.id != "forged-1"


async def test_a_stranger_cannot_assert_an_identity_or_call_at_all(region, home):
    stranger = await Phone().plug_in((f"{region.network}.200", 15060))
    call = stranger.dial("119", home.address, ANONYMOUS, [(ASSERTED, f"<tel:{NAKAHARA}>")])
    assert await until("a reply", lambda: call.status) == 401
    stranger.close()
    assert rung(region) == []


async def test_an_unplaced_case_takes_the_address_that_the_dispatcher_gives(home):
    home.call(MOBILE)
    case = await only_case(home)
    order = ("dispatch", home.folder, case.number, "--type", "ambulance")
    assert "has no address" in (await shirei(*order, fails=True)).err
    sent = await shirei(*order, "--address", "川崎市多摩区登戸9999", "--json")
    assert CaseView.model_validate(sent.json).units == ("tama-a1",)
