"""All the checks. One that cannot be made is skipped, and the rest go on."""

import asyncio
from collections.abc import AsyncIterator
from pathlib import Path

from shirei.ami.client import Ami
from shirei.console.client import ApiClient
from shirei.console.schemas import Status
from shirei.dialplan.generate import Fingerprints, fingerprints
from shirei.doctor import clock, devices, dialplan, manager, probe, stores, trunks
from shirei.doctor.findings import Check, Finding, State
from shirei.errors import ShireiError, UnavailableError
from shirei.prompts import voice
from shirei.site.folder import Site, inspect_site, load_settings
from shirei.site.secrets import Secrets, load_secrets
from shirei.site.settings.site_toml import Settings

SITE, SERVICE, ALARMS, VOICE = map(Check, ("site", "service", "alarms", "voice"))

_STATUS_SECONDS = 3
_NEED_ASTERISK = (
    *(
        manager.MODULES,
        dialplan.DIALPLAN,
        dialplan.PJSIP,
        dialplan.QUEUE,
        trunks.TRUNK,
        trunks.NUMBERS,
    ),
    *(dialplan.SURGE, manager.RIGHTS, probe.FASTAGI, probe.SOUNDS, *devices.KINDS.values()),
)


async def examine(folder: Path) -> list[Finding]:
    try:
        settings = load_settings(folder)
    except ShireiError as error:
        return [SITE.failed(str(error), "mend site.toml; the other checks need it")]
    try:
        secrets = load_secrets(folder, create=False)
    except (ShireiError, OSError) as error:
        remedy = "run `shirei dialplan` once, and run this as the user who runs Shirei"
        return [SITE.failed(str(error), remedy)]
    site, expected, tables = _read_site(folder, secrets)
    status, service = await _ask_service(folder)
    groups = await asyncio.gather(
        _check_asterisk(settings, secrets, site, expected),
        stores.check_store(folder, settings, secrets, status),
        stores.check_map(folder, settings, secrets, site),
    )
    # Last, for loading the voice would slow the replies that the others time.
    spoken = _check_voice(settings)
    found = [tables, *service, *(finding for group in groups for finding in group)]
    return [*found, spoken, clock.check_kernel()]


def _read_site(folder: Path, secrets: Secrets) -> tuple[Site | None, Fingerprints | None, Finding]:
    site, _, problems = inspect_site(folder)
    if site is None:
        return None, None, SITE.failed("\n".join(problems.errors), "mend these rows")
    try:
        return site, fingerprints(site, secrets), SITE.ok("every table can be read")
    except ShireiError as error:
        return None, None, SITE.failed(str(error), "mend that, or no dialplan can be written")


async def _ask_service(folder: Path) -> tuple[Status | None, list[Finding]]:
    try:
        status = await asyncio.wait_for(ApiClient(folder).get(Status, "status"), _STATUS_SECONDS)
    except (UnavailableError, TimeoutError) as error:
        text = str(error) or f"it gave no reply within {_STATUS_SECONDS} s"
        return None, [SERVICE.failed(text, "start `shirei serve`, or restart it")]
    except ShireiError as error:
        remedy = "restart `shirei serve` on this site; give another program another [api] port"
        return None, [SERVICE.failed(str(error), remedy)]
    running = SERVICE.ok("`shirei serve` replies")
    if cause := status.problems.get("asterisk"):
        remedy = "see ami below; if that is ok, restart `shirei serve`"
        running = SERVICE.failed(f"it runs, but is not connected to Asterisk: {cause}", remedy)
    remedy = "deal with it, then run `shirei acknowledge SITE {}`"
    return status, [running, *(ALARMS.warning(a.text, remedy.format(a.id)) for a in status.alarms)]


async def _check_asterisk(
    settings: Settings, secrets: Secrets, site: Site | None, expected: Fingerprints | None
) -> list[Finding]:
    async with manager.one_login(settings.asterisk, secrets) as ami:
        found = [manager.check_login(ami, settings.asterisk)]
        try:
            if ami.connected:
                async for finding in _through_ami(ami, site, expected):
                    found.append(finding)
        except UnavailableError as error:
            found.append(manager.AMI.failed(str(error), "see Asterisk's log, and run this again"))
    made = {finding.check for finding in found}
    left = (check for check in _NEED_ASTERISK if check.name not in made)
    return [*found, *(check.skipped("it needs what failed above") for check in left)]


async def _through_ami(
    ami: Ami, site: Site | None, expected: Fingerprints | None
) -> AsyncIterator[Finding]:
    if lacking := await manager.check_write_rights(ami):
        yield lacking
        return
    yield (modules := await manager.check_modules(ami, site))
    yield await clock.check_asterisk_clock(ami)
    if site is None or expected is None:
        return
    for finding in (loaded := await dialplan.check_loaded(ami, site, expected)):
        yield finding
    for finding in (*await trunks.check_trunks(ami, site), trunks.note_urns()):
        yield finding
    yield await dialplan.check_surge(ami)
    can_probe = modules.state is not State.FAILED and loaded[0].state is State.OK
    seen = await probe.run_probe(ami) if can_probe else None
    yield await manager.check_rights(ami, seen)
    if seen and "user" not in seen.unheard:
        yield probe.check_fastagi(site, seen)
        yield probe.check_sounds(site, seen)
    if loaded[1].state is State.OK:
        for finding in await devices.check_devices(ami, site):
            yield finding


def _check_voice(settings: Settings) -> Finding:
    try:
        voice.speak("試験です。", settings.paging.speech_speed)
    except Exception as error:
        return VOICE.failed(
            f"it cannot speak, so pages would have only a stored phrase: {error}",
            "run `pip install --force-reinstall pyopenjtalk-plus`, and restart `shirei serve`",
        )
    return VOICE.ok("it speaks")
