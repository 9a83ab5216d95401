"""The demo's three calls, and the English for what is said in them."""

from dataclasses import dataclass

from shirei.console.schemas import CaseView
from shirei.dispatch.cases import CaseType
from shirei.paging.plan import hears_personal_items
from shirei.places.geo import Point
from shirei.routing.position import Position
from shirei.store.entries import Receipt

CALLER_SAYS = "すぐ来てください。"
DESK_SAYS = "指令室です。"


@dataclass(frozen=True)
class Scene:
    title: str
    number: str
    dialled: str
    received_by: str
    answered_by: str  # what the demo expects
    type: CaseType
    district: str
    house: str = ""
    caller: str = ""
    position: Position | None = None
    home_crews_out: bool = False

    def gloss(self, receipt: Receipt, case: CaseView) -> str:
        if receipt.pre_alert:
            return f"Pre-alert. A {self.dialled} call from {self.district}."
        personal = hears_personal_items(receipt)
        place = f"{self.district}, {self.house or 'nearby'}" if personal else self.district
        caller = f" The caller is {self.caller}." if personal and self.caller else ""
        return f"{self.type.title()} order. Place: {place}.{caller} Units: {', '.join(case.units)}."


SCENES = (
    Scene(
        "answered at home",
        "0440000001",
        "119",
        received_by="kawasaki",
        answered_by="kawasaki",
        type=CaseType.AMBULANCE,
        district="Nakahara ward, Kosugi-machi",
        house="3-245-1",
        caller="Taro Mihon",
    ),
    Scene(
        "transferred, because the home crews are out",
        "0440000002",
        "119",
        received_by="kawasaki",
        answered_by="kohoku",
        type=CaseType.FIRE,
        district="Nakahara ward, Kizuki 4-chome",
        house="99-9",
        caller="Hanako Mihon",
        home_crews_out=True,
    ),
    Scene(
        "110 from a mobile, placed by its position",
        "09000000001",
        "110",
        received_by="police",
        answered_by="police",
        type=CaseType.POLICE,
        district="Tama ward, Noborito",
        position=Position(Point(35.6212, 139.5655), 30),
    ),
)
