"""This module words each page of a case, for those on the case and for everybody else."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from shirei.cases.rules.case import Case
from shirei.kinds import PageEvent
from shirei.prompts.items import Item, Words, case_items
from shirei.prompts.readings import Readings
from shirei.site.folder import Site
from shirei.site.schemas.patterns import Pattern, Phrase, read_pattern

HOLD_MESSAGE = "緊急通報につながっています。順番におつなぎしますので、切らずにお待ちください。"

_PLACE = "場所は、{town}[、{house}]。"
_PARTICULARS = "[通報者は、{caller}さんです。][目標は、{landmark}。][{note}。]"
_UNITS = "出動車両は、{units}。{brigade}も出動。"
DEFAULT_PATTERNS = {
    PageEvent.PRE_ALERT: "予告指令。{town}から、緊急通報が入っています。",
    PageEvent.ORDER: "{district}にて、{type}事案発生。{subtype}。{scale}。"
    + _PLACE
    + _PARTICULARS
    + _UNITS,
    PageEvent.UPGRADE: "{district}の{type}事案、増強。{subtype}。{scale}。"
    + _PLACE
    + _PARTICULARS
    + _UNITS,
    PageEvent.UPDATE: "{district}の{type}事案、続報。{subtype}。" + _PLACE + _PARTICULARS,
    PageEvent.CANCEL: "出動、取り消し。{town}の{type}事案。{units}は、引き揚げ。",
    PageEvent.CLOSE: "{town}の{type}事案は、終了しました。",
}
_DEFAULTS = {event: read_pattern(pattern) for event, pattern in DEFAULT_PATTERNS.items()}


class Part(NamedTuple):
    """A part is one phrase of a page. A version is None where the phrase is left out of it."""

    full: Words | None
    public: Words | None
    marked: bool  # the pattern has it as personal, whether or not this case fills it


class Wording(NamedTuple):
    """A wording holds the words of one page, phrase by phrase."""

    parts: Sequence[Part]

    @property
    def full(self) -> Words:
        """Return the words for those on the case."""
        return joined([part.full for part in self.parts])

    @property
    def public(self) -> Words:
        """Return the words for everybody else, which hold nothing personal."""
        return joined([part.public for part in self.parts])


def compose(site: Site, readings: Readings, case: Case, event: PageEvent) -> Wording:
    """Fill an event's pattern with a case's items. The first use of a city reads the disk."""
    items = case_items(site, readings, case)
    return Wording(
        [
            Part(
                _fill(phrase, items, readings, public=False),
                None if phrase.personal else _fill(phrase, items, readings, public=True),
                phrase.personal,
            )
            for phrase in _pattern(site, case, event)
        ]
    )


def joined(parts: Sequence[Words | None]) -> Words:
    """Join phrases, and drop any full stop that a missing phrase has left on its own."""
    present = [part for part in parts if part]
    shown, spoken = ("".join(texts) for texts in zip(Words("", ""), *present, strict=True))
    return Words(*(re.sub(r"(^|。)[。、]+", r"\1", text) for text in (shown, spoken)))


def _pattern(site: Site, case: Case, event: PageEvent) -> Pattern:
    event = PageEvent.ORDER if event is PageEvent.REPEAT else event
    own = site.patterns.get((case.type, event)) or site.patterns.get((None, event))
    return own or _DEFAULTS[event]


def _fill(
    phrase: Phrase, items: Mapping[str, Item], readings: Readings, *, public: bool
) -> Words | None:
    """Fill one phrase, or return None if any of its items is empty."""
    shown, spoken = phrase.words[0], readings.overridden(phrase.words[0])
    for name, after in zip(phrase.items, phrase.words[1:], strict=True):
        item = items[name].public if public else items[name].full
        if not item.shown:
            return None
        shown += item.shown + after
        spoken += item.spoken + readings.overridden(after)
    return Words(shown, spoken)
