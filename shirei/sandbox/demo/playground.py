"""The region as `shirei demo --keep` leaves it: open to more calls, and to a softphone."""

import asyncio
import contextlib
import itertools
import shlex
import shutil
import sys
from collections.abc import Mapping
from pathlib import Path

from shirei.console.schemas import CaseView
from shirei.dialplan import names
from shirei.errors import ShireiError
from shirei.fleet.rules.roster import CrewState
from shirei.prompts.audio import write_wav
from shirei.sandbox.demo.hearing import Tell
from shirei.sandbox.demo.night import REPEAT_SECONDS, STATION, Night
from shirei.sandbox.demo.scenes import SCENES
from shirei.sandbox.demo.story import report_crews
from shirei.sandbox.devices.adapter import SimulatedAdapter
from shirei.sandbox.devices.phone_call import PhoneCall
from shirei.sandbox.devices.sip import display_name
from shirei.sandbox.headquarters import SimulatedHeadquarters
from shirei.sandbox.region import SimulatedRegion
from shirei.sandbox.sample import HOME
from shirei.site.secrets import load_secrets
from shirei.web.rights import Role

CONSOLE_USER = "demo"
CALLER_USER = "caller"
DESK_USER = names.endpoint("desk", "softphone")
# Long enough for a person at a softphone to pick up first.
_DESK_ANSWER_SECONDS = 5
# Two simulated dispatchers would otherwise hold their lines for good after a three-way call.
_DESK_TALK_SECONDS = 60
_LOOKS_A_HEARTBEAT = 100
_ADAPTER_PORT = 18120
_ASKED_POSITION = {"lat": 35.6035, "lon": 139.6128, "radius_m": 15}


def add_softphone_desk(home: SimulatedHeadquarters) -> None:
    with (home.folder / "desks.csv").open("a", encoding="utf-8") as desks:
        desks.write("softphone,\n")


def add_softphone_line(home: SimulatedHeadquarters) -> None:
    password = load_secrets(home.folder).device_password(CALLER_USER)
    home.asterisk.add(
        "pjsip",
        f"[{CALLER_USER}](shirei-endpoint)\ncontext=shirei-emergency\nrewrite_contact=yes\n"
        f"callerid=<{SCENES[0].number}>\nauth={CALLER_USER}\naors={CALLER_USER}\n"
        f"[{CALLER_USER}]\ntype=aor\nmax_contacts=1\nremove_existing=yes\n"
        f"[{CALLER_USER}]\ntype=auth\nusername={CALLER_USER}\npassword={password}",
    )


def add_carriers_ways(home: SimulatedHeadquarters) -> None:
    """A converted number, and an adapter to ask."""
    home.deliver_119_as("044-000-0119")
    home.configure({"locations": {"ask_url": f"http://{home.host}:{_ADAPTER_PORT}/ask"}})


async def hand_over(
    region: SimulatedRegion, exits: contextlib.AsyncExitStack, tell: Tell, *, tidy: bool
) -> dict[str, object]:
    """Tell how to use the region, and return the same for --json.

    After a step has failed, the cases are left as they are, and any part may be down.
    """
    home = region[HOME]
    if tidy:
        try:
            await _reset(region)
        except ShireiError as error:
            tell(f"The demo's cases could not be closed: {error}")
    home.staff_desks(_DESK_ANSWER_SECONDS)
    adapter = SimulatedAdapter(home.folder, tell)
    adapter.position = _ASKED_POSITION
    await exits.enter_async_context(adapter.answering(home.site.settings.locations.ask_url or ""))
    users = add_users(home)
    tell(instructions(region, users))
    return {
        "sites": {id: each.folder for id, each in region.headquarters.items()},
        "softphones": {"server": "{}:{}".format(*home.address), "passwords": softphones(region)},
        "console": {"url": f"{home.console}/", "passwords": users},
    }


