"""What passes between the dialplan, Shirei and its peers."""

from hypothesis import given
from hypothesis import strategies as st

from shirei.cases.rules.case import Caller
from shirei.dialplan.handover import MAX_LENGTH, read_handover, write_handover
from shirei.dialplan.records import read_record, write_answer
from shirei.places.geo import Point
from shirei.routing.locate import Location

HEAD = "key~1797832577.28~1797832577.250~119~~+81440000001~1~~"
RECORD = f"{HEAD}&1797832577.3~ringing~a~&1797832579.1~answered~a~&1797832590.0~lost~a~"


def test_a_record_tells_the_calls_story():
    record = read_record(RECORD, "key")
    assert (record.number, record.withheld, record.peer) == ("0440000001", True, None)
    assert [step.outcome for step in record.steps] == ["ringing", "answered", "lost"]
    assert record.answer is None
    assert read_record(f"{RECORD}&1797832591.0~answered~b~", "key").answer.target == "b"


def test_a_record_cut_at_any_length_is_refused_or_is_its_own_beginning():
    whole = read_record(RECORD, "key")
    for length in range(len(RECORD)):
        if record := read_record(RECORD[:length], "key"):
            assert record.steps == whole.steps[: len(record.steps)]
            assert length >= len(HEAD)


def test_a_record_without_our_key_is_refused():
    assert read_record(RECORD, "other") is None


def test_a_handover_arrives_as_it_was_sent():
    caller = Caller(number="0440000001", name="見本 太郎", reading="ミホン タロウ", withheld=True)
    location = Location(
        address="川崎市",
        source="position",
        accuracy="circle",
        point=Point(35.5, 139.6),
        radius_m=30,
    )
    handover = read_handover(write_handover("a-1.2", caller, location, "why"))
    assert (handover.case, handover.caller, handover.location) == ("a-1.2", caller, location)


@given(st.text(max_size=600), st.text(max_size=600))
def test_a_handover_fits_its_header_and_keeps_the_address_longest(name, reason):
    address = "川崎市中原区小杉町3-245-1"
    header = write_handover("a-1", Caller(name=name), Location(address=address), reason)
    assert len(header) <= MAX_LENGTH
    assert read_handover(header).address == address


def test_a_long_note_costs_a_peer_on_the_first_release_nothing():
    caller = Caller(name="見本 太郎", reading="ミホン タロウ")
    long = {"note": "あ" * 200, "landmark": "い" * 100}
    header = write_handover("a-1", caller, Location(address="川崎市"), "理由", **long)
    handover = read_handover(header)
    assert (handover.caller, handover.reason, handover.note[-2:]) == (caller, "理由", "あ…")


@given(st.text())
def test_any_other_header_is_no_handover(text):
    assert read_handover(text) is None


@given(st.text())
def test_a_label_for_the_desk_phone_holds_nothing_that_the_dialplan_reads(label):
    _, _, shown = write_answer(["a"], "a", "", label).split("~")
    assert not set(shown) & set("\"'\\$,&;:(){}[]<>\r\n ")
