"""This module says which version and modules of Asterisk the generated configuration needs."""

import re

OLDEST_ASTERISK = (16, 28)
# From these on, Dial() can give up on a peer that does not begin to ring.
_PROGRESS_TIMEOUT = {18: 22, 20: 7, 21: 2}
# Before these, an INVITE with a tel: URI in From is refused before the dialplan runs.
_TEL_URIS = {16: 29, 18: 15, 19: 7}
OPTIONAL_MODULES = ("func_export", "res_srtp")

_NAMES = {
    "app": "bridgeaddchan channelredirect chanspy dial exec mixmonitor originate playback "
    "playtones queue record senddtmf softhangup stack userevent waitforcond",
    "bridge": "simple softmix",
    "chan": "pjsip rtp",
    "codec": "alaw g722 resample ulaw",
    "format": "wav",
    "func": "base64 callerid channel cut db devstate dialplan env global groupcount hangupcause "
    "logic module sha1 sorcery strings timeout",
    "pbx": "config",
    "res": "agi geolocation musiconhold pjproject pjsip rtp_asterisk rtp_multicast speech "
    "timing_timerfd",
    "res_pjsip": "authenticator_digest caller_id endpoint_identifier_ip endpoint_identifier_user "
    "geolocation header_funcs messaging pubsub registrar sdp_rtp session",
    "res_sorcery": "astdb config memory",
}
REQUIRED_MODULES = tuple(
    f"{kind}_{name}" for kind, names in _NAMES.items() for name in names.split()
)


def version_in(text: str) -> tuple[int, int] | None:
    """Find the major and minor version in a text such as `Asterisk 20.6.0`."""
    found = re.search(r"(\d+)\.(\d+)", text)
    return (int(found[1]), int(found[2])) if found else None


def has_progress_timeout(version: tuple[int, int]) -> bool:
    """Say whether Dial() can give up on a peer that does not begin to ring."""
    return _reaches(version, _PROGRESS_TIMEOUT)


def takes_tel_uris(version: tuple[int, int]) -> bool:
    """Say whether an INVITE with a tel: URI in From reaches the dialplan."""
    return _reaches(version, _TEL_URIS)


def _reaches(version: tuple[int, int], first_minors: dict[int, int]) -> bool:
    major, minor = version
    return major > max(first_minors) or (major in first_minors and minor >= first_minors[major])
