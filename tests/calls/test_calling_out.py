"""Calls back, third parties, and what a transfer carries."""

import asyncio
import random
from types import SimpleNamespace

import httpx
import pytest

from shirei.calls.schemas import MissedCalls
from shirei.cases.schemas import CaseView
from shirei.errors import ConflictError, NotFoundError
from shirei.journal.schemas import EarlierCalls, Journal, Timeline
from shirei.prompts.audio import read_wav
from shirei.sandbox.devices.phone_call import PhoneCall
from shirei.sandbox.devices.sip import user_of
from shirei.sandbox.waiting import until
from tests.support.carriers import (
    answered_and_ended,
    case_when,
    invite,
    miss,
    missed_calls,
    shirei_down,
)
from tests.support.command import shirei
from tests.support.pages import act
from tests.support.regions import (
    KIZUKI,
    NAKAHARA,
    alarm,
    converse,
    desk_talking,
    desks,
    journal,
    only_case,
    share_of,
)

pytestmark = pytest.mark.shared_region("carriers")


async def ended_case(home, **options):
    await answered_and_ended(home, home.call(NAKAHARA, **options))
    case = await only_case(home)
    return await case_when(home, case.id, lambda case: not case.on_the_line)


async def all_hear_each_other(*calls):
    for listener in calls:
        others = [each.phone.voice for each in calls if each is not listener]
        await until(
            "the other voices",
            lambda: all(share_of(listener, sound) > 0.4 for sound in others),  # noqa: B023
        )


async def test_a_cases_caller_is_called_back_marked_recorded_and_on_the_line(home, trunk, tmp_path):
    case = await ended_case(home)
    again = (await shirei("call-back", home.folder, case.number, "--desk", "2", "--json")).json
    [caller], desk = trunk.calls, await desk_talking(home)
    assert (caller.invite.dialled, caller.invite["Priority"]) == (NAKAHARA, "psap-callback")
    assert desk.phone is home.phones["desk"]["2"] and len(home.phones["desk"]["1"].calls) == 1
    assert (again["id"], again["desk"], again["on_the_line"]) == (case.id, "2", True)
    await converse(caller, desk)
    with pytest.raises(ConflictError, match="on the line"):
        await act(home, case, "call-back")
    earlier = await home.api.get(EarlierCalls, "calls", again["call"], "earlier")
    assert case.id not in [each.id for each in earlier.calls]

    caller.hang_up()
    await case_when(home, case.id, lambda case: not case.on_the_line)
    sounds = (await home.api.get(Timeline, "records", case.id)).sounds
    assert [each.id for each in sounds] == ["call", "call-2"]

    async def recorded():
        reply = await home.api._send(httpx.Request("GET", f"/api/records/{case.id}/sounds/call-2"))
        (tmp_path / "call.wav").write_bytes(reply.content)
        recording = SimpleNamespace(heard=read_wav(tmp_path / "call.wav")[: -len(trunk.voice)])
        return share_of(SimpleNamespace(audio=recording), trunk.voice) > 0.4

    await until("the caller's voice in the recording", recorded)
    assert await missed_calls(home, 0) == []


async def test_a_call_back_is_transferred_like_any_other(region, home, trunk):
    case = await act(home, await ended_case(home), "call-back")
    [caller], ours = trunk.calls, await desk_talking(home)
    await act(home, case, "transfer", to="police")
    theirs = await desk_talking(region["police"])
    await all_hear_each_other(caller, ours, theirs)
    ours.hang_up()
    await case_when(home, case.id, lambda case: not case.on_the_line)
    await converse(caller, theirs)
    caller.hang_up()
    await until("the peer's call to end", lambda: theirs.ended)


async def test_a_call_back_outlives_shirei_and_is_seen_again(region, home, trunk):
    case = await act(home, await ended_case(home), "call-back")
    async with shirei_down(region, home):
        await converse(trunk.calls[0], await desk_talking(home))
    await case_when(home, case.id, lambda case: case.on_the_line)


