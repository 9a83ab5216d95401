"""This module handles one call of a simulated device, in either direction."""

import asyncio
import dataclasses
import secrets
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING

from shirei.sandbox.devices.rtp import AudioStream
from shirei.sandbox.devices.sip import (
    Address,
    Header,
    SipMessage,
    authorization,
    session_description,
    uri_of,
    user_of,
)

if TYPE_CHECKING:
    from shirei.sandbox.devices.phone import Phone

NO_SUCH_CALL = "481 Call/Transaction Does Not Exist"
_RESEND_SECONDS = 0.5


class PhoneCall:
    """A phone call is one SIP dialog with its sound.

    `status` is the final answer to its INVITE, by either side.
    """

    def __init__(self, phone: "Phone", far_end: Address, invite: SipMessage | None = None) -> None:
        self.phone = phone
        self.audio = AudioStream(phone.address[0], lambda: phone.unplugged)
        self.started_at = time.monotonic()
        self.answered_at: float | None = None
        self.status: int | None = None
        self.ended = False
        self.ended_by_far_end = False
        self.probes: list[SipMessage] = []  # each INVITE, UPDATE or OPTIONS within the call
        self._direction = "sendrecv"
        self._requests = 0  # of our own within the call
        self._far_end = far_end
        self._tag = secrets.token_hex(6)
        self._incoming = invite is not None
        self._last_response: SipMessage | None = None
        self._route: list[str] = []  # the proxies that asked to stay in a call that we placed
        if invite:
            self.invite = invite

    @property
    def talking(self) -> bool:
        return self.answered_at is not None and not self.ended

    @property
    def reached(self) -> bool:
        """Return whether our INVITE has had any reply."""
        return self._last_response is not None

    def ring(self) -> None:
        self._respond(self.invite, "180 Ringing")

    def answer(self) -> None:
        """Answer an incoming call, unless its INVITE has had a final answer."""
        if self.status is None:
            self._accept(self.invite)
            self._connect(self.invite)

    def refuse(self, status: int) -> None:
        """Refuse an incoming call with this status, unless its INVITE has had a final answer."""
        if self.status is None:
            self.status = status
            self._respond(self.invite, f"{status} Not Taken")
            self.end()

    def hang_up(self) -> None:
        """End the call with a BYE, a refusal or a CANCEL, whichever its state needs."""
        invite = self.invite
        if self.talking:
            self._request_within("BYE")
            self.end()
        elif self._incoming:
            self.refuse(486)
        elif not self.reached:
            self.end()
        elif not self.ended:
            self._request("CANCEL", invite.first_line.split()[1], invite["From"], invite["To"])

    def hold(self) -> None:
        """Put the call on hold, and send no more sound."""
        self.audio.mute()
        self._direction = "inactive"
        self._request_within("INVITE", self._description())

    def end(self) -> None:
        """Mark the call as ended and close its sound, without telling the far end."""
        self.ended = True
        self.audio.close()

    def place(self, uri: str, caller: str, headers: Sequence[Header], attachment: str) -> None:
        """Send the INVITE, and send it again until there is a reply."""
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
        """Act on a request or a response that belongs to this call."""
        if message.status is not None:
            if message.method == "INVITE":
                self._on_response(message, message.status)
        elif message.method in ("INVITE", "UPDATE"):
            if "tag=" in message["To"]:
                self._on_probe(message)
            elif self._last_response:
                self.phone.send(self._last_response, self._far_end)
        elif message.method == "OPTIONS":
            self._on_probe(message)
        elif message.method != "ACK":
            self._respond(message, "200 OK")
            if message.method == "CANCEL":
                self.refuse(487)
            elif message.method == "BYE" and not self.ended:
                self.ended_by_far_end = True
                self.end()

    def _on_probe(self, request: SipMessage) -> None:
        self.probes.append(request)
        if self.ended:
            self._respond(request, NO_SUCH_CALL)
        elif status := self.phone.refuses.get(request.method):
            self._respond(request, f"{status} Not Taken")
        elif request.body or request.method == "INVITE":
            self._accept(request)
        else:
            self._respond(request, "200 OK")

    def _on_response(self, response: SipMessage, status: int) -> None:
        if self._incoming or response["CSeq"] != self.invite["CSeq"]:
            if status == 200 and self._requests:
                self._request_within("ACK")
            return
        if self.status is None:
            self._last_response = response
        if status == 200:
            self._route = [v for name, v in reversed(response.headers) if name == "Record-Route"]
            contact = uri_of(response["Contact"])
            self._request("ACK", contact, response["From"], response["To"], self._new_via())
            if self.status is None:
                self._connect(response)
        elif status > 200:
            uri = self.invite.first_line.split()[1]
            self._request("ACK", uri, response["From"], response["To"])
            if status == 401 and self.phone.password and not self.invite["Authorization"]:
                self._sign_in(response["WWW-Authenticate"], uri)
            else:
                self.status, self.ended_by_far_end = status, status != 487
                self.end()

    def _sign_in(self, challenge: str, uri: str) -> None:
        answer = authorization(challenge, user_of(self.invite["From"]), self.phone.password, uri)
        changed = {"Via": self._new_via(), "CSeq": "2 INVITE", "Authorization": answer}
        headers = tuple({**dict(self.invite.headers), **changed}.items())
        self.invite, self._last_response = dataclasses.replace(self.invite, headers=headers), None
        self._send_invite()

    def _send_invite(self) -> None:
        if not self._last_response and not self.ended:
            self.phone.send(self.invite, self._far_end)
            asyncio.get_running_loop().call_later(_RESEND_SECONDS, self._send_invite)

    def _connect(self, description: SipMessage) -> None:
        self.status, self.answered_at = 200, time.monotonic()
        self.audio.far_end = description.media
        if self.phone.voice is not None:
            self.audio.speak(self.phone.voice)

    def _accept(self, invite: SipMessage) -> None:
        headers = (self._contact(), ("Content-Type", "application/sdp"))
        self._respond(invite, "200 OK", headers, self._description())

    def _description(self) -> str:
        return session_description(self.audio.address, self._direction, 1 + self._requests)

    def _respond(
        self, request: SipMessage, status: str, headers: Sequence[Header] = (), body: str = ""
    ) -> None:
        response = request.response(status, self._tag, headers, body)
        if request is self.invite:
            self._last_response = response
        self.phone.send(response, self._far_end)

    def _request_within(self, method: str, body: str = "") -> None:
        last = self._last_response
        assert last, "the call has been answered"
        ends = (last["To"], last["From"]) if self._incoming else (last["From"], last["To"])
        contact = (self.invite if self._incoming else last)["Contact"]
        self._requests += method != "ACK"
        self._request(method, uri_of(contact), *ends, self._new_via(), self._requests, body)

    def _request(
        self,
        method: str,
        uri: str,
        sender: str,
        to: str,
        via: str = "",
        later: int = 0,
        body: str = "",
    ) -> None:
        sequence = int(self.invite["CSeq"].split()[0]) + later
        headers = (
            ("Via", via or self.invite["Via"]),
            ("Max-Forwards", "70"),
            ("From", sender),
            ("To", to),
            ("Call-ID", self.invite["Call-ID"]),
            ("CSeq", f"{sequence} {method}"),
            *(("Route", each) for each in self._route),
            *((self._contact(), ("Content-Type", "application/sdp")) if body else ()),
        )
        self.phone.send(SipMessage(f"{method} {uri} SIP/2.0", headers, body), self._far_end)

    def _new_via(self) -> str:
        host, port = self.phone.address
        return f"SIP/2.0/UDP {host}:{port};branch=z9hG4bK{secrets.token_hex(8)}"

    def _contact(self) -> Header:
        return "Contact", "<sip:phone@{}:{}>".format(*self.phone.address)
