"""Whether Asterisk has loaded the site's configuration."""

import asyncio

from shirei.ami.client import Ami
from shirei.ami.loaded import configuration_folder, loaded_fingerprints
from shirei.dialplan import names
from shirei.dialplan.existing import global_options
from shirei.dialplan.generate import Fingerprints, file_name
from shirei.doctor.findings import REGENERATE, Check, Finding
from shirei.site.folder import Site

DIALPLAN, PJSIP, QUEUE, SURGE = map(Check, ("dialplan", "pjsip", "queue", "surge"))

_OVERLOAD = "taskprocessor_overload_trigger"


def _include(name: str) -> str:
    return f"{name}.conf must #include {file_name(name)}, readable by Asterisk; {REGENERATE}"


async def check_loaded(ami: Ami, site: Site, expected: Fingerprints) -> list[Finding]:
    """The dialplan's finding comes first."""
    loaded = await loaded_fingerprints(ami)
    return [
        _compare(DIALPLAN, "extensions", loaded.whole, expected.whole),
        await _check_endpoints(ami, site, _compare(PJSIP, "pjsip", loaded.pjsip, expected.pjsip)),
        await _check_queue(ami, site),
    ]


def _compare(check: Check, name: str, loaded: str, expected: str) -> Finding:
    if not loaded:
        return check.failed(f"{file_name(name)} is not loaded", _include(name))
    if loaded != expected:
        return check.failed(f"the loaded {file_name(name)} is behind the site", REGENERATE)
    return check.ok(f"loaded and current ({loaded})")


async def _check_endpoints(ami: Ami, site: Site, file: Finding) -> Finding:
    """Asterisk drops an endpoint that it cannot make, and loads the rest."""
    every = [names.endpoint(kind, id) for kind, id, _ in site.devices.endpoints()]
    lost = [e for e in every if not await ami.evaluate(f"AST_SORCERY(res_pjsip,endpoint,{e},aors)")]
    if lost and not file.remedy:
        return PJSIP.failed(
            f"Asterisk rejected {', '.join(lost)}",
            f"its log says why; a carrier needs geolocation.conf to #include "
            f"{file_name('geolocation')}. Then run `core reload`",
        )
    return file


async def _check_queue(ami: Ami, site: Site) -> Finding:
    members = (await ami.evaluate("QUEUE_MEMBER_LIST(shirei-desks)")).split(",")
    listed = {names.device("desk", id) for id in site.devices.desks}
    # AMI cuts a value at 1,023 bytes.
    if listed - set(members) and len(",".join(members)) < 1000:
        return QUEUE.failed("the queue for waiting callers lacks our desks", _include("queues"))
    return QUEUE.ok("waiting callers are offered to every desk")


async def check_surge(ami: Ami) -> Finding:
    try:
        options = await asyncio.to_thread(global_options, await configuration_folder(ami))
    except OSError:
        return SURGE.skipped("pjsip.conf cannot be read")
    if options.get(_OVERLOAD, "").lower() in ("pjsip_only", "none"):
        return SURGE.ok("Asterisk goes on taking calls while its events queue up")
    return SURGE.warning(
        "in a surge, Asterisk turns new calls away while its events queue up",
        f"put {_OVERLOAD}=pjsip_only into pjsip.conf's one section with type=global, "
        "and run `core reload`",
    )
