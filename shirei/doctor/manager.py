"""This module checks the AMI login and its rights, and Asterisk's version and modules."""

import asyncio
import contextlib
from collections.abc import AsyncIterator

from shirei.ami.client import Ami, Timing
from shirei.dialplan.modules import (
    OLDEST_ASTERISK,
    REQUIRED_MODULES,
    has_progress_timeout,
    takes_tel_uris,
    version_in,
)
from shirei.dialplan.names import AMI_USER
from shirei.doctor.findings import Check, Finding, regenerate
from shirei.doctor.probe import Probe
from shirei.messages import message
from shirei.messages.joining import as_clauses
from shirei.site.folder import Site
from shirei.site.secrets import Secrets
from shirei.site.settings.site_toml import AsteriskSettings, bracketed

AMI = Check(message("doctor.check-ami"))
RIGHTS = Check(message("doctor.check-ami-rights"))
MODULES = Check(message("doctor.check-modules"))

# For each class of AMI rights, an action that is listed only if the user has that class.
_NEEDED = {"originate": "originate", "reporting": "corestatus", "message": "messagesend"}
_NOT_NEEDED = {"command": "command", "config": "updateconfig", "system": "dbput", "call": "setvar"}
_NO_PROGRESS_TIMEOUT = message("doctor.no-progress-timeout")
_NO_EXPORT = message("doctor.no-export")
_NO_TEL_URIS = message("doctor.no-tel-uris")
_OWN_USER = message("doctor.remove-own-user", ami_user=AMI_USER, regenerate=regenerate())


@contextlib.asynccontextmanager
async def one_login(settings: AsteriskSettings, secrets: Secrets) -> AsyncIterator[Ami]:
    """Try to log in to AMI just once, because fail2ban counts failed logins."""
    timing = Timing(retry_seconds=3600)
    ami = Ami(settings.host, settings.ami_port, AMI_USER, secrets.ami_password, timing)
    untried, link = ami.failure, asyncio.create_task(ami.run())
    try:
        while ami.failure == untried and not link.done():
            await asyncio.sleep(0.01)
        yield ami
    finally:
        link.cancel()
        await asyncio.wait([link])


def check_login(ami: Ami, settings: AsteriskSettings) -> Finding:
    """Say whether the one login succeeded, and if not, why."""
    at = f"{bracketed(settings.host)}:{settings.ami_port}"
    if ami.connected:
        return AMI.ok(message("doctor.logged-in", at=at))
    if "refused Login" in ami.failure:
        return AMI.failed(
            message("doctor.login-refused", at=at, ami_user=AMI_USER),
            message(
                "doctor.must-include",
                name="manager",
                file="shirei_manager.conf",
                regenerate=regenerate(),
            ),
        )
    return AMI.failed(
        message("doctor.no-ami", at=at, failure=ami.failure),
        message("doctor.enable-ami"),
    )


async def check_write_rights(ami: Ami) -> Finding | None:
    """Return a failure if the user lacks a right that the other checks need, or else None."""
    actions = await ami.action({"Action": "ListCommands"})
    lacking = [right for right, action in _NEEDED.items() if action not in actions]
    if lacking:
        return RIGHTS.failed(message("doctor.rights-lacking", lacking=",".join(lacking)), _OWN_USER)
    return None


async def check_rights(ami: Ami, probe: Probe | None) -> Finding:
    """Check that the probe's events arrived, and that the user has no right to spare."""
    if probe and probe.unheard:
        return RIGHTS.failed(
            message("doctor.events-unheard", unheard=",".join(probe.unheard)), _OWN_USER
        )
    actions = await ami.action({"Action": "ListCommands"})
    spare = [right for right, action in _NOT_NEEDED.items() if action in actions]
    if spare:
        return RIGHTS.warning(message("doctor.rights-spare", spare=",".join(spare)), _OWN_USER)
    if not probe:
        return RIGHTS.skipped(message("doctor.events-untried"))
    return RIGHTS.ok(message("doctor.rights-ok"))


async def check_modules(ami: Ami, site: Site | None) -> Finding:
    """Check Asterisk's version and modules. An optional feature that it lacks is a warning."""
    version = (await ami.action({"Action": "CoreSettings"})).get("asteriskversion", "")
    number = version_in(version)
    if number and number < OLDEST_ASTERISK:
        remedy = message("doctor.upgrade", version="{}.{}".format(*OLDEST_ASTERISK))
        return MODULES.failed(message("doctor.asterisk-too-old", version=version), remedy)
    loaded = {name: await ami.evaluate(f"IFMODULE({name}.so)") for name in REQUIRED_MODULES}
    missing = [name for name, state in loaded.items() if state == "0"]
    if not loaded["func_module"]:  # without it, nothing can be said of the others
        missing = ["func_module"]
    # From 21 on there is no ImportVar(), and only EXPORT() lets the dialplan probe a call.
    if number and number >= (21, 0) and await ami.evaluate("IFMODULE(func_export.so)") == "0":
        missing.append("func_export")
    if missing:
        return MODULES.failed(
            message("doctor.modules-missing", missing=missing),
            message("doctor.load-modules", missing=missing[0]),
        )
    encrypted = site and any(sip and sip.transport == "tls" for *_, sip in site.devices.endpoints())
    if encrypted and await ami.evaluate("IFMODULE(res_srtp.so)") == "0":
        remedy = message("doctor.load-srtp")
        return MODULES.failed(message("doctor.no-srtp"), remedy)
    lacking = {}
    if number and not has_progress_timeout(number):
        lacking[_NO_PROGRESS_TIMEOUT] = message("doctor.upgrade-for-progress")
    if await ami.evaluate("IFMODULE(func_export.so)") == "0":
        lacking[_NO_EXPORT] = message("doctor.load-export")
    if number and not takes_tel_uris(number):
        lacking[_NO_TEL_URIS] = message("doctor.upgrade-for-tel")
    if lacking:
        first, *others = lacking
        features = as_clauses(
            [first, *(message("doctor.lacks-too", feature=feature) for feature in others)]
        )
        text = message("doctor.lacks", version=version, features=features)
        return MODULES.warning(text, as_clauses(lacking.values()))
    return MODULES.ok(message("doctor.modules-ok", version=version, count=len(REQUIRED_MODULES)))
