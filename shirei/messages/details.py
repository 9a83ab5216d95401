"""This module defines a field of free-form JSON whose values may be messages or lists of them."""

from typing import Annotated, Any

from pydantic import JsonValue, PlainSerializer, PlainValidator, SerializationInfo, WithJsonSchema

from shirei.messages.coded import Message


def _read(stored: object) -> dict[str, Any]:
    if not isinstance(stored, dict):
        raise ValueError("these are not details")
    return {name: _with_messages(value) for name, value in stored.items()}


def _with_messages(value: Any) -> Any:
    if isinstance(value, list):
        return [_with_messages(each) for each in value]
    is_coded = isinstance(value, dict) and value.keys() == {"text", "code", "params"}
    return Message.from_json(value) if is_coded else value


def _write(details: dict[str, Any], info: SerializationInfo) -> dict[str, Any]:
    def written(value: Any) -> Any:
        if isinstance(value, list):
            return [written(each) for each in value]
        return value.written_for(info.context) if isinstance(value, Message) else value

    return {name: written(value) for name, value in details.items()}


Details = Annotated[
    dict[str, JsonValue],
    PlainValidator(_read),
    PlainSerializer(_write),
    WithJsonSchema({"type": "object", "additionalProperties": {}}),
]
