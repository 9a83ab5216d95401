"""Starting a call into the generated dialplan, and learning how it went."""

import asyncio
import contextlib
import re
import secrets
from collections.abc import Mapping

from shirei.ami.client import Ami
from shirei.ami.protocol import Fields, OutcomeUnknownError

UNCONFIRMED = "unconfirmed"
# A SIP refusal loses its cause on the way, and so has none of these reasons.
_REASONS = {"1": "refused", "3": "unanswered", "5": "busy", "8": "refused"}


async def originate(
    ami: Ami,
    channel: str,
    into: str,
    variables: Mapping[str, str],
    *,
    answer_seconds: float,
    result_seconds: float,
    caller_id: str = "Shirei <shirei>",
) -> str:
    """Ring `channel` and run `into` (extension@context) on it.

    Returns the dialplan's result, or why there was no answer, or UNCONFIRMED. Raises
    UnavailableError only when the call was surely not placed.
    """
    id = secrets.token_hex(12)
    result: asyncio.Future[str] = asyncio.get_running_loop().create_future()

    def on_event(event: Fields) -> None:
        if result.done():
            return
        if event.get("userevent") == "ShireiResult" and event.get("id") == id:
            result.set_result(event.get("result", ""))
        elif event.get("actionid") == id and event.get("response") == "Failure":
            result.set_result(_REASONS.get(event.get("reason", ""), "refused or unreachable"))

    extension, _, context = into.partition("@")
    assignments = {"__SHIREI_ID": id, **variables}
    with ami.listening(on_event):
        # With the reply lost, the result may still come over the next connection.
        with contextlib.suppress(OutcomeUnknownError):
            await ami.action(
                {
                    "Action": "Originate",
                    "ActionID": id,
                    "Async": "true",
                    "Channel": channel,
                    "Context": context,
                    "Exten": extension,
                    "Priority": "1",
                    "Codecs": "ulaw,alaw",
                    "CallerID": caller_id,
                    "Timeout": str(round(answer_seconds * 1000)),
                    "Variable": [f"{name}={_escaped(v)}" for name, v in assignments.items()],
                }
            )
        try:
            return await asyncio.wait_for(result, answer_seconds + result_seconds)
        except TimeoutError:
            return UNCONFIRMED


def _escaped(value: str) -> str:
    """Asterisk splits a Variable header at commas, outside quotes and brackets."""
    return re.sub(r"""([\\,"()\[\]])""", r"\\\1", value)
