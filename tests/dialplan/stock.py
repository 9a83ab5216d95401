"""Debian's stock Asterisk, in use as an office's PBX, and docs/guide.md carried out on it."""

import asyncio
import os
import re
import shlex
import shutil
import sys
from pathlib import Path

from shirei.children import Child
from shirei.sandbox.asterisk import AMI_PORT, SIP_PORT, PrivateAsterisk
from shirei.sandbox.debian import unpack
from shirei.sandbox.headquarters import AGI_PORT, API_PORT
from tests.support.tools import asterisk

GUIDE = Path(__file__).parents[2] / "docs/guide.md"
# As shipped, these listen on every address or call out.
_OUTWARD = (
    "chan_iax2 chan_unistim pbx_dundi res_snmp res_resolver_unbound res_hep res_hep_pjsip "
    "res_hep_rtcp cdr_radius cel_radius res_config_ldap"
)
_OWN = {
    "pjsip": """
[udp]
type=transport
bind={net}.10:{port}
[office](!)
type=endpoint
allow=!all,ulaw
direct_media=no
media_address={net}.10
bind_rtp_to_media_address=yes
[acme](office)
; MIDDLE
context=from-trunk
[acme]
type=identify
endpoint=acme
match={net}.11
[201](office)
aors=201
context=office
[201]
type=aor
contact=sip:{net}.14:{port}
""",
    "extensions": """
[office]
exten => 201,1,Dial(PJSIP/201)
; MIDDLE
exten => 202,1,Hangup()
[from-trunk]
exten => _X.,1,Dial(PJSIP/201)
""",
    "manager": "[crm]\nsecret=their-own\n; MIDDLE\nread=call\nwrite=call\n",
    "queues": "[sales]\n; MIDDLE\nmember => PJSIP/201\n",
    "musiconhold": "[lobby]\nmode=playlist\n; MIDDLE\nentry=/nowhere/tune\n",
    "features": "first => *71,self,NoOp\n; MIDDLE\nsecond => *72,self,NoOp\n",
}


class StockAsterisk(PrivateAsterisk):
    def __init__(self, folder, net):
        self._installation = installation = asterisk()
        self.folder, self.log = folder, folder / "asterisk.log"
        shutil.copytree(
            unpack("asterisk", ["asterisk"], "sid", print).root / "etc/asterisk", folder
        )
        (folder / "asterisk.conf").write_text(self._configuration(net)["asterisk"])
        self.edit("modules", "[global]", "".join(f"noload={m}.so\n" for m in _OUTWARD.split()))
        self.edit("manager", "port = 5038", f"port = {AMI_PORT}")
        self.edit("manager", "bindaddr = 127.0.0.1", f"bindaddr = {net}.10")
        self.edit(
            "logger", "console => notice,warning,error", "console => warning,error,verbose(0)"
        )
        for name, text in _OWN.items():
            self.add(name, text.format(net=net, port=SIP_PORT))
        self.command_line = shlex.join([*installation.command, "-C", f"{folder}/asterisk.conf"])

    def edit(self, name, old, new):
        path = self.folder / f"{name}.conf"
        text = path.read_text()
        assert old in text
        path.write_text(text.replace(old, new))

    async def admins_own(self):
        """All that Asterisk says of the admin's objects, less what is named for Shirei."""
        said = {}
        for line in (
            *("pjsip show endpoint acme", "pjsip show endpoint 201", "pjsip show identify acme"),
            *("manager show user crm", "queue show sales", "features show", "moh show classes"),
        ):
            text = await self.command(line)
            text = re.sub(r"Class: shirei-hold\n(\t.*\n)*|\d+ secs ago", "", text)
            said[line] = sorted(each for each in text.splitlines() if "shirei-" not in each)
        # Less the note of where each line comes from.
        plan = re.sub(
            r" +\[[\w./:-]+\]$| created by '.*'",
            "",
            await self.command("dialplan show"),
            flags=re.M,
        )
        for context in plan.split("\n\n"):
            if (name := re.search(r"Context '(.+?)'", context)) and "shirei-" not in name[1]:
                said[name[1]] = context.strip().splitlines()
        return said


class Reader:
    """Runs the guide's commands, with this test's folders and addresses for the guide's."""

    def __init__(self, site, pbx, net):
        self._site, self._pbx, self._net = site, pbx, net
        steps = re.findall(r"^## (\d+)\.(.*?)(?=^## |\Z)", GUIDE.read_text(), re.M | re.S)
        self._steps = {int(n): "".join(re.findall(r"```sh\n(.*?)```", t, re.S)) for n, t in steps}
        site.mkdir()

    def script(self, step):
        script = self._steps[step].replace(":5060", f":{SIP_PORT}").replace("192.0.2", self._net)
        script = script.replace("/srv/shirei", str(self._site))
        script = script.replace("/etc/asterisk", str(self._pbx.folder))
        script = script.replace("shirei dialplan .", f"shirei dialplan . --etc {self._pbx.folder}")
        # In place of step 1, which needs root.
        return (
            f'shirei() {{ {shlex.quote(sys.executable)} -m shirei "$@"; }}\n'
            f'asterisk() {{ {self._pbx.command_line} "$@"; }}\n{script}'
        )

    async def follow(self, step):
        shell = await asyncio.create_subprocess_exec(
            "bash", "-ec", self.script(step), cwd=self._site, stdout=asyncio.subprocess.PIPE
        )
        said = (await shell.communicate())[0].decode()
        assert shell.returncode == 0, said
        return said

    def leave_running(self, step, exits):
        """For a step that starts something. All of it ends with `exits`."""
        script = f"{self.script(step)}\necho followed\nwait"
        shell = Child("The guide", ["bash", "-ec", script], self._site / "guide.log")
        exits.callback(shell.kill)
        exits.callback(os.killpg, shell.pid, 9)
        return shell

    def keep_to_own_addresses(self):
        host = f'host = "{self._net}.10"'
        with (self._site / "site.toml").open("a") as file:
            file.write(f"[agi]\n{host}\nport = {AGI_PORT}\n[api]\n{host}\nport = {API_PORT}\n")
            file.write(
                f'[asterisk]\n{host}\nami_port = {AMI_PORT}\nmedia_address = "{self._net}.10"\n'
            )
