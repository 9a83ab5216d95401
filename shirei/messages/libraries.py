"""This module gives codes to what the operating system and pydantic say.

The English stays their own.
"""

import errno
import re
from collections.abc import Mapping
from typing import Any

from shirei.messages.catalogue import templates_of
from shirei.messages.coded import Message, verbatim

_ADDRESS = re.compile(r"\('([^']+)', (\d+)")  # as asyncio gives it, when a connection fails


def message_of(error: BaseException, english: str | None = None) -> Message:
    """Return what an exception says, with the code that it was raised with if it has one.

    An `OSError` is known by its number. Its English is `english` if that is given, and otherwise
    `str(error)`.
    """
    if error.args and isinstance(error.args[0], Message):
        return error.args[0]
    text = str(error) if english is None else english
    if isinstance(error, OSError):
        reason = _coded(f"system.{errno.errorcode.get(error.errno or 0)}", text, {})
        if (where := _file_or_address(error, text)) and reason.code.startswith("system."):
            about = {"reason": reason.as_param(), "path": where}
            return Message(text, "system.about-file", about)
        return reason
    return verbatim(text)


def keeping_english(english: str, ours: Message) -> Message:
    """Return a message that is a library's own sentence in English, and ours in Japanese."""
    return Message(english, ours.code, ours.params)


def complaint(details: Mapping[str, Any]) -> Message:
    """Return the message of one of the items of pydantic's `ValidationError.errors()`."""
    context = details.get("ctx") or {}
    if details["type"] == "value_error" and isinstance(context.get("error"), Exception):
        return message_of(context["error"])
    params = {name: str(value) for name, value in context.items()}
    if "expected" in params:  # pydantic lists the choices as "'a', 'b' or 'c'"
        params["expected"] = params["expected"].replace("' or '", "', '")
    return _coded(f"validation.{details['type']}", details["msg"], params)


def _file_or_address(error: OSError, text: str) -> str:
    """Return what an error's English names as its subject, for the Japanese to name it too."""
    if error.filename and str(error.filename) in text:
        return str(error.filename)
    address = _ADDRESS.search(text)
    return f"{address[1]}:{address[2]}" if address else ""


def _coded(code: str, english: str, params: Mapping[str, str]) -> Message:
    return Message(english, code, params) if templates_of(code) else verbatim(english)
