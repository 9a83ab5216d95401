"""A simulated SIP device: a carrier's line, a desk phone, a speaker or a radio gateway."""

import asyncio
import secrets
import time
from collections.abc import Callable, Sequence
from typing import cast

from shirei.prompts.audio import Samples
from shirei.sandbox.rtp import AudioStream
from shirei.sandbox.sip import Address, Header, SipMessage, session_description, uri_of

_RESEND_SECONDS = 0.5


class PhoneCall:
    """`status` is the final answer to its INVITE, whichever side gave it."""

    def __init__(self, phone: "Phone", far_end: Address, invite: SipMessage | None = None) -> None:
        self.phone = phone
        self.audio = AudioStream(phone.address[0])
        self.started_at = time.monotonic()
        self.answered_at: float | None = None
        self.status: int | None = None
        self.ended = False
        self.ended_by_far_end = False
        self._far_end = far_end
        self._tag = secrets.token_hex(6)
        self._incoming = invite is not None
        self._last_response: SipMessage | None = None
        if invite:
            self.invite = invite

    @property
    def talking(self) -> bool:
        return self.answered_at is not None and not self.ended

    @property
    def reached(self) -> bool:
        """Whether our INVITE has had any reply."""
        return self._last_response is not None

    def ring(self) -> None:
        self._respond(self.invite, "180 Ringing")

    def answer(self) -> None:
        if self.status is None:
            self._accept(self.invite)
            self._connect(self.invite)

    def refuse(self, status: int) -> None:
        if self.status is None:
            self.status = status
            self._respond(self.invite, f"{status} Not Taken")
            self.end()

    def hang_up(self) -> None:
        invite, last = self.invite, self._last_response
        if self.talking and last:
            ends = (last["To"], last["From"]) if self._incoming else (last["From"], last["To"])
            contact = (invite if self._incoming else last)["Contact"]
            self._request("BYE", uri_of(contact), *ends, self._new_via(), 2)
            self.end()
        elif self._incoming:
            self.refuse(486)
        elif not self.reached:
            self.end()
        elif not self.ended:
            self._request("CANCEL", invite.first_line.split()[1], invite["From"], invite["To"])

    def end(self) -> None:
        self.ended = True
        self.audio.close()

    def place(self, uri: str, caller: str, headers: Sequence[Header], attachment: str) -> None:
        kind, body = "application/sdp", session_description(self.audio.address)
        if attachment:
            parts = (f"Content-Type: {kind}\r\n\r\n{body}", attachment)
            kind = "multipart/mixed;boundary=part"
            body = "".join(f"--part\r\n{part}\r\n" for part in parts) + "--part--\r\n"
        self.invite = SipMessage(
            f"INVITE {uri} SIP/2.0",
            (
                ("Via", self._new_via()),
                ("Max-Forwards", "70"),
                ("From", f"{caller};tag={self._tag}"),
                ("To", f"<{uri}>"),
                ("Call-ID", secrets.token_hex(12)),
                ("CSeq", "1 INVITE"),
                self._contact(),
                *headers,
                ("Content-Type", kind),
            ),
            body,
        )
        self._send_invite()

    def receive(self, message: SipMessage) -> None:
        if message.status is not None:
            if message.method == "INVITE":
                self._on_response(message, message.status)
        elif message.method == "INVITE":
            if "tag=" in message["To"]:
                self._accept(message)
            elif self._last_response:
                self.phone.send(self._last_response, self._far_end)
        elif message.method != "ACK":
            self._respond(message, "200 OK")
            if message.method == "CANCEL":
                self.refuse(487)
            elif message.method == "BYE" and not self.ended:
                self.ended_by_far_end = True
                self.end()

    def _on_response(self, response: SipMessage, status: int) -> None:
        if self.status is None:
            self._last_response = response
        if status == 200:
            contact = uri_of(response["Contact"])
            self._request("ACK", contact, response["From"], response["To"], self._new_via())
            if self.status is None:
                self._connect(response)
        elif status > 200:
            uri = self.invite.first_line.split()[1]
            self._request("ACK", uri, response["From"], response["To"])
            self.status, self.ended_by_far_end = status, status != 487
            self.end()

    def _send_invite(self) -> None:
        if not self._last_response and not self.ended:
            self.phone.send(self.invite, self._far_end)
            asyncio.get_running_loop().call_later(_RESEND_SECONDS, self._send_invite)

    def _connect(self, description: SipMessage) -> None:
        self.status, self.answered_at = 200, time.monotonic()
        if self.phone.voice is not None:
            self.audio.speak(self.phone.voice, description.media)

    def _accept(self, invite: SipMessage) -> None:
        headers = (self._contact(), ("Content-Type", "application/sdp"))
        self._respond(invite, "200 OK", headers, session_description(self.audio.address))

    def _respond(
        self, request: SipMessage, status: str, headers: Sequence[Header] = (), body: str = ""
    ) -> None:
        response = request.response(status, self._tag, headers, body)
        if request is self.invite:
            self._last_response = response
        self.phone.send(response, self._far_end)

    def _request(
        self, method: str, uri: str, sender: str, to: str, via: str = "", sequence: int = 1
    ) -> None:
        headers = (
            ("Via", via or self.invite["Via"]),
            ("Max-Forwards", "70"),
            ("From", sender),
            ("To", to),
            ("Call-ID", self.invite["Call-ID"]),
            ("CSeq", f"{sequence} {method}"),
        )
        self.phone.send(SipMessage(f"{method} {uri} SIP/2.0", headers), self._far_end)

    def _new_via(self) -> str:
        host, port = self.phone.address
        return f"SIP/2.0/UDP {host}:{port};branch=z9hG4bK{secrets.token_hex(8)}"

    def _contact(self) -> Header:
        return "Contact", "<sip:phone@{}:{}>".format(*self.phone.address)


