"""Say what each column of a table takes.

The catalogue `columns.po` has an entry for a column's name, and one for `TABLE.COLUMN` wherever
that name means something else in one table.
"""

from shirei.messages import Message, catalogue, message


def code_of(table: str, column: str) -> str:
    """Return the code of the entry that describes a column."""
    own = f"columns.{table}.{column}"
    return own if catalogue.templates_of(own) else f"columns.{column}"


def takes(table: str, column: str) -> Message:
    """Return what a column's cells may hold."""
    return message(code_of(table, column))
