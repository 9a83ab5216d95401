"""This module reads an admin's own pjsip.conf from disk, since AMI would need more rights."""

import glob
import ipaddress
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from shirei.messages import Message, message, verbatim
from shirei.site.folder import Site
from shirei.site.schemas.cells import SipAddress

_MAX_DEPTH = 10  # as in Asterisk
_COMMENT = re.compile(r";--(?!-).*?--;|(?<!\\);[^\n]*", re.DOTALL)
_INCLUDE = re.compile(r"""#(?:try)?include\s+["<]?(.+?)[">]?""", re.IGNORECASE)
_HEADER = re.compile(r"\[(.+?)\](?:\((.*)\))?.*")

Options = list[tuple[str, str]]


class Trunk(NamedTuple):
    """A trunk here is an admin's own endpoint, with its context and the addresses it matches."""

    endpoint: str
    context: str
    matches: tuple[str, ...]

    def takes(self, sip: SipAddress) -> bool:
        """Say whether it matches an address. Names are compared as written, and never looked up."""
        return any(_covers(match, sip) for match in self.matches)


def read_trunks(etc: Path) -> list[Trunk]:
    """List the endpoints that are known by address or by a registration, or raise OSError."""
    contexts: dict[str, str] = {}
    matches: dict[str, list[str]] = {}
    for name, options in _sections(etc):
        last = dict(options)
        if last.get("type") == "endpoint":
            contexts[name] = last.get("context", "default")
        elif last.get("type") in ("identify", "registration") and "endpoint" in last:
            listed = ",".join(value for key, value in options if key == "match")
            matches.setdefault(last["endpoint"], []).extend(re.findall(r"[^,\s]+", listed))
    return [
        Trunk(id, contexts[id], tuple(found)) for id, found in matches.items() if id in contexts
    ]


def global_options(etc: Path) -> dict[str, str]:
    """Return the options of the section with type=global, or raise OSError."""
    sections = (dict(options) for _, options in _sections(etc))
    return next((each for each in sections if each.get("type") == "global"), {})


def clashes(site: Site, trunks: list[Trunk]) -> list[Message]:
    """Report each of our devices whose address an admin's endpoint matches too.

    Of two endpoints for one address, Asterisk takes either.
    """
    found = []
    for kind, id, sip in site.devices.endpoints():
        for trunk in (each for each in trunks if sip and each.takes(sip)):
            if kind == "carrier":
                remedy = message(
                    "asterisk.use-own-endpoint", endpoint=trunk.endpoint, context=trunk.context
                )
            else:
                remedy = message("asterisk.narrow-match")
            found.append(
                message(
                    "asterisk.endpoint-clash",
                    endpoint=trunk.endpoint,
                    kind=_kind_in_words(kind),
                    id=id,
                    remedy=remedy,
                )
            )
    return found


def _kind_in_words(kind: str) -> Message:
    words = {
        "carrier": message("asterisk.kind-carrier"),
        "peer": message("asterisk.kind-peer"),
        "desk": message("asterisk.kind-desk"),
        "speaker": message("asterisk.kind-speaker"),
        "radio": message("asterisk.kind-radio"),
    }
    return words.get(kind) or verbatim(kind)


def _covers(match: str, sip: SipAddress) -> bool:
    host = sip.host.strip("[]").lower()
    if match.lower() in (host, sip.host.lower(), sip.socket):
        return True
    try:
        return ipaddress.ip_address(host) in ipaddress.ip_network(match, strict=False)
    except ValueError:
        return False


def _sections(etc: Path) -> list[tuple[str, Options]]:
    """Parse pjsip.conf, applying templates and leaving out the templates themselves."""
    sections: list[tuple[str, Options]] = []
    by_name: dict[str, Options] = {}
    current: Options = []
    for line in _lines(etc, etc / "pjsip.conf", _MAX_DEPTH):
        if header := _HEADER.fullmatch(line):
            name, bases = header[1], [base.strip() for base in (header[2] or "").split(",")]
            if bases[0].startswith("+"):
                current = by_name.get(name, [])
                continue
            by_name[name] = current = [each for base in bases for each in by_name.get(base, ())]
            if "!" not in bases:
                sections.append((name, current))
        elif "=" in line:
            key, _, value = line.partition("=")
            current.append((key.strip(), value.removeprefix(">").strip()))
    return sections


def _lines(etc: Path, path: Path, depth: int) -> Iterator[str]:
    """Yield a file's lines without comments, following every #include but our own."""
    for line in map(str.strip, _COMMENT.sub("", path.read_text(errors="replace")).splitlines()):
        include = _INCLUDE.fullmatch(line)
        if not include:
            yield line
        elif depth and not include[1].endswith("shirei_pjsip.conf"):
            for name in sorted(glob.glob(include[1], root_dir=etc)):  # noqa: PTH207
                yield from _lines(etc, etc / name, depth - 1)
