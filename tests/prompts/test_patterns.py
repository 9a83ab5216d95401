"""Patterns: what is said to those on a case, and to everybody else."""

import pytest

from shirei.cases.rules.case import Caller
from shirei.kinds import CaseType, PageEvent
from shirei.prompts.studio import Studio
from shirei.prompts.tones import render_tone, tone_for
from shirei.prompts.wording import DEFAULT_PATTERNS, compose
from shirei.site.folder import inspect_site, load_site
from tests.support.cases import case_of
from tests.support.sites import write


def message(site, case, event=PageEvent.ORDER):
    return compose(site, Studio(site).readings, case, event)


def with_pattern(folder, pattern):
    write(folder, patterns=f"type,pattern\nambulance,{pattern}\n")
    return load_site(folder)


def test_a_flagged_item_is_left_out_with_its_fixed_words(folder):
    site = with_pattern(
        folder, "{地区}にて{種別}事案発生。[通報者は{通報者}です。]出動車両は{車両}。"
    )
    said = message(site, case_of(site, name="見本"))
    assert said.full.shown == "中原地区にて救急事案発生。通報者は見本です。出動車両は中原救急1。"
    assert said.public.shown == "中原地区にて救急事案発生。出動車両は中原救急1。"
    assert message(site, case_of(site)).full == said.public


def test_free_text_is_personal_even_where_the_pattern_forgets_to_flag_it(folder):
    site = with_pattern(folder, "救急。{address}。{caller}。{number}。{note}。{landmark}。")
    free = dict.fromkeys(("name", "note", "landmark"), "秘密")
    case = case_of(site, address="川崎市多摩区登戸9-9 秘密荘", number="0440000001", **free)
    assert message(site, case).full.shown.count("秘密") == 4
    assert message(site, case).public.shown == "救急。川崎市多摩区登戸9-9。"


def test_what_a_listener_would_mishear_is_set_apart(sample):
    said = message(sample, case_of(sample, address="川崎市高津区溝口2-8")).full.spoken
    assert said.startswith("カワサキシ、タカツクにて、")
    assert said.endswith("ナカハラ救急、イチ。")


def test_a_withheld_caller_is_not_named_even_to_the_crew(sample):
    case = case_of(sample, name="見本")
    assert "通報者は、見本" in message(sample, case).full.shown
    assert (
        "見本"
        not in message(sample, case.but(caller=Caller(name="見本", withheld=True))).full.shown
    )


def test_a_cases_text_is_never_taken_for_a_pattern(sample):
    assert "{caller}[x]" in message(sample, case_of(sample, note="{caller}[x]")).full.shown


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        ("[{caller}さん。", "has no partner"),
        ("救急{caller", "a brace"),
        ("救急{patient}。", "'patient' is not an item"),
        ("[{address}]", "all of it is personal"),
    ],
)
def test_a_bad_pattern_is_refused_by_row(folder, pattern, cause):
    write(folder, patterns=f"type,pattern\nambulance,{pattern}\n")
    [error] = inspect_site(folder)[2].errors
    assert error.startswith("patterns.csv, row 2, column pattern")
    assert cause in error


def test_each_type_has_a_tone_of_its_own():
    tones = [tone_for(PageEvent.ORDER, kind) for kind in CaseType] + [
        tone_for(PageEvent.PRE_ALERT, None)
    ]
    assert len({render_tone(tone).tobytes() for tone in tones}) == len(CaseType) + 1


@pytest.mark.parametrize("event", [each for each in DEFAULT_PATTERNS if each != "pre-alert"])
@pytest.mark.parametrize(("address", "place"), [("秘密橋の下", "管内"), ("登戸7-8", "登戸")])
def test_everybody_hears_the_type_however_little_of_the_address_is_known(
    sample, address, place, event
):
    said = message(sample, case_of(sample, type="fire", address=address), event)
    assert all(
        "火災事案" in words.shown and place in words.shown for words in (said.full, said.public)
    )
    assert "秘密" not in said.public.shown
