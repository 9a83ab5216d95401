"""The lines that an admin adds to an existing Asterisk or FreePBX."""

from pathlib import Path

from shirei.dialplan.generate import INCLUDED_FROM, emergency_numbers, file_name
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
    try:
        return (etc / "extensions_additional.conf").exists()
    except PermissionError:
        return False


def includes(out: Path, *, freepbx: bool) -> dict[str, str]:
    """By the file that each line goes into."""
    renamed = _FREEPBX_FILES if freepbx else {}
    return {
        f"{renamed.get(name, name)}.conf": f'#include "{out / file_name(name)}"'
        for name in INCLUDED_FROM
    }


def trunk_lines(site: Site) -> list[str]:
    """For the context of an admin's own trunk. An `include` would lose to a catch-all there."""
    last = "".join(sorted(number[-1] for number in emergency_numbers(site)))
    goto = "1,Goto(shirei-emergency,${EXTEN},1)"
    return [f"exten => _{prefix}11[{last}],{goto}" for prefix in ("", "18[46]")]
