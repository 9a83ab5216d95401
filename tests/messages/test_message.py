"""A message keeps its code wherever it goes, and a user's text stays as it is."""

import copy
import errno
import json
import pickle

import pytest
from pydantic import ValidationError

from shirei.errors import ShireiError
from shirei.messages import (
    CODED,
    NOTHING,
    Details,
    Language,
    Message,
    bilingual,
    joining,
    language_of_locale,
    message,
    message_of,
    verbatim,
    word,
)
from shirei.values import Stored
from tests.support.wording import japanese

CAUSE = message("common.not-connected")
NESTED = message("paging.given-up", age=600.2, cause=message("store.unusable", cause=CAUSE))
ENGLISH = "given up after 600 s: the store cannot be used: not connected yet"
JAPANESE = "600 秒後に断念しました（データベースを利用できません（未接続））"
LATER = {"text": "it is new", "code": "paging.of-a-later-release", "params": {"more": 1}}


class Record(Stored):
    cause: Message = NOTHING
    details: Details = {}


def read_back(**fields):
    return Record.model_validate_json(Record(**fields).model_dump_json(context=CODED))


def test_a_nested_message_is_worded_all_through():
    assert NESTED == NESTED.in_language(Language.ENGLISH) == ENGLISH
    assert japanese(NESTED) == JAPANESE


def test_a_code_that_the_source_gets_wrong_is_refused_at_once():
    for code in ("paging.no-such-code", "no-such.catalogue", "paging.given-up"):
        with pytest.raises(KeyError):
            message(code)


@pytest.mark.parametrize("text", [NESTED, NOTHING, verbatim("busy"), Message.from_json("busy")])
@pytest.mark.parametrize(
    "through",
    [
        lambda text: read_back(cause=text).cause,
        lambda text: pickle.loads(pickle.dumps(text)),
        lambda text: pickle.loads(pickle.dumps(ShireiError(text))).message,
        copy.deepcopy,
    ],
    ids=["stored", "pickled", "raised in a child process", "copied"],
)
def test_a_message_comes_back_as_it_was(text, through):
    back = through(text)
    assert (back, back.as_json(), japanese(back)) == (text, text.as_json(), japanese(text))


@pytest.mark.parametrize(
    ("context", "text"),
    [(None, ENGLISH), (Language.ENGLISH, ENGLISH), (Language.JAPANESE, JAPANESE)],
)
def test_json_has_plain_text_unless_the_code_is_asked_for(context, text):
    record = Record(cause=NESTED, details={"cause": NESTED, "reasons": [NESTED]})
    assert json.loads(record.model_dump_json(context=context)) == {
        "cause": text,
        "details": {"cause": text, "reasons": [text]},
    }


@pytest.mark.parametrize(
    "stored",
    [
        LATER,
        LATER | {"code": "../catalogue.of-a-later-release"},
        LATER | {"code": "store.unusable"},
        LATER | {"code": "store.unusable", "params": {"cause": {LATER["code"]: {}}}},
        LATER | {"code": "paging.given-up", "params": {"age": "long", "cause": ""}},
    ],
    ids=["code", "catalogue", "parameter's name", "code inside", "parameter's type"],
)
def test_a_message_from_a_later_release_stays_english_and_whole(stored):
    read = read_back(cause=stored).cause
    assert japanese(read) == "it is new"
    assert read.as_json() == stored


@pytest.mark.parametrize("stored", [None, 7, [], {"text": "x"}, LATER | {"params": []}])
def test_what_is_no_message_is_refused(stored):
    with pytest.raises(ValidationError):
        Record(cause=stored)


@pytest.mark.parametrize(
    "text", ["{0}", "{1!t} {}", "{cause}", "{", "<b>&amp;</b>", r"\1", "a; b", "busy"]
)
def test_a_users_text_stays_as_it_is(text):
    refusal = read_back(cause=message("site.dry-run-bad-number", number=f"'{text}'")).cause
    assert refusal == f"'{text}' is not a phone number"
    assert japanese(refusal) == f"'{text}' は電話番号ではありません"
    assert japanese(read_back(cause=verbatim(text)).cause) == text
    assert japanese(joining.labelled("a", verbatim(text))) == f"a: {text}"
    own_words = f"管轄外: '{text}' のため転送"
    assert japanese(verbatim(own_words)) == japanese(Message.from_json(own_words)) == own_words


def test_details_keep_their_messages_and_leave_the_rest_alone():
    plain = {"by": "busy", "count": 2, "none": None, "units": ["a"], "note": {"text": "x"}}
    details = read_back(details={"cause": NESTED, "reasons": [CAUSE], **plain}).details
    assert japanese(details.pop("cause")) == JAPANESE
    assert list(map(japanese, details.pop("reasons"))) == ["未接続"]
    assert details == plain
    assert type(details["by"]) is str
    with pytest.raises(ValidationError):
        Record(details=["cause"])


@pytest.mark.parametrize(
    ("text", "english", "in_japanese"),
    [
        (word("unit-type", "pump"), "pump", "ポンプ車"),
        (word("qualification", "diver"), "diver", "diver"),
        (bilingual("address", "住所"), "address", "住所"),
        (joining.with_commas([CAUSE, "a"]), "not connected yet, a", "未接続、a"),
        (joining.as_clauses([CAUSE, "a"]), "not connected yet; a", "未接続。a"),
        (joining.all_of("abc"), "a and b and c", "a、b、c"),
        (joining.any_of([CAUSE]), "not connected yet", "未接続"),
        (joining.in_turn([]), "", ""),
    ],
)
def test_words_and_joins(text, english, in_japanese):
    assert (text, japanese(text)) == (english, in_japanese)


def test_the_operating_systems_errors_are_known_by_number():
    missing = OSError(errno.ENOENT, "No such file or directory", "/a/{b}")
    assert message_of(missing) == str(missing)
    assert "ファイルがありません" in japanese(message_of(missing))
    assert "/a/{b}" in japanese(message_of(missing))
    for unknown in (OSError(errno.EDOM, "Odd"), OSError("odd"), ValueError("busy")):
        assert japanese(message_of(unknown)) == str(unknown)
    assert message_of(ValueError(NESTED)) is NESTED


@pytest.mark.parametrize(
    ("environment", "language"),
    [
        ({}, "en"),
        ({"LANG": "ja_JP.UTF-8"}, "ja"),
        ({"LANG": "ja"}, "ja"),
        ({"LANG": "fr_FR.UTF-8"}, "en"),
        ({"LANG": "ja_JP.UTF-8", "LC_ALL": ""}, "ja"),
        ({"LANG": "ja_JP.UTF-8", "LC_MESSAGES": "en_US"}, "en"),
        ({"LC_MESSAGES": "ja_JP", "LC_ALL": "C.UTF-8"}, "en"),
        ({"LANG": "en_US.UTF-8", "LANGUAGE": "fr:ja:en"}, "ja"),
        ({"LANG": "ja_JP.UTF-8", "LANGUAGE": "en"}, "en"),
        ({"LANG": "POSIX", "LANGUAGE": "ja"}, "en"),
    ],
)
def test_the_language_of_a_locale(environment, language):
    assert language_of_locale(environment) is Language(language)
