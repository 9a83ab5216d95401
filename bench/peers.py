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
    """A desk, a peer or a speaker. It answers every INVITE at once."""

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
        asyncio.get_running_loop().add_reader(self._sip, self._receive)

    @property
    def idle(self) -> bool:
        return not self._calls

    def sound(self) -> list[tuple[float, bytes]]:
        """Each packet since the last time that this was asked."""
        # A neighbour's RTCP comes to the port after its own, which may be ours.
        packets = (each for each in arrivals(self._rtp) if each[1][1] not in _RTCP_TYPES)
        return [(at, data[_RTP_HEADER_BYTES:]) for at, data, _ in packets]

    def close(self) -> None:
        asyncio.get_running_loop().remove_reader(self._sip)
        self._sip.close()
        self._rtp.close()

    def _receive(self) -> None:
        for at, request, sender in arrivals(self._sip):
            if request.startswith((b"ACK", b"SIP/")):
                continue
            head, body = b"".join(_ECHOED.findall(request)), b""
            if request.startswith(b"INVITE"):
                body = self._media
                if "tag=" not in _field(_TO, request):
                    head = _TO.sub(rb"\nTo: \1;tag=1", head)
                    self._begin(request, at)
                head += self._contact + b"Content-Type: application/sdp\r\n"
            elif request.startswith((b"BYE", b"CANCEL")):
                self._calls.discard(_field(_CALL_ID, request))
            reply = b"SIP/2.0 200 OK\r\n%bContent-Length: %d\r\n\r\n%b" % (head, len(body), body)
            self._sip.sendto(reply, sender)

    def _begin(self, invite: bytes, at: float) -> None:
        if (id := _field(_CALL_ID, invite)) not in self._calls:
            self._calls.add(id)
            self.invites += 1
            if self._on_call:
                self._on_call(_field(_FROM_USER, invite), at)


class Carrier:
    """It places calls, and hangs each up once it is answered. Nothing is sent twice."""

    def __init__(self, address: Address, asterisk: Address) -> None:
        self._sip = timed_socket(address)
        self._rtp = timed_socket((address[0], 0))
        self._own, self._asterisk = "{}:{}".format(*address), asterisk
        self._media = session_description(self._rtp.getsockname())
        self._ids = (f"{secrets.token_hex(4)}-{n}" for n in itertools.count())
        self._sent_at: dict[str, float] = {}  # by the caller's number
        self.open: dict[str, tuple[str, str]] = {}  # by Call-ID: the number, and what was dialled
        self.delays: list[float] = []  # from INVITE in to INVITE out
        self.all_ended = asyncio.Event()
        asyncio.get_running_loop().add_reader(self._sip, self._receive)

    def call(self, number: str, dialled: str, headers: str = "") -> None:
        self.open[id := next(self._ids)] = number, dialled
        self.all_ended.clear()
        more = f"Contact: <sip:line@{self._own}>\r\nContent-Type: application/sdp\r\n"
        invite = self._request("INVITE", id, "", headers + more, self._media)
        self._sent_at[number] = time.time()
        self._sip.sendto(invite, self._asterisk)

    def rang(self, number: str, at: float) -> None:
        if sent_at := self._sent_at.pop(number, None):
            self.delays.append(at - sent_at)

    def forget(self) -> None:
        self.open.clear()
        self.delays.clear()
        self._sent_at.clear()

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
            if message.startswith(b"SIP/2.0 200") and b"CSeq: 1 INVITE" in message:
                to = _field(_TO, message)
                self._sip.sendto(self._request("ACK", id, to), sender)
                hang_up = (self._sip.sendto, self._request("BYE", id, to), sender)
                asyncio.get_running_loop().call_later(_TALK_SECONDS, *hang_up)
            elif not message.startswith(b"INVITE"):
                del self.open[id]
                if not self.open:
                    self.all_ended.set()

    def _request(self, method: str, id: str, to: str, more: str = "", body: str = "") -> bytes:
        number, dialled = self.open[id]
        uri = "sip:{}@{}:{}".format(dialled, *self._asterisk)
        return (
            f"{method} {uri} SIP/2.0\r\nVia: SIP/2.0/UDP {self._own};branch=z9hG4bK{id}{method}\r\n"
            f"Max-Forwards: 70\r\nFrom: <sip:{number}@{self._own}>;tag=1\r\n"
            f"To: {to or f'<{uri}>'}\r\nCall-ID: {id}\r\nCSeq: {1 + (method == 'BYE')} {method}\r\n"
            f"{more}Content-Length: {len(body)}\r\n\r\n{body}"
        ).encode()
