"""This module lists the demo's three calls, with the English for what is said in them."""

from collections.abc import Mapping
from dataclasses import dataclass

from shirei.kinds import CaseType, PageEvent
from shirei.messages import Message, message
from shirei.paging.rules.delivery import Audience
from shirei.paging.schemas import ReceiptView

CALLER_SAYS = "すぐ来てください。"
DESK_SAYS = "指令室です。"


@dataclass(frozen=True)
class Scene:
    """A scene describes one call of the demo: who dials what, and what should come of it."""

    title: Message
    number: str
    dialled: str
    received_by: str
    answered_by: str  # what the demo expects
    type: CaseType
    pre_alert: str  # these three are English for what is said
    order: str
    broadcast: str
    delivered_as: str = ""  # the number that the carrier puts in place of the one dialled
    reported: Mapping[str, object] | None = None  # the position that comes by the feed
    home_crews_out: bool = False
    night: bool = False

    def gloss(self, receipt: ReceiptView) -> str:
        """Return the English for what a page says."""
        if receipt.event is PageEvent.PRE_ALERT:
            return self.pre_alert
        return self.broadcast if receipt.audience is Audience.RADIO_ALL else self.order


SCENES = (
    Scene(
        message("cli.demo-scene-night"),
        "0440000001",
        "119",
        received_by="kawasaki",
        answered_by="kawasaki",
        type=CaseType.AMBULANCE,
        pre_alert="Pre-alert. An emergency call from Kosugi-machi.",
        order="Ambulance case in Nakahara district. Place: Kosugi-machi 3-245-1. The caller is "
        "Taro Mihon. Landmark: Mihon Park. Unit: Nakahara ambulance 1.",
        broadcast="Ambulance case in Nakahara district. Place: Kosugi-machi. Unit: Nakahara "
        "ambulance 1.",
        night=True,
    ),
    Scene(
        message("cli.demo-scene-transfer"),
        "0440000002",
        "119",
        received_by="kawasaki",
        answered_by="kohoku",
        type=CaseType.FIRE,
        pre_alert="Pre-alert. An emergency call from Kizuki 4-chome.",
        order="Fire in Nakahara district. Place: Kizuki 4-chome 99-9. The caller is Hanako Mihon. "
        "Unit: Hiyoshi pump 1.",
        broadcast="Fire in Nakahara district. Place: Kizuki 4-chome. Unit: Hiyoshi pump 1.",
        home_crews_out=True,
    ),
    Scene(
        message("cli.demo-scene-mobile"),
        "09000000001",
        "110",
        received_by="police",
        answered_by="police",
        type=CaseType.POLICE,
        pre_alert="Pre-alert. An emergency call from Noborito.",
        order="Incident in Noborito. Place: near Noborito, Tama ward. Landmark: Mihon Primary "
        "School. Kosugi 1, go at once.",
        broadcast="Incident in Noborito. Kosugi 1, go at once.",
        delivered_as="0450000110",
        reported={"lat": 35.6212, "lon": 139.5655, "radius_m": 30},
    ),
)