async def test_a_closed_case_is_called_back_and_keeps_its_units(home):
    case = await act(home, await ended_case(home, withheld=True), "dispatch", type="ambulance")
    await act(home, case, "close")
    again = await act(home, case, "call-back")
    assert (again.state, again.units, again.on_the_line) == ("closed", case.units, True)
    assert not any(NAKAHARA.encode() in call.invite.encode() for call in home.calls_at("desk"))


async def test_a_number_that_was_typed_is_called_over_the_next_trunk_that_works(home, trunk):
    trunk.on_call = lambda call: call.refuse(503)
    case = await home.api.post(CaseView, "cases", body={"number": "090-0000-0009"})
    await act(home, case, "call-back")
    [caller] = home.phones["carrier"]["other"].calls
    assert (caller.invite.dialled, user_of(caller.invite["From"])) == ("09000000009", "0440009000")


async def test_a_call_back_that_fails_is_no_missed_call_and_can_be_made_again(home, trunk):
    case = await ended_case(home)
    trunk.on_call = lambda call: call.refuse(486)
    with pytest.raises(ConflictError, match=r"failed \(busy\)"):
        await act(home, case, "call-back")
    await until("the desks to be free", lambda: all(c.ended for c in home.calls_at("desk")))
    trunk.on_call = PhoneCall.answer
    assert (await act(home, case, "call-back")).on_the_line
    assert await missed_calls(home, 0) == []


async def test_two_dispatchers_at_once_place_one_call(home, trunk):
    case = await ended_case(home)
    both = [act(home, case, "call-back", desk=desk) for desk in "12"]
    results = await asyncio.gather(*both, return_exceptions=True)
    assert sorted(type(each).__name__ for each in results) == ["CaseView", "ConflictError"]
    assert len(trunk.calls) == 1


@pytest.mark.parametrize("how", ["we call back", "they call again"])
async def test_reaching_a_caller_clears_all_their_missed_calls(home, how):
    for number, withheld in ((NAKAHARA, False), (NAKAHARA, True), (KIZUKI, False)):
        await miss(home, number, withheld=withheld)
    first, second, other = await missed_calls(home, 3)
    if how == "we call back":
        await home.api.post(CaseView, "missed", first.id, "call-back")
    else:
        home.call(NAKAHARA)
    assert await missed_calls(home, 1) == [other]
    await journal(home, second.case, "reached")
    await alarm(home, "missed")
    home.call(KIZUKI)
    await alarm(home, "missed", sounding=False)


async def test_a_missed_calls_withheld_number_is_revealed_and_that_is_journalled(home):
    await miss(home, NAKAHARA, withheld=True)
    [missed] = await missed_calls(home, 1)
    assert missed.caller.number is None
    assert NAKAHARA in (await shirei("reveal", home.folder, missed.id, "--by", "desk 1")).out
    assert (await journal(home, missed.case, "revealed"))[-1].details == {"by": "desk 1"}
    assert (await home.api.get(MissedCalls, "missed")).missed[0].caller.number == NAKAHARA


