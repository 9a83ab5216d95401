"""A tuner's bytes, whole and damaged."""

import random

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from shirei.quake.rules.regions import REGIONS
from shirei.quake.sources.tuner import Tuner
from tests.support.command import shirei
from tests.support.quakes import (
    BITS,
    IDLE,
    KANAGAWA,
    MIYAGI,
    TOKYO,
    flipped,
    frame,
    packets,
    particulars,
)

FORMS = {"packets": packets, "text": lambda digits: f"{digits}\r\n".encode()}
any_frame = st.builds(
    lambda bits, time, odd: frame(*bits, time=time, odd=odd),
    st.sets(st.integers(56, 111), min_size=1),
    st.integers(1, 2**31 - 1),
    st.booleans(),
)
any_form = st.sampled_from(list(FORMS.values()))


def read(data, piece=None):
    """B17 to B203 of each frame."""
    tuner, piece = Tuner(), piece or max(1, len(data))
    pieces = (data[at : at + piece] for at in range(0, len(data), piece))
    return [f"{each.bits:0187b}" for part in pieces for each in tuner.feed(part)]


@settings(max_examples=400)
@given(any_frame, st.sets(st.integers(0, 203), min_size=8, max_size=8), any_form)
@example(frame(KANAGAWA), set(range(1, 9)), FORMS["text"])
@example(frame(KANAGAWA), set(range(70, 78)), packets)
def test_any_frame_survives_eight_flipped_bits(digits, places, form):
    assert read(form(flipped(digits, places))) == [digits[17:]]


@settings(max_examples=200)
@given(any_frame, st.sets(st.integers(17, 203), min_size=9, max_size=60), any_form)
def test_a_frame_past_mending_is_never_taken_for_another(digits, places, form):
    assert read(form(flipped(digits, places))) == []


@given(st.integers(), any_frame, any_form, st.integers(1, 400))
def test_garbage_never_alarms_and_the_frame_after_it_is_found(seed, digits, form, piece):
    choose = random.Random(seed)
    alphabets = (range(256), b"\x00\xff", b"01", b"01\n", b"\xb0\x80\x20\x47\x00\xff")
    garbage = b"".join(
        bytes(choose.choices(choose.choice(alphabets), k=choose.randrange(600))) for _ in range(4)
    )
    assert read(garbage, piece) == []
    assert read(garbage + form(digits) + garbage, piece) == [digits[17:]]


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_a_frame_cut_at_any_length_is_dropped_and_the_next_is_read(form):
    cut, whole = form(frame(KANAGAWA)).rstrip(b"\r\n"), frame(MIYAGI)
    for length in range(len(cut)):
        assert read(cut[:length]) == read(cut[length + 2 :]) == []
        assert read(cut[:length] + b"\n" * (form is not packets) + form(whole))[-1] == whole[17:]


@given(any_frame, st.integers(1, 12), st.sampled_from("01"))
def test_a_frame_out_of_step_does_not_warn_its_neighbours(digits, shift, filler):
    for slipped in (filler * shift + digits[:-shift], digits[shift:] + filler * shift):
        assert set(read(packets(slipped))) <= {digits[17:]}


def test_padding_idle_frames_and_a_failed_crc_are_no_warning():
    header = frame()[:17]
    for digits in ("0" * 204, header + "0" * 187, IDLE, frame(KANAGAWA, bad_crc=True)):
        assert read(packets(digits)) == read(FORMS["text"](digits)) == []


def test_video_packets_between_a_frames_two_packets_are_passed_over():
    data = packets(digits := frame(KANAGAWA))
    video = b"\x47" + (b"\xb0\x80" + random.Random(1).randbytes(15)) * 11
    assert read(video + data[:188] + video * 3 + data[188:], 1) == [digits[17:]]


def test_each_bit_has_its_region():
    assert {code: 56 + list(REGIONS).index(code) for code in BITS} == BITS


@pytest.mark.parametrize(
    ("frames", "options", "kind", "regions", "level"),
    [
        ([IDLE, frame(TOKYO), particulars(5), frame(TOKYO, KANAGAWA)], (), "warning", 2, "own"),
        ([frame(TOKYO, signal="001")], (), "warning", 1, "elsewhere"),
        ([frame(TOKYO)], ("--bit", 71), "warning", 1, "own"),
        ([frame(KANAGAWA, signal="010")], (), "test", 1, "silent"),
        ([frame(KANAGAWA, signal="111"), frame(KANAGAWA, on_air="11")], (), "none", 0, "silent"),
        ([particulars(5, cancelled=True), frame(KANAGAWA)], (), "cancel", 0, "silent"),
        ([], (), "none", 0, "silent"),
    ],
)
async def test_quake_read(tmp_path, frames, options, kind, regions, level):
    path = tmp_path / "recording"
    for data in (b"".join(map(packets, frames)), "\r\n".join(frames).encode("utf-16")):
        path.write_bytes(data)
        found = (await shirei("quake", "read", path, "--region", 9140, *options, "--json")).json
        assert (found["kind"], len(found["regions"]), found["level"]) == (kind, regions, level)
