"""The first release's sentences are matched by their wording, and this release's never are."""

import ast
import json
import re
import tomllib
import zipfile
from pathlib import Path

import pytest

import shirei
from shirei.cases.rules.case import Caller
from shirei.dialplan.handover import read_handover, write_handover
from shirei.messages import CODED, Language, Message, legacy
from shirei.routing.availability import supposing
from shirei.store.journal import JournalEntry
from tests.support.sites import route
from tests.support.wording import assert_japanese, japanese

SOURCE = Path(shirei.__file__).parent
FORMATS = Path(__file__).parents[1] / "formats"
PATTERNS = tomllib.loads(legacy.PATTERNS.read_text("utf-8"))
TABLES = {name: table for name, table in PATTERNS.items() if isinstance(table, dict)}
SENTENCES = {english: text for english, text in PATTERNS.items() if english not in TABLES}


def sentences_in(value, name=""):
    """Yield the causes and reasons in some JSON, which may hold more JSON as text."""
    match value:
        case dict():
            for key, each in value.items():
                yield from sentences_in(each, key)
        case list():
            for each in value:
                yield from sentences_in(each, name)
        case str() if value.startswith(("{", '["')):
            for line in value.splitlines():
                yield from sentences_in(json.loads(line))
        case str() if name in ("cause", "reason", "reasons", "summary", "why"):
            if re.search("[a-z] [a-z]|[a-z]{4}$", value):  # and not a dispatcher's own Japanese
                yield value


def test_the_causes_and_reasons_in_the_format_1_samples():
    samples = [path.read_text("utf-8") for path in FORMATS.rglob("store*.jsonl")]
    with zipfile.ZipFile(FORMATS / "backup-1.zip") as backup:
        samples += [backup.read(n).decode() for n in backup.namelist() if n.endswith(".jsonl")]
    found = set(sentences_in(samples))
    assert {"the order came first", "Located by the subscriber directory."} < found
    assert_japanese(*map(Message.from_json, found))


@pytest.mark.parametrize(
    ("english", "in_japanese"),
    [
        (
            "given up after 600 s: on the second circuit: refused (486)",
            "600 秒後に断念しました（予備回線: 拒否（486））",
        ),
        ("police cannot respond: closed by hand", "police は対応不可（手動で受付停止中）"),
        ("no pattern has this", "no pattern has this"),
    ],
)
def test_parts_are_translated_and_ids_are_not(english, in_japanese):
    assert japanese(Message.from_json(english)) == in_japanese
    assert Message.from_json(english).in_language(Language.ENGLISH) == english


def test_the_patterns_are_well_formed():
    for table in (SENTENCES, *TABLES.values()):
        for english, text in table.items():
            for number, words in re.findall(r"\{(\d)(?:!(\w+))?\}", text):
                assert int(number) < english.count("{}"), english
                assert words in ("", "t", *TABLES), english


def test_no_pattern_hides_another():
    for english, text in SENTENCES.items():
        expected = re.sub(r"\{\d(!\w+)?\}", "甲", text)
        assert legacy.in_japanese(english.replace("{}", "甲")) == expected, english


def test_what_this_release_stores_and_sends_needs_no_pattern(sample, monkeypatch):
    monkeypatch.delattr(legacy, "in_japanese")
    decision = route(sample, "0440000001", judge=supposing(["kawasaki"]))
    entry = JournalEntry(event="routed", details={"reasons": list(decision.reasons)})
    stored = JournalEntry.model_validate_json(entry.model_dump_json(context=CODED))
    sent = read_handover(write_handover("a-1", Caller(), decision.location, decision.summary))
    assert_japanese(*stored.details["reasons"], sent.reason)


def test_bare_text_is_read_only_where_the_first_release_may_have_written_it():
    """Anywhere else, a field's type is `Message`, and mypy refuses to put bare text into it."""
    readers = {
        path.relative_to(SOURCE).as_posix()
        for path in SOURCE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Attribute)
        and ast.unparse(node) in ("Message.from_json", "legacy.in_japanese")
    }
    assert {file for file in readers if not file.startswith("messages/")} == {
        "dialplan/handover.py",
        "cli/common.py",  # from a service, through its API
        "console/client.py",
        "sandbox/demo/story.py",
        "journal/schemas.py",  # from the store
        "site/directory.py",  # from a directory's index
    }
