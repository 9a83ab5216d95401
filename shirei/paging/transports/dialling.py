"""What to dial and send to reach one device with one page."""

from typing import NamedTuple

from shirei.dialplan import names
from shirei.paging.rules.groups import EVERYBODY
from shirei.site.devices import Codec, Profile, Radio, RadioSet, Speaker
from shirei.site.folder import Site
from shirei.site.schemas.cells import SipAddress
from shirei.store.entries import Audience, Receipt

_CALL_INFO = {"Call-Info": "<sip:shirei>;answer-after=0"}
_ANSWER_MODE = {"Answer-Mode": "Auto"}
HEADERS: dict[Profile, dict[str, str]] = {
    Profile.STANDARD: _CALL_INFO | _ANSWER_MODE,
    Profile.CALL_INFO: _CALL_INFO,
    Profile.ANSWER_MODE: _ANSWER_MODE,
    Profile.RING_ANSWER: {"Alert-Info": "Ring Answer"},
    Profile.POLYCOM: {"Alert-Info": "info=Auto Answer"},
    Profile.PANASONIC: {"Alert-Info": "Intercom"},
    Profile.YEALINK: {},
    Profile.NONE: {},
}
_CODECS = {None: "ulaw,alaw", Codec.G722: "g722,ulaw,alaw"}

Device = Speaker | Radio | RadioSet


class DialString(NamedTuple):
    channel: str
    codecs: str
    variables: dict[str, str]


def kind_of(receipt: Receipt) -> str:
    return "speaker" if receipt.audience is Audience.SPEAKER else "radio"


def device_of(site: Site, receipt: Receipt) -> Device | None:
    """None if the tables have changed since the page was planned."""
    devices, id = site.devices, receipt.endpoint
    if receipt.radio and receipt.radio not in devices.radio_sets:
        return None
    if receipt.audience is Audience.SPEAKER:
        return devices.speakers.get(id)
    return devices.radios.get(id) or devices.radio_sets.get(id)


def uri_of(sip: SipAddress, profile: Profile, user: str = "") -> str:
    return sip.uri(user) + (";intercom=true" if profile is Profile.YEALINK else "")


def dialling(site: Site, device: Device, receipt: Receipt) -> DialString:
    if isinstance(device, Speaker) and device.multicast:
        codec, interface = device.codec or Codec.ULAW, site.settings.asterisk.media_address
        options = f"c({codec})" + (f"i({interface})" if interface else "")
        return DialString(f"MulticastRTP/basic/{device.multicast}//{options}", codec, {})
    headers, variables, user = dict(HEADERS[device.profile]), dict[str, str](), ""
    if isinstance(device, Radio):
        user, variables = _through_gateway(site, device, receipt)
    elif isinstance(device, RadioSet) and receipt.group is not None:
        headers["X-Shirei-Group"] = str(receipt.group)
    channel = names.device(kind_of(receipt), device.id)
    if device.sip:
        # Naming the address makes Asterisk try a device even if it missed its last OPTIONS.
        channel += f"/{uri_of(device.sip, device.profile, user)}"
    variables |= {f"PJSIP_HEADER(add,{name})": value for name, value in headers.items()}
    own = device.codec if isinstance(device, Speaker) else None
    return DialString(channel, _CODECS.get(own, str(own)), variables)


def _through_gateway(site: Site, gateway: Radio, receipt: Receipt) -> tuple[str, dict[str, str]]:
    if receipt.radio:
        command = gateway.join if receipt.audience is Audience.RADIO_JOIN else gateway.leave
        number = site.devices.radio_sets[receipt.radio].number
        user = gateway.control or gateway.dial.format(group=EVERYBODY)
        return user, {"SHIREI_DTMF_BEFORE": command.format(radio=number, group=receipt.group)}
    return gateway.dial.format(group=receipt.group), {
        "SHIREI_DTMF_BEFORE": gateway.select.format(group=receipt.group) + gateway.key,
        "SHIREI_LEAD_IN": f"fixed/lead-in-{gateway.id}" if gateway.lead_in else "",
        "SHIREI_DTMF_AFTER": gateway.unkey,
    }
