"""This module words a case's items, both for a screen and for the voice."""

from collections.abc import Iterable
from typing import NamedTuple

from shirei.cases.rules.case import Case
from shirei.cases.rules.run_cards import Name
from shirei.kinds import TYPE_WORDS
from shirei.places.known import Precision
from shirei.prompts.numerals import spoken_digits, spoken_number
from shirei.prompts.readings import Readings
from shirei.routing.locate import Accuracy, Location
from shirei.site.folder import Site


class Words(NamedTuple):
    """This pair holds one text as a screen shows it, and as the voice is given it."""

    shown: str
    spoken: str


class Item(NamedTuple):
    """An item is one fact of a case, worded for those on the case and for everybody else.

    `public` is built from the site's tables and Japan Post's alone, never from free text.
    """

    full: Words
    public: Words


_NOTHING = Words("", "")
_OUR_AREA = Words("管内", "カンナイ")
_ROUGHLY = Words("付近", "付近")
_UNCONFIRMED = Words("（住所未確認）", "住所、未確認")
_PRECISIONS = {
    Precision.SPOT: "地点まで特定",
    Precision.HOUSE: "建物まで特定",
    Precision.BLOCK: "街区まで特定",
    Precision.TOWN: "町名まで特定",
    Precision.MUNICIPALITY: "市区町村まで特定",
    Precision.NONE: "",
}


def case_items(site: Site, readings: Readings, case: Case) -> dict[str, Item]:
    """Return every item that a pattern may name, by that name."""

    def named(*names: Name | None) -> Words:
        listed = [name for name in names if name and name.name]
        return _listed(Words(each.name, readings.name(each.name, each.reading)) for each in listed)

    def free(text: str) -> Words:
        return Words(text, readings.text(text))

    fleet, caller = site.fleet, case.caller.shown()
    subtype = site.playbook.subtypes.get((case.type, case.subtype)) if case.type else None
    units = unit_names(site, case)
    seats = [seat.person for id in case.working_units for seat in case.crews.get(id, ())]
    people = [fleet.people[id] for id in seats if id in fleet.people]
    kind = TYPE_WORDS[case.type] if case.type else ""
    city = _city(readings, case)
    places = _place_items(site, readings, case, city)
    has_own_name = case.district and case.district.name != city.shown
    scale = Words(f"第{case.scale}出動", f"ダイ{spoken_number(str(case.scale))}出動")
    public = {
        "district": named(case.district) if has_own_name else _first(city, places["town"].public),
        "type": Words(kind, kind),
        "subtype": named(subtype.name if subtype else None),
        "scale": scale if case.scale > 1 else _NOTHING,
        "case": Words(str(case.number), spoken_number(str(case.number))),
        "units": named(*units.values()),
        "brigade": named(case.brigade),
    }
    personal = {
        "caller": named(Name(name=caller.name, reading=caller.reading)),
        "number": Words(caller.number or "", spoken_digits(caller.number or "")),
        "note": free(case.note),
        "crew": named(*(Name(name=each.name, reading=each.reading) for each in people)),
    }
    landmark = own_landmark = named(case.landmark)
    if case.landmark_text and case.landmark_text != case.location.building:
        own_landmark = free(case.landmark_text)
    elif case.is_at_its_landmark:
        own_landmark = _NOTHING
    return {
        **{name: Item(words, words) for name, words in public.items()},
        **{name: Item(words, _NOTHING) for name, words in personal.items()},
        "landmark": Item(own_landmark, landmark),
        **places,
    }


def unit_names(site: Site, case: Case) -> dict[str, Name]:
    """Return the names of a case's units, less those that have broken down.

    One that has left the tables keeps the name it had.
    """
    listed = (site.fleet.units[id] for id in case.units if id in site.fleet.units)
    names = case.unit_names | {
        each.id: Name(name=each.name, reading=each.reading) for each in listed
    }
    return {id: names[id] for id in case.working_units if id in names}


def _place_items(site: Site, readings: Readings, case: Case, city: Words) -> dict[str, Item]:
    location = case.location
    address = readings.address(location.address or "")
    town, blocks, rest = (Words(*part) for part in address.parts[2:])
    street = Words(*address.street)
    # The space keeps a floor's or a room's digits apart from the house number.
    rest = Words(f" {rest.shown}", rest.spoken) if town.shown and rest.shown else rest
    premises = location.premises
    inside = Words(premises and f" {premises}", _spoken_premises(readings, case))
    # With no town recognised, digits are as much free text as the rest.
    public_blocks = blocks if town.shown and address.has_public_blocks else _NOTHING
    doubt = _doubt(site, location, has_number=bool(blocks.shown))
    house = [blocks, rest, doubt, inside]
    public_town, public_house = town, [public_blocks, doubt]
    if town.shown and _is_only_near(site, location):
        # A broadcast and a pre-alert may name the town alone, and the place may be in the next.
        public_town = Words(f"{town.shown}付近", f"{town.spoken}、付近")
        public_house = []
    precision = Words(*[_PRECISIONS[location.precision] if location.point else ""] * 2)
    # The district names the city, unless districts.csv has a name of its own for it.
    return {
        "town": Item(_first(_run_on([street, town]), city), _first(public_town, city)),
        "house": Item(_trimmed(_run_on(house)), _run_on(public_house)),
        "address": Item(
            _first(_run_on([city, street, town, *house])),
            _first(_run_on([city, public_town, *public_house])),
        ),
        "precision": Item(precision, precision),
    }


def _is_only_near(site: Site, place: Location) -> bool:
    """Say whether a point was named after the nearest town's middle, or from a wide circle."""
    if not (place.is_fix and place.point):
        return False
    naming = site.region.atlas.name_of(place.point, place.precision)
    return not naming.is_inside and naming.precision is Precision.TOWN


def _trimmed(words: Words) -> Words:
    return Words(words.shown.strip(), words.spoken)


def _doubt(site: Site, place: Location, *, has_number: bool) -> Words:
    """Return the word that keeps a place from sounding more exact than it is known.

    A house number that a caller gave stands as it is, unless the site's houses do not have it.
    """
    if place.unknown_town:
        return _UNCONFIRMED
    if not place.address:
        return _NOTHING
    is_unlisted = site.region.atlas.registry and Precision.HOUSE.is_finer_than(place.precision)
    is_named = has_number or place.precision.is_finer_than(Precision.BLOCK)
    is_exact = place.accuracy is Accuracy.ADDRESS and is_named and not is_unlisted
    return _NOTHING if is_exact else _ROUGHLY


def _spoken_premises(readings: Readings, case: Case) -> str:
    premises, landmark = case.location.premises, case.landmark
    if landmark and case.is_at_its_landmark:
        name = readings.name(landmark.name, landmark.reading)
        return name + readings.text(premises.removeprefix(landmark.name).replace(" ", "、"))
    return readings.text(premises.replace(" ", "、"))


def _city(readings: Readings, case: Case) -> Words:
    return Words(*readings.city_and_ward(case.location.address or ""))


def _first(*places: Words) -> Words:
    """Return the first place that is not empty, or else 管内.

    An empty place would drop its whole sentence, and the type of the case with it.
    """
    return next((each for each in places if each.shown), _OUR_AREA)


def _listed(parts: Iterable[Words], between: str = "、") -> Words:
    present = [part for part in parts if part.shown]
    return Words(between.join(p.shown for p in present), "、".join(p.spoken for p in present))


def _run_on(parts: Iterable[Words]) -> Words:
    return _listed(parts, between="")
