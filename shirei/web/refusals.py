"""This module turns every failure of a request into a reply.

A program gets `{"error": text, "code": code, "params": params}`. The text is in the language of the
request, and the code and its parameters are the same in any language. A person who was opening a
web page gets a web page instead.
"""

import math
from collections.abc import Mapping
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException

from shirei.errors import ERROR_OF_STATUS, ShireiError, internal_failure
from shirei.messages import Message, complaint, message, verbatim
from shirei.messages.joining import joined
from shirei.web.language import language_of
from shirei.web.pages import WebPages


def handle_failures(app: FastAPI, pages: WebPages) -> None:
    """Make the app answer each kind of failure with its status and its cause."""

    def refusal(
        request: Request, cause: Message, status: int, headers: Mapping[str, str] | None = None
    ) -> Response:
        if pages.is_wanted(request):
            return pages.refusal(request, cause, status)
        return _as_json(request, cause, status, headers)

    @app.exception_handler(ShireiError)
    async def refuse(request: Request, error: ShireiError) -> Response:
        kinds = ERROR_OF_STATUS.items()
        status = next((code for code, kind in kinds if isinstance(error, kind)), 400)
        return refusal(request, error.message, status)

    @app.exception_handler(RequestValidationError)
    async def refuse_malformed(request: Request, error: RequestValidationError) -> Response:
        causes = map(_about_field, error.errors())
        cause = joined(causes, lambda a, b: message("web.several", first=a, second=b))
        return _as_json(request, cause, 422)

    @app.exception_handler(HTTPException)
    async def refuse_route(request: Request, error: HTTPException) -> Response:
        return refusal(request, _cause_of(error), error.status_code, error.headers)

    @app.exception_handler(Exception)
    async def admit_fault(request: Request, error: Exception) -> Response:
        return _as_json(request, internal_failure(error), 500)


def _as_json(
    request: Request, cause: Message, status: int, headers: Mapping[str, str] | None = None
) -> Response:
    text = cause.in_language(language_of(request))
    body = {"error": text, "code": cause.code, "params": cause.params}
    return JSONResponse(_sendable(body), status, headers)


def _sendable(value: object) -> object:
    """Replace what a bad request can put into its own refusal, and JSON in UTF-8 cannot hold."""
    match value:
        case str():
            return value.encode(errors="replace").decode()  # a lone surrogate becomes "?"
        case float() if not math.isfinite(value):
            return str(value)
        case Mapping():
            return {name: _sendable(each) for name, each in value.items()}
        case list():
            return [_sendable(each) for each in value]
    return value


def _about_field(details: Mapping[str, Any]) -> Message:
    """Word one of pydantic's complaints, after the path of the field that it is about."""
    field = ".".join(map(str, details["loc"][1:])) or "body"
    return message("web.invalid-field", field=field, cause=complaint(details))


def _cause_of(error: HTTPException) -> Message:
    """Return the message that a route raised, or the code for one of FastAPI's own refusals."""
    match error.detail:
        case "Not Found":
            return message("web.no-route")
        case "Method Not Allowed":
            return message("web.wrong-method")
        case "There was an error parsing the body":
            return message("web.unreadable-body")
    return verbatim(error.detail)
