"""Keeping text from running as a formula when Excel opens a CSV file."""

import re

# Text that starts with apostrophes gets one more, so that unescaping gives back any text.
_FORMULA = re.compile(r"'*(?:\s*[-=+@＝＋－＠]|[\t\r])")


def escape(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text


def unescape(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
