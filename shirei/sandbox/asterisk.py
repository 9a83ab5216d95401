"""This module runs a site's generated configuration in a private Asterisk on a loopback address."""

import asyncio
from pathlib import Path

from shirei.children import Child
from shirei.dialplan.generate import INCLUDED_FROM, file_name
from shirei.dialplan.modules import OPTIONAL_MODULES, REQUIRED_MODULES
from shirei.sandbox.installation import Installation

SIP_PORT = 15060
AMI_PORT = 15038

# Debian's build links these to the modules that we need.
_WHERE_BUILT = ("res_http_websocket", "res_statsd", *OPTIONAL_MODULES)
_UNCONFIGURED = "acl ccss cel features pjproject statsd stasis udptl queuerules"
_SCRATCH = "varlib db key agi spool run log cache"


class PrivateAsterisk:
    """A private Asterisk keeps its configuration, spool and log in one folder of its own."""

    def __init__(
        self, installation: Installation, folder: Path, host: str, generated: Path
    ) -> None:
        self._installation = installation
        self.folder = folder
        self.log = folder / "asterisk.log"
        folder.mkdir(parents=True)
        for name, text in self._configuration(host).items():
            self.add(name, text)
        for name in INCLUDED_FROM:
            self.add(name, f'#include "{generated / file_name(name)}"')

    def add(self, name: str, text: str) -> None:
        """Add lines to `name`.conf, before starting."""
        with (self.folder / f"{name}.conf").open("a", encoding="utf-8") as file:
            file.write(text + "\n")

    async def start(self) -> None:
        """Start Asterisk, and wait until it has booted."""
        self.log.unlink(missing_ok=True)
        self.process = Child("Asterisk", self._command("-f", "-n"), self.log)

        async def booted() -> bool:
            return b"Asterisk Ready" in self.log.read_bytes()

        await self.process.ready(booted)

    async def command(self, line: str) -> str:
        """Run a line at Asterisk's own console."""
        console = await asyncio.create_subprocess_exec(
            *self._command("-rx", line), stdout=asyncio.subprocess.PIPE
        )
        return (await console.communicate())[0].decode(errors="replace")

    def _command(self, *arguments: str) -> list[str]:
        return [*self._installation.command, "-C", str(self.folder / "asterisk.conf"), *arguments]

    def _configuration(self, host: str) -> dict[str, str]:
        installation = self._installation
        folders = {"etc": self.folder, "mod": installation.modules, "data": installation.data}
        folders |= dict.fromkeys(_SCRATCH.split(), self.folder)
        directories = "".join(f"ast{name}dir={path}\n" for name, path in folders.items())
        built = [name for name in _WHERE_BUILT if (installation.modules / f"{name}.so").exists()]
        modules = "".join(f"load={name}.so\n" for name in (*built, *REQUIRED_MODULES))
        return {
            **dict.fromkeys(_UNCONFIGURED.split(), ""),
            "asterisk": f"[directories]\n{directories}[options]\nmaxfiles=8192",
            "modules": f"[modules]\nautoload=no\n{modules}",
            "logger": "[general]\nqueue_log=no\n[logfiles]\nconsole=warning,error,verbose(0)",
            "indications": "[general]\ncountry=jp\n[jp]\ndescription=JP\nring=400+15/1000,0/2000",
            "cdr": "[general]\nenable=no",
            "rtp": "[general]\nrtpstart=20000\nrtpend=30000\nicesupport=no",
            "manager": f"[general]\nenabled=yes\nbindaddr={host}\nport={AMI_PORT}",
            "queues": "[general]",
            "extensions": "[general]\n[from-pstn]",
            "pjsip": "[global]\ntype=global\nmax_initial_qualify_time=1\n"
            "taskprocessor_overload_trigger=pjsip_only\n"
            f"[udp]\ntype=transport\nprotocol=udp\nbind={host}:{SIP_PORT}",
        }
