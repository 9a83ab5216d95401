"""This module places a silent call inside Asterisk, to try what only the dialplan can try."""

import asyncio
import contextlib
import secrets
from typing import NamedTuple

from shirei.ami.client import Ami
from shirei.ami.originate import following
from shirei.ami.protocol import Fields
from shirei.dialplan import names
from shirei.doctor.findings import Check, Finding
from shirei.messages import message
from shirei.messages.joining import any_of
from shirei.site.folder import Site

FASTAGI = Check(message("doctor.check-fastagi"))
SOUNDS = Check(message("doctor.check-page-folder"))

_SECONDS = 3
_CLASS_OF_EVENT = {"OriginateResponse": "call", "DTMFEnd": "dtmf", "UserEvent": "user"}


class Probe(NamedTuple):
    """A probe holds what the silent call found out.

    That is which events never came, what Shirei replied, and how a sound file starts.
    """

    unheard: list[str]  # classes of event that should have come
    agi_reply: str
    file_start: str


async def run_probe(ami: Ami) -> Probe:
    """Place the silent call, and wait for an event of each class that Shirei reads."""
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
    """Check that the dialplan reached this site's Shirei, and no other."""
    at = any_of(dict.fromkeys(names.asked_at(site)))
    if probe.agi_reply == "ours":
        return FASTAGI.ok(message("doctor.fastagi-ok", at=at))
    if probe.agi_reply:
        return FASTAGI.failed(
            message("doctor.other-secret", at=at),
            message("doctor.other-on-agi-port"),
        )
    remedy = message("doctor.start-for-agi")
    if site.settings.outpost.sounds_dir:
        remedy = message("doctor.start-outpost", remedy=remedy)
    return FASTAGI.failed(
        message("doctor.fastagi-silent", at=at),
        remedy,
    )


def check_sounds(site: Site, probe: Probe) -> Finding:
    """Check that Asterisk could read a file in the folder from which it plays pages."""
    folder = names.played_from(site)
    if probe.file_start == "RIFF":
        return SOUNDS.ok(message("doctor.sounds-ok", folder=str(folder)))
    with contextlib.suppress(PermissionError):
        if not names.pages_dir(site).exists():
            return SOUNDS.skipped(
                message("doctor.sounds-not-made", folder=str(folder)),
                message("doctor.start-service"),
            )
    sound = folder / names.PROBED_SOUND
    return SOUNDS.failed(
        message("doctor.sounds-unread", sound=str(sound)),
        message("doctor.open-folders"),
    )
