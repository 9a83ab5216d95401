"""This module checks that each desk, trunk, speaker and radio answered Asterisk's last OPTIONS."""

from shirei.ami.client import Ami
from shirei.ami.lines import DOWN
from shirei.dialplan import names
from shirei.doctor.findings import Check, Finding
from shirei.messages import message, word
from shirei.site.folder import Site
from shirei.site.schemas.cells import SipAddress

KINDS = {
    "desk": Check(message("doctor.check-desks")),
    "carrier": Check(message("doctor.check-carriers")),
    "peer": Check(message("doctor.check-peers")),
    "speaker": Check(message("doctor.check-speakers")),
    "radio": Check(message("doctor.check-radios")),
}


async def check_devices(ami: Ami, site: Site) -> list[Finding]:
    """Return a failure for each device that is down, or one finding for a kind with none down."""
    findings = []
    for kind, check in KINDS.items():
        listed = {id: sip for each, id, sip in site.devices.endpoints() if each == kind}
        states = {
            id: await ami.evaluate(f"DEVICE_STATE({names.device(kind, id)})") for id in listed
        }
        down = [id for id, state in states.items() if state in DOWN or not state]
        if down:
            findings += [_down(check, kind, id, listed[id]) for id in down]
        elif listed:
            findings.append(check.ok(message("doctor.all-reply", count=len(listed))))
        else:
            findings.append(check.skipped(message("doctor.no-sip-device")))
    multicast = [id for id, speaker in site.devices.speakers.items() if speaker.multicast]
    if multicast:
        text = message("doctor.multicast-silent", multicast=multicast)
        findings.append(KINDS["speaker"].skipped(text, message("doctor.listen-to-page")))
    return findings


def _down(check: Check, kind: str, id: str, sip: SipAddress | None) -> Finding:
    if sip is None:
        user = names.endpoint(kind, id)
        return check.failed(
            message("doctor.unregistered", kind=word("device", kind), id=id),
            message("doctor.register", user=user),
        )
    table = "headquarters" if kind == "peer" else f"{kind}s"
    return check.failed(
        message("doctor.device-silent", kind=word("device", kind), id=id, socket=sip.socket),
        message("doctor.check-device", table=table, transport=sip.transport),
    )
