"""This module checks whether Asterisk has loaded the site's configuration."""

import asyncio

from shirei.ami.client import Ami
from shirei.ami.loaded import configuration_folder, loaded_fingerprints
from shirei.dialplan import names
from shirei.dialplan.existing import global_options
from shirei.dialplan.generate import Fingerprints, file_name
from shirei.doctor.findings import Check, Finding, State, regenerate
from shirei.messages import Message, message
from shirei.site.folder import Site

DIALPLAN = Check(message("doctor.check-dialplan"))
PJSIP = Check(message("doctor.check-pjsip"))
QUEUE = Check(message("doctor.check-queue"))
SURGE = Check(message("doctor.check-surge"))

_FILES_A_CALL = 5  # for RTP, RTCP, its timer, its alert and a sound
_OVERLOAD = "taskprocessor_overload_trigger"


def _include(name: str) -> Message:
    file = file_name(name)
    return message("doctor.must-include", name=name, file=file, regenerate=regenerate())


async def check_loaded(ami: Ami, site: Site, expected: Fingerprints) -> list[Finding]:
    """Return the findings for the dialplan, PJSIP and the queue, in that order."""
    loaded = await loaded_fingerprints(ami)
    return [
        _compare(DIALPLAN, "extensions", loaded.whole, expected.whole),
        await _check_endpoints(ami, site, _compare(PJSIP, "pjsip", loaded.pjsip, expected.pjsip)),
        await _check_queue(ami, site),
    ]


def _compare(check: Check, name: str, loaded: str, expected: str) -> Finding:
    file = file_name(name)
    if not loaded:
        return check.failed(message("doctor.not-loaded", file=file), _include(name))
    if loaded != expected:
        return check.failed(message("doctor.behind", file=file), regenerate())
    return check.ok(message("doctor.current", loaded=loaded))


async def _check_endpoints(ami: Ami, site: Site, file: Finding) -> Finding:
    """Look for each endpoint, since Asterisk drops one that it cannot make and loads the rest."""
    every = [names.endpoint(kind, id) for kind, id, _ in site.devices.endpoints()]
    lost = [e for e in every if not await ami.evaluate(f"AST_SORCERY(res_pjsip,endpoint,{e},aors)")]
    if lost and not file.remedy:
        included = file_name("geolocation")
        return PJSIP.failed(
            message("doctor.endpoints-rejected", lost=lost),
            message("doctor.see-rejection", included=included),
        )
    return file


async def _check_queue(ami: Ami, site: Site) -> Finding:
    members = (await ami.evaluate("QUEUE_MEMBER_LIST(shirei-desks)")).split(",")
    listed = {names.device("desk", id) for id in site.devices.desks}
    # AMI cuts a value at 1,023 bytes.
    if listed - set(members) and len(",".join(members)) < 1000:
        return QUEUE.failed(message("doctor.queue-lacks-desks"), _include("queues"))
    return QUEUE.ok(message("doctor.queue-ok"))


async def check_surge(ami: Ami, site: Site) -> list[Finding]:
    """Check that Asterisk is set to go on taking calls in a surge, and has the files for them."""
    trigger = await _check_trigger(ami)
    calls = site.settings.calls.queue_limit + len(site.devices.endpoints())
    needed = _FILES_A_CALL * calls
    allowed = (await ami.action({"Action": "CoreSettings"})).get("coremaxfilehandles", "")
    if allowed.isdigit() and int(allowed) >= needed:
        return [trigger]
    few = SURGE.warning(
        message("doctor.few-files", needed=needed),
        message("doctor.set-maxfiles", files=str(1 << needed.bit_length())),
    )
    return [few] if trigger.state is State.OK else [trigger, few]


async def _check_trigger(ami: Ami) -> Finding:
    try:
        options = await asyncio.to_thread(global_options, await configuration_folder(ami))
    except OSError:
        return SURGE.skipped(message("doctor.pjsip-unread"))
    if options.get(_OVERLOAD, "").lower() in ("pjsip_only", "none"):
        return SURGE.ok(message("doctor.surge-ok"))
    return SURGE.warning(
        message("doctor.surge-refuses"),
        message("doctor.set-overload", overload=_OVERLOAD),
    )
