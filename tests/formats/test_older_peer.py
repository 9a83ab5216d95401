"""A headquarters on today's code and a peer on the first release work together, both ways."""

import pytest

from shirei.sandbox.devices.sip import display_name, user_of
from shirei.sandbox.waiting import until
from tests.formats.releases import TODAY, MixedRegion
from tests.support.pages import KOSUGI, calls, share
from tests.support.regions import KOHOKU, NAKAHARA, converse, desk_talking, voice

# By headquarters, a subscriber in its area: the number, the name, the address and the desk's label.
SUBSCRIBERS = {
    "kawasaki": (NAKAHARA, "見本 太郎", f"神奈川県{KOSUGI}", "中原区小杉町3-245-1"),
    "kohoku": (KOHOKU, "見本 次郎", "神奈川県横浜市港北区大豆戸町9999", "港北区大豆戸町9999"),
}


@pytest.fixture(scope="module")
async def region(first_release, tmp_path_factory):
    region = MixedRegion(tmp_path_factory.mktemp("peers"), kawasaki=TODAY, kohoku=first_release)
    async with region.running():
        everyone = region.headquarters.values()
        lines = [
            p for each in everyone for k in ("carrier", "desk") for p in each.phones[k].values()
        ]
        for seed, phone in enumerate(lines):
            phone.voice = voice(seed)
        yield region


@pytest.fixture(params=["to-the-first-release", "from-the-first-release"])
async def pair(request, region):
    """Give the headquarters that asks and the one that is asked, both idle."""
    both = [region["kawasaki"], region["kohoku"]]
    for each in both:
        await make_idle(each)
    for each in both:
        await region.ready(each)
    return both if request.param.startswith("to") else both[::-1]


async def make_idle(headquarters):
    phones = [phone for kind in headquarters.phones.values() for phone in kind.values()]
    for call in (call for phone in phones for call in phone.every_call):
        call.hang_up()
    for case in (await headquarters.get("cases"))["cases"]:
        await headquarters.post(f"cases/{case['id']}/close")
    await set_ambulances(headquarters, "available")

    async def no_channels():
        return "PJSIP/" not in await headquarters.asterisk.command("core show channels concise")

    await until(f"{headquarters.id} to be idle", no_channels, 60)
    for phone in phones:
        phone.calls.clear()


async def set_ambulances(headquarters, state):
    for id, station in (await headquarters.get("status"))["stations"].items():
        units = {unit: state for unit in station["units"] if unit.endswith("-a1")}
        await headquarters.post(f"stations/{id}", units=units)


def assert_filled_in(case, desk, subscriber):
    """The desk's INVITE and the case both have the caller and the place."""
    number, name, address, label = subscriber
    assert user_of(desk.invite["From"]) == number
    assert label in display_name(desk.invite["From"])
    assert (case["caller"]["number"], case["caller"]["name"]) == (number, name)
    assert (case["location"]["address"], case["location"]["source"]) == (address, "directory")


async def test_a_call_from_the_peers_area_is_routed_there(pair):
    sender, receiver = pair
    subscriber = SUBSCRIBERS[receiver.id]
    caller = sender.call(subscriber[0])
    desk, case = await desk_talking(receiver), await receiver.only_case()
    await converse(caller, desk)
    assert_filled_in(case, desk, subscriber)
    assert case["transferred_from"]["headquarters"] == sender.id
    assert sender.calls_at("desk") == []


async def test_a_dispatcher_transfers_a_call_with_the_place_that_they_corrected(pair):
    sender, receiver = pair
    number, name, *_ = SUBSCRIBERS[sender.id]
    # No directory gives this place for this number, so it can only have come with the call.
    *_, address, label = SUBSCRIBERS[receiver.id]
    caller = sender.call(number)
    our_desk, ours = await desk_talking(sender), await sender.only_case()
    await sender.post(f"cases/{ours['id']}/update", address=address)
    await sender.post(f"cases/{ours['id']}/transfer", to=receiver.id, reason="管轄外")
    their_desk, theirs = await desk_talking(receiver), await receiver.only_case()
    our_desk.hang_up()
    await converse(caller, their_desk)

    assert user_of(their_desk.invite["From"]) == number
    assert label in display_name(their_desk.invite["From"])
    assert (theirs["id"], theirs["caller"]["name"]) == (ours["id"], name)
    assert (theirs["location"]["address"], theirs["location"]["source"]) == (address, "dispatcher")
    origin = theirs["transferred_from"]
    assert (origin["headquarters"], origin["reason"]) == (sender.id, "管轄外")
    assert (await sender.only_case())["transferred_to"] == receiver.id


async def test_a_unit_is_lent_and_a_cancel_sends_it_home(pair):
    borrower, lender = pair
    *_, address, _ = SUBSCRIBERS[borrower.id]
    unit, name, speaker, order = {
        "kohoku": ("hiyoshi-a1", "日吉救急1", "hiyoshi-office", "コスギマチで救急。"),
        "kawasaki": ("minami-a1", "南町救急1", "minami-office", "マメドチョウで救急。"),
    }[lender.id]
    await set_ambulances(borrower, "out-of-service")
    ours = await borrower.post("cases", address=address)
    path = f"cases/{ours['id']}"
    await borrower.post(f"{path}/dispatch", type="ambulance")

    theirs = await lender.announced(await lender.only_case(), "order")
    assert (theirs["units"], theirs["location"]["address"]) == ([unit], address)
    assert (theirs["aiding"]["headquarters"], theirs["aiding"]["case"]) == (borrower.id, ours["id"])
    assert (await lender.units())[unit] == "dispatched"
    assert 1 in [await share(lender, page, order) for page in calls(lender, speaker)]
    ours = await borrower.wait_for("the answer", path, lambda case: case["aid"][0]["units"])
    [aid] = ours["aid"]
    assert (aid["headquarters"], [each["name"] for each in aid["units"]]) == (lender.id, [name])

    await borrower.post(f"{path}/cancel")
    assert (await lender.announced(theirs, "cancel"))["state"] == "cancelled"
    assert await share(lender, calls(lender, speaker)[-1], "取り消し。") == 1
    assert (await lender.units())[unit] == "available"
    await borrower.wait_for("it to be confirmed", path, lambda case: not case["aid"][0]["due_at"])


async def test_a_lent_unit_that_breaks_down_and_cannot_be_reported_sends_no_other(pair):
    borrower, lender = pair
    await set_ambulances(borrower, "out-of-service")
    ours = await borrower.post("cases", address=SUBSCRIBERS[borrower.id][2])
    path = f"cases/{ours['id']}"
    await borrower.post(f"{path}/dispatch", type="ambulance")
    theirs = await lender.announced(await lender.only_case(), "order")
    [unit] = theirs["units"]
    await lender.post(f"stations/{unit.removesuffix('-a1')}", units={unit: "out-of-service"})
    if lender.id == "kawasaki":
        await lender.wait_for(
            "the alarm", "status", lambda now: "aid:kohoku" in [e["id"] for e in now["alarms"]]
        )
    await borrower.post(f"{path}/update", note="裏口へ")
    theirs = await lender.wait_for("the note", f"cases/{theirs['id']}", lambda case: case["note"])
    assert theirs["units"] == [unit]
    await borrower.wait_for("it to be confirmed", path, lambda case: not case["aid"][0]["due_at"])
