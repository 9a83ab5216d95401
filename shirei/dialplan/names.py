"""This module defines the names that the generated configuration and the service share."""

from pathlib import Path

from shirei.kinds import CaseType
from shirei.site.devices import Carrier
from shirei.site.folder import Site
from shirei.site.schemas.cells import SipAddress
from shirei.site.settings.site_toml import bracketed

TRUNKS = ("carrier", "peer")  # known by their address; other devices have a password
AMI_USER = "shirei"
AMI_READ = ("call", "dtmf", "user")
AMI_WRITE = ("originate", "reporting", "message")
FINGERPRINT = "shirei-fingerprint"  # a context, and a PJSIP object
TEST_CALL = "shirei-test-call"  # its unique id; those that Asterisk makes end in a number
PARTY_PREFIX = "shirei-party-"  # of the unique id of one who is brought into a call
RELAY_SOUND = "fixed/tuner"
TEST_CALL_SOUND = "fixed/test-call"
PROBED_SOUND = "fixed/tone-notice.wav"
# With their modes. Asterisk may run as any user, reads the first two, and records into the others.
SOUND_FOLDERS = {"": 0o711, "fixed": 0o755, "live": 0o1733, "calls": 0o1733}
RECORD_VARIABLE = "SHARED(shirei_record)"
ANSWER_VARIABLE = "SHIREI_ANSWER"
BUSY_LINES = "GROUP_COUNT(desks@shirei)"
ENDED_CALLS_FAMILY = "shirei/ended"
PLAYED_PAGES_FAMILY = "shirei/played"
# A desk's key codes: *0 and the digit dispatches, and *1 and the digit does so with live speech.
TYPE_OF_DIGIT = {str(digit): kind for digit, kind in enumerate(CaseType, 1)}
MAX_LIVE_SECONDS = 60
SHORTEST_LIVE_SECONDS = 1
KEY_REPLY_SECONDS = 2
MOST_STATUS_CALLS = 2  # from crews' mobiles at once, because each takes a carrier's line
LONGEST_STATUS_CALL_SECONDS = 15


def endpoint(kind: str, id: str) -> str:
    """Return the name of a device's PJSIP endpoint."""
    return f"shirei-{kind}-{id}"


def device(kind: str, id: str) -> str:
    """Return a device's name in Dial(), in a queue and in DEVICE_STATE()."""
    return f"PJSIP/{endpoint(kind, id)}"


def dial_string(kind: str, id: str, sip: SipAddress | None, user: str = "") -> str:
    """Return what Dial() takes to call a device.

    Naming the address makes Asterisk try a device even if it missed its last OPTIONS.
    """
    return f"{device(kind, id)}/{sip.uri(user)}" if sip else device(kind, id)


def message_address(peer: str, sip: SipAddress, user: str) -> str:
    """Return where a SIP MESSAGE for that user at a peer goes."""
    return f"{endpoint('peer', peer)}/{sip._replace(user='').uri(user)}"


def trunk_context(carrier: str) -> str:
    """Return the context in which a carrier's calls arrive."""
    return f"shirei-trunk-{carrier}"


def dial_out(carrier: Carrier, number: str) -> str:
    """Return what Dial() takes to call a number over a trunk, Shirei's or the admin's own."""
    if carrier.sip is None:
        return f"PJSIP/{number}@{carrier.endpoint}"
    return dial_string("carrier", carrier.id, carrier.sip._replace(user=""), number)


def dial_contact(sip: SipAddress) -> str:
    """Return what Dial() takes to call an address from the phonebook.

    All of them share two endpoints, so that an edit to the phonebook needs no reload of Asterisk.
    """
    return dial_string("phonebook", "tls" if sip.transport == "tls" else "plain", sip)


def as_delivered(number: str) -> list[str]:
    """Return the digits of a phone number as a carrier may give them, with 81 or without."""
    if number.startswith("+81"):
        number = f"0{number[3:]}"
    return [number, f"81{number[1:]}"] if number.startswith("0") else [number.removeprefix("+")]


def id_of_channel(kind: str, channel: str) -> str | None:
    """Return the device that a channel is on: `1` for PJSIP/shirei-desk-1-0000002a."""
    prefix = device(kind, "")
    return channel[len(prefix) :].rpartition("-")[0] if channel.startswith(prefix) else None


def pages_dir(site: Site) -> Path:
    """Return the folder of sounds on Shirei's machine."""
    return site.state_dir / "pages"


def played_from(site: Site) -> Path:
    """Return the folder of sounds on Asterisk's machine."""
    return Path(site.settings.outpost.sounds_dir or pages_dir(site))


def asked_at(site: Site) -> list[str]:
    """Return the FastAGI address at which the dialplan asks each process."""
    settings = site.settings
    outpost = f"{bracketed(settings.asterisk.host)}:{settings.outpost.agi_port}"
    return [outpost if settings.outpost.sounds_dir else each.reached_at for each in settings.agis]


def config_dir(site: Site) -> Path:
    """Return the folder that the generated files go to."""
    return (site.folder / site.settings.asterisk.config_dir).resolve()
