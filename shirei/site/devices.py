"""What a headquarters' Asterisk is connected to."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from shirei.dispatch.cases import Channel
from shirei.site.cells import SipAddress


@dataclass(frozen=True, slots=True)
class Carrier:
    id: str
    sip: SipAddress


@dataclass(frozen=True, slots=True)
class Desk:
    id: str
    sip: SipAddress | None  # None: the phone registers


@dataclass(frozen=True, slots=True)
class Speaker:
    id: str
    station: str
    sip: SipAddress | None


@dataclass(frozen=True, slots=True)
class Radio:
    """A gateway to one radio channel. It is dialled by group number; 0 is everybody."""

    id: str
    channel: Channel
    sip: SipAddress


@dataclass(frozen=True)
class Devices:
    own: SipAddress  # our own Asterisk, as the others reach it
    peers: Mapping[str, SipAddress] = field(default_factory=dict)
    carriers: Mapping[str, Carrier] = field(default_factory=dict)
    desks: Mapping[str, Desk] = field(default_factory=dict)
    speakers: Mapping[str, Speaker] = field(default_factory=dict)
    radios: Mapping[str, Radio] = field(default_factory=dict)

    def endpoints(self) -> list[tuple[str, str, SipAddress | None]]:
        """Everything with a SIP endpoint of its own, as kind, id and address."""
        return [
            *(("carrier", each.id, each.sip) for each in self.carriers.values()),
            *(("peer", id, sip) for id, sip in self.peers.items()),
            *(("desk", each.id, each.sip) for each in self.desks.values()),
            *(("speaker", each.id, each.sip) for each in self.speakers.values()),
            *(("radio", each.id, each.sip) for each in self.radios.values()),
        ]
