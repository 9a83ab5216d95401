"""No personal item changes what anybody outside the case gets."""

import dataclasses
import functools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shirei.fleet.rules.crews import Seat
from shirei.kinds import CaseType, Channel, PageEvent
from shirei.paging import plan
from shirei.paging.bulletins import TerminalKey, seal, unseal
from shirei.prompts import voice
from shirei.prompts.studio import Studio
from shirei.prompts.tones import tone_for
from shirei.prompts.wording import DEFAULT_PATTERNS, compose
from shirei.site.schemas.patterns import read_pattern
from shirei.site.secrets import load_secrets
from tests.support.cases import NOW, case_of

PUBLIC_ITEMS = ("district", "type", "subtype", "scale", "case", "town", "units", "brigade")
FREE_ITEMS = ("caller", "number", "note", "crew")

# Town names, brackets and full stops are what could steer the readings or the pattern.
WORDS = ("登戸", "新町", "横浜市", "見本荘", "3丁目", "-", "。", "、", "[", "]", "{town}", '"', " ")
text = st.lists(st.sampled_from(WORDS) | st.text(max_size=8), max_size=6).map("".join)
personal = st.fixed_dictionaries(
    {
        **dict.fromkeys(("name", "reading", "landmark", "note", "building"), text),
        "number": st.from_regex(r"0[0-9]{9}", fullmatch=True),
        "house": st.from_regex(r"[1-9][0-9]{0,3}(-[0-9]{1,2}){0,2}", fullmatch=True),
        "crew": st.lists(st.integers(1, 7), max_size=3),
    }
)
phrase = st.one_of(
    st.sampled_from(PUBLIC_ITEMS + FREE_ITEMS).map("それは{{{}}}。".format),
    st.sampled_from((*PUBLIC_ITEMS, *FREE_ITEMS, "house", "address", "landmark")).map(
        "[これは{{{}}}です。]".format
    ),
)
patterns = st.none() | st.lists(phrase, max_size=5).map(lambda p: "指令。" + "".join(p))
shared = st.tuples(
    st.sampled_from(("川崎市多摩区登戸", "川崎市中原区小杉町", "横浜市港北区日吉", "川崎市幸区")),
    st.sampled_from(CaseType),
    st.sampled_from(list(DEFAULT_PATTERNS)),
    patterns,
)


@pytest.fixture(scope="module")
def outcome(sample):
    studio, keys = Studio(sample), load_secrets(sample.folder)

    def outcome(shared, items):
        """The broadcast's receipt, what each terminal reads, and the datagram."""
        town, kind, event, pattern = shared
        site, items = sample, dict(items)
        if pattern:
            site = dataclasses.replace(sample, patterns={(None, event): read_pattern(pattern)})
        address = f"{town}{items.pop('house')} {items.pop('building')}"
        crew = tuple(Seat(person=f"nakahara-{n}") for n in items.pop("crew"))
        case = case_of(site, type=kind, address=address, **items).but(crews={"nakahara-a1": crew})
        message = compose(site, studio.readings, case, event)
        said = plan.Announcement(case.id, event, kind, message.full.spoken, message.public.spoken)
        broadcast = plan.to_channel(said, site.devices, Channel.AMBULANCE, 1, ())[-1]
        datagram = seal(keys, case, event, message, ["nakahara-a1"], NOW).encode()
        inside, outside = (
            unseal(datagram, TerminalKey.issue(keys, id)) for id in ("nakahara-a1", "tama-a1")
        )
        assert (broadcast.audience, inside.words) == ("radio-all", message.full)
        return broadcast, outside, datagram

    outcome.studio, outcome.keys = studio, keys
    return outcome


@settings(max_examples=150)
@given(shared, personal, personal)
def test_a_broadcasts_text_and_what_an_outside_terminal_reads(outcome, shared, one, other):
    def known(items):
        broadcast, reading, datagram = outcome(shared, items)
        in_clear = reading.bulletin.model_dump(exclude={"id", "keys", "sealed"})
        return (
            broadcast.text,
            broadcast.live,
            reading.words,
            reading.on_case,
            in_clear,
            len(datagram),
        )

    assert known(one) == known(other)


@settings(max_examples=6)
@given(shared, personal, personal)
def test_a_broadcasts_audio(outcome, shared, one, other):
    def sound(items):
        broadcast, _, _ = outcome(shared, items)
        voice._sentence.cache_clear()  # so that the engine really runs twice
        return outcome.studio.page(tone_for(broadcast.event, broadcast.type), broadcast.text)

    assert np.array_equal(sound(one), sound(other))


def test_a_terminal_takes_nothing_that_was_changed_cut_or_sent_by_another(outcome, tmp_path):
    items = {"name": "見本", "house": "1", "building": "", "crew": []}
    _, _, datagram = outcome(("川崎市多摩区登戸", CaseType.FIRE, PageEvent.ORDER, None), items)
    read = functools.partial(unseal, key=TerminalKey.issue(outcome.keys, "nakahara-a1"))
    assert "見本さん" in read(datagram).words.shown
    assert "見本さん".encode() not in datagram
    assert read(datagram.replace("登戸".encode(), "枡形".encode())) is None
    assert [n for n in range(0, len(datagram), 7) if read(datagram[:n])] == []
    assert unseal(datagram, TerminalKey.issue(load_secrets(tmp_path), "nakahara-a1")) is None
    # Claiming the name of a terminal on the case is no use without its key.
    posing = TerminalKey.issue(outcome.keys, "tama-a1")._replace(terminal="nakahara-a1")
    assert not unseal(datagram, posing).on_case
