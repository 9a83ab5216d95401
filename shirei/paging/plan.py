"""The receipts of one announcement, in the order in which they play."""

import secrets
import time
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from shirei.cases.rules.case import Case
from shirei.fleet.rules.roster import Roster
from shirei.kinds import CaseType, Channel, PageEvent
from shirei.paging.rules.groups import EVERYBODY
from shirei.site.devices import Devices, Holder
from shirei.site.folder import Site
from shirei.store.entries import Audience, Receipt

TERMINALS = "terminals"


@dataclass(frozen=True)
class Announcement:
    case: str
    event: PageEvent
    type: CaseType | None
    full: str  # as the voice is given it
    public: str = ""
    live: str = ""


def station_lane(station: str) -> str:
    return f"station:{station}"


def holders_on(site: Site, case: Case, roster: Roster) -> set[Holder]:
    """Who may have a case's personal items. A unit that has gone on to another case may not."""
    units = [
        site.fleet.units[id]
        for id in case.units
        if id in site.fleet.units
        and (id not in roster.assignments or roster.assignments[id].case == case.id)
    ]
    holders = {Holder("unit", unit.id) for unit in units}
    holders |= {Holder("station", unit.station) for unit in units}
    return holders | ({Holder("brigade", case.brigade.name)} if case.brigade else set())


def to_station(said: Announcement, station: str, speakers: Iterable[str]) -> list[Receipt]:
    return _page(said, station_lane(station), Audience.SPEAKER, speakers)


def to_channel(
    said: Announcement,
    devices: Devices,
    channel: Channel,
    group: int | None,
    holders: Collection[Holder],
) -> list[Receipt]:
    """The case's group, then the fixed groups of those on the case, then everybody."""
    lane = f"channel:{channel}"
    gateways = [each.id for each in devices.radios.values() if each.channel is channel]
    sets = [each for each in devices.radio_sets.values() if each.channel is channel]
    on_case = [each for each in sets if each.holder in holders]
    receipts = []
    ending = said.event in (PageEvent.CANCEL, PageEvent.CLOSE)
    if not ending or said.full != said.public:
        members = [*(gateways if group else ()), *(s.id for s in on_case if s.is_endpoint)]
        receipts += _page(said, lane, Audience.RADIO_GROUP, members, group=group)
        for fixed in sorted({each.group for each in on_case if each.group}):
            receipts += _page(said, lane, Audience.RADIO_GROUP, gateways, group=fixed)
    everybody = [*gateways, *(each.id for each in sets if each.is_endpoint)]
    return receipts + _page(said, lane, Audience.RADIO_ALL, everybody, group=EVERYBODY)


def to_vehicle_radios(
    said: Announcement, devices: Devices, command: Audience, radios: Iterable[str], group: int
) -> list[Receipt]:
    receipts = []
    for radio in (devices.radio_sets[id] for id in radios):
        gateways = [g.id for g in devices.radios.values() if g.channel is radio.channel and g.join]
        lane = f"channel:{radio.channel}"
        receipts += _page(said, lane, command, gateways, group=group, radio=radio.id)
    return receipts


def to_terminals(said: Announcement, bulletin: str) -> list[Receipt]:
    return _page(said, TERMINALS, Audience.TERMINALS, [TERMINALS], bulletin=bulletin)


def again_at(receipt: Receipt, speakers: Iterable[str]) -> list[Receipt]:
    """The same page, for more of its station's speakers."""
    page = receipt.model_dump(
        include={"page", "lane", "case", "event", "type", "audience", "text", "live"}
    )
    return [Receipt(id=_new_id(), endpoint=speaker, **page) for speaker in speakers]


def _page(
    said: Announcement, lane: str, audience: Audience, endpoints: Iterable[str], **more: object
) -> list[Receipt]:
    shared = {"page": secrets.token_hex(6), "lane": lane, "audience": audience, **more}
    shared |= {"case": said.case, "event": said.event, "type": said.type}
    if audience in (Audience.SPEAKER, Audience.RADIO_GROUP):
        shared |= {"text": said.full, "live": said.live}
    elif audience is Audience.RADIO_ALL:
        shared |= {"text": said.public}
    return [Receipt.model_validate({"id": _new_id(), "endpoint": e, **shared}) for e in endpoints]


_last_ns = 0


def _new_id() -> str:
    """In order even if the clock steps back. The random part cannot be guessed."""
    global _last_ns
    _last_ns = max(_last_ns + 1, time.time_ns())
    return f"{_last_ns:x}-{secrets.token_hex(8)}"
