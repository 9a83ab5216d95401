"""Telling what a text holds: English in a Japanese message, or a caller's details."""

import re

from shirei.messages import Language

_TIME = re.compile(r"\d\d:\d\d:\d\d\.\d+|\d{10}\.\d+")


def japanese(text):
    return text.in_language(Language.JAPANESE)


def english_in(text):
    """Find two words in a row, outside what is quoted. One alone is an id or a file's name."""
    return re.findall(r"[A-Za-z]{2,}[,;]? [a-z]+", re.sub(r"`.*?`|'.*?'", "", text))


def assert_japanese(*messages):
    assert messages
    for each in messages:
        assert japanese(each) != each
        assert not english_in(japanese(each)), each


def details_in(text, details):
    """List the details that a text holds. The end of 10:51:35.575 is not taken for a latitude."""
    timeless = _TIME.sub("", text)
    return [each for each in details if each in timeless]
