"""Asterisk include files for a site."""

import contextlib
import dataclasses
import os
import re
from collections import Counter
from pathlib import Path

import jinja2

from shirei.dialplan import aid, handover, names, records
from shirei.errors import ShireiError
from shirei.routing.availability import supposing
from shirei.routing.decision import decide
from shirei.routing.locate import Location
from shirei.routing.region import NUMBER_OF_SERVICE, Service
from shirei.site.cells import SipAddress
from shirei.site.folder import Site
from shirei.site.secrets import Secrets, write_private
from shirei.values import japan_now

GUARD_SECONDS = 0.5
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


def file_name(included_from: str) -> str:
    return f"shirei_{included_from}.conf"


def write_configuration(site: Site, secrets: Secrets, out: Path) -> list[Path]:
    """The caller writes the hold message to `out / HOLD_SOUND`."""
    out = out.resolve()
    files = render(site, secrets, out)
    (out / HOLD_SOUND).parent.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        # They hold passwords, so only the folder's group, usually Asterisk's, may read them.
        write_private(out / name, text, 0o640)
        with contextlib.suppress(PermissionError):
            os.chown(out / name, -1, out.stat().st_gid)
    return [out / name for name in files]


def notes(site: Site) -> list[str]:
    """What an admin still has to connect."""
    found = []
    if not site.devices.carriers:
        found.append("carriers.csv lists no trunk: include shirei-emergency in a trunk's context")
    if any(sip is None for _, _, sip in site.devices.endpoints()):
        found.append(
            "a device with no SIP address must register; `shirei secrets` has its password"
        )
    return found


def render(site: Site, secrets: Secrets, out: Path) -> dict[str, str]:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("shirei.dialplan"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        finalize=lambda value: str(value).replace(";", r"\;"),
    )
    services = {Service.FIRE, Service.POLICE} | {
        each.service for each in site.region.headquarters.values()
    }
    environment.globals.update(
        site=site,
        settings=site.settings,
        devices=site.devices,
        secrets=secrets,
        names=names,
        records=records,
        handover=handover,
        aid=aid,
        guard_seconds=GUARD_SECONDS,
        own_number=NUMBER_OF_SERVICE[site.region.headquarters[site.own].service],
        fallbacks={NUMBER_OF_SERVICE[s]: _fallback(site, s) for s in Service if s in services},
        endpoints=site.devices.endpoints(),
        every_desk="&".join(
            names.dial_string("desk", desk.id, desk.sip) for desk in site.devices.desks.values()
        ),
        source_of=_sources(site).__getitem__,
        pages_dir=_usable(names.pages_dir(site)),
        hold_dir=_usable(out / HOLD_SOUND.parent),
    )
    return {
        file_name(name): environment.get_template(f"{name}.conf.j2").render()
        for name in INCLUDED_FROM
    }


def _fallback(site: Site, service: Service) -> str:
    """The order when Shirei gives none: our desks, then the peers as for an unplaced call."""
    timeless = dataclasses.replace(site.region, transfers={})
    order = decide(timeless, service, Location(), japan_now(), supposing(())).targets
    return "&".join(list(dict.fromkeys((site.own, *order)))[: records.MAX_TARGETS])


def _sources(site: Site) -> dict[SipAddress, str]:
    """What tells one trunk's requests from another's: the host, and the port if they share one."""
    trunks = [*site.devices.peers.values(), *(c.sip for c in site.devices.carriers.values())]
    hosts = Counter(sip.host for sip in trunks)
    sockets = Counter((sip.host, sip.port) for sip in trunks)
    for (host, port), count in sockets.items():
        if count > 1:
            raise ShireiError(
                f"headquarters.csv, carriers.csv: {host}:{port} is listed {count} times, "
                "so calls from there could not be told apart"
            )
    return {
        sip: f"{sip.host}:{sip.port}" if hosts[sip.host] > 1 else sip.host.strip("[]")
        for sip in trunks
    }


def _usable(path: Path) -> str:
    if found := re.search(r"""[,&;$"'\\(){}\[\]\x00-\x1f]""", str(path)):
        raise ShireiError(
            f"{path}: Asterisk cannot play sounds from a path with {found[0]!r} in it"
        )
    return str(path)
