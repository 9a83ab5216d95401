"""This module checks that each question is from our own dialplan, and has it answered."""

import hmac
from collections.abc import Awaitable, Callable
from typing import NamedTuple, Protocol

from shirei.agi.server import Handler
from shirei.agi.session import AgiError, AgiSession
from shirei.dialplan.names import ANSWER_VARIABLE
from shirei.dialplan.records import CallRecord, read_record
from shirei.messages import catalogue


class AgiReply(NamedTuple):
    """A reply holds the answer for the dialplan, and what to do once Asterisk has it."""

    value: str
    delivered: Callable[[], None]  # run only once Asterisk has it, so a late one leaves no trace


class Router(Protocol):
    """A router answers the dialplan.

    It has only the guard's time, so it must not use the network.
    """

    async def route(self, call: CallRecord) -> AgiReply:
        """Say whom to ring for a call from a carrier."""

    async def accept_transfer(self, call: CallRecord) -> AgiReply:
        """Say whether to ring our desks for a call from a peer, or to decline it."""


def call_handlers(router: Router, key: str) -> dict[str, Handler]:
    """Return a handler for each script name. `key` is the secret in our own dialplan."""
    # Routing words its reasons from these, and the first caller must not wait for the disk.
    catalogue.load("routing", "common", "words")

    def answering(question: Callable[[CallRecord], Awaitable[AgiReply]]) -> Handler:
        async def handle(session: AgiSession) -> None:
            call = read_record(session.headers.get("agi_arg_1", ""), key)
            if call is None:
                raise AgiError("it is not from this site's dialplan; run `shirei dialplan` again")
            answer = await question(call)
            await session.set_variable(ANSWER_VARIABLE, answer.value)
            answer.delivered()

        return handle

    async def ping(session: AgiSession) -> None:
        ours = hmac.compare_digest(session.headers.get("agi_arg_1", "").encode(), key.encode())
        await session.set_variable(ANSWER_VARIABLE, "ours" if ours else "foreign")

    return {
        "route": answering(router.route),
        "transferred": answering(router.accept_transfer),
        "ping": ping,
    }