async def test_others_are_brought_in_and_dropped_one_by_one(region, home):
    line = home.phones["carrier"]["line"]
    caller = invite(line, home.address)
    desk, case = await desk_talking(home), await only_case(home)
    await shirei("bring-in", home.folder, case.number, "--to", "interpreter")
    [interpreter] = home.phones["carrier"]["trunk"].calls
    assert interpreter.invite.dialled == "0440000201" and not interpreter.invite["Priority"]
    await all_hear_each_other(caller, desk, interpreter)
    both = await act(home, case, "bring-in", to="hospital")
    [hospital] = region.hospital.calls
    assert (hospital.invite.dialled, both.parties) == ("er", ("interpreter", "hospital"))
    assert not any(b"440000001" in each.invite.encode() for each in (interpreter, hospital))
    with pytest.raises(ConflictError, match="already ringing, or is up"):
        await act(home, case, "bring-in", to="hospital")

    assert (await act(home, case, "drop", to="interpreter")).parties == ("hospital",)
    await until("the interpreter's call to end", lambda: interpreter.ended)
    await all_hear_each_other(caller, desk, hospital)
    hospital.hang_up()
    assert (await case_when(home, case.id, lambda case: not case.parties)).on_the_line
    await converse(caller, desk)
    assert (await act(home, case, "bring-in", to="interpreter")).parties == ("interpreter",)
    events = [e.event for e in await journal(home, case.id, "dropped")]
    assert [e for e in events if e in ("bring-in", "dropped")][:3] == [*["bring-in"] * 2, "dropped"]


async def test_one_who_was_brought_in_can_be_dropped_after_a_restart(region, home):
    home.call(NAKAHARA)
    case = await only_case(home)
    await act(home, case, "bring-in", to="hospital")
    async with shirei_down(region, home):
        pass
    await case_when(home, case.id, lambda case: case.parties == ("hospital",))
    await act(home, case, "drop", to="hospital")
    await until("the hospital's call to end", lambda: region.hospital.calls[0].ended)


async def test_one_who_is_busy_or_does_not_answer_leaves_the_call_as_it_was(region, home):
    caller = home.call(NAKAHARA)
    desk, case = await desk_talking(home), await only_case(home)
    with pytest.raises(NotFoundError, match=r"phonebook\.csv"):
        await act(home, case, "bring-in", to="nobody")
    region.hospital.on_call = lambda call: call.refuse(486)
    with pytest.raises(ConflictError, match=r"見本病院 could not be brought in \(busy\)"):
        await act(home, case, "bring-in", to="hospital")

    region.hospital.on_call = PhoneCall.ring
    ringing = asyncio.create_task(act(home, case, "bring-in", to="hospital"))
    await until("the hospital to ring", lambda: len(region.hospital.calls) == 2)
    await act(home, case, "drop", to="hospital")
    with pytest.raises(ConflictError, match="could not be brought in"):
        await ringing
    await until("the ringing to stop", lambda: region.hospital.calls[1].ended)
    await converse(caller, desk)


async def test_a_party_stops_ringing_when_the_caller_hangs_up(region, home):
    caller = home.call(NAKAHARA)
    case = await only_case(home)
    region.hospital.on_call = PhoneCall.ring
    ringing = asyncio.create_task(act(home, case, "bring-in", to="hospital"))
    await until("the hospital to ring", lambda: region.hospital.calls and caller.talking)
    caller.hang_up()
    await until("the ringing to stop", lambda: region.hospital.calls[0].ended)
    with pytest.raises(ConflictError, match="no longer on the line"):
        await ringing


def kanji(seed, length=200):
    """Text that does not compress."""
    return "".join(map(chr, random.Random(seed).choices(range(0x4E00, 0x9FA0), k=length)))


@pytest.mark.parametrize("length", [5, 200])
async def test_a_transfer_carries_everything_that_was_entered(region, home, length):
    home.call("09000000001")
    case = await only_case(home)
    saved = {"landmark": kanji(1, length), "name": kanji(2, length), "number": KIZUKI}
    await act(home, case, "update", address="横浜市港北区日吉1-2-3", **saved)
    unsaved = {"type": "fire", "subtype": "building", "scale": 2, "note": kanji(3, length)}
    ours = await act(home, case, "transfer", to="kohoku", reason=kanji(4, length), **unsaved)
    assert (ours.type, ours.note) == ("fire", unsaved["note"])

    items = {"type", "subtype", "scale", "caller", "location", "landmark_text", "note"}
    await only_case(region["kohoku"])
    await case_when(
        region["kohoku"],
        case.id,
        lambda theirs: (
            theirs.model_dump(include=items) == ours.model_dump(include=items)
            and theirs.transferred_from.reason == kanji(4, length)
        ),
    )


