"""Whether each desk, trunk, speaker and radio answered Asterisk's last OPTIONS."""

from shirei.ami.client import Ami
from shirei.ami.lines import DOWN
from shirei.dialplan import names
from shirei.doctor.findings import Check, Finding
from shirei.site.folder import Site
from shirei.site.schemas.cells import SipAddress

KINDS = {kind: Check(f"{kind}s") for kind in ("desk", "carrier", "peer", "speaker", "radio")}


async def check_devices(ami: Ami, site: Site) -> list[Finding]:
    findings = []
    for kind, check in KINDS.items():
        listed = {id: sip for each, id, sip in site.devices.endpoints() if each == kind}
        states = {
            id: await ami.evaluate(f"DEVICE_STATE({names.device(kind, id)})") for id in listed
        }
        if down := [id for id, state in states.items() if state in DOWN or not state]:
            findings += [_down(check, kind, id, listed[id]) for id in down]
        elif listed:
            findings.append(check.ok(f"{len(listed)} of {len(listed)} reply"))
        else:
            findings.append(check.skipped("none is reached by SIP"))
    if multicast := [id for id, speaker in site.devices.speakers.items() if speaker.multicast]:
        text = f"multicast gives no reply: {', '.join(multicast)}"
        findings.append(KINDS["speaker"].skipped(text, "use --page, and have someone listen"))
    return findings


def _down(check: Check, kind: str, id: str, sip: SipAddress | None) -> Finding:
    if sip is None:
        return check.failed(
            f"{kind} {id} is not registered, or does not reply",
            f"have it register as {names.endpoint(kind, id)}; `shirei secrets` has the password",
        )
    table = "headquarters" if kind == "peer" else f"{kind}s"
    return check.failed(
        f"{kind} {id} does not reply at {sip.socket}",
        f"check that it is on and reachable, its address in {table}.csv, and that pjsip.conf "
        f"has a {sip.transport} transport",
    )
