"""Parse single cells of a table. Each parser raises ValueError with the cause and the remedy."""

import contextlib
import ipaddress
import re
import unicodedata
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeVar

from shirei.messages import message
from shirei.places.geo import Point, in_japan
from shirei.places.spelling import katakana, narrow
from shirei.places.spelling import plain as plain
from shirei.site.schemas.phones import phone_number as phone_number
from shirei.tables.excel_damage import undated, unrounded
from shirei.tables.problems import CellError, quoted
from shirei.tables.table import label_of

T = TypeVar("T")

MAX_TEXT = 200
MAX_LINES_TEXT = 1000
GETA = "〓"  # by custom, it stands for a character that cannot be shown
_DECIMAL = re.compile(r"[-+]?[0-9]+(?:[.,][0-9]+)?")
_HIRAGANA = re.compile("[ぁ-ゖ]")
_PRIVATE_USE = re.compile("[\ue000-\uf8ff\U000f0000-\U0010ffff]")
_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,31}")
_HOST = re.compile(r"[A-Za-z0-9](?:[A-Za-z0-9._-]{0,120}[A-Za-z0-9])?")
_SIP = re.compile(
    r"<?(?:sip(?P<secure>s)?:)?(?:(?P<user>[A-Za-z0-9+*._-]{1,40})@)?(?P<host>\[[0-9A-Fa-f:]+\]|[^:;>]+)"
    r"(?::(?P<port>[0-9]{1,5}))?(?:;transport=(?P<transport>udp|tcp|tls))?>?",
    re.IGNORECASE,
)


class SipAddress(NamedTuple):
    """A SIP address says where a device or a trunk is reached."""

    host: str
    port: int = 5060
    user: str = ""
    transport: str = "udp"

    @property
    def socket(self) -> str:
        """Return the host and the port, in the form in which two addresses are compared."""
        return f"{self.host.lower()}:{self.port}"

    def uri(self, user: str = "") -> str:
        """Return the address as a URI, with its own user part if it has one, or else `user`."""
        user = self.user or user
        parameter = "" if self.transport == "udp" else f";transport={self.transport}"
        return f"sip:{user + '@' if user else ''}{self.host}:{self.port}{parameter}"


def text(cell: str, limit: int = MAX_TEXT) -> str:
    """Parse free text, making its spaces single and dropping what cannot be printed."""
    if len(cell) > limit:
        raise ValueError(message("tables.cell-too-long", count=len(cell), limit=limit))
    if "\ufffd" in cell:
        raise ValueError(message("site.lost-character", cell=quoted(cell)))
    spaced = " ".join(cell.split())
    if spaced.isprintable():
        return spaced
    return "".join(filter(str.isprintable, _PRIVATE_USE.sub(GETA, spaced)))


def name(cell: str) -> str:
    """Parse a name as written, but with half-width letters and digits and one kind of dash."""
    shown = text(narrow(cell))
    if not shown:
        raise ValueError(message("site.invisible-cell"))
    return shown


def lines(cell: str) -> str:
    """Parse free text that keeps its line breaks."""
    text(cell, MAX_LINES_TEXT)
    return "\n".join(
        filter(None, (text(each, MAX_LINES_TEXT) for each in narrow(cell).splitlines()))
    )


def place(cell: str) -> str:
    """Parse an address, or the start of one."""
    return undated(name(cell))


def label(cell: str) -> str:
    """Parse an id that stays out of Asterisk's configuration, and so may be Japanese."""
    return unrounded(undated(text(plain(cell))))


def identifier(cell: str) -> str:
    """Parse an id that goes into Asterisk's configuration, and so must be plain ASCII."""
    id = undated(plain(cell))
    if not _ID.fullmatch(id):
        raise ValueError(message("site.not-an-id", cell=quoted(cell)))
    return id


def reading(cell: str) -> str:
    """Parse a reading into katakana, from hiragana, katakana or half-width kana."""
    kana = unicodedata.normalize("NFKC", text(cell))
    return katakana(kana) if _HIRAGANA.search(kana) else kana


def card(cell: str) -> str:
    """Parse the number of a crew member's card."""
    return card_key(label(cell))


def card_key(typed: str) -> str:
    """Reduce a card's number to the form in which it is compared.

    Excel drops leading zeros, so they count for nothing, here or in a card reader's report.
    """
    return plain(typed).removeprefix("'").upper().lstrip("0") or "0"