async def test_a_correction_after_a_transfer_reaches_the_peer_but_spares_its_own_words(
    region, home
):
    kohoku = region["kohoku"]
    home.call("09000000022")
    case = await act(home, await only_case(home), "transfer", to="kohoku", address="港北区日吉1-1")
    await act(kohoku, await only_case(kohoku), "update", landmark="見本の駅")
    await act(home, case, "update", address="港北区日吉2-3-4", note="訂正", landmark="見本の店")
    theirs = await case_when(kohoku, case.id, lambda case: "2-3-4" in case.location.address)
    assert (theirs.note, theirs.landmark_text) == ("訂正", "見本の駅")

    sent_to = await act(kohoku, case, "dispatch", type="ambulance")
    await act(home, case, "update", address="港北区綱島西5-6")
    theirs = await case_when(kohoku, case.id, lambda case: case.other_places)
    assert theirs.location == sent_to.location
    assert theirs.other_places[0].location.address.endswith("綱島西5-6")


async def test_a_call_that_is_handed_back_brings_what_the_peer_entered(region, home):
    home.call(NAKAHARA)
    ours, case = await desk_talking(home), await only_case(home)
    await act(home, case, "transfer", to="police")
    ours.hang_up()
    await only_case(region["police"])
    await act(region["police"], case, "transfer", to="kawasaki", type="rescue", note="閉じ込め")
    case = await case_when(home, case.id, lambda case: not case.transferred_to)
    assert (case.type, case.note, case.on_the_line) == ("rescue", "閉じ込め", True)


async def test_after_a_transfer_no_key_code_dispatches_and_we_are_off_the_line(region, home):
    home.call(NAKAHARA)
    ours, case = await desk_talking(home), await only_case(home)
    assert (await act(home, case, "transfer", to="kohoku")).on_the_line
    ours.hang_up()
    await case_when(home, case.id, lambda case: not case.on_the_line)
    home.dial_from("desk", "1", "*01")
    await until("the refusal", lambda: "passed to kohoku" in "".join(ours.phone.texts))
    assert (await only_case(home)).state == "open"
    home.dial_from("desk", "2", f"*01{case.number}")
    await case_when(home, case.id, lambda case: case.state == "dispatched")


async def test_what_is_learned_while_the_peer_rings_reaches_it_too(region, home, adapter):
    kohoku = region["kohoku"]
    desks(kohoku, PhoneCall.ring)
    home.call("09000000021")
    case = await act(home, await only_case(home), "update", address="中原区木月1-1", note="煙")
    passing = asyncio.create_task(act(home, case, "transfer", to="kohoku"))
    ringing = await until("the peer's desks to ring", lambda: kohoku.calls_at("desk"))
    await act(home, case, "update", address="中原区木月2-2", note="煙と炎")
    await adapter.post("09000000021", {"lat": 35.514, "lon": 139.626, "radius_m": 10})
    await case_when(home, case.id, lambda case: case.other_places)
    ringing[0].answer()
    await passing
    await only_case(kohoku)
    theirs = await case_when(kohoku, case.id, lambda case: case.other_places)
    assert (theirs.location.address, theirs.note) == ("中原区木月2-2", "煙と炎")
    assert theirs.other_places[0].location.address.endswith("大豆戸町")


async def test_a_caller_who_rang_again_while_shirei_was_down_is_not_left_on_the_list(region, home):
    async with shirei_down(region, home):
        await miss(home, NAKAHARA)
        home.call(NAKAHARA)
        await desk_talking(home)

    async def reached():
        entries = (await home.api.get(Journal, "journal", limit=10)).entries
        return any(entry.event == "reached" for entry in entries)

    await until("the missed call to be read", reached)
    assert await missed_calls(home, 0) == []
    await alarm(home, "missed", sounding=False)
