"""This module runs all the checks. One that cannot be made is skipped, and the rest go on."""

import asyncio
from collections.abc import AsyncIterator
from pathlib import Path

from shirei.alarms.kinds import AlarmKind
from shirei.ami.client import Ami
from shirei.app.schemas import Status
from shirei.console.client import ApiClient
from shirei.dialplan.generate import Fingerprints, fingerprints
from shirei.doctor import clock, dead_calls, devices, dialplan, manager, probe, stores, trunks
from shirei.doctor.findings import Check, Finding, State
from shirei.errors import ShireiError, UnavailableError
from shirei.messages import bilingual, message, message_of
from shirei.messages.joining import one_per_line
from shirei.prompts import voice
from shirei.site.folder import Site, inspect_site, load_settings
from shirei.site.secrets import Secrets, load_secrets
from shirei.site.settings.site_toml import Settings

SITE = Check(message("doctor.check-site"))
SERVICE = Check(message("doctor.check-service"))
ALARMS = Check(message("doctor.check-alarms"))
LATENESS = Check(message("doctor.check-lateness"))
VOICE = Check(message("doctor.check-voice"))

_STATUS_SECONDS = 3
_NEED_ASTERISK = (
    manager.MODULES,
    dialplan.DIALPLAN,
    dialplan.PJSIP,
    dialplan.QUEUE,
    trunks.TRUNK,
    trunks.NUMBERS,
    dialplan.SURGE,
    dead_calls.DEAD_CALLS,
    manager.RIGHTS,
    probe.FASTAGI,
    probe.SOUNDS,
    *devices.KINDS.values(),
)


async def examine(folder: Path) -> list[Finding]:
    """Check a site's installation. If its settings or secrets cannot be read, say only that."""
    try:
        settings = load_settings(folder)
    except ShireiError as error:
        return [SITE.failed(message_of(error), message("doctor.mend-settings"))]
    try:
        secrets = load_secrets(folder, create=False)
    except (ShireiError, OSError) as error:
        remedy = message("doctor.make-secrets")
        return [SITE.failed(message_of(error), remedy)]
    site, expected, tables = _read_site(folder, secrets)
    status, service = await _ask_service(folder)
    groups = await asyncio.gather(
        _check_asterisk(settings, secrets, site, expected),
        stores.check_store(folder, settings, secrets, status),
        stores.check_map(folder, settings, secrets, site),
    )
    # This comes last, because loading the voice would slow the replies that the others time.
    spoken = _check_voice(settings)
    found = [tables, *service, *(finding for group in groups for finding in group)]
    return [*found, spoken, clock.check_kernel()]


def _read_site(folder: Path, secrets: Secrets) -> tuple[Site | None, Fingerprints | None, Finding]:
    site, _, problems = inspect_site(folder)
    if site is None:
        return None, None, SITE.failed(one_per_line(problems.errors), message("doctor.mend-rows"))
    try:
        return site, fingerprints(site, secrets), SITE.ok(message("doctor.site-ok"))
    except ShireiError as error:
        return None, None, SITE.failed(message_of(error), message("doctor.mend-for-dialplan"))


async def _ask_service(folder: Path) -> tuple[Status | None, list[Finding]]:
    try:
        status = await asyncio.wait_for(ApiClient(folder).get(Status, "status"), _STATUS_SECONDS)
    except (UnavailableError, TimeoutError) as error:
        text = message_of(error) or message("doctor.service-silent", status_seconds=_STATUS_SECONDS)
        return None, [SERVICE.failed(text, message("doctor.start-or-restart"))]
    except ShireiError as error:
        remedy = message("doctor.other-on-api-port")
        return None, [SERVICE.failed(message_of(error), remedy)]
    running = SERVICE.ok(message("doctor.service-ok"))
    if cause := status.problems.get("asterisk"):
        remedy = message("doctor.see-ami-below")
        running = SERVICE.failed(message("doctor.service-unconnected", cause=cause), remedy)
    alarms = [
        ALARMS.warning(
            bilingual(alarm.text, alarm.text_ja), message("doctor.acknowledge", id=alarm.id)
        )
        for alarm in status.alarms
        if alarm.id.partition(":")[0] != AlarmKind.LATE
    ]
    return status, [running, *check_lateness(status), *alarms]


def check_lateness(status: Status) -> list[Finding]:
    """Say how the service runs late, even if someone has acknowledged that alarm."""
    remedies = {
        "guard": message("doctor.mend-late-guard"),
        "pages": message("doctor.mend-late-pages"),
        "backlog": message("doctor.mend-late-backlog"),
        "link": message("doctor.mend-late-link"),
    }
    late = [
        LATENESS.warning(status.late[sign], remedy)
        for sign, remedy in remedies.items()
        if sign in status.late
    ]
    return late or [LATENESS.ok(message("doctor.in-time"))]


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
            found.append(manager.AMI.failed(message_of(error), message("doctor.see-asterisk-log")))
    made = {finding.check for finding in found}
    left = (check for check in _NEED_ASTERISK if check.name not in made)
    return [*found, *(check.skipped(message("doctor.needs-earlier")) for check in left)]


async def _through_ami(
    ami: Ami, site: Site | None, expected: Fingerprints | None
) -> AsyncIterator[Finding]:
    """Yield the findings that need AMI, leaving out each whose precondition has failed."""
    if lacking := await manager.check_write_rights(ami):
        yield lacking
        return
    modules = await manager.check_modules(ami, site)
    yield modules
    yield await clock.check_asterisk_clock(ami)
    if site is None or expected is None:
        return
    extensions, pjsip, queue = await dialplan.check_loaded(ami, site, expected)
    for finding in (extensions, pjsip, queue):
        yield finding
    for finding in (*await trunks.check_trunks(ami, site), trunks.note_urns()):
        yield finding
    for finding in await dialplan.check_surge(ami, site):
        yield finding
    if extensions.state is State.OK:
        yield await dead_calls.check_dead_calls(ami, site)
    can_probe = modules.state is not State.FAILED and extensions.state is State.OK
    seen = await probe.run_probe(ami) if can_probe else None
    yield await manager.check_rights(ami, seen)
    if seen and "user" not in seen.unheard:
        yield probe.check_fastagi(site, seen)
        yield probe.check_sounds(site, seen)
    if pjsip.state is State.OK:
        for finding in await devices.check_devices(ami, site):
            yield finding


def _check_voice(settings: Settings) -> Finding:
    try:
        voice.speak("試験です。", settings.paging.speech_speed)
    except Exception as error:
        return VOICE.failed(
            message("doctor.voice-failed", error=message_of(error)),
            message("doctor.reinstall-voice"),
        )
    return VOICE.ok(message("doctor.voice-ok"))