async def _reset(region: SimulatedRegion) -> None:
    """Close the demo's cases, so that every unit is back."""
    for each in region.headquarters.values():
        for case in await each.cases():
            await each.api.post(CaseView, "cases", case.id, "close", body={"by": "demo"})
        await report_crews(each, CrewState.ON_DUTY)
    await Night(region[HOME], lambda _: None).go_to_bed()


def softphones(region: SimulatedRegion) -> dict[str, str]:
    """Passwords, by SIP user."""
    secrets = load_secrets(region[HOME].folder)
    return {user: secrets.device_password(user) for user in (CALLER_USER, DESK_USER)}


def add_users(home: SimulatedHeadquarters) -> dict[str, str]:
    """Passwords for the console, by name."""
    return {
        CONSOLE_USER: home.add_user(CONSOLE_USER, Role.DISPATCHER, Role.ADMIN),
        STATION: home.add_user(STATION, Role.STATION, station=STATION),
    }


def instructions(region: SimulatedRegion, users: Mapping[str, str]) -> str:
    home, passwords = region[HOME], softphones(region)
    beside_python = Path(sys.executable).with_name("shirei")
    on_path = shutil.which("shirei") == str(beside_python)
    shirei = "shirei" if on_path else shlex.quote(str(beside_python))
    site = shlex.quote(str(home.folder))
    return f"""
The region stays up until Ctrl-C. The console of {home.id} is at {home.console}/
  as dispatcher and admin:  name {CONSOLE_USER}, password {users[CONSOLE_USER]}
  as a station's display:   name {STATION}, password {users[STATION]}

The sites are in {region.folder}. In another terminal:
  {shirei} call {site} --from 044-000-0003
  {shirei} cases {site}
  {shirei} propose {site} 2 --type fire --subtype building
  {shirei} dispatch {site} 2 --type fire --subtype building
  {shirei} call {site} --from 090-0000-0002 --dialled 044-000-0119 --seconds 60 &
  {shirei} locate {site} --from 090-0000-0002 --at 35.554,139.648 --radius 20
  {shirei} headquarters {site} close      # the next call is transferred
  {shirei} quake drill {site}

It stays night at {home.id}, and an order is repeated after {REPEAT_SECONDS} s.

A softphone on this machine can register at {home.host}:{home.address[1]} (UDP, G.711):
  to dial 119 or 110:    user {CALLER_USER}, password {passwords[CALLER_USER]}
  to be a dispatcher:    user {DESK_USER}, password {passwords[DESK_USER]}
A simulated dispatcher at {home.id} picks up after {_DESK_ANSWER_SECONDS} s if you do not, and
hangs up after {_DESK_TALK_SECONDS} s. Until a softphone registers, its desk shows as an alarm.
"""


async def watch(region: SimulatedRegion, out: Path, tell: Tell) -> None:
    """Tell of each answered call and save each page, until cancelled."""

    def calls() -> list[tuple[str, str, str, PhoneCall]]:
        return [
            (each.id, kind, id, call)
            for each in region.headquarters.values()
            for kind in ("desk", "speaker", "radio")
            for id, phone in each.phones[kind].items()
            for call in phone.calls
        ]

    told = {call for *_, call in calls()}
    for look in itertools.count():
        await asyncio.sleep(0.2)
        if look % _LOOKS_A_HEARTBEAT == 0:
            with contextlib.suppress(ShireiError):
                for room in region[HOME].site.fleet.rooms[STATION]:
                    await region[HOME].swipe(STATION, room)
        for at, kind, id, call in calls():
            if call in told or call.answered_at is None:
                continue
            if kind == "desk":
                told.add(call)
                asyncio.get_running_loop().call_later(_DESK_TALK_SECONDS, call.hang_up)
                tell(f"desk {id} at {at} answered “{display_name(call.invite['From'])}”")
            elif call.ended:
                told.add(call)
                path = out / f"more-{len(told)}-{at}-{kind}-{id}.wav"
                write_wav(path, call.audio.heard)
                tell(f"{kind} {id} at {at} was paged: {path}")
