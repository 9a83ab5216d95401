"""This module turns an announcement into deliveries, in the order in which they play."""

import secrets
import time
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from shirei.kinds import CaseType, Channel, PageEvent
from shirei.paging.rules.delivery import Audience, Delivery
from shirei.paging.rules.groups import EVERYBODY
from shirei.site.devices import Devices, Holder
from shirei.values import japan_now

TERMINALS = "terminals"


@dataclass(frozen=True)
class Announcement:
    """An announcement is what is to be said.

    Those on the case hear it in `full`, and the rest hear its `public` words.
    """

    case: str
    event: PageEvent
    type: CaseType | None
    full: str  # as the voice is given it
    public: str = ""
    live: str = ""


def station_lane(station: str) -> str:
    """Return the lane of a station's speakers."""
    return f"station:{station}"


def to_station(said: Announcement, station: str, speakers: Iterable[str]) -> list[Delivery]:
    """Plan a page at some of a station's speakers."""
    return _page(said, station_lane(station), Audience.SPEAKER, speakers)


def to_channel(
    said: Announcement,
    devices: Devices,
    channel: Channel,
    group: int | None,
    holders: Collection[Holder],
) -> list[Delivery]:
    """Plan a channel's pages: the case's group, the fixed groups of those on it, then everybody."""
    lane = f"channel:{channel}"
    gateways = [each.id for each in devices.radios.values() if each.channel is channel]
    sets = [each for each in devices.radio_sets.values() if each.channel is channel]
    on_case = [each for each in sets if each.holder in holders]
    deliveries = []
    ending = said.event in (PageEvent.CANCEL, PageEvent.CLOSE)
    if not ending or said.full != said.public:
        members = [*(gateways if group else ()), *(s.id for s in on_case if s.is_endpoint)]
        deliveries += _page(said, lane, Audience.RADIO_GROUP, members, group=group)
        for fixed in sorted({each.group for each in on_case if each.group}):
            deliveries += _page(said, lane, Audience.RADIO_GROUP, gateways, group=fixed)
    everybody = [*gateways, *(each.id for each in sets if each.is_endpoint)]
    return deliveries + _page(said, lane, Audience.RADIO_ALL, everybody, group=EVERYBODY)


def to_vehicle_radios(
    said: Announcement, devices: Devices, command: Audience, radios: Iterable[str], group: int
) -> list[Delivery]:
    """Plan the commands that put vehicles' radios on a group, or take them off it."""
    deliveries = []
    for radio in (devices.radio_sets[id] for id in radios):
        gateways = [g.id for g in devices.radios.values() if g.channel is radio.channel and g.join]
        lane = f"channel:{radio.channel}"
        deliveries += _page(said, lane, command, gateways, group=group, radio=radio.id)
    return deliveries


def to_terminals(said: Announcement, bulletin: str) -> list[Delivery]:
    """Plan the one transmission that every data terminal gets."""
    return _page(said, TERMINALS, Audience.TERMINALS, [TERMINALS], bulletin=bulletin)


def again_at(delivery: Delivery, speakers: Iterable[str]) -> list[Delivery]:
    """Plan the same page for more of its station's speakers."""
    now = japan_now()
    return [delivery.but(id=_new_id(), endpoint=each, planned_at=now) for each in speakers]


def _page(
    said: Announcement,
    lane: str,
    audience: Audience,
    endpoints: Iterable[str],
    *,
    group: int | None = None,
    radio: str = "",
    bulletin: str = "",
) -> list[Delivery]:
    """Plan one page. Only speakers and a case's own groups are given the personal words."""
    on_case = audience in (Audience.SPEAKER, Audience.RADIO_GROUP)
    public = said.public if audience is Audience.RADIO_ALL else ""
    page = secrets.token_hex(6)
    return [
        Delivery(
            id=_new_id(),
            page=page,
            lane=lane,
            case=said.case,
            event=said.event,
            type=said.type,
            audience=audience,
            endpoint=endpoint,
            group=group,
            radio=radio,
            text=said.full if on_case else public,
            live=said.live if on_case else "",
            bulletin=bulletin,
        )
        for endpoint in endpoints
    ]


_last_ns = 0


def _new_id() -> str:
    """Return an id that cannot be guessed, and sorts last even if the clock has stepped back."""
    global _last_ns
    _last_ns = max(_last_ns + 1, time.time_ns())
    return f"{_last_ns:x}-{secrets.token_hex(8)}"
