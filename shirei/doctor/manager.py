"""AMI: the login, the rights, and the modules behind it."""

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
from shirei.doctor.findings import REGENERATE, Check, Finding
from shirei.doctor.probe import Probe
from shirei.site.folder import Site
from shirei.site.secrets import Secrets
from shirei.site.settings.site_toml import AsteriskSettings, bracketed

AMI, RIGHTS, MODULES = Check("ami"), Check("ami rights"), Check("modules")

# For each class, an action that shows that the user has it.
_NEEDED = {"originate": "originate", "reporting": "corestatus", "message": "messagesend"}
_NOT_NEEDED = {"command": "command", "config": "updateconfig", "system": "dbput", "call": "setvar"}
_NO_PROGRESS_TIMEOUT = (
    "calls.progress_seconds: a headquarters that has just fallen silent is rung for all of "
    "calls.ring_seconds"
)
_NO_EXPORT = "EXPORT: a hook can read a call, but not change it"
_NO_TEL_URIS = "tel: URIs: a call with one in its From header is refused"
_OWN_USER = f"remove any [{AMI_USER}] section of your own from manager.conf; {REGENERATE}"


@contextlib.asynccontextmanager
async def one_login(settings: AsteriskSettings, secrets: Secrets) -> AsyncIterator[Ami]:
    """It is not tried again, for fail2ban counts failed logins."""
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
    at = f"{bracketed(settings.host)}:{settings.ami_port}"
    if ami.connected:
        return AMI.ok(f"logged in at {at}")
    if "refused Login" in ami.failure:
        return AMI.failed(
            f"Asterisk at {at} refused the user {AMI_USER}",
            f"manager.conf must #include shirei_manager.conf, readable by Asterisk; {REGENERATE}",
        )
    return AMI.failed(
        f"no manager interface at {at}: {ami.failure}",
        "start Asterisk, set enabled=yes under [general] in manager.conf, and check "
        "asterisk.host and asterisk.ami_port in site.toml",
    )


async def check_write_rights(ami: Ami) -> Finding | None:
    """None if they are enough for the other checks."""
    actions = await ami.action({"Action": "ListCommands"})
    if lacking := [right for right, action in _NEEDED.items() if action not in actions]:
        return RIGHTS.failed(f"the user lacks write={','.join(lacking)}", _OWN_USER)
    return None


async def check_rights(ami: Ami, probe: Probe | None) -> Finding:
    if probe and probe.unheard:
        return RIGHTS.failed(f"no event of read={','.join(probe.unheard)} arrives", _OWN_USER)
    actions = await ami.action({"Action": "ListCommands"})
    if spare := [right for right, action in _NOT_NEEDED.items() if action in actions]:
        return RIGHTS.warning(f"the user has write={','.join(spare)}, needlessly", _OWN_USER)
    if not probe:
        return RIGHTS.skipped("events can be tried only once the dialplan is current")
    return RIGHTS.ok("the classes that Shirei needs, without command, config, system or call")


async def check_modules(ami: Ami, site: Site | None) -> Finding:
    version = (await ami.action({"Action": "CoreSettings"})).get("asteriskversion", "")
    if (number := version_in(version)) and number < OLDEST_ASTERISK:
        remedy = "upgrade to {}.{} or later".format(*OLDEST_ASTERISK)
        return MODULES.failed(f"this is Asterisk {version}", remedy)
    loaded = {name: await ami.evaluate(f"IFMODULE({name}.so)") for name in REQUIRED_MODULES}
    # Without func_module, nothing can be said of the others.
    missing = [name for name, state in loaded.items() if state == "0"]
    if missing := missing if loaded["func_module"] else ["func_module"]:
        return MODULES.failed(
            f"not loaded: {', '.join(missing)}",
            f"run `module load {missing[0]}.so` in Asterisk, and so for each; in modules.conf, "
            "remove its noload line or add a load line",
        )
    encrypted = site and any(sip and sip.transport == "tls" for *_, sip in site.devices.endpoints())
    if encrypted and await ami.evaluate("IFMODULE(res_srtp.so)") == "0":
        remedy = "run `module load res_srtp.so` in Asterisk, and load it in modules.conf"
        return MODULES.failed("not loaded: res_srtp, so calls over TLS would fail", remedy)
    lacking = {}
    if number and not has_progress_timeout(number):
        lacking[_NO_PROGRESS_TIMEOUT] = "upgrade to 20.7 or later, or shorten calls.ring_seconds"
    if await ami.evaluate("IFMODULE(func_export.so)") == "0":
        lacking[_NO_EXPORT] = "load func_export.so, where your version has it"
    if number and not takes_tel_uris(number):
        lacking[_NO_TEL_URIS] = (
            "upgrade to 16.29, 18.15 or later, or have the carrier send sip: URIs"
        )
    if lacking:
        text = f"Asterisk {version} lacks {'; and '.join(lacking)}"
        return MODULES.warning(text, "; ".join(lacking.values()))
    return MODULES.ok(f"Asterisk {version} has all {len(REQUIRED_MODULES)}")
