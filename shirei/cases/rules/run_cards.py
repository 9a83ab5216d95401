"""This module says which units a case needs, by its type, scale and district."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from shirei.errors import NotFoundError
from shirei.fleet.rules.vehicle_types import unit_of_need
from shirei.kinds import MAIN_UNIT_OF_CASE, CaseType, Needs, UnitType
from shirei.messages import Message, message, word
from shirei.places.addresses import AreaIndex
from shirei.places.gazetteer import Gazetteer
from shirei.values import Stored


class Name(Stored):
    """This value pairs a name with its reading in kana."""

    name: str
    reading: str = ""


@dataclass(frozen=True, slots=True)
class District:
    """A district (地区) is a part of our area, with the volunteer brigade that serves it."""

    name: Name
    brigade: Name | None = None


@dataclass(frozen=True, slots=True)
class Subtype:
    """A subtype (小種別) is a finer kind of case, such as a building fire."""

    type: CaseType
    id: str
    name: Name
    guidance: str = ""  # the site's own words for the dispatcher, which may have several lines


@dataclass(frozen=True, slots=True)
class RunCard:
    """A run card is one row of the response plan (出動計画), and lists the units a case needs."""

    type: CaseType
    subtype: str
    scale: int
    district: str
    needs: Needs

    @property
    def key(self) -> tuple[CaseType, str, int, str]:
        """Return what the card is for, which no other card may be."""
        return self.type, self.subtype, self.scale, self.district


@dataclass(frozen=True)
class Playbook:
    """The playbook holds a site's run cards, subtypes, districts and outcomes."""

    cards: Sequence[RunCard] = ()
    subtypes: Mapping[tuple[CaseType, str], Subtype] = field(default_factory=dict)
    districts: AreaIndex[District] = field(default_factory=AreaIndex)
    outcomes: Mapping[str, str] = field(default_factory=dict)  # the site's own: names by id

    def needs(self, kind: CaseType, subtype: str, scale: int, district: str) -> Needs:
        """Return the needs of the card that fits best: by scale, then subtype, then district."""
        fitting = [
            card
            for card in self.cards
            if card.type is kind
            and card.scale <= scale
            and card.subtype in ("", subtype)
            and card.district in ("", district)
        ]
        if not fitting:
            return {MAIN_UNIT_OF_CASE[kind]: scale}
        return max(fitting, key=lambda c: (c.scale, bool(c.subtype), bool(c.district))).needs

    def subtype(self, kind: CaseType, id_or_name: str) -> Subtype:
        """Return one of a type's subtypes, or refuse it with a list of them."""
        listed = [each for each in self.subtypes.values() if each.type is kind]
        for each in listed:
            if id_or_name in (each.id, each.name.name):
                return each
        choices = [each.id for each in listed] or message("common.none")
        raise NotFoundError(
            message(
                "cases.no-subtype",
                subtype=id_or_name,
                type=word("case-type", kind),
                choices=choices,
            )
        )

    def district_of(self, gazetteer: Gazetteer, address: str) -> District | None:
        """Return an address's district.

        Outside districts.csv, the municipality or ward stands in.
        """
        if listed := self.districts.find(gazetteer.key(address)):
            return listed
        municipality = gazetteer.parse(address).municipality
        return District(Name(name=municipality)) if municipality else None


def describe(needs: Needs | Mapping[UnitType, int]) -> Message:
    """Word some needs, as in "2 pump, 1 ladder, island-1"."""
    each = [
        unit_of_need(need) or message("cases.so-many", count=count, type=word("unit-type", need))
        for need, count in needs.items()
    ]
    return message("common.list", items=each)
