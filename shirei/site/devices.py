"""This module defines a headquarters' trunks, phones, speakers, radios and sensors."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from shirei.kinds import CaseType, Channel
from shirei.routing.region import Subscriber
from shirei.site.schemas.cells import SipAddress


class Profile(StrEnum):
    """A profile is the way in which a device is asked to answer by itself."""

    STANDARD = "standard"
    CALL_INFO = "call-info"
    ANSWER_MODE = "answer-mode"
    RING_ANSWER = "ring-answer"
    POLYCOM = "polycom"
    PANASONIC = "panasonic"
    YEALINK = "yealink"
    NONE = "none"


class Codec(StrEnum):
    """A speaker can be limited to one of these audio codecs."""

    ULAW = "ulaw"
    ALAW = "alaw"
    G722 = "g722"


@dataclass(frozen=True, slots=True)
class Carrier:
    """A carrier stands for one telephone company's trunk.

    Shirei configures it if it has a `sip` address. Otherwise the admin has configured it.
    """

    id: str
    sip: SipAddress | None
    endpoint: str = ""  # the name of the admin's own PJSIP endpoint
    delivers: tuple[tuple[str, str], ...] = ()  # each number, with the emergency number it means
    only: str = ""  # the emergency number that every call on the trunk means
    caller_id: str = ""  # what we present when we call out


@dataclass(frozen=True, slots=True)
class PhonebookEntry:
    """A phonebook entry is someone whom a dispatcher can bring into a call."""

    id: str
    name: str
    number: str | None
    sip: SipAddress | None


@dataclass(frozen=True, slots=True)
class Desk:
    """A desk stands for one dispatcher's phone."""

    id: str
    sip: SipAddress | None  # None: the phone registers


@dataclass(frozen=True, slots=True)
class Speaker:
    """A speaker plays pages at a station, and is reached by SIP or by multicast."""

    id: str
    station: str
    sip: SipAddress | None
    room: str = ""  # with none, it sounds every page of its station
    profile: Profile = Profile.STANDARD
    codec: Codec | None = None  # None: either G.711
    multicast: str = ""  # address and port, in place of SIP


@dataclass(frozen=True, slots=True)
class Radio:
    """This device is a gateway to one radio channel.

    Its dial string and DTMF commands may hold {group}; `join` and `leave` may hold {radio} too.
    """

    id: str
    channel: Channel
    sip: SipAddress
    profile: Profile = Profile.STANDARD
    dial: str = "{group}"
    select: str = ""  # DTMF, as are the next four
    key: str = ""
    unkey: str = ""
    join: str = ""
    leave: str = ""
    control: str = ""  # the number to dial for `join` and `leave`; if empty, that of group 0
    lead_in: float = 0.0


class Holder(NamedTuple):
    """A holder is the unit, station or brigade that has a radio or a terminal."""

    kind: str  # unit, station or brigade
    id: str


@dataclass(frozen=True, slots=True)
class RadioSet:
    """A radio set is one radio, in a vehicle or at a station or a brigade.

    With neither a `number` nor a `group` it is a SIP endpoint, and needs no gateway.
    """

    id: str
    channel: Channel
    holder: Holder
    number: str = ""  # a vehicle's radio has one, by which a gateway tells it its group
    group: int | None = None  # a station's or a brigade's radio has one, which never changes
    sip: SipAddress | None = None
    profile: Profile = Profile.STANDARD

    @property
    def is_endpoint(self) -> bool:
        """Return whether the radio is called directly, and not through a gateway."""
        return not self.number and self.group is None


@dataclass(frozen=True, slots=True)
class Terminal:
    """A data terminal receives orders as text."""

    id: str
    holder: Holder


@dataclass(frozen=True, slots=True)
class Sensor:
    """A sensor is an alarm pendant or a detector that opens a case by the API or by calling."""

    id: str
    type: CaseType
    subtype: str
    number: str | None
    owner: Subscriber


@dataclass(frozen=True)
class Devices:
    """This class holds all the devices of a site, each kind by id."""

    own: SipAddress  # our own Asterisk, as the others reach it
    peers: Mapping[str, SipAddress] = field(default_factory=dict)
    carriers: Mapping[str, Carrier] = field(default_factory=dict)
    desks: Mapping[str, Desk] = field(default_factory=dict)
    speakers: Mapping[str, Speaker] = field(default_factory=dict)
    radios: Mapping[str, Radio] = field(default_factory=dict)
    radio_sets: Mapping[str, RadioSet] = field(default_factory=dict)
    terminals: Mapping[str, Terminal] = field(default_factory=dict)
    sensors: Mapping[str, Sensor] = field(default_factory=dict)
    phonebook: Mapping[str, PhonebookEntry] = field(default_factory=dict)

    @functools.cached_property
    def sensors_by_number(self) -> dict[str, list[Sensor]]:
        """Return the sensors on each phone line.

        A pendant and a fire alarm may share a home's line.
        """
        found: dict[str, list[Sensor]] = {}
        for sensor in self.sensors.values():
            if sensor.number:
                found.setdefault(sensor.number, []).append(sensor)
        return found

    @property
    def carrier_addresses(self) -> dict[str, SipAddress]:
        """Return the addresses of the trunks that Shirei configures and watches, by id."""
        return {id: each.sip for id, each in self.carriers.items() if each.sip}

    def endpoints(self) -> list[tuple[str, str, SipAddress | None]]:
        """List the kind, id and address of everything that has a SIP endpoint of its own."""
        return [
            *(("carrier", id, sip) for id, sip in self.carrier_addresses.items()),
            *(("peer", id, sip) for id, sip in self.peers.items()),
            *(("desk", each.id, each.sip) for each in self.desks.values()),
            *(("speaker", s.id, s.sip) for s in self.speakers.values() if not s.multicast),
            *(("radio", each.id, each.sip) for each in self.radios.values()),
            *(("radio", s.id, s.sip) for s in self.radio_sets.values() if s.is_endpoint),
        ]
