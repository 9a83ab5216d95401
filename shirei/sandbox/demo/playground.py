"""This module keeps the region open to more calls and a softphone, for `shirei demo --keep`."""

import asyncio
import contextlib
import itertools
import shlex
import shutil
import sys
from collections.abc import Mapping
from pathlib import Path

from shirei.cases.schemas import CaseView
from shirei.dialplan import names
from shirei.errors import ShireiError
from shirei.fleet.rules.roster import CrewState
from shirei.messages import Message, message, word
from shirei.messages.joining import indented, one_per_line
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
    """List a desk with no address, so that a softphone can register as it."""
    with (home.folder / "desks.csv").open("a", encoding="utf-8") as desks:
        desks.write("softphone,\n")


def add_softphone_line(home: SimulatedHeadquarters) -> None:
    """Add an endpoint from which a softphone can dial 119 or 110."""
    password = load_secrets(home.folder).device_password(CALLER_USER)
    home.asterisk.add(
        "pjsip",
        f"[{CALLER_USER}](shirei-endpoint)\ncontext=shirei-emergency\nrewrite_contact=yes\n"
        f"callerid=<{SCENES[0].number}>\nauth={CALLER_USER}\naors={CALLER_USER}\n"
        f"[{CALLER_USER}]\ntype=aor\nmax_contacts=1\nremove_existing=yes\n"
        f"[{CALLER_USER}]\ntype=auth\nusername={CALLER_USER}\npassword={password}",
    )


def add_carriers_ways(home: SimulatedHeadquarters) -> None:
    """Give the site a converted number, and an adapter to ask for positions."""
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
            tell(message("cli.demo-not-tidied", message=error.message))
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
    """Return the softphones' passwords, by SIP user."""
    secrets = load_secrets(region[HOME].folder)
    return {user: secrets.device_password(user) for user in (CALLER_USER, DESK_USER)}


def add_users(home: SimulatedHeadquarters) -> dict[str, str]:
    """Add the console's users, and return their passwords by name."""
    return {
        CONSOLE_USER: home.add_user(CONSOLE_USER, Role.DISPATCHER, Role.ADMIN),
        STATION: home.add_user(STATION, Role.STATION, station=STATION),
    }


def instructions(region: SimulatedRegion, users: Mapping[str, str]) -> Message:
    """Say how to sign in, which commands to try, and how to register a softphone."""
    home, passwords = region[HOME], softphones(region)
    beside_python = Path(sys.executable).with_name("shirei")
    on_path = shutil.which("shirei") == str(beside_python)
    shirei = "shirei" if on_path else shlex.quote(str(beside_python))
    site = shlex.quote(str(home.folder))
    commands = [
        f"call {site} --from 044-000-0003",
        f"cases {site}",
        f"propose {site} 2 --type fire --subtype building",
        f"dispatch {site} 2 --type fire --subtype building",
        f"call {site} --from 090-0000-0002 --dialled 044-000-0119 --seconds 60 &",
        f"locate {site} --from 090-0000-0002 --at 35.554,139.648 --radius 20",
        message("cli.demo-try-closing", site=site),
        f"quake drill {site}",
    ]
    console = message(
        "cli.demo-console",
        id=home.id,
        url=home.console,
        user=CONSOLE_USER,
        password=users[CONSOLE_USER],
        station=STATION,
        station_password=users[STATION],
    )
    sites = message("cli.demo-sites", folder=str(region.folder))
    night = message("cli.demo-stays-night", id=home.id, repeat_seconds=REPEAT_SECONDS)
    softphone = message(
        "cli.demo-softphones",
        server=f"{home.host}:{home.address[1]}",
        caller=CALLER_USER,
        caller_password=passwords[CALLER_USER],
        desk=DESK_USER,
        desk_password=passwords[DESK_USER],
        id=home.id,
        answer_seconds=_DESK_ANSWER_SECONDS,
        talk_seconds=_DESK_TALK_SECONDS,
    )
    examples = [indented(f"  {shirei} ", command) for command in commands]
    return one_per_line(["", console, "", sites, *examples, "", night, "", softphone, ""])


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
                shown = display_name(call.invite["From"])
                tell(message("cli.demo-desk-answered", id=id, at=at, shown=shown))
            elif call.ended:
                told.add(call)
                path = out / f"more-{len(told)}-{at}-{kind}-{id}.wav"
                write_wav(path, call.audio.heard)
                tell(
                    message(
                        "cli.demo-paged", kind=word("device", kind), id=id, at=at, path=str(path)
                    )
                )
