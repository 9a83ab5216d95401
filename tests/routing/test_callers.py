"""Numbers and positions, and the place that they give."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from shirei.places.geo import Point
from shirei.routing.evidence import locate
from shirei.routing.numbers import read_number
from shirei.routing.position import Position, read_position


@pytest.mark.parametrize(
    ("text", "number", "withheld"),
    [
        ("044-000-0001", "0440000001", False),
        ("０４４（０００）０００１", "0440000001", False),
        ("+81 44 000 0001", "0440000001", False),
        ("+81(0)44-000-0001", "0440000001", False),
        ("81440000001", "0440000001", False),
        ("819000000001", "09000000001", False),
        ("tel:+81-44-000-0001;cpc=ordinary", "0440000001", False),
        ('"x" <sip:%2B81440000001@carrier.invalid;user=phone>', "0440000001", False),
        ("1860440000001", "0440000001", False),
        ("1840440000001", "0440000001", True),
        ("sip:Anonymous@anonymous.invalid", None, True),
        ("+12025550100", "+12025550100", False),
        ("unknown", None, False),
        ("", None, False),
    ],
)
def test_a_number_is_read_however_it_arrives(text, number, withheld):
    assert read_number(text) == (number, withheld)


@pytest.mark.parametrize(
    ("text", "position"),
    [
        (
            "shape=Circle,crs=2d,pos=35.5761 139.6597,radius=30",
            Position(Point(35.5761, 139.6597), 30),
        ),
        ('shape="Point",pos="35.5 139.6 12"', Position(Point(35.5, 139.6))),
        (
            "HNO=1,A3=川崎市,country=JP,A4=中原区,A5=小杉町3",
            Position(civic="川崎市中原区小杉町3-1"),
        ),
        ('country="JP",A3="川崎市中原区小杉', Position(civic="川崎市中原区小杉")),
        ("shape=Point,pos=0 0", None),
        ("shape=Point,pos=139.6 35.5", None),
        ("shape=Circle,pos=35.5 139.6,radius=nan", None),
        ("shape=Circle,pos=35.5 139.6,radius=-1", None),
        ("country=US,A1=NY", None),
        ("", None),
    ],
)
def test_a_position_is_read_or_ignored(text, position):
    assert read_position(text) == position


@given(
    st.text(), st.sampled_from(["", "pos=", "pos=35 139,radius=", "A3=", "A3=川崎市"]), st.text()
)
def test_no_text_keeps_a_caller_from_being_located(sample, number, field, value):
    location = locate(sample.region, read_number(number).number, read_position(field + value))
    assert (location.address or "").isprintable()


@pytest.mark.parametrize(
    ("number", "position", "source", "address"),
    [
        (
            "0440000001",
            Position(Point(35.508, 139.682)),
            "position",
            "神奈川県横浜市鶴見区鶴見中央",
        ),
        ("0440000001", Position(Point(35.508, 139.682), 3000), "position", "神奈川県横浜市鶴見区"),
        ("0440000001", None, "directory", "神奈川県川崎市中原区小杉町3-245-1"),
        ("0440002999", None, "prefix", "川崎市多摩区"),
        ("0440009999", None, "prefix", "川崎市"),
        ("09000000001", None, "unknown", None),
        (None, None, "unknown", None),
    ],
)
def test_the_most_trusted_source_places_the_caller(sample, number, position, source, address):
    location = locate(sample.region, number, position)
    assert (location.source, location.address) == (source, address)
