"""The far ends of calls, as lean as they can be, so that they take little from what is measured.

Every arrival is timed by the kernel, not by when this process gets to it.
"""

import asyncio
import contextlib
import itertools
import re
import secrets
import socket
import struct
import time
from collections import defaultdict
from collections.abc import Callable, Iterator

from shirei.sandbox.devices.sip import Address, session_description

_SO_TIMESTAMPNS = 35
_TIME = struct.Struct("ll")
_ECHOED = re.compile(rb"^(?:Via|From|To|Call-ID|CSeq):.*\n", re.MULTILINE)
_CALL_ID = re.compile(rb"\nCall-ID: (\S+)")
_FROM_USER = re.compile(rb"\nFrom:[^\n]*sip:([^@]*)@")
_TO = re.compile(rb"\nTo: ([^\r]*)")
_RTP_HEADER_BYTES = 12
_RTCP_TYPES = range(200, 205)
_TALK_SECONDS = 0.01


def timed_socket(address: Address) -> socket.socket:
    each = socket.socket(type=socket.SOCK_DGRAM)
    each.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)
    each.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**22)
    each.bind(address)
    each.setblocking(False)
    return each


def arrivals(each: socket.socket) -> Iterator[tuple[float, bytes, Address]]:
    """What is waiting, with the wall-clock time at which it came."""
    with contextlib.suppress(BlockingIOError):
        while True:
            data, [(_, _, stamp)], _, sender = each.recvmsg(4096, 64)
            seconds, nanoseconds = _TIME.unpack(stamp)
            yield seconds + nanoseconds / 1e9, data, sender


def _field(pattern: re.Pattern[bytes], message: bytes) -> str:
    found = pattern.search(message)
    return found[1].decode() if found else ""


class Answerer:
    """A desk, a peer or a speaker. It answers every INVITE at once, unless it `is_busy`."""

    def __init__(
        self, address: Address, on_call: Callable[[str, float], None] | None = None
    ) -> None:
        self._sip = timed_socket(address)
        self._rtp = timed_socket((address[0], 0))
        self._on_call = on_call
        self._media = session_description(self._rtp.getsockname()).encode()
        self._contact = "Contact: <sip:peer@{}:{}>\r\n".format(*address).encode()
        self._calls: set[str] = set()
        self.invites = 0
        self.is_busy = False
        asyncio.get_running_loop().add_reader(self._sip, self._receive)

    @property
    def idle(self) -> bool:
        return not self._calls

    def sound(self) -> list[tuple[float, bytes]]:
        """Each packet since the last time that this was asked."""
        return [(at, sound) for at, sound, _ in self._packets()]

    def sound_by_call(self) -> dict[Address, list[tuple[float, bytes]]]:
        """The same, by the port that it came from."""
        heard = defaultdict(list)
        for at, sound, sender in self._packets():
            heard[sender].append((at, sound))
        return heard

    def close(self) -> None:
        asyncio.get_running_loop().remove_reader(self._sip)
        self._sip.close()
        self._rtp.close()

    def _receive(self) -> None:
        for at, request, sender in arrivals(self._sip):
            if request.startswith(b"INVITE") and "tag=" not in _field(_TO, request):
                self._on_invite(request, at, sender)
            elif not request.startswith((b"ACK", b"SIP/")):
                self._on_request(request, sender)

    def _on_invite(self, invite: bytes, at: float, sender: Address) -> None:
        if self.is_busy:
            self._reply(invite, sender, b"486 Busy Here")
        else:
            self._begin(invite, at)
            self._reply(invite, sender)

    def _on_request(self, request: bytes, sender: Address) -> None:
        if request.startswith((b"BYE", b"CANCEL")):
            self._calls.discard(_field(_CALL_ID, request))
        self._reply(request, sender)

    def _reply(self, request: bytes, sender: Address, status: bytes = b"200 OK") -> None:
        head, body = b"".join(_ECHOED.findall(request)), b""
        if request.startswith(b"INVITE"):
            if "tag=" not in _field(_TO, request):
                head = _TO.sub(rb"\nTo: \1;tag=1", head)
            head += self._contact
            if status.startswith(b"200"):
                head, body = head + b"Content-Type: application/sdp\r\n", self._media
        reply = b"SIP/2.0 %b\r\n%bContent-Length: %d\r\n\r\n%b" % (status, head, len(body), body)
        self._sip.sendto(reply, sender)

    def _packets(self) -> Iterator[tuple[float, bytes, Address]]:
        for at, data, sender in arrivals(self._rtp):
            # A neighbour's RTCP comes to the port after its own, which may be ours.
            if data[1] not in _RTCP_TYPES:
                yield at, data[_RTP_HEADER_BYTES:], sender

    def _begin(self, invite: bytes, at: float) -> None:
        if (id := _field(_CALL_ID, invite)) not in self._calls:
            self._calls.add(id)
            self.invites += 1
            if self._on_call:
                self._on_call(_field(_FROM_USER, invite), at)


