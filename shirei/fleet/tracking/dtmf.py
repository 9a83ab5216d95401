"""This module takes the statuses that crews and dispatchers report by a phone's or a radio's keys.

A code is `*2`, a digit for the status, and the unit's number. A vehicle's own radio or phone needs
no number. The dialplan's side is in `dtmf_commands.j2`.
"""

import re
import time
from typing import NamedTuple

from shirei.ami.client import Ami
from shirei.ami.originate import reply_to_keys
from shirei.ami.protocol import Fields
from shirei.ami.signed import is_fresh
from shirei.dialplan import names
from shirei.errors import ConflictError, NotFoundError, ShireiError
from shirei.fleet.rules.fleet import Unit
from shirei.fleet.rules.movements import StatusReport
from shirei.fleet.rules.statuses import Activity
from shirei.fleet.vehicles import Vehicles
from shirei.inbox import Inbox
from shirei.kinds import Channel
from shirei.messages import Message, message, word
from shirei.site.folder import Site
from shirei.site.live import LiveSite
from shirei.store.deadline import within

STATUS_OF_DIGIT = {
    "1": Activity.EN_ROUTE,
    "2": Activity.ON_SCENE,
    "3": Activity.TRANSPORTING,
    "4": Activity.AT_HOSPITAL,
    "5": Activity.RETURNING,
    "6": Activity.AT_STATION,
    "7": Activity.ROAMING,
    "8": Activity.OUT_OF_SERVICE,
}
_CODE = re.compile(r"(?:\*2)?([1-8])([0-9]*)")


class _Keypad(NamedTuple):
    """A keypad is the device that a code came from, with the units that it may speak for."""

    name: str  # for the journal
    unit: str | None = None  # it is this unit's own
    station: str | None = None
    channel: Channel | None = None  # it is a gateway to this channel
    is_known_by_caller_id: bool = False


class StatusKeys:
    """This service answers each code with a tone, and a desk phone with a text too."""

    def __init__(self, site: LiveSite, key: str, ami: Ami, vehicles: Vehicles) -> None:
        self._site = site
        self._key = key
        self._ami = ami
        self._vehicles = vehicles
        self._inbox = Inbox()
        ami.listen(self._on_event)

    async def lead(self) -> None:
        """Take codes until cancelled."""
        await self._inbox.run()

    def _on_event(self, event: Fields) -> None:
        if event.get("userevent") == "ShireiStatus":
            self._inbox.add(lambda: self._answer(event))

    async def _answer(self, event: Fields) -> None:
        if not is_fresh(event, "ShireiStatus", self._key, names.KEY_REPLY_SECONDS):
            return
        try:
            # After this long the phone plays its failure tone, so nothing may be stored any more.
            with within(float(event["at"]) + names.KEY_REPLY_SECONDS - time.time()):
                is_done, text = True, await self._report(event)
        except ShireiError as error:
            is_done, text = False, message("cases.code-refused", cause=error.message)
        await reply_to_keys(self._ami, event, text, is_done=is_done)

    async def _report(self, event: Fields) -> Message:
        site, code = self._site(), _CODE.fullmatch(event.get("code", ""))
        if code is None:
            raise ShireiError(message("cases.bad-status-code"))
        keypad, status = _keypad(site, event), STATUS_OF_DIGIT[code[1]]
        unit = _unit(site, keypad, code[2])
        if keypad.is_known_by_caller_id and status is Activity.OUT_OF_SERVICE:
            raise ShireiError(message("web.forbidden"))  # a caller id can be forged
        _, applied = await self._vehicles.report(unit.id, StatusReport(status, keypad.name))
        if not applied:
            raise ConflictError(message("cases.report-overtaken"))
        return message("cases.status-keyed", unit=unit.name, status=word("activity", status))


def _keypad(site: Site, event: Fields) -> _Keypad:
    """Tell which device a code came from. Only the status line's calls have a `mobile`."""
    devices, channel = site.devices, event["phone"]
    if mobile := event.get("mobile"):
        for unit in site.fleet.units.values():
            if unit.phone == mobile:
                return _Keypad(f"phone {unit.id}", unit.id, is_known_by_caller_id=True)
    elif desk := names.id_of_channel("desk", channel):
        return _Keypad(f"desk {desk}")
    elif speaker := devices.speakers.get(names.id_of_channel("speaker", channel) or ""):
        return _Keypad(f"speaker {speaker.id}", station=speaker.station)
    elif radio := names.id_of_channel("radio", channel):
        if radio in devices.radios:
            return _Keypad(f"radio {radio}", channel=devices.radios[radio].channel)
        kind, id = devices.radio_sets[radio].holder if radio in devices.radio_sets else ("", "")
        if kind == "unit":
            return _Keypad(f"radio {radio}", unit=id)
        if kind == "station":
            return _Keypad(f"radio {radio}", station=id)
    raise ShireiError(message("web.forbidden"))


def _unit(site: Site, keypad: _Keypad, number: str) -> Unit:
    """Return the unit that a number means at a keypad: its own number, or else its radio's."""
    units = site.fleet.units
    if keypad.unit and not number:
        return site.fleet.require_unit(keypad.unit)
    own = {each.id for each in units.values() if number and each.key_number == number}
    by_radio = {
        each.holder.id
        for each in site.devices.radio_sets.values()
        if number and each.number == number and keypad.channel in (None, each.channel)
        if each.holder.kind == "unit" and each.holder.id in units
    }
    # A crew whose radio has the number, and who have no other, must not report for another unit.
    found = own | {id for id in by_radio if not (own and units[id].key_number)}
    if not found:
        raise NotFoundError(message("cases.no-unit-number", number=number))
    allowed = [
        units[id]
        for id in sorted(found)
        if keypad.unit in (None, id) and keypad.station in (None, units[id].station)
    ]
    if not allowed:
        raise ShireiError(message("web.other-unit"))
    if len(allowed) > 1:
        raise ConflictError(message("cases.shared-unit-number", number=number))
    return allowed[0]