def host(name: str) -> str:
    """Parse a host name, an IPv4 address, or an IPv6 address in brackets."""
    with contextlib.suppress(ValueError):
        if name.startswith("[") and name.endswith("]"):
            ipaddress.IPv6Address(name[1:-1])
            return name
    if not _HOST.fullmatch(name):
        raise ValueError(message("site.not-a-host", name=quoted(name)))
    return name


def ipv4_and_port(cell: str) -> tuple[ipaddress.IPv4Address, int]:
    """Parse an IPv4 address and a port, with a colon between them."""
    address, _, port = plain(cell).partition(":")
    with contextlib.suppress(ValueError):
        if 0 < int(port) < 65536:
            return ipaddress.IPv4Address(address), int(port)
    raise ValueError(message("site.not-address-and-port", cell=quoted(cell)))


def sip(cell: str) -> SipAddress:
    """Parse a SIP URI, or a bare host with an optional port."""
    parts = _SIP.fullmatch(plain(cell))
    if not parts or not 0 < int(parts["port"] or 5060) < 65536:
        raise ValueError(message("site.not-a-sip-address", cell=quoted(cell)))
    transport = "tls" if parts["secure"] else (parts["transport"] or "udp").lower()
    port = int(parts["port"] or (5061 if transport == "tls" else 5060))
    return SipAddress(host(parts["host"]), port, parts["user"] or "", transport)


def whole_number(cell: str) -> int:
    """Parse a whole number from 0 to 9999."""
    digits = re.fullmatch(r"([0-9]{1,4})(?:\.0+)?", plain(cell))
    if not digits:
        raise ValueError(message("site.not-a-whole-number", cell=quoted(cell)))
    return int(digits[1])


def yes_or_no(cell: str) -> bool:
    """Parse a yes or a no, as a word or as the mark that a Japanese sheet has for it."""
    return one_of({True: "yes はい y true 1 ○ 〇 ◯ ✓ 有", False: "no いいえ n false 0 × - 無"})(
        cell
    )


def latitude(cell: str) -> float:
    """Parse a latitude in decimal degrees."""
    degrees = _degrees(cell)
    if abs(degrees) > 90:
        raise ValueError(message("site.not-a-latitude", cell=plain(cell)))
    return degrees


def longitude(cell: str) -> float:
    """Parse a longitude in decimal degrees."""
    degrees = _degrees(cell)
    if abs(degrees) > 180:
        raise ValueError(message("site.not-a-longitude", cell=plain(cell)))
    return degrees


def _degrees(cell: str) -> float:
    typed = plain(cell).removeprefix("'")
    if not _DECIMAL.fullmatch(typed):
        raise ValueError(message("site.not-degrees", cell=quoted(cell)))
    return float(typed.replace(",", "."))


def point(lat: float, lon: float) -> Point:
    """Make a point of a row's latitude and longitude, which must lie in Japan."""
    if not in_japan(Point(lat, lon)):
        raise CellError(message("site.outside-japan", lat=lat, lon=lon), "lat")
    return Point(lat, lon)


def optional_point(lat: float | None, lon: float | None) -> Point | None:
    """Make a point as `point` does, or return None if both cells are empty."""
    if lat is None and lon is None:
        return None
    if lat is None or lon is None:
        raise CellError(
            message("site.half-a-position"),
            "lat" if lat is None else "lon",
        )
    return point(lat, lon)


def several(parse: Callable[[str], T]) -> Callable[[str], tuple[T, ...]]:
    """Make a parser for a cell that lists several values, each of which `parse` reads."""
    return lambda cell: tuple(map(parse, re.findall(r"[^\s,;、・/+]+", plain(cell))))


def one_of(choices: Mapping[T, str]) -> Callable[[str], T]:
    """Make a parser for a cell that holds one of a few words.

    `choices` gives each value's words, separated by spaces. An error lists the first of them, or in
    Japanese the first Japanese one.
    """
    by_word = {word: value for value, words in choices.items() for word in words.split()}

    def parse(cell: str) -> T:
        word = plain(cell).lower()
        if word not in by_word:
            listed = [label_of(words) for words in choices.values()]
            raise ValueError(message("site.not-a-choice", cell=quoted(cell), choices=listed))
        return by_word[word]

    return parse
