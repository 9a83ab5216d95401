"""pydantic's complaints about site.toml, each with a remedy."""

from pydantic_core import ErrorDetails

_MESSAGES = {
    "extra_forbidden": "there is no such setting; correct its name or its [section], or remove it",
    "missing": "must be set; add it above the first [section]",
    "greater_than": "the value is too small; give more than {gt}",
    "greater_than_equal": "the value is too small; give at least {ge}",
    "less_than_equal": "the value is too large; give at most {le}",
    "int_type": "the value is not a whole number; write digits, without quotes",
    "float_type": "the value is not a number; write digits, without quotes",
    "finite_number": "the value is not a number; write digits, without quotes",
    "bool_type": "the value is not true or false; write one of them, without quotes",
    "string_type": "the value is not text; put it in quotes",
    "list_type": "the value is not a list; put it in [brackets]",
    "model_type": "this is a section, not a setting; write it as a [section]",
    "dict_type": "this is a section, not a setting; write it as a [section]",
    "enum": "the value is not known; choose from {expected}",
    "literal_error": "the value is not known; choose from {expected}",
    "string_pattern_mismatch": "the value is empty or has a character that cannot be used; "
    "use letters, digits, - and _",
}


def setting_of(error: ErrorDetails) -> str:
    """The entries of a list are counted from 1."""
    parts = (part + 1 if isinstance(part, int) else part for part in error["loc"])
    return ".".join(str(part) for part in parts if part != "[key]")


def explained(error: ErrorDetails) -> str:
    if error["type"] == "missing" and len(error["loc"]) > 1:
        return "must be set; add it to that entry"
    if error["type"] in _MESSAGES:
        return _MESSAGES[error["type"]].format_map(error.get("ctx", {}))
    message = error["msg"].removeprefix("Value error, ")
    return message if "; " in message else f"{message}; correct the value"
