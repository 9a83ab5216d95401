"""Keep text from running as a formula when Excel opens a CSV file."""

import re

# Text that starts with apostrophes gets one more, so that unescaping gives back any text.
_FORMULA = re.compile(r"'*(?:\s*[-=+@＝＋－＠]|[\t\r])")


def escape(text: str) -> str:
    """Put an apostrophe before text that Excel would take for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unescape(cell: str) -> str:
    """Take off the apostrophe that `escape` added."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
