"""The names that the generated configuration and the service share."""

from pathlib import Path

from shirei.site.cells import SipAddress
from shirei.site.folder import Site

TRUNKS = ("carrier", "peer")  # known by their address; other devices have a password
AMI_USER = "shirei"
RECORD_VARIABLE = "SHARED(shirei_record)"
ANSWER_VARIABLE = "SHIREI_ANSWER"
BUSY_LINES = "GROUP_COUNT(desks@shirei)"
ENDED_CALLS_FAMILY = "shirei/ended"


def endpoint(kind: str, id: str) -> str:
    return f"shirei-{kind}-{id}"


def device(kind: str, id: str) -> str:
    return f"PJSIP/{endpoint(kind, id)}"


def dial_string(kind: str, id: str, sip: SipAddress | None, user: str = "") -> str:
    """Naming the address makes Asterisk try a device even if it missed its last OPTIONS."""
    return f"{device(kind, id)}/{sip.uri(user)}" if sip else device(kind, id)


def desk_of_channel(channel: str) -> str | None:
    """PJSIP/shirei-desk-1-0000002a is a call at desk 1."""
    prefix = device("desk", "")
    return channel[len(prefix) :].rpartition("-")[0] if channel.startswith(prefix) else None


def pages_dir(site: Site) -> Path:
    return site.state_dir / "pages"
