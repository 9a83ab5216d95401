"""This module words a case's items, both for a screen and for the voice."""

from collections.abc import Iterable
from typing import NamedTuple

from shirei.cases.rules.case import Case
from shirei.cases.rules.run_cards import Name
from shirei.kinds import TYPE_WORDS
from shirei.prompts.numerals import spoken_digits, spoken_number
from shirei.prompts.readings import Readings
from shirei.routing.locate import Accuracy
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
    places, city = _place_items(readings, case), _city(readings, case)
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
    landmark = named(case.landmark)
    return {
        **{name: Item(words, words) for name, words in public.items()},
        **{name: Item(words, _NOTHING) for name, words in personal.items()},
        "landmark": Item(free(case.landmark_text) if case.landmark_text else landmark, landmark),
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


def _place_items(readings: Readings, case: Case) -> dict[str, Item]:
    address = readings.address(case.location.address or "")
    city = _city(readings, case)
    town, blocks, rest = (Words(*part) for part in address.parts[2:])
    # The district names the city, unless districts.csv has a name of its own for it.
    town_item = _first(town, city)
    roughly = Words("付近", "付近")
    exact = case.location.accuracy is Accuracy.ADDRESS or not case.location.address
    # The space keeps a floor's or a room's digits apart from the house number.
    premises = case.location.premises
    inside = Words(premises and f" {premises}", readings.text(premises.replace(" ", "、")))
    house = [blocks, rest, _NOTHING if exact else roughly, inside]
    # With no town recognised, digits are as much free text as the rest.
    public_house = [blocks] if town.shown else []
    return {
        "town": Item(town_item, town_item),
        "house": Item(_run_on(house), _run_on(public_house)),
        "address": Item(
            _first(_run_on([city, town, *house])), _first(_run_on([city, town, *public_house]))
        ),
    }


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
