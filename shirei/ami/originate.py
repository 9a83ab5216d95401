"""This module starts a call into the generated dialplan, and learns how it went."""

import asyncio
import contextlib
import secrets
from collections.abc import Iterator, Mapping

from shirei.ami.client import Ami
from shirei.ami.protocol import Fields, OutcomeUnknownError
from shirei.dialplan import names
from shirei.messages import Language, Message

UNCONFIRMED = "unconfirmed"
# A SIP refusal loses its cause on the way, and so has none of these reasons.
_REASONS = {"1": "refused", "3": "unanswered", "5": "busy", "8": "refused"}
_ESCAPES = str.maketrans({special: "\\" + special for special in '\\,"()[]'})


class Origination:
    """An origination is one call that Shirei starts and follows to its result.

    `result` becomes the word that the dialplan reports, or the reason why nobody answered. It never
    comes if the event is missed, so whoever waits for it needs a time limit.
    """

    def __init__(self, ami: Ami, id: str) -> None:
        self._ami = ami
        self._id = id
        self.action_id = secrets.token_hex(12)
        self.answered = False
        self.result: asyncio.Future[str] = asyncio.get_running_loop().create_future()

    async def place(
        self,
        channel: str,
        into: str,
        variables: Mapping[str, str],
        answer_seconds: float,
        **headers: str,
    ) -> None:
        """Ring `channel` and run `into` (extension@context) on it.

        Raises UnavailableError only when the call was surely not placed.
        """
        extension, _, context = into.partition("@")
        # With the reply lost, the result may still come over the next connection.
        with contextlib.suppress(OutcomeUnknownError):
            await self._ami.action(
                {
                    "Action": "Originate",
                    "ActionID": self.action_id,
                    "Async": "true",
                    "Channel": channel,
                    "Context": context,
                    "Exten": extension,
                    "Priority": "1",
                    "Codecs": "ulaw,alaw",
                    "CallerID": "Shirei <shirei>",
                    "Timeout": str(round(answer_seconds * 1000)),
                    "Variable": _assignments({"__SHIREI_ID": self._id, **variables}),
                    **headers,
                }
            )

    def on_event(self, event: Fields) -> None:
        """Take the result from the dialplan's event, or from Asterisk's failure to connect."""
        if self.result.done():
            return
        if event.get("userevent") == "ShireiResult" and event.get("id") == self._id:
            self.answered = True
            self.result.set_result(event.get("result", ""))
        elif event.get("actionid") == self.action_id:
            self.answered = event.get("response") == "Success"
            if not self.answered:
                reason = _REASONS.get(event.get("reason", ""), "refused or unreachable")
                self.result.set_result(reason)


@contextlib.contextmanager
def following(ami: Ami, id: str) -> Iterator[Origination]:
    """Listen for a call's events. Place the call inside the block, so that none is missed."""
    call = Origination(ami, id)
    with ami.listening_for((id, call.action_id), call.on_event):
        yield call


async def originate(
    ami: Ami,
    channel: str,
    into: str,
    variables: Mapping[str, str],
    *,
    answer_seconds: float,
    result_seconds: float,
    **headers: str,
) -> str:
    """Place a call and return its result, or UNCONFIRMED if none comes in time."""
    with following(ami, secrets.token_hex(12)) as call:
        await call.place(channel, into, variables, answer_seconds, **headers)
        try:
            return await asyncio.wait_for(call.result, answer_seconds + result_seconds)
        except TimeoutError:
            return UNCONFIRMED


async def run_context(ami: Ami, context: str, variables: Mapping[str, str]) -> None:
    """Run a context, for the few things that the dialplan may do but our AMI user may not."""
    await ami.action(
        {
            "Action": "Originate",
            "Async": "true",
            "Channel": f"Local/s@{context}/n",
            "Application": "NoOp",
            "Variable": _assignments(variables),
        }
    )


async def reply_to_keys(ami: Ami, event: Fields, text: Message | None, *, is_done: bool) -> None:
    """Have the phone that sent a key code hear its tone, and show a text if it is a desk's."""
    variables = {"SHIREI_OWN": event["own"], "SHIREI_REPLY": "done" if is_done else "refused"}
    await run_context(ami, "shirei-key-reply", variables)
    desk = names.id_of_channel("desk", event["phone"])
    if desk and text:
        await ami.send_text(
            names.endpoint("desk", desk), "\n".join(map(text.in_language, Language))
        )


def _assignments(variables: Mapping[str, str]) -> list[str]:
    """Write variables with escapes, because Asterisk splits the header at bare commas."""
    return [f"{name}={value.translate(_ESCAPES)}" for name, value in variables.items()]
