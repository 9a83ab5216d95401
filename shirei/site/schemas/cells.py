"""Parsers for one cell of a table. Each raises ValueError with the cause and the remedy."""

import contextlib
import ipaddress
import re
import unicodedata
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeVar

from shirei.messages import message
from shirei.places.geo import Point, in_japan
from shirei.places.spelling import narrow
from shirei.places.spelling import plain as plain
from shirei.site.schemas.phones import phone_number as phone_number
from shirei.tables.excel_damage import undated, unrounded
from shirei.tables.problems import CellError, quoted
from shirei.tables.table import label_of

T = TypeVar("T")

MAX_TEXT = 200
GETA = "〓"  # by custom, it stands for a character that cannot be shown
_DECIMAL = re.compile(r"[-+]?[0-9]+(?:[.,][0-9]+)?")
_TO_KATAKANA = {code: code + 0x60 for code in range(ord("ぁ"), ord("ゖ") + 1)}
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
    host: str
    port: int = 5060
    user: str = ""
    transport: str = "udp"

    @property
    def socket(self) -> str:
        return f"{self.host.lower()}:{self.port}"

    def uri(self, user: str = "") -> str:
        """With the address's own user part if it has one, else with `user`."""
        user = self.user or user
        parameter = "" if self.transport == "udp" else f";transport={self.transport}"
        return f"sip:{user + '@' if user else ''}{self.host}:{self.port}{parameter}"


def text(cell: str, limit: int = MAX_TEXT) -> str:
    if len(cell) > limit:
        raise ValueError(message("tables.cell-too-long", count=len(cell), limit=limit))
    if "\ufffd" in cell:
        raise ValueError(message("site.lost-character", cell=quoted(cell)))
    spaced = " ".join(cell.split())
    if spaced.isprintable():
        return spaced
    return "".join(filter(str.isprintable, _PRIVATE_USE.sub(GETA, spaced)))


def name(cell: str) -> str:
    """As written, but with half-width letters and digits and one kind of dash."""
    if not (shown := text(narrow(cell))):
        raise ValueError(message("site.invisible-cell"))
    return shown


def place(cell: str) -> str:
    """An address, or the start of one."""
    return undated(name(cell))


def label(cell: str) -> str:
    """An id that stays out of Asterisk, and so may be Japanese."""
    return unrounded(undated(text(plain(cell))))


def identifier(cell: str) -> str:
    if not _ID.fullmatch(id := undated(plain(cell))):
        raise ValueError(message("site.not-an-id", cell=quoted(cell)))
    return id


def reading(cell: str) -> str:
    """Katakana, from either kana or half-width kana."""
    kana = unicodedata.normalize("NFKC", text(cell))
    return kana.translate(_TO_KATAKANA) if _HIRAGANA.search(kana) else kana


def card(cell: str) -> str:
    return card_key(label(cell))


def card_key(typed: str) -> str:
    """Excel drops leading zeros, so they count for nothing, here or in a reader's report."""
    return plain(typed).removeprefix("'").upper().lstrip("0") or "0"


def host(name: str) -> str:
    with contextlib.suppress(ValueError):
        if name.startswith("[") and name.endswith("]"):
            ipaddress.IPv6Address(name[1:-1])
            return name
    if not _HOST.fullmatch(name):
        raise ValueError(message("site.not-a-host", name=quoted(name)))
    return name


def ipv4_and_port(cell: str) -> tuple[ipaddress.IPv4Address, int]:
    address, _, port = plain(cell).partition(":")
    with contextlib.suppress(ValueError):
        if 0 < int(port) < 65536:
            return ipaddress.IPv4Address(address), int(port)
    raise ValueError(message("site.not-address-and-port", cell=quoted(cell)))


def sip(cell: str) -> SipAddress:
    parts = _SIP.fullmatch(plain(cell))
    if not parts or not 0 < int(parts["port"] or 5060) < 65536:
        raise ValueError(message("site.not-a-sip-address", cell=quoted(cell)))
    transport = "tls" if parts["secure"] else (parts["transport"] or "udp").lower()
    port = int(parts["port"] or (5061 if transport == "tls" else 5060))
    return SipAddress(host(parts["host"]), port, parts["user"] or "", transport)


def whole_number(cell: str) -> int:
    if not (digits := re.fullmatch(r"([0-9]{1,4})(?:\.0+)?", plain(cell))):
        raise ValueError(message("site.not-a-whole-number", cell=quoted(cell)))
    return int(digits[1])


def latitude(cell: str) -> float:
    if abs(degrees := _degrees(cell)) > 90:
        raise ValueError(message("site.not-a-latitude", cell=plain(cell)))
    return degrees


def longitude(cell: str) -> float:
    if abs(degrees := _degrees(cell)) > 180:
        raise ValueError(message("site.not-a-longitude", cell=plain(cell)))
    return degrees


def _degrees(cell: str) -> float:
    if not _DECIMAL.fullmatch(typed := plain(cell).removeprefix("'")):
        raise ValueError(message("site.not-degrees", cell=quoted(cell)))
    return float(typed.replace(",", "."))


def point(lat: float, lon: float) -> Point:
    if not in_japan(Point(lat, lon)):
        raise CellError(message("site.outside-japan", lat=lat, lon=lon), "lat")
    return Point(lat, lon)


def optional_point(lat: float | None, lon: float | None) -> Point | None:
    if lat is None and lon is None:
        return None
    if lat is None or lon is None:
        raise CellError(
            message("site.half-a-position"),
            "lat" if lat is None else "lon",
        )
    return point(lat, lon)


def several(parse: Callable[[str], T]) -> Callable[[str], tuple[T, ...]]:
    return lambda cell: tuple(map(parse, re.findall(r"[^\s,;、・/+]+", plain(cell))))


def one_of(choices: Mapping[T, str]) -> Callable[[str], T]:
    """`choices` gives each value's words, separated by spaces. The first is shown in errors."""
    by_word = {word: value for value, words in choices.items() for word in words.split()}

    def parse(cell: str) -> T:
        if (word := plain(cell).lower()) not in by_word:
            listed = [label_of(words) for words in choices.values()]
            raise ValueError(message("site.not-a-choice", cell=quoted(cell), choices=listed))
        return by_word[word]

    return parse
