"""Parsers for one cell of a table. Each raises ValueError with the cause and the remedy."""

import contextlib
import ipaddress
import re
import unicodedata
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeVar

from shirei.places.geo import Point, in_japan
from shirei.places.spelling import DASHES
from shirei.routing.numbers import read_number
from shirei.site.problems import quoted

T = TypeVar("T")

MAX_TEXT = 200
_TO_ASCII_DASH = str.maketrans(DASHES, "-" * len(DASHES))
_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,31}")
_HOST = re.compile(r"[A-Za-z0-9](?:[A-Za-z0-9._-]{0,120}[A-Za-z0-9])?")
_SIP = re.compile(
    r"<?(?:sip:)?(?:(?P<user>[A-Za-z0-9+*._-]{1,40})@)?(?P<host>\[[0-9A-Fa-f:]+\]|[^:;>]+)"
    r"(?::(?P<port>[0-9]{1,5}))?(?:;transport=(?P<transport>udp|tcp))?>?",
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
        parameter = ";transport=tcp" if self.transport == "tcp" else ""
        return f"sip:{user + '@' if user else ''}{self.host}:{self.port}{parameter}"


def plain(cell: str) -> str:
    """Half-width letters, digits and dashes."""
    return cell if cell.isascii() else unicodedata.normalize("NFKC", cell).translate(_TO_ASCII_DASH)


def text(cell: str, limit: int = MAX_TEXT) -> str:
    if len(cell) > limit:
        raise ValueError(f"{len(cell)} characters is past the limit of {limit}")
    if "\ufffd" in cell:
        raise ValueError(f"{quoted(cell)} has a character that was lost in saving; type it again")
    return "".join(filter(str.isprintable, " ".join(cell.split())))


def label(cell: str) -> str:
    """An id that stays out of Asterisk, and so may be Japanese."""
    return text(plain(cell))


def identifier(cell: str) -> str:
    if not _ID.fullmatch(name := plain(cell)):
        raise ValueError(f"{quoted(cell)} is no id; use up to 32 letters, digits, - and _")
    return name


def reading(cell: str) -> str:
    """Katakana, from either kana or half-width kana."""
    kana = unicodedata.normalize("NFKC", text(cell))
    return "".join(chr(ord(c) + 0x60) if "ぁ" <= c <= "ゖ" else c for c in kana)


def card(cell: str) -> str:
    if re.fullmatch(r"\d\.\d+E\+\d+", plain(cell), re.IGNORECASE):
        raise ValueError(f"Excel turned this number into {cell}; format the column as text")
    return card_key(text(cell))


def card_key(typed: str) -> str:
    """Excel drops leading zeros, so they count for nothing, here or in a reader's report."""
    return plain(typed).removeprefix("'").upper().lstrip("0") or "0"


def host(name: str) -> str:
    if name.startswith("[") and name.endswith("]"):
        ipaddress.IPv6Address(name[1:-1])
    elif not _HOST.fullmatch(name):
        raise ValueError(f"{quoted(name)} is not a host name or an IP address")
    return name


def ipv4_and_port(cell: str) -> tuple[ipaddress.IPv4Address, int]:
    address, _, port = plain(cell).partition(":")
    with contextlib.suppress(ValueError):
        if 0 < int(port) < 65536:
            return ipaddress.IPv4Address(address), int(port)
    raise ValueError(f"{quoted(cell)} is not an address and port, such as 239.255.0.1:5004")


def sip(cell: str) -> SipAddress:
    parts = _SIP.fullmatch(plain(cell))
    if not parts or not 0 < int(parts["port"] or 5060) < 65536:
        raise ValueError(f"{quoted(cell)} is not a SIP address such as sip:192.0.2.1:5060")
    transport = (parts["transport"] or "udp").lower()
    return SipAddress(
        host(parts["host"]), int(parts["port"] or 5060), parts["user"] or "", transport
    )


def phone_number(cell: str) -> str:
    number = _digits_of(cell)
    if not number.startswith(("0", "+")) and len(number) in (9, 10):
        return "0" + number  # Excel took it for a quantity
    if not number.startswith(("0", "+")) or len(number) < 10:
        raise ValueError(f"{quoted(cell)} is not a whole phone number; include the area code")
    return number


def number_prefix(cell: str) -> str:
    prefix = _digits_of(cell)
    return prefix if prefix.startswith(("0", "+")) else "0" + prefix


def _digits_of(cell: str) -> str:
    typed = plain(cell).removeprefix("'")
    if re.fullmatch(r"[\d.,]+E\+?\d+", typed, re.IGNORECASE):
        raise ValueError(
            f"Excel turned this number into {typed} and lost digits; "
            "format the column as text and type it again"
        )
    number = read_number(re.sub(r'^="(.*)"$|^(\d+)\.0$', r"\1\2", typed)).number
    if number is None:
        raise ValueError(f"{quoted(cell)} is not a phone number")
    return number


def whole_number(cell: str) -> int:
    if not (digits := re.fullmatch(r"([0-9]{1,4})(?:\.0+)?", plain(cell))):
        raise ValueError(f"{quoted(cell)} is not a whole number from 0 to 9999")
    return int(digits[1])


def latitude(cell: str) -> float:
    return _degrees(cell, "latitude", 90, "; are latitude and longitude swapped?")


def longitude(cell: str) -> float:
    return _degrees(cell, "longitude", 180)


def _degrees(cell: str, name: str, limit: int, hint: str = "") -> float:
    if not re.fullmatch(r"[-+]?[0-9]+(?:[.,][0-9]+)?", typed := plain(cell)):
        raise ValueError(f"{quoted(cell)} is not a {name} in decimal degrees, such as 35.5761")
    if abs(degrees := float(typed.replace(",", "."))) > limit:
        raise ValueError(f"{typed} is not a {name}{hint}")
    return degrees


def point(lat: float, lon: float) -> Point:
    if not in_japan(Point(lat, lon)):
        raise ValueError(f"lat {lat:g}, lon {lon:g} is not in Japan")
    return Point(lat, lon)


def optional_point(lat: float | None, lon: float | None) -> Point | None:
    if lat is None and lon is None:
        return None
    if lat is None or lon is None:
        raise ValueError("give both lat and lon, or neither")
    return point(lat, lon)


def several(parse: Callable[[str], T]) -> Callable[[str], tuple[T, ...]]:
    return lambda cell: tuple(map(parse, re.findall(r"[^\s,;、・/+]+", plain(cell))))


def one_of(choices: Mapping[T, str]) -> Callable[[str], T]:
    """`choices` gives each value's words, separated by spaces. The first is shown in errors."""
    by_word = {word: value for value, words in choices.items() for word in words.split()}

    def parse(cell: str) -> T:
        if (word := plain(cell).lower()) not in by_word:
            listed = ", ".join(words.split()[0] for words in choices.values())
            raise ValueError(f"{quoted(cell)} is not one of {listed}")
        return by_word[word]

    return parse
