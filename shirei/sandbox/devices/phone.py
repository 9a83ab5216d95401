"""This module simulates a carrier's line, a desk phone, a speaker or a radio gateway over SIP."""

import asyncio
import functools
from collections.abc import Callable, Sequence
from typing import cast

from shirei.prompts.audio import Samples
from shirei.sandbox.devices.phone_call import NO_SUCH_CALL, PhoneCall
from shirei.sandbox.devices.sip import Address, Header, SipMessage

Behaviour = Callable[[PhoneCall], None]


def answer_after(seconds: float, then: float = 0) -> Behaviour:
    """Return a behaviour that rings, and picks up after some seconds, and `then` some more.

    The second wait begins when the first has ended. So even after a stall of this process, a phone
    that has one picks up that much later than a phone that has none.
    """

    def behave(call: PhoneCall) -> None:
        call.ring()
        later = asyncio.get_running_loop().call_later
        later(seconds, functools.partial(later, then, call.answer) if then else call.answer)

    return behave


def answer_when_asked(call: PhoneCall) -> None:
    """Answer only a call with an auto-answer header, as a speaker does, and otherwise ring."""
    if "answer-after=0" in call.invite["Call-Info"]:
        call.answer()
    else:
        call.ring()


class Phone(asyncio.DatagramProtocol):
    """A phone places and takes SIP calls, as any of the simulated devices.

    It sends only to where a request came from, or to the address dialled.
    """

    def __init__(self, on_call: Behaviour = PhoneCall.ring, voice: Samples | None = None) -> None:
        self.on_call = on_call
        self.voice = voice
        self.password = ""
        self.unplugged = False  # it then sends nothing and hears nothing, neither SIP nor RTP
        self.refuses: dict[str, int] = {}  # the status that it gives a method within a call
        self.ignores: set[str] = set()  # methods that it never answers
        self.calls: list[PhoneCall] = []  # those that came in
        self.texts: list[str] = []
        self._by_id: dict[str, PhoneCall] = {}

    @property
    def every_call(self) -> list[PhoneCall]:
        return list(self._by_id.values())

    async def plug_in(self, address: Address) -> "Phone":
        """Start listening for SIP at an address."""
        await asyncio.get_running_loop().create_datagram_endpoint(lambda: self, address)
        return self

    def dial(
        self,
        number: str,
        asterisk: Address,
        caller: str,
        headers: Sequence[Header] = (),
        attachment: str = "",
    ) -> PhoneCall:
        """Place a call. `caller` is the From header, and `attachment` a MIME part beside SDP."""
        call = PhoneCall(self, asterisk)
        call.place("sip:{}@{}:{}".format(number, *asterisk), caller, headers, attachment)
        self._by_id[call.invite["Call-ID"]] = call
        return call

    def send(self, message: SipMessage, to: Address) -> None:
        """Send a SIP message, unless the phone is unplugged."""
        if not self.unplugged:
            self._transport.sendto(message.encode(), to)

    def restart(self) -> None:
        """Forget every call without telling the far ends, as after a loss of power."""
        for call in self.every_call:
            call.end()
        self._by_id.clear()

    def close(self) -> None:
        """Unplug the phone, and end its calls without telling the far ends."""
        self.unplugged = True
        for call in self.every_call:
            call.end()
        self._transport.close()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.DatagramTransport, transport)
        self.address: Address = transport.get_extra_info("sockname")

    def datagram_received(self, data: bytes, addr: Address) -> None:
        if self.unplugged:
            return
        message = SipMessage.parse(data)
        if message.status is None and message.method in self.ignores:
            return
        if call := self._by_id.get(message["Call-ID"]):
            call.receive(message)
        elif message.status is None and "tag=" in message["To"]:
            if message.method != "ACK":
                self.send(message.response(NO_SUCH_CALL, "phone"), addr)
        elif message.status is None and message.method == "INVITE":
            self._by_id[message["Call-ID"]] = call = PhoneCall(self, addr, message)
            self.calls.append(call)
            self.on_call(call)
        elif message.status is None and message.method in ("OPTIONS", "MESSAGE"):
            if message.method == "MESSAGE":
                self.texts.append(message.body)
            self.send(message.response("200 OK", "phone"), addr)
