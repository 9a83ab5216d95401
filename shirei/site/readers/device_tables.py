"""Read the tables of devices, keeping those that are our own."""

from collections.abc import Callable, Mapping
from typing import TypeVar

from shirei.cases.rules.run_cards import Playbook
from shirei.fleet.rules.fleet import Fleet
from shirei.messages import message, word
from shirei.site.devices import (
    Carrier,
    Desk,
    Devices,
    Holder,
    PhonebookEntry,
    Radio,
    RadioSet,
    Sensor,
    Speaker,
    Terminal,
)
from shirei.site.readers.dispatch_tables import RegionalIds, check_subtype
from shirei.site.readers.reader import Reader
from shirei.site.schemas import device_schema as tables
from shirei.site.schemas import dispatch_schema, trunk_schema
from shirei.site.schemas.cells import SipAddress
from shirei.site.schemas.region_schema import HEADQUARTERS
from shirei.tables.table import Table

Device = TypeVar(
    "Device", Carrier, PhonebookEntry, Desk, Speaker, Radio, RadioSet, Terminal, Sensor
)

# A site that lists no desk has this one, so that a call always has somewhere to ring.
DEFAULT_DESK = Desk("1", None)


class DeviceReader:
    """This reader builds a site's `Devices` from all the device tables.

    Each `_takes_…` method checks a row, and says whether the device is ours.
    """

    def __init__(
        self, reader: Reader, fleet: Fleet, listed: RegionalIds, playbook: Playbook
    ) -> None:
        self._reader = reader
        self._fleet = fleet
        self._listed = listed
        self._playbook = playbook

    def read(self, own: str, sip: Mapping[str, SipAddress]) -> Devices:
        """Read every device. `sip` has the address of each headquarters, including ours."""
        carriers = self._by_id(trunk_schema.CARRIERS, lambda _: True)
        self._desks = self._by_id(tables.DESKS, lambda _: True) or {DEFAULT_DESK.id: DEFAULT_DESK}
        speakers = self._by_id(tables.SPEAKERS, self._takes_speaker)
        self._radios = self._by_id(tables.RADIOS, lambda radio: self._is_no_desk(radio.sip))
        self._groups: dict[tuple[str, int | str], Holder] = {}
        self._check_encryption(own, sip)
        return Devices(
            own=sip.get(own, SipAddress("")),
            peers={id: address for id, address in sip.items() if id != own},
            carriers=carriers,
            desks=self._desks,
            speakers=speakers,
            radios=self._radios,
            radio_sets=self._by_id(tables.RADIO_SETS, self._takes_radio_set),
            terminals=self._by_id(tables.TERMINALS, lambda each: self._takes_holder(each.holder)),
            sensors=self._by_id(tables.SENSORS, self._takes_sensor),
            phonebook=self._by_id(trunk_schema.PHONEBOOK, lambda _: True),
        )

    def _check_encryption(self, own: str, sip: Mapping[str, SipAddress]) -> None:
        """Warn of a peer that differs from us in using TLS.

        Asterisk refuses a call whose encryption is not the one that it expects of the caller.
        """
        ours = own in sip and sip[own].transport == "tls"
        for each, address in self._reader.rows(HEADQUARTERS):
            if own in sip and (address.transport == "tls") != ours:
                self._reader.warn(
                    message("site.tls-on-one-side", own=own, peer=each.id),
                    "sip",
                )

    def _by_id(self, table: Table[Device], takes: Callable[[Device], bool]) -> dict[str, Device]:
        # Asterisk does not tell upper from lower case in a section's name.
        found: dict[str, Device] = {}
        for row in self._reader.rows(table):
            if takes(row):
                self._reader.add(found, row.id.lower(), row, "id")
        return {row.id: row for row in found.values()}

    def _takes_speaker(self, speaker: Speaker) -> bool:
        if not self._takes_holder(Holder("station", speaker.station)):
            return False
        if speaker.room:
            rooms = self._fleet.rooms.get(speaker.station, {})
            self._reader.refers(speaker.room, rooms, dispatch_schema.ROOMS, "room")
        return self._is_no_desk(speaker.sip)

    def _takes_radio_set(self, radio: RadioSet) -> bool:
        if not self._takes_holder(radio.holder):
            return False
        radios = self._reader.file(tables.RADIOS)
        if radio.id.lower() in map(str.lower, self._radios):
            self._reader.error(message("site.radio-id-twice", id=radio.id, file=radios), "id")
        gateways = [each for each in self._radios.values() if each.channel is radio.channel]
        if not radio.is_endpoint and not self._reader.is_broken(tables.RADIOS):
            if not gateways:
                self._reader.error(
                    message("site.no-gateway", file=radios, channel=word("service", radio.channel)),
                    "channel",
                )
            elif radio.number and not any(each.join for each in gateways):
                self._reader.error(
                    message(
                        "site.gateway-cannot-join",
                        channel=word("service", radio.channel),
                        file=radios,
                    ),
                    "number",
                )
            # If two holders shared a group, each would hear the other's cases.
            own = radio.number or radio.group or 0
            column = "number" if radio.number else "group"
            self._reader.add(self._groups, (radio.channel, own), radio.holder, column, str(own))
        return self._is_no_desk(radio.sip)

    def _takes_sensor(self, sensor: Sensor) -> bool:
        check_subtype(self._reader, self._playbook.subtypes, sensor.type, sensor.subtype)
        return True

    def _takes_holder(self, holder: Holder) -> bool:
        refers, (kind, id) = self._reader.refers, holder
        if kind == "unit":
            return (
                refers(id, self._listed.units, dispatch_schema.UNITS, kind)
                and id in self._fleet.units
            )
        if kind == "station":
            listed = refers(id, self._listed.stations, dispatch_schema.STATIONS, kind)
            return listed and id in self._fleet.stations
        brigades = {each.brigade.name for each in self._playbook.districts.values() if each.brigade}
        return refers(id, brigades, dispatch_schema.DISTRICTS, kind)

    def _is_no_desk(self, sip: SipAddress | None) -> bool:
        """Report an address that is a desk phone's. The device is kept, so this returns True."""
        for desk in self._desks.values():
            if sip and desk.sip and sip.socket == desk.sip.socket:
                self._reader.error(
                    message("site.device-is-desk", desk=desk.id),
                    "sip",
                )
        return True
