"""This module makes the lines that an admin adds to an existing Asterisk or FreePBX."""

import re
from pathlib import Path

from shirei.dialplan.generate import INCLUDED_FROM, file_name
from shirei.dialplan.trunks import delivered_to_own_trunks, emergency_numbers
from shirei.routing.dialled import spellings_of_delivered
from shirei.site.folder import Site

# FreePBX rewrites the main files, and leaves these to the admin.
_FREEPBX_FILES = {
    "extensions": "extensions_custom",
    "pjsip": "pjsip.endpoint_custom",
    "manager": "manager_custom",
    "queues": "queues_post_custom",
    "musiconhold": "musiconhold_custom",
    "features": "features_applicationmap_custom",
}
FREEPBX_TRUNK_CONTEXT = "from-pstn-custom"


def is_freepbx(etc: Path) -> bool:
    """Say whether FreePBX manages this folder, by a file that only it writes."""
    try:
        return (etc / "extensions_additional.conf").exists()
    except PermissionError:
        return False


def includes(out: Path, *, freepbx: bool) -> dict[str, str]:
    """Return each #include line, by the name of the file that it goes into."""
    renamed = _FREEPBX_FILES if freepbx else {}
    return {
        f"{renamed.get(name, name)}.conf": f'#include "{out / file_name(name)}"'
        for name in INCLUDED_FROM
    }


def trunk_lines(site: Site) -> list[str]:
    """Return the lines that send emergency calls to Shirei from an admin's own trunk context.

    An `include` would not do, because it loses to any catch-all pattern in that context.
    """
    last = "".join(sorted(number[-1] for number in emergency_numbers(site)))
    plain = [
        f"exten => _{prefix}11[{last}],1,Goto(shirei-emergency,${{EXTEN}},1)"
        for prefix in ("", "18[46]")
    ]
    # Parameters may hold commas, so they are cut off before Goto() could take them for arguments.
    spelled = [
        rf"exten => _11[{last}]\;.,1,Goto(shirei-emergency,${{EXTEN:0:3}},1)",
        rf"exten => _18[46]11[{last}]\;.,1,Goto(shirei-emergency,${{EXTEN:0:6}},1)",
        f"exten => _+8111[{last}],1,Goto(shirei-emergency,${{EXTEN}},1)",
        rf"exten => _+8111[{last}]\;.,1,Goto(shirei-emergency,${{EXTEN:0:6}},1)",
    ]
    return [*plain, *spelled, *delivered_lines(site)]


def delivered_lines(site: Site) -> list[str]:
    """Return the lines for the numbers that carriers.csv says stand for an emergency number."""
    return [
        f"exten => {extension},1,Goto(shirei-emergency,{emergency},1)"
        for number, emergency in delivered_to_own_trunks(site).items()
        for spelling in spellings_of_delivered(number)
        for extension in (spelling, rf"_{_literal(spelling)}\;.")
    ]


def _literal(spelling: str) -> str:
    """Bracket n, x and z, which in an extension pattern would stand for digits."""
    return re.sub("[nxz]", r"[\g<0>]", spelling)