class Desk(Answerer):
    """A desk that rings for a while before it is answered, and takes one call at a time."""

    def __init__(
        self, address: Address, seconds: float, on_answer: Callable[[str, float], None]
    ) -> None:
        super().__init__(address, on_answer)
        self._seconds = seconds
        self._ringing: tuple[bytes, asyncio.TimerHandle] | None = None

    def _on_invite(self, invite: bytes, at: float, sender: Address) -> None:
        def answer() -> None:
            self._ringing = None
            self._begin(invite, time.time())
            self._reply(invite, sender)

        if self._ringing is None and self.idle:
            self._ringing = invite, asyncio.get_running_loop().call_later(self._seconds, answer)
        if self._is_ringing_for(invite):
            self._reply(invite, sender, b"180 Ringing")
        elif _field(_CALL_ID, invite) not in self._calls:
            self._reply(invite, sender, b"486 Busy Here")

    def _on_request(self, request: bytes, sender: Address) -> None:
        if not request.startswith(b"CANCEL"):
            super()._on_request(request, sender)
            return
        self._reply(request, sender)
        if self._ringing and self._is_ringing_for(request):
            (invite, answering), self._ringing = self._ringing, None
            answering.cancel()
            self._reply(invite, sender, b"487 Request Terminated")

    def _is_ringing_for(self, request: bytes) -> bool:
        return bool(self._ringing) and (
            _field(_CALL_ID, self._ringing[0]) == _field(_CALL_ID, request)
        )


class Carrier:
    """It places calls, and sends nothing twice. Unless it `stays`, it hangs up on an answer."""

    def __init__(self, address: Address, asterisk: Address) -> None:
        self._sip = timed_socket(address)
        self._rtp = timed_socket((address[0], 0))
        self._own, self._asterisk = "{}:{}".format(*address), asterisk
        self._media = session_description(self._rtp.getsockname())
        self._ids = (f"{secrets.token_hex(4)}-{n}" for n in itertools.count())
        self._sent_at: dict[str, float] = {}  # by the caller's number
        self.open: dict[str, tuple[str, str]] = {}  # by Call-ID: the number, and what was dialled
        self.delays: list[float] = []  # from INVITE in to INVITE out
        self.stays = False
        self._answered: dict[str, str] = {}  # by Call-ID, the To of those that stay
        self._leaving: set[str] = set()
        self.finals: dict[str, int] = {}  # by number, the status of the INVITE's final answer
        self.all_ended = asyncio.Event()
        asyncio.get_running_loop().add_reader(self._sip, self._receive)

    def call(self, number: str, dialled: str, headers: str = "") -> str:
        self.open[id := next(self._ids)] = number, dialled
        self.all_ended.clear()
        more = f"Contact: <sip:line@{self._own}>\r\nContent-Type: application/sdp\r\n"
        invite = self._request("INVITE", id, "", headers + more, self._media)
        self._sent_at[number] = time.time()
        self._sip.sendto(invite, self._asterisk)
        return id

    def hang_up(self, id: str) -> None:
        """End a call that is still open: with BYE, or with CANCEL if it has had no answer."""
        if id in self.open and id not in self._leaving:
            self._leaving.add(id)
            to = self._answered.pop(id, "")
            request = self._request("BYE", id, to) if to else self._request("CANCEL", id, "")
            self._sip.sendto(request, self._asterisk)

    def unheard_of(self) -> set[str]:
        """The numbers of the calls that have had neither a ring nor a final answer."""
        return self._sent_at.keys() - self.finals.keys()

    def rang(self, number: str, at: float) -> None:
        if sent_at := self._sent_at.pop(number, None):
            self.delays.append(at - sent_at)

    def forget(self) -> None:
        self.open.clear()
        self.delays.clear()
        self._sent_at.clear()
        self.finals.clear()

    def close(self) -> None:
        asyncio.get_running_loop().remove_reader(self._sip)
        self._sip.close()
        self._rtp.close()

    def _receive(self) -> None:
        for _, message, sender in arrivals(self._sip):
            if not message.startswith(b"SIP/"):
                head = b"".join(_ECHOED.findall(message))
                self._sip.sendto(b"SIP/2.0 200 OK\r\n%bContent-Length: 0\r\n\r\n" % head, sender)
            if message[8:9] == b"1" or (id := _field(_CALL_ID, message)) not in self.open:
                continue
            if message.startswith(b"SIP/") and b"CSeq: 1 INVITE" in message:
                self._on_final(id, int(message[8:11]), _field(_TO, message))
            elif message.startswith(b"BYE") or b"CSeq: 2 BYE" in message:
                self._end(id)

    def _on_final(self, id: str, status: int, to: str) -> None:
        self.finals[self.open[id][0]] = status
        ack = self._request("ACK", id, to, branch="ACK" if status == 200 else "INVITE")
        self._sip.sendto(ack, self._asterisk)
        if status != 200:
            self._end(id)
            return
        self._answered[id] = to
        if not self.stays or id in self._leaving:  # a CANCEL may have crossed the answer
            self._leaving.discard(id)
            asyncio.get_running_loop().call_later(_TALK_SECONDS, self.hang_up, id)

    def _end(self, id: str) -> None:
        del self.open[id]
        self._answered.pop(id, None)
        self._leaving.discard(id)
        if not self.open:
            self.all_ended.set()

    def _request(
        self, method: str, id: str, to: str, more: str = "", body: str = "", branch: str = ""
    ) -> bytes:
        number, dialled = self.open[id]
        branch = branch or ("INVITE" if method == "CANCEL" else method)
        uri = "sip:{}@{}:{}".format(dialled, *self._asterisk)
        return (
            f"{method} {uri} SIP/2.0\r\nVia: SIP/2.0/UDP {self._own};branch=z9hG4bK{id}{branch}\r\n"
            f"Max-Forwards: 70\r\nFrom: <sip:{number}@{self._own}>;tag=1\r\n"
            f"To: {to or f'<{uri}>'}\r\nCall-ID: {id}\r\nCSeq: {1 + (method == 'BYE')} {method}\r\n"
            f"{more}Content-Length: {len(body)}\r\n\r\n{body}"
        ).encode()
