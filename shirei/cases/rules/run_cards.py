"""What a case needs, by its type, scale and district."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from shirei.errors import NotFoundError
from shirei.kinds import CaseType, UnitType
from shirei.places.addresses import AreaIndex, Gazetteer
from shirei.places.geo import Point, distance_km
from shirei.routing.locate import Accuracy, Location
from shirei.values import Value

Needs = Mapping[UnitType, int]

LANDMARK_REACH_KM = 0.5
_WITHOUT_A_CARD = {
    CaseType.FIRE: UnitType.PUMP,
    CaseType.AMBULANCE: UnitType.AMBULANCE,
    CaseType.RESCUE: UnitType.RESCUE,
    CaseType.CAUTION: UnitType.PUMP,
    CaseType.POLICE: UnitType.PATROL,
}


class Name(Value):
    name: str
    reading: str = ""


@dataclass(frozen=True, slots=True)
class District:
    name: Name
    brigade: Name | None = None


@dataclass(frozen=True, slots=True)
class Landmark:
    name: Name
    point: Point


@dataclass(frozen=True, slots=True)
class Subtype:
    type: CaseType
    id: str
    name: Name


@dataclass(frozen=True, slots=True)
class RunCard:
    type: CaseType
    subtype: str
    scale: int
    district: str
    needs: Needs


@dataclass(frozen=True)
class Playbook:
    cards: Sequence[RunCard] = ()
    subtypes: Mapping[tuple[CaseType, str], Subtype] = field(default_factory=dict)
    districts: AreaIndex[District] = field(default_factory=AreaIndex)
    landmarks: Sequence[Landmark] = ()

    def needs(self, kind: CaseType, subtype: str, scale: int, district: str) -> Needs:
        """The card of the highest scale up to the case's; then by subtype; then by district."""
        fitting = [
            card
            for card in self.cards
            if card.type is kind
            and card.scale <= scale
            and card.subtype in ("", subtype)
            and card.district in ("", district)
        ]
        if not fitting:
            return {_WITHOUT_A_CARD[kind]: scale}
        return max(fitting, key=lambda c: (c.scale, bool(c.subtype), bool(c.district))).needs

    def subtype(self, kind: CaseType, id_or_name: str) -> Subtype:
        listed = [each for each in self.subtypes.values() if each.type is kind]
        for each in listed:
            if id_or_name in (each.id, each.name.name):
                return each
        choices = ", ".join(each.id for each in listed) or "none"
        raise NotFoundError(f"subtypes.csv has no {id_or_name!r} for {kind}; it has {choices}")

    def district_of(self, gazetteer: Gazetteer, address: str) -> District | None:
        """Outside districts.csv, the municipality or ward stands in."""
        if listed := self.districts.find(gazetteer.key(address)):
            return listed
        municipality = gazetteer.split(address).municipality
        return District(Name(name=municipality)) if municipality else None

    def landmark_near(self, location: Location, exact: bool) -> Name | None:
        """`exact` says that an address's point is the house, and not the middle of its town."""
        point = location.point
        sent = location.accuracy in (Accuracy.POINT, Accuracy.CIRCLE)
        tight = (location.radius_m or 0) <= 1000 * LANDMARK_REACH_KM
        if not point or not self.landmarks or not (tight if sent else exact):
            return None
        nearest = min(self.landmarks, key=lambda each: distance_km(point, each.point))
        return nearest.name if distance_km(point, nearest.point) <= LANDMARK_REACH_KM else None


def describe(needs: Needs) -> str:
    return ", ".join(f"{count} {kind}" for kind, count in needs.items())
