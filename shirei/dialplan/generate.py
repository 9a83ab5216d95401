"""This module generates a site's Asterisk include files from the templates."""

import contextlib
import dataclasses
import functools
import hashlib
import ipaddress
import os
import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import jinja2

from shirei.dialplan import aid, handover, names, overload, records, trunks
from shirei.errors import ShireiError
from shirei.messages import Message, message
from shirei.routing.availability import supposing
from shirei.routing.decision import decide
from shirei.routing.locate import Location
from shirei.routing.region import Service
from shirei.site.folder import Site
from shirei.site.schemas.cells import SipAddress
from shirei.site.secrets import Secrets, write_private
from shirei.values import japan_now

GUARD_SECONDS = 0.5
HOOK_WAIT_SECONDS = 0.2
HOOK_LIFE_SECONDS = 30
INCLUDED_FROM = (
    "extensions",
    "pjsip",
    "manager",
    "queues",
    "musiconhold",
    "features",
    "geolocation",
)
HOLD_SOUND = Path("shirei-hold/hold.wav")
HOOKS_FILE = "shirei_hooks.conf"


class Fingerprints(NamedTuple):
    """Fingerprints are hashes written into the files, to tell which version Asterisk loaded."""

    whole: str  # of all the files; it is kept in the dialplan
    pjsip: str


def file_name(included_from: str) -> str:
    """Return the name of our file that one of Asterisk's, such as `pjsip`, includes."""
    return f"shirei_{included_from}.conf"


def write_configuration(site: Site, secrets: Secrets, out: Path) -> list[Path]:
    """Write the files into a folder, and the file of hooks if it is not there yet.

    The sounds that they name are written by `calls.announcements`.
    """
    out = out.resolve()
    files = render(site, secrets, out)
    (out / HOLD_SOUND).parent.mkdir(parents=True, exist_ok=True)
    once = {} if os.path.lexists(out / HOOKS_FILE) else {HOOKS_FILE: _template_of_hooks()}
    for name, text in (files | once).items():
        # They hold passwords, so only the folder's group, usually Asterisk's, may read them.
        write_private(out / name, text, 0o640)
        with contextlib.suppress(PermissionError):
            os.chown(out / name, -1, out.stat().st_gid)
    return [out / name for name in files]


def notes(site: Site) -> list[Message]:
    """List what an admin still has to connect."""
    found = []
    if not site.devices.carriers:
        found.append(message("asterisk.no-trunk"))
    for carrier in site.devices.carriers.values():
        if carrier.endpoint and carrier.only:
            found.append(
                message(
                    "asterisk.give-context",
                    endpoint=carrier.endpoint,
                    number=carrier.only,
                    context=names.trunk_context(carrier.id),
                )
            )
    if any(sip is None for _, _, sip in site.devices.endpoints()):
        found.append(message("asterisk.must-register"))
    return found


def render(site: Site, secrets: Secrets, out: Path) -> dict[str, str]:
    """Return the text of each file, by its name."""
    return _render(site, secrets, _usable(out), fingerprints(site, secrets))


def fingerprints(site: Site, secrets: Secrets) -> Fingerprints:
    """Hash what the files do. Comments, and the folder that they go to, make no difference."""
    files = _render(site, secrets, "", Fingerprints("", ""))
    texts = ("".join(files.values()), files[file_name("pjsip")])
    return Fingerprints(*map(_fingerprint, texts))


def _fingerprint(text: str) -> str:
    effective = (line for line in text.splitlines() if line and not line.startswith(";"))
    return hashlib.sha256("\n".join(effective).encode()).hexdigest()[:16]


def _render(site: Site, secrets: Secrets, out: str, stamps: Fingerprints) -> dict[str, str]:
    values = {
        "site": site,
        "settings": site.settings,
        "devices": site.devices,
        "secrets": secrets,
        "fingerprints": stamps,
        "own_number": site.region.own_number,
        "fallbacks": {n: _fallback(site, s) for n, s in trunks.emergency_numbers(site).items()},
        "numbers_on": functools.partial(trunks.numbers_on, site),
        "endpoints": site.devices.endpoints(),
        "every_desk": "&".join(
            names.dial_string("desk", desk.id, desk.sip) for desk in site.devices.desks.values()
        ),
        "source_of": _sources(site).__getitem__,
        "asked_at": names.asked_at(site),
        "ami_is_local": _is_loopback(site.settings.asterisk.host),
        "pages_dir": _usable(names.played_from(site)),
        "out": out,
        "announcement": overload.announcement_sound(site),
    }
    return {
        file_name(name): _environment().get_template(f"{name}.conf.j2").render(values)
        for name in INCLUDED_FROM
    }


@functools.cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("shirei.dialplan"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        finalize=lambda value: str(value).replace(";", r"\;"),
    )
    environment.globals.update(
        names=names,
        overload=overload,
        records=records,
        handover=handover,
        aid=aid,
        guard_seconds=GUARD_SECONDS,
        hook_wait_seconds=HOOK_WAIT_SECONDS,
        hook_life_seconds=HOOK_LIFE_SECONDS,
        hooks_file=HOOKS_FILE,
        hold_folder=HOLD_SOUND.parent,
    )
    return environment


def _template_of_hooks() -> str:
    return (Path(__file__).parent / "templates/hooks.conf").read_text("utf-8")


def _is_loopback(host: str) -> bool:
    """Say whether Asterisk is on this machine, so that AMI can be closed to all others."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _fallback(site: Site, service: Service) -> str:
    """Return the order for when Shirei gives none: our desks, then as for an unplaced call."""
    timeless = dataclasses.replace(site.region, transfers={})
    order = decide(timeless, service, Location(), japan_now(), supposing(())).targets
    return "&".join(list(dict.fromkeys((site.own, *order)))[: records.MAX_TARGETS])


def _sources(site: Site) -> dict[SipAddress, str]:
    """Return what identifies each trunk's requests: the host, with the port if hosts are shared."""
    sips = [*site.devices.peers.values(), *site.devices.carrier_addresses.values()]
    hosts = Counter(sip.host for sip in sips)
    sockets = Counter((sip.host, sip.port) for sip in sips)
    for (host, port), count in sockets.items():
        if count > 1:
            raise ShireiError(
                message("asterisk.address-repeated", host=host, port=port, count=count)
            )
    for sip in (each for each in sips if each.transport != "udp" and hosts[each.host] > 1):
        raise ShireiError(message("asterisk.host-repeated", host=sip.host))
    return {
        sip: f"{sip.host}:{sip.port}" if hosts[sip.host] > 1 else sip.host.strip("[]")
        for sip in sips
    }


def _usable(path: Path) -> str:
    """Return a path as text, unless the dialplan would take a character of it for syntax."""
    if found := re.search(r"""[,&;$"'\\(){}\[\]\x00-\x1f]""", str(path)):
        raise ShireiError(message("asterisk.unusable-path", path=str(path), character=found[0]))
    return str(path)
