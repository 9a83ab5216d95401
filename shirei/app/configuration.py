"""This module keeps Asterisk's configuration in step with the site in force."""

import asyncio
import contextlib
import os
import signal
import subprocess
import tempfile
import time

from shirei.alarms.kinds import AlarmKind
from shirei.alarms.service import Alarms
from shirei.ami.client import CONNECTED, Ami
from shirei.ami.loaded import configuration_folder, loaded_fingerprints
from shirei.ami.protocol import Fields
from shirei.calls.announcements import record_announcements
from shirei.dialplan import generate, names
from shirei.dialplan.existing import clashes, read_trunks
from shirei.errors import ShireiError, UnavailableError
from shirei.messages import NOTHING, Message, message, message_of
from shirei.site.folder import Site
from shirei.site.live import LiveSite
from shirei.site.secrets import Secrets

LOOK_SECONDS = 2.0
COMMAND_SECONDS = 60.0
_IDLE_LOOK_SECONDS = 60.0  # an admin may reload other files at any time
_RETRY_SECONDS = 300.0


class Configuration:
    """This service keeps the configuration that Asterisk has loaded up to date.

    It writes the files and has them loaded if the site says how, and otherwise raises an alarm.
    """

    def __init__(self, site: LiveSite, secrets: Secrets, ami: Ami, alarms: Alarms) -> None:
        self._site = site
        self._secrets = secrets
        self._ami = ami
        self._alarms = alarms
        self._wake = asyncio.Event()
        self._expected: tuple[Site, generate.Fingerprints] | None = None
        self._tried: object = None  # the configuration and the command of the last attempt
        self._retry_at = 0.0
        self._remedy = NOTHING
        self._suspected = self._sounded = NOTHING
        site.on_change(self._wake.set)
        ami.listen(self._on_event)

    @property
    def behind(self) -> Message:
        """Return why Asterisk is behind, if it is. Acknowledging the alarm does not end this."""
        if not self._suspected and self._alarms.is_on(AlarmKind.CONFIGURATION):
            return message("app.reload-by-hand")  # another process leads, and has found it
        return self._suspected

    async def run(self) -> None:
        """Compare what Asterisk has loaded with the site, after each change and now and then."""
        while True:
            self._wake.clear()
            with contextlib.suppress(UnavailableError):  # which has an alarm of its own
                self._report(await self._cause(self._site()))
            with contextlib.suppress(TimeoutError):
                seconds = LOOK_SECONDS if self._suspected else _IDLE_LOOK_SECONDS
                await asyncio.wait_for(self._wake.wait(), seconds)

    def _on_event(self, event: Fields) -> None:
        if event["event"] == CONNECTED:
            self._wake.set()

    def _report(self, cause: Message) -> None:
        """Raise the alarm if the last look found the same cause, for a reload may be under way."""
        if not cause:
            self._sounded = NOTHING
            self._alarms.clear(AlarmKind.CONFIGURATION.id())
        elif cause == self._suspected != self._sounded:
            self._sounded = cause
            self._alarms.sound(AlarmKind.CONFIGURATION, cause=cause)
        self._suspected = cause

    async def _cause(self, site: Site) -> Message:
        """Say why Asterisk is behind, and what to do. That is empty if it is not behind."""
        try:
            if not self._expected or self._expected[0] is not site:
                self._expected = (
                    site,
                    await asyncio.to_thread(generate.fingerprints, site, self._secrets),
                )
        except ShireiError as error:
            return error.message
        expected, command = self._expected[1], site.settings.asterisk.reload_command
        if await loaded_fingerprints(self._ami) == expected:
            self._tried = None
            return NOTHING
        if not command:
            return message("app.reload-by-hand")
        if self._tried != (expected, command) or time.monotonic() > self._retry_at:
            self._remedy = await self._apply(site)
            self._tried, self._retry_at = (expected, command), time.monotonic() + _RETRY_SECONDS
            if await loaded_fingerprints(self._ami) == expected:
                return NOTHING
        return self._remedy

    async def _apply(self, site: Site) -> Message:
        """Write the files and run the command. Return what to say if Asterisk stays behind."""
        etc = await configuration_folder(self._ami)
        with contextlib.suppress(OSError):
            for clash in clashes(site, await asyncio.to_thread(read_trunks, etc)):
                return clash
        try:
            await asyncio.to_thread(self._write, site)
        except (OSError, ShireiError) as error:
            return message(
                "app.configuration-unwritable",
                cause=message_of(error),
                remedy=message("app.reload-by-hand"),
            )
        if failure := await _run(site):
            return message("app.reload-failed", failure=failure)
        return message("app.not-loaded", path=str(names.config_dir(site)))

    def _write(self, site: Site) -> None:
        out = names.config_dir(site)
        generate.write_configuration(site, self._secrets, out)
        record_announcements(site, out, anew=False)


async def _run(site: Site) -> Message:
    """Run the reload command, and say how it failed. That is empty if it did not."""
    # Not a pipe, which a daemon that the command starts would hold open.
    with tempfile.TemporaryFile() as output:
        try:
            process = await asyncio.create_subprocess_exec(
                *site.settings.asterisk.reload_command,
                cwd=site.folder,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        except (OSError, ValueError) as error:
            return message("app.command-unrunnable", cause=message_of(error))
        try:
            status = await asyncio.wait_for(process.wait(), COMMAND_SECONDS)
        except TimeoutError:
            return message("app.command-slow", seconds=COMMAND_SECONDS)
        finally:
            if process.returncode is None:
                with contextlib.suppress(OSError):
                    os.killpg(process.pid, signal.SIGKILL)
        output.seek(0)
        said = " ".join(output.read(200).decode(errors="replace").split())
    return message("app.command-status", status=status, said=said) if status else NOTHING
