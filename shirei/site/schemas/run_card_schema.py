"""Define the table of run cards, which has a column for each of a site's vehicle types."""

import functools
import re
from collections.abc import Container, Sequence

from shirei.cases.rules.case import MAX_SCALE
from shirei.cases.rules.run_cards import RunCard
from shirei.kinds import CaseType, UnitType
from shirei.messages import message
from shirei.site.schemas import cells
from shirei.site.schemas import headers as h
from shirei.site.schemas.vehicle_schema import KnownTypes
from shirei.tables.problems import CellError
from shirei.tables.table import Column, Table, label_of

CardRow = tuple[RunCard, tuple[str, ...]]  # with what its `units` cell lists, not yet looked up

_FIRST_COLUMNS = (
    Column(h.TYPE, cells.one_of(h.CASE_TYPES)),
    Column(h.SUBTYPE, cells.label, optional=True),
    Column(h.SCALE, cells.whole_number, optional=True),
    Column(h.DISTRICT, cells.label, optional=True),
)


def _entries(cell: str) -> tuple[str, ...]:
    """Split a list of units. A name may have a space in it, so spaces are left to the reader."""
    parts = re.split(r"[,;、\n]", cells.plain(cell))
    return tuple(cells.label(part.strip()) for part in parts if part.strip())


def _card_row(
    type_ids: Sequence[str],
    kind: CaseType,
    subtype: str | None,
    scale: int | None,
    district: str | None,
    *others: object,
) -> CardRow:
    *counts, entries = others
    needs = {id: n for id, n in zip(type_ids, counts, strict=True) if isinstance(n, int) and n}
    if not needs and not entries:
        columns = [label_of(words) for words in (*h.UNIT_TYPES.values(), h.NAMED_UNITS)]
        raise ValueError(message("site.card-sends-nothing", columns=columns))
    if scale is not None and not 1 <= scale <= MAX_SCALE:
        raise CellError(message("site.no-such-scale", scale=scale, limit=MAX_SCALE), "scale")
    card = RunCard(kind, subtype or "", scale or 1, district or "", needs)
    return card, entries if isinstance(entries, tuple) else ()


def _table(headers: dict[str, str], rare: Container[str] = ()) -> Table[CardRow]:
    """Describe the table with a column of counts for each type, given their headers by type."""
    counts = (
        Column(words, cells.whole_number, optional=True, rare=id in rare)
        for id, words in headers.items()
    )
    columns = (*_FIRST_COLUMNS, *counts, Column(h.NAMED_UNITS, _entries, optional=True))
    return Table("run_cards", "出動計画", columns, functools.partial(_card_row, list(headers)))


def run_cards_with(types: KnownTypes) -> Table[CardRow]:
    """Describe the table as a site with these types has it."""
    # Headers are listed between spaces, and a space in a title is as good as an underscore.
    headers = {
        each.type.id: " ".join(word.replace(" ", "_") for word in each.spellings)
        for each in types.listed
    }
    return _table(headers, rare=[each.type.id for each in types.common])


RUN_CARDS = _table({kind.value: h.UNIT_TYPES[kind] for kind in UnitType})
