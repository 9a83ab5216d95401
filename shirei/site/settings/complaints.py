"""Reword what pydantic and tomllib find wrong with a settings file, adding a remedy."""

import re

from pydantic_core import ErrorDetails

from shirei.messages import Message, complaint, keeping_english, message, message_of, verbatim

_TOML_POSITION = re.compile(r"(.*) \(at line (\d+), column (\d+)\)", re.DOTALL)
_TOML_END = " (at end of document)"


def setting_of(error: ErrorDetails) -> str:
    """Return the dotted name of the setting at fault. The entries of a list are counted from 1."""
    parts = (part + 1 if isinstance(part, int) else part for part in error["loc"])
    return ".".join(str(part) for part in parts if part != "[key]")


def explained(error: ErrorDetails) -> Message:
    """Say what is wrong with a setting and how to mend it, in the terms of a TOML file."""
    context = error.get("ctx", {})
    match error["type"]:
        case "extra_forbidden":
            return message("site.unknown-setting")
        case "missing" if len(error["loc"]) > 1:
            return message("site.missing-from-entry")
        case "missing":
            return message("site.missing-setting")
        case "greater_than":
            return message("site.value-not-above", limit=context["gt"])
        case "greater_than_equal":
            return message("site.value-too-small", limit=context["ge"])
        case "less_than_equal":
            return message("site.value-too-large", limit=context["le"])
        case "int_type":
            return message("site.value-not-whole")
        case "float_type" | "finite_number":
            return message("site.value-not-number")
        case "bool_type":
            return message("site.value-not-boolean")
        case "string_type":
            return message("site.value-not-text")
        case "list_type":
            return message("site.value-not-list")
        case "model_type" | "dict_type":
            return message("site.value-not-section")
        case "enum" | "literal_error":
            return message("site.value-unknown", choices=_choices(context["expected"]))
        case "string_pattern_mismatch":
            return message("site.value-bad-character")
    text = complaint(error)
    has_remedy = "; " in text
    return text if has_remedy else message("site.correct-the-value", cause=text)


def syntax_error(error: ValueError) -> Message:
    """Say why a TOML file cannot be read. The English stays tomllib's own."""
    if found := _TOML_POSITION.fullmatch(str(error)):
        reason, line, column = found.groups()
        return message("site.toml-error-at", reason=_reason(reason), line=line, column=column)
    if str(error).endswith(_TOML_END):
        reason = str(error).removesuffix(_TOML_END)
        return message("site.toml-error-at-end", reason=_reason(reason))
    return message_of(error)


def _reason(english: str) -> Message:
    """Give a code to one of tomllib's reasons, which come with none."""
    kinds = {
        "Cannot |Duplicate ": message("site.toml-twice"),
        "Unescaped |Invalid hex |Escaped ": message("site.toml-backslash"),
        r"Unclosed |Unterminated |Illegal character '\\n'|Expected '\]|Expected .'": message(
            "site.toml-unclosed"
        ),
        "Invalid (value|date)": message("site.toml-value"),
        "Invalid (statement|initial)": message("site.toml-name"),
        "Expected '='": message("site.toml-equals"),
        "Expected newline": message("site.toml-trailing"),
    }
    known = (keeping_english(english, kinds[start]) for start in kinds if re.match(start, english))
    return next(known, verbatim(english))


def _choices(expected: str) -> str:
    """Give a code to the "or" in pydantic's list of choices, which is "'a', 'b' or 'c'"."""
    others, _, last = expected.rpartition(" or ")
    return message("common.or", first=others, second=last) if others else last
