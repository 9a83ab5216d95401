"""Who hears a case's messages."""

import secrets
import time
from collections.abc import Collection

from shirei.dispatch.cases import CHANNELS, Case
from shirei.site.devices import Devices
from shirei.site.folder import Site
from shirei.store.entries import Audience, Receipt

EVERYBODY = 0


def plan_pre_alert(devices: Devices, case: str, station: str) -> list[Receipt]:
    return [
        _receipt(case, Audience.SPEAKER, speaker, pre_alert=True)
        for speaker in _speakers(devices, [station])
    ]


def plan_dispatch(site: Site, case: Case) -> list[Receipt]:
    """The units' stations and the case's radio group, and after them every radio."""
    assert case.type is not None
    stations = {site.fleet.units[unit].station for unit in case.units}
    radios = [r.id for r in site.devices.radios.values() if r.channel is CHANNELS[case.type]]
    receipts = [_receipt(case.id, Audience.SPEAKER, id) for id in _speakers(site.devices, stations)]
    if case.radio_group is not None:
        receipts += [_receipt(case.id, Audience.RADIO_GROUP, id, case.radio_group) for id in radios]
    return receipts + [_receipt(case.id, Audience.RADIO_ALL, id, EVERYBODY) for id in radios]


def hears_personal_items(receipt: Receipt) -> bool:
    return not receipt.pre_alert and receipt.audience is not Audience.RADIO_ALL


def urgency(receipt: Receipt) -> int:
    """Lower goes first at a device."""
    return 2 if receipt.pre_alert else int(receipt.audience is Audience.RADIO_ALL)


def _speakers(devices: Devices, stations: Collection[str]) -> list[str]:
    return [speaker.id for speaker in devices.speakers.values() if speaker.station in stations]


def _receipt(
    case: str, audience: Audience, endpoint: str, group: int | None = None, pre_alert: bool = False
) -> Receipt:
    id = f"{time.time_ns():x}-{secrets.token_hex(2)}"  # sorts in the order planned
    return Receipt(
        id=id, case=case, pre_alert=pre_alert, audience=audience, endpoint=endpoint, group=group
    )
