"""Check that calls can be told apart, and that pages reach those whom they are for."""

from shirei.fleet.rules.fleet import RoomKind
from shirei.messages import bilingual, message
from shirei.routing.dialled import is_national
from shirei.site.folder import Site
from shirei.site.readers.reader import Reader
from shirei.site.schemas import region_schema
from shirei.site.schemas.device_schema import SPEAKERS, TERMINALS
from shirei.site.schemas.dispatch_schema import PATTERNS, ROOMS, STATIONS
from shirei.site.schemas.patterns import ITEMS
from shirei.site.schemas.trunk_schema import CARRIERS, PHONEBOOK
from shirei.site.settings import site_toml


def review_devices(site: Site, reader: Reader) -> None:
    """Review the trunks, the phonebook, the speech patterns, the speakers and the terminals."""
    _review_trunks(site, reader)
    _review_outside_numbers(site, reader)
    _review_patterns(reader)
    _review_speaker_addresses(site, reader)
    if not reader.is_broken(SPEAKERS):
        _review_silence(site, reader)
    if site.own and site.devices.terminals and not site.settings.paging.terminals:
        reader.problems.warn(
            site_toml.FILE,
            message("site.terminals-unset", file=reader.file(TERMINALS)),
        )


def _review_trunks(site: Site, reader: Reader) -> None:
    """Refuse two trunks with one address, since a call is told apart by where it comes from."""
    trunks = [
        *(
            (reader.file(region_schema.HEADQUARTERS), row, each.id, sip)
            for row, (each, sip) in reader.listed(region_schema.HEADQUARTERS)
            if each.id != site.own
        ),
        *(
            (reader.file(CARRIERS), row, each.id, each.sip)
            for row, each in reader.listed(CARRIERS)
            if each.sip
        ),
    ]
    first_at: dict[str, tuple[str, int, str]] = {}
    for file, row, id, sip in trunks:
        first_file, first_row, first = first_at.setdefault(sip.socket, (file, row, id))
        if (first_file, first) != (file, id):
            reader.problems.error(
                file,
                message(
                    "site.trunk-address-twice",
                    address=sip.socket,
                    other=first,
                    file=first_file,
                    row=first_row,
                ),
                row,
                "sip",
            )


def _review_outside_numbers(site: Site, reader: Reader) -> None:
    for carrier in reader.rows(CARRIERS):
        for number, emergency in carrier.delivers:
            # A trunk may deliver a number's last digits alone, but hardly all but one of them.
            if number.lstrip("+").isdigit() and len(number) >= 8 and not is_national(number):
                reader.warn(
                    message("site.delivered-number-partial", number=number),
                    f"as_{emergency}",
                )
    for contact in reader.rows(PHONEBOOK):
        if not (contact.sip or site.devices.carriers or reader.is_broken(CARRIERS)):
            reader.warn(
                message("site.no-trunk-to-call", file=reader.file(CARRIERS), id=contact.id),
                "number",
            )


def _review_patterns(reader: Reader) -> None:
    """Warn of a pattern that would broadcast block numbers to everybody."""
    for _, pattern in reader.rows(PATTERNS):
        public = {item for phrase in pattern if not phrase.personal for item in phrase.items}
        for item in sorted(public & {"address", "house"}):
            reader.warn(
                message("site.block-numbers-broadcast", item=bilingual(item, ITEMS[item])),
                "pattern",
            )


def _review_speaker_addresses(site: Site, reader: Reader) -> None:
    first_at: dict[object, str] = {}
    for speaker in reader.rows(SPEAKERS):
        address = speaker.id in site.devices.speakers and (speaker.sip or speaker.multicast)
        if not address:
            continue
        first = first_at.setdefault(address, speaker.id)
        if first != speaker.id:
            reader.warn(
                message("site.speaker-address-twice", id=speaker.id, other=first),
                "sip" if speaker.sip else "multicast",
            )


def _review_silence(site: Site, reader: Reader) -> None:
    """Warn of stations and rooms that have no speaker."""
    speakers = reader.file(SPEAKERS)
    rooms = {(each.station, each.room) for each in site.devices.speakers.values()}
    stations = {station for station, _ in rooms}
    if site.fleet.stations and not stations:
        reader.problems.warn(speakers, message("site.no-speakers"))
        return
    for station, _ in reader.rows(STATIONS):
        if station.id in site.fleet.stations and station.id not in stations:
            reader.warn(
                message("site.station-without-speaker", station=station.id, file=speakers), "id"
            )
    for room in reader.rows(ROOMS):
        silent = room.kind is RoomKind.ROOM and (room.station, room.id) not in rooms
        if silent and room.station in stations:
            reader.warn(
                message(
                    "site.room-without-speaker", room=room.id, station=room.station, file=speakers
                ),
                "room",
            )
