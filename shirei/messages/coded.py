"""This module defines a message, and the forms in which it is stored and sent."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

from pydantic_core import core_schema

from shirei.messages import legacy
from shirei.messages.catalogue import templates_of
from shirei.messages.language import Language

# pydantic writes a message as its English text. With this as its context, it writes the code too.
# With a `Language` as its context, it writes the text in that language.
CODED = {"messages": "coded"}

Param = str | int | float | Sequence[str | int | float]

_VERBATIM, _LEGACY = "verbatim", "legacy"
_COMMA = {Language.ENGLISH: ", ", Language.JAPANESE: "、"}


class Message(str):
    """A message is English text that knows its code and parameters. Make one with `message`.

    `params` is plain JSON, in which a message inside this one is `{code: params}`.
    """

    code: str
    params: Mapping[str, Any]

    def __new__(cls, english: str, code: str, params: Mapping[str, Any]) -> Self:
        self = super().__new__(cls, english)
        self.code, self.params = code, params
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, (self.english, self.code, self.params)

    @property
    def english(self) -> str:
        """Return the text as a plain string."""
        return str.__str__(self)

    def in_language(self, language: Language) -> str:
        """Word the message in a language. One that cannot be worded stays in English.

        That happens when it was stored or sent by a later release, whose codes we may lack.
        """
        if language is Language.ENGLISH:
            return self
        try:
            return str(_worded(self.as_param(), language))
        except (LookupError, TypeError, ValueError, RecursionError):
            return self.english

    def as_param(self) -> dict[str, Any]:
        """Return the short form that stands inside another message."""
        uncoded = self.code in (_VERBATIM, _LEGACY)
        return {self.code: {"text": self.english} if uncoded else self.params}

    def as_json(self) -> str | dict[str, Any]:
        """Return the form that is stored, and that `from_json` reads."""
        if not self or self.code == _LEGACY:
            return self.english
        return {"text": self.english, "code": self.code, "params": self.params}

    def written_for(self, context: object) -> str | dict[str, Any]:
        """Return the form that pydantic writes, given its context: CODED, a language or None."""
        if context == CODED:
            return self.as_json()
        return str.__str__(self.in_language(context) if isinstance(context, Language) else self)

    @classmethod
    def from_json(cls, stored: object) -> "Message":
        """Read a stored message. Bare text is taken to be from a release that had no codes."""
        match stored:
            case Message():
                return stored
            case str():
                return Message(stored, _LEGACY, {})
            case {"text": str(text), "code": str(code), "params": dict(params)}:
                return Message(text, code, params)
        raise ValueError("this is not a message")

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: object) -> core_schema.CoreSchema:
        def write(value: str, info: core_schema.SerializationInfo) -> object:
            return cls.from_json(value).written_for(info.context)

        return core_schema.no_info_plain_validator_function(
            cls.from_json,
            serialization=core_schema.plain_serializer_function_ser_schema(write, info_arg=True),
        )

    @classmethod
    def __get_pydantic_json_schema__(cls, *_: object) -> dict[str, str]:
        return {"type": "string"}


# It stands where there is no cause or failure, and is false as any empty text is.
NOTHING = Message("", _VERBATIM, {})


def message(code: str, /, **params: Param) -> Message:
    """Make the message with this code. A parameter that is a list is joined with commas."""
    plain = {name: _as_json(value) for name, value in params.items()}
    templates = templates_of(code)
    if templates is None:
        raise KeyError(f"the catalogues have no {code}")
    filled = {name: _in_english(value) for name, value in params.items()}
    return Message(templates[Language.ENGLISH].format_map(filled), code, plain)


def verbatim(text: str) -> Message:
    """Make a message of text that no catalogue may change, such as a dispatcher's own words."""
    return text if isinstance(text, Message) else Message(text, _VERBATIM, {})


def bilingual(english: str, japanese: str) -> Message:
    """Make a message of text that is at hand in both languages, such as a column's two headers."""
    return message("common.bilingual", english=english, japanese=japanese)


def word(table: str, value: str) -> Message:
    """Make a message of a name that JSON and the tables use, such as the unit type `pump`.

    Its code is `words.TABLE.VALUE`. A name that has no entry is the same in both languages.
    """
    code = f"words.{table}.{value}"
    return message(code) if templates_of(code) else verbatim(str(value))


def _as_json(value: Param) -> object:
    if isinstance(value, Message):
        return value.as_param()
    if isinstance(value, str):
        return str(value)
    if isinstance(value, int | float):
        return value
    return [_as_json(each) for each in value]


def _in_english(value: Param) -> object:
    if isinstance(value, str):
        return str.__str__(value)
    if isinstance(value, int | float):
        return value
    return _COMMA[Language.ENGLISH].join(map(str, value))


def _worded(param: Any, language: Language) -> Any:
    """Put a parameter into a language, with every message inside it."""
    if isinstance(param, list):
        return _COMMA[language].join(str(_worded(each, language)) for each in param)
    if not isinstance(param, dict):
        return param
    [(code, params)] = param.items()
    if code in (_VERBATIM, _LEGACY):
        return legacy.in_japanese(params["text"]) if code == _LEGACY else str(params["text"])
    templates = templates_of(code)
    if templates is None:
        raise KeyError(code)
    filled = {name: _worded(value, language) for name, value in dict(params).items()}
    return templates[language].format_map(filled)
