"""This module gives a client that asks for it each message of a reply with its code.

A reply's fields hold English. With the header `X-Shirei-Messages: coded`, each that is a message is
`{"text", "code", "params"}` instead, so that the command line can word it in the user's language.
"""

import contextlib
import functools
import inspect
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any

from fastapi import Request, Response
from pydantic import BaseModel
from pydantic_core import to_json

from shirei.messages import CODED, Message, verbatim
from shirei.pacing import paced
from shirei.web.bodies import CODED_MESSAGES
from shirei.web.language import language_of

_ITEMS_AT_ONCE = 10

_wants_codes = ContextVar("wants_codes", default=False)


@contextlib.contextmanager
def noting_the_header(request: Request) -> Iterator[None]:
    """Note for the length of a request whether it has the header."""
    [(name, value)] = CODED_MESSAGES.items()
    token = _wants_codes.set(request.headers.get(name) == value)
    try:
        yield
    finally:
        _wants_codes.reset(token)


def worded_for(request: Request, text: Message) -> Message:
    """Word a message for a field that a web page shows as is, unless the client wants its code."""
    return text if _wants_codes.get() else verbatim(text.in_language(language_of(request)))


def honouring_the_header(endpoint: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a route's function, so that the model it returns is written as the client wishes."""
    # A route that sets its own status or cookies has FastAPI put its reply together.
    takes = [each.annotation for each in inspect.signature(endpoint).parameters.values()]
    if not inspect.iscoroutinefunction(endpoint) or Response in takes:
        return endpoint

    @functools.wraps(endpoint)
    async def wrapped(**arguments: Any) -> Any:
        reply = await endpoint(**arguments)
        if isinstance(reply, BaseModel) and (_wants_codes.get() or _long_lists(reply)):
            written = await _written(reply, CODED if _wants_codes.get() else None)
            return Response(written, media_type="application/json")
        return reply

    return wrapped


def _long_lists(reply: BaseModel) -> dict[str, list[object]]:
    return {name: it for name, it in reply if isinstance(it, list) and len(it) > _ITEMS_AT_ONCE}


async def _written(reply: BaseModel, context: object) -> bytes:
    """Return a reply as JSON. A long list is written a few items at a time, after the rest."""
    lists = _long_lists(reply)
    rest = reply.model_dump_json(context=context, exclude=set(lists)).encode()
    members = [rest[1:-1]]
    for name, items in lists.items():
        pieces = [
            to_json(items[start : start + _ITEMS_AT_ONCE], context=context)[1:-1]
            async for start in paced(range(0, len(items), _ITEMS_AT_ONCE))
        ]
        members.append(b"%b:[%b]" % (to_json(name), b",".join(pieces)))
    return b"{%b}" % b",".join(filter(None, members))
