"""Say what each column of a table takes.

The catalogue `columns.po` has an entry for a column's name, and one for `TABLE.COLUMN` wherever
that name means something else in one table.
"""

from shirei.messages import Message, catalogue, message
from shirei.site.schemas.run_card_schema import RUN_CARDS


def code_of(table: str, column: str) -> str:
    """Return the code of the entry that describes a column."""
    own = f"columns.{table}.{column}"
    if catalogue.templates_of(own):
        return own
    is_count = table == RUN_CARDS.name and column not in [each.name for each in RUN_CARDS.columns]
    return "columns.pump" if is_count else f"columns.{column}"  # every vehicle type takes the same


def takes(table: str, column: str) -> Message:
    """Return what a column's cells may hold."""
    return message(code_of(table, column))