Behaviour = Callable[[PhoneCall], None]


def answer_after(seconds: float) -> Behaviour:
    def behave(call: PhoneCall) -> None:
        call.ring()
        asyncio.get_running_loop().call_later(seconds, call.answer)

    return behave


def answer_when_asked(call: PhoneCall) -> None:
    """As a speaker does: with nobody to lift it, only on an auto-answer header."""
    if "answer-after=0" in call.invite["Call-Info"]:
        call.answer()
    else:
        call.ring()


class Phone(asyncio.DatagramProtocol):
    """It sends only to Asterisk: to where a request came from, or to the address dialled."""

    def __init__(self, on_call: Behaviour = PhoneCall.ring, voice: Samples | None = None) -> None:
        self.on_call = on_call
        self.voice = voice
        self.unplugged = False
        self.calls: list[PhoneCall] = []  # those that came in
        self.texts: list[str] = []
        self._by_id: dict[str, PhoneCall] = {}

    @property
    def every_call(self) -> list[PhoneCall]:
        return list(self._by_id.values())

    async def plug_in(self, address: Address) -> "Phone":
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
        """`caller` is the From header, and `attachment` a MIME part to go beside the SDP."""
        call = PhoneCall(self, asterisk)
        call.place("sip:{}@{}:{}".format(number, *asterisk), caller, headers, attachment)
        self._by_id[call.invite["Call-ID"]] = call
        return call

    def send(self, message: SipMessage, to: Address) -> None:
        if not self.unplugged:
            self._transport.sendto(message.encode(), to)

    def close(self) -> None:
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
        if call := self._by_id.get(message["Call-ID"]):
            call.receive(message)
        elif message.status is None and message.method == "INVITE":
            self._by_id[message["Call-ID"]] = call = PhoneCall(self, addr, message)
            self.calls.append(call)
            self.on_call(call)
        elif message.status is None and message.method in ("OPTIONS", "MESSAGE"):
            if message.method == "MESSAGE":
                self.texts.append(message.body)
            self.send(message.response("200 OK", "phone"), addr)
