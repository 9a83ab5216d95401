"""This module works out what to dial and send to reach one device with one page."""

from typing import NamedTuple

from shirei.dialplan import names
from shirei.paging.rules.delivery import Audience, Delivery
from shirei.paging.rules.groups import EVERYBODY
from shirei.site.devices import Codec, Profile, Radio, RadioSet, Speaker
from shirei.site.folder import Site
from shirei.site.schemas.cells import SipAddress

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
    """A dial string holds the parts of an Originate that depend on the device."""

    channel: str
    codecs: str
    variables: dict[str, str]


def kind_of(audience: Audience) -> str:
    """Return the kind of device that an audience is reached at, as endpoints are named."""
    return "speaker" if audience is Audience.SPEAKER else "radio"


def device_of(site: Site, delivery: Delivery) -> Device | None:
    """Return a delivery's device, or None if it has left the tables since it was planned."""
    devices, id = site.devices, delivery.endpoint
    if delivery.radio and delivery.radio not in devices.radio_sets:
        return None
    if delivery.audience is Audience.SPEAKER:
        return devices.speakers.get(id)
    return devices.radios.get(id) or devices.radio_sets.get(id)


def uri_of(sip: SipAddress, profile: Profile, user: str = "") -> str:
    """Return the URI at which a device answers by itself."""
    return sip.uri(user) + (";intercom=true" if profile is Profile.YEALINK else "")


def dialling(site: Site, device: Device, delivery: Delivery) -> DialString:
    """Return how to ring a device: by multicast, through a gateway, or directly."""
    if isinstance(device, Speaker) and device.multicast:
        codec, interface = device.codec or Codec.ULAW, site.settings.asterisk.media_address
        options = f"c({codec})" + (f"i({interface})" if interface else "")
        return DialString(f"MulticastRTP/basic/{device.multicast}//{options}", codec, {})
    headers, variables, user = dict(HEADERS[device.profile]), dict[str, str](), ""
    if isinstance(device, Radio):
        user, variables = _through_gateway(site, device, delivery)
    elif isinstance(device, RadioSet) and delivery.group is not None:
        headers["X-Shirei-Group"] = str(delivery.group)
    channel = names.device(kind_of(delivery.audience), device.id)
    if device.sip:
        # Naming the address makes Asterisk try a device even if it missed its last OPTIONS.
        channel += f"/{uri_of(device.sip, device.profile, user)}"
    variables |= {f"PJSIP_HEADER(add,{name})": value for name, value in headers.items()}
    own = device.codec if isinstance(device, Speaker) else None
    return DialString(channel, _CODECS.get(own, str(own)), variables)


def _through_gateway(site: Site, gateway: Radio, delivery: Delivery) -> tuple[str, dict[str, str]]:
    if delivery.radio:
        command = gateway.join if delivery.audience is Audience.RADIO_JOIN else gateway.leave
        number = site.devices.radio_sets[delivery.radio].number
        user = gateway.control or gateway.dial.format(group=EVERYBODY)
        return user, {"SHIREI_DTMF_BEFORE": command.format(radio=number, group=delivery.group)}
    return gateway.dial.format(group=delivery.group), {
        "SHIREI_DTMF_BEFORE": gateway.select.format(group=delivery.group) + gateway.key,
        "SHIREI_LEAD_IN": f"fixed/lead-in-{gateway.id}" if gateway.lead_in else "",
        "SHIREI_DTMF_AFTER": gateway.unkey,
    }
