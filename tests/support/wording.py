"""Telling whether a message is wholly in Japanese."""

import re

from shirei.messages import Language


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
