"""Tables that read well, but would send a caller or a page astray. Too slow for every start."""

from shirei.dispatch.fleet import RoomKind
from shirei.places import postal
from shirei.site import schema
from shirei.site.device_schema import SPEAKERS, TERMINALS
from shirei.site.dispatch_schema import PATTERNS, ROOMS
from shirei.site.folder import Site
from shirei.site.problems import Problems, quoted


def review(site: Site, problems: Problems) -> None:
    _review_areas(site, problems)
    _review_paging(site, problems)


def _review_paging(site: Site, problems: Problems) -> None:
    for (kind, event), pattern in site.patterns.items():
        public = {item for phrase in pattern if not phrase.personal for item in phrase.items}
        for item in sorted(public & {"address", "house"}):
            cause = f"{{{item}}} is not in [brackets], so everybody gets the block numbers"
            problems.warn(PATTERNS.file, f"in the {event} for {kind or 'every type'}, {cause}")
    speakers = site.devices.speakers.values()
    heard = {(each.station, each.room) for each in speakers}
    for room in (room for rooms in site.fleet.rooms.values() for room in rooms.values()):
        if speakers and room.kind is RoomKind.ROOM and (room.station, room.id) not in heard:
            cause = "has no speaker, so a page for anyone in it wakes the whole station"
            problems.warn(ROOMS.file, f"{room.id} at {room.station} {cause}")
    first_at: dict[object, str] = {}
    for speaker in speakers:
        address = speaker.sip or speaker.multicast
        if address and (first := first_at.setdefault(address, speaker.id)) != speaker.id:
            problems.warn(SPEAKERS.file, f"{speaker.id} has the same address as {first}")
    if site.devices.terminals and not site.settings.paging.terminals:
        problems.warn(TERMINALS.file, "they get nothing until paging.terminals is set in site.toml")


def _review_areas(site: Site, problems: Problems) -> None:
    region = site.region
    areas = [row for listed in region.jurisdictions.values() for row in listed.values()]
    if not areas:
        return
    served = {row.headquarters for row in areas}
    for id in (id for id in region.headquarters if id not in served):
        problems.warn(schema.AREAS.file, f"{id} has no area, so it gets only others' overflow")
    municipalities = {each.name for each in postal.municipalities()}
    for row in areas:
        _, municipality, rest = region.gazetteer.split(row.area)
        if rest and municipality and municipality not in municipalities:
            problems.warn(schema.AREAS.file, f"{row.area} names no ward or town of {municipality}")
    service = region.headquarters[site.own].service
    for number, subscriber in region.subscribers.items():
        if not region.jurisdiction(service, subscriber.address):
            cause = f"no {service} area covers {quoted(subscriber.address)}, of {number}"
            problems.warn(schema.SUBSCRIBERS.file, cause)
