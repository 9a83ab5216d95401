"""A silent call inside Asterisk, which tries what only the dialplan can try."""

import asyncio
import contextlib
import secrets
from typing import NamedTuple

from shirei.ami.client import Ami
from shirei.ami.originate import following
from shirei.ami.protocol import Fields
from shirei.dialplan import names
from shirei.doctor.findings import Check, Finding
from shirei.site.folder import Site

FASTAGI, SOUNDS = Check("fastagi"), Check("page folder")

_SECONDS = 3
_CLASS_OF_EVENT = {"OriginateResponse": "call", "DTMFEnd": "dtmf", "UserEvent": "user"}


class Probe(NamedTuple):
    unheard: list[str]  # classes of event that should have come
    agi_reply: str
    file_start: str


async def run_probe(ami: Ami) -> Probe:
    id, unheard, all_heard = secrets.token_hex(12), set(names.AMI_READ), asyncio.Event()

    def hear(event: Fields) -> None:
        if event.get("linkedid", event.get("uniqueid")) == id:
            unheard.discard(_CLASS_OF_EVENT.get(event["event"], ""))
        if not unheard:
            all_heard.set()

    with ami.listening(hear), following(ami, id) as call:
        await call.place(
            "Local/s@shirei-probe/n", "listen@shirei-probe", {}, _SECONDS, ChannelId=id
        )
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(all_heard.wait(), _SECONDS)
    agi_reply, _, file_start = (call.result.result() if call.result.done() else "").partition("~")
    return Probe(sorted(unheard), agi_reply, file_start)


def check_fastagi(site: Site, probe: Probe) -> Finding:
    at = " or ".join(dict.fromkeys(names.asked_at(site)))
    if probe.agi_reply == "ours":
        return FASTAGI.ok(f"Asterisk got Shirei's answer from {at}")
    if probe.agi_reply:
        return FASTAGI.failed(
            f"the Shirei at {at} has another secret, so calls ring our desks unrouted",
            "restart `shirei serve` on this site; give another site an [agi] port of its own",
        )
    return FASTAGI.failed(
        f"Asterisk got no answer from {at}, so calls ring our desks unrouted",
        "start `shirei serve`, or restart it if [agi] in site.toml has changed"
        + ("; start `shirei outpost` beside Asterisk" if site.settings.outpost.sounds_dir else ""),
    )


def check_sounds(site: Site, probe: Probe) -> Finding:
    folder = names.played_from(site)
    if probe.file_start == "RIFF":
        return SOUNDS.ok(f"Asterisk can read {folder}")
    with contextlib.suppress(PermissionError):
        if not names.pages_dir(site).exists():
            return SOUNDS.skipped(f"{folder} is not made yet", "start `shirei serve`")
    return SOUNDS.failed(
        f"Asterisk cannot read {folder / names.PROBED_SOUND}, so pages would be silent",
        "let Asterisk's user enter every folder above it (chmod o+x), or move state_dir",
    )
