"""This module reads and writes as much of SIP's syntax as a simulated phone needs."""

import hashlib
import re
from collections.abc import Iterable
from dataclasses import dataclass

Address = tuple[str, int]
Header = tuple[str, str]


@dataclass(frozen=True)
class SipMessage:
    """A SIP message is a request or a response.

    Indexing it gives a header's value, or an empty string.
    """

    first_line: str
    headers: tuple[Header, ...]
    body: str = ""

    @classmethod
    def parse(cls, data: bytes) -> "SipMessage":
        """Read a SIP message from a datagram."""
        head, _, body = data.decode(errors="surrogateescape").partition("\r\n\r\n")
        first_line, *lines = head.split("\r\n")
        pairs = (line.partition(":") for line in lines)
        return cls(first_line, tuple((name.strip(), v.strip()) for name, _, v in pairs), body)

    def encode(self) -> bytes:
        """Return the message as a datagram, with its Content-Length added."""
        body = self.body.encode(errors="surrogateescape")
        lines = [self.first_line, *(f"{name}: {value}" for name, value in self.headers)]
        head = "\r\n".join([*lines, f"Content-Length: {len(body)}", "", ""])
        return head.encode(errors="surrogateescape") + body

    def __getitem__(self, name: str) -> str:
        return next((v for each, v in self.headers if each.lower() == name.lower()), "")

    @property
    def status(self) -> int | None:
        """Return a response's status code, or None for a request."""
        return int(self.first_line[8:11]) if self.first_line.startswith("SIP/2.0") else None

    @property
    def method(self) -> str:
        """Return a request's method, or for a response the method of its request."""
        return self["CSeq"].rpartition(" ")[2]

    @property
    def dialled(self) -> str:
        return user_of(self.first_line)

    @property
    def media(self) -> Address:
        """Return the address to which the message's SDP asks for sound to be sent."""
        host = re.search(r"c=IN IP4 (\S+)", self.body)
        port = re.search(r"m=audio (\d+)", self.body)
        assert host and port, "Asterisk offers and answers with SDP"
        return host[1], int(port[1])

    def response(
        self, status: str, tag: str, headers: Iterable[Header] = (), body: str = ""
    ) -> "SipMessage":
        """Make a response to this request. `tag` is added to the To header if that has none."""
        echoed = [(n, v) for n, v in self.headers if n in ("Via", "From", "Call-ID", "CSeq")]
        to = self["To"] if "tag=" in self["To"] else f"{self['To']};tag={tag}"
        return SipMessage(f"SIP/2.0 {status}", (*echoed, ("To", to), *headers), body)


def user_of(header: str) -> str:
    """Return the user part of a header's SIP URI, or an empty string if it has none."""
    found = re.search(r"sip:([^@;> ]*)@", header)
    return found[1] if found else ""


def display_name(header: str) -> str:
    return header.rpartition("<")[0].strip().strip('"').strip()


def uri_of(header: str) -> str:
    return header.rpartition("<")[2].partition(">")[0]


def session_description(media: Address, direction: str = "sendrecv", version: int = 1) -> str:
    """Return SDP that offers μ-law and telephone events at an address."""
    host, port = media
    lines = ("v=0", f"o=- 1 {version} IN IP4 {host}", "s=-", f"c=IN IP4 {host}", "t=0 0")
    formats = ("a=rtpmap:0 PCMU/8000", "a=rtpmap:101 telephone-event/8000", "a=fmtp:101 0-16")
    return "\r\n".join((*lines, f"m=audio {port} RTP/AVP 0 101", *formats, f"a={direction}", ""))


def authorization(challenge: str, user: str, password: str, uri: str) -> str:
    """Return the answer to an INVITE's digest challenge."""
    asked = dict(re.findall(r'(\w+)="([^"]*)"', challenge))

    def digest(*parts: str) -> str:
        return hashlib.md5(":".join(parts).encode()).hexdigest()

    realm, nonce = asked["realm"], asked["nonce"]
    response = digest(
        digest(user, realm, password), nonce, "00000001", "0", "auth", digest("INVITE", uri)
    )
    fields = {**asked, "username": user, "uri": uri, "cnonce": "0", "response": response}
    quoted = ", ".join(f'{name}="{value}"' for name, value in fields.items() if name != "qop")
    return f"Digest {quoted}, qop=auth, nc=00000001"
