"""This module asks Asterisk which configuration it has loaded."""

from pathlib import Path

from shirei.ami.client import Ami, RefusedError
from shirei.ami.protocol import Fields
from shirei.dialplan.generate import Fingerprints
from shirei.dialplan.names import FINGERPRINT


async def loaded_fingerprints(ami: Ami) -> Fingerprints:
    """Return the fingerprints that Asterisk has. Each is empty if its file is not loaded."""
    lines = await dialplan_lines(ami, FINGERPRINT, "s")
    pjsip = await ami.evaluate(f"AST_SORCERY(res_pjsip,aor,{FINGERPRINT},voicemail_extension)")
    return Fingerprints(lines[0].get("appdata", "") if lines else "", pjsip)


async def dialplan_lines(ami: Ami, context: str, number: str) -> list[Fields]:
    """Return the lines of every extension that matches, with the one that would run first."""
    try:
        found = await ami.list_action(
            {"Action": "ShowDialPlan", "Context": context, "Extension": number}
        )
    except RefusedError:
        return []
    return [line for line in found if line.get("priority", "").isdigit()]


async def configuration_folder(ami: Ami) -> Path:
    """Return the folder of Asterisk's own files, usually /etc/asterisk."""
    return Path(await ami.evaluate("ASTETCDIR"))
