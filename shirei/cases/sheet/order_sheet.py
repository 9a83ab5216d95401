"""This module fills in the order sheet that a crew takes along.

It is one printed sheet, which loads nothing.
"""

import jinja2

from shirei.cases.rules.case import Case
from shirei.cases.rules.log import says, whole_log
from shirei.cases.rules.surroundings import surroundings
from shirei.cases.sheet.lettering import HEIGHT, WIDTH
from shirei.cases.sheet.place_words import facility_words, note_words, precision_words
from shirei.cases.sheet.sketch import sketch
from shirei.errors import ConflictError
from shirei.messages import message
from shirei.prompts.items import case_items, unit_names
from shirei.prompts.readings import Readings
from shirei.site.folder import Site
from shirei.site.schemas.dispatch_schema import QUALIFICATIONS
from shirei.values import JAPAN

_MOST_LOG_CHARACTERS = 300  # the sheet must stay one page
_TYPE_SIZES = ((350, 11), (700, 10), (1100, 9))  # in points, for up to so many characters
_LEAST_TYPE_SIZE, _CHARACTERS_A_UNIT = 8, 40

TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("shirei.cases.sheet"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def order_sheet(site: Site, readings: Readings, case: Case) -> str:
    """Return a dispatched case's sheet, as HTML."""
    if not case.units and not case.aid:
        raise ConflictError(message("cases.no-sheet", number=case.number))
    fleet, location = site.fleet, case.location
    units = unit_names(site, case)
    # A turnout says where a unit was sent from, though the tables may since have moved or lost it.
    sent_from = {id: fleet.units[id].station for id in units if id in fleet.units}
    sent_from |= {id: each.station for each in case.turnouts for id in each.units if id in units}
    stations = [id for id in dict.fromkeys(sent_from.values()) if id in fleet.stations]
    ordered_at = min((each.ordered_at for each in case.turnouts), default=case.opened_at)
    place, around = location.point, surroundings(site.region, location, case.type)
    notes, notes_are_cut = note_words(around.notes)
    facilities = [facility_words(place, each) for each in around.facilities] if place else []
    items = {name: item.full for name, item in case_items(site, readings, case).items()}
    log = _latest_lines(case)
    texts = [*log, *(text for note in notes for text in note), *(f.words for f in facilities)]
    texts += (items[name].shown for name in ("address", "landmark", "caller", "note"))
    characters = sum(map(len, texts)) + _CHARACTERS_A_UNIT * len(units)
    return TEMPLATES.get_template("sheet.html.j2").render(
        site=site,
        case=case,
        caller=case.caller.shown(),
        items=items,
        log=log,
        type_size=next((pt for most, pt in _TYPE_SIZES if characters <= most), _LEAST_TYPE_SIZE),
        units=units,
        roles={english: japanese for japanese, english in QUALIFICATIONS.items()},
        opened_at=case.opened_at.astimezone(JAPAN),
        ordered_at=ordered_at.astimezone(JAPAN),
        map=place and sketch(site, location, place, stations, around.facilities),
        precision=precision_words(location),
        facilities=facilities,
        notes=notes,
        notes_are_cut=notes_are_cut,
        width=WIDTH,
        height=HEIGHT,
    )


def _latest_lines(case: Case) -> list[str]:
    """Return as many of the log's latest lines as fit, less those that the note shows already."""
    lines: list[str] = []
    for line, _ in reversed(whole_log(case)):
        if sum(map(len, lines)) + len(line.text) > _MOST_LOG_CHARACTERS:
            return ["…", *lines]
        if not says(case.note, line.text):
            lines.insert(0, f"{line.at.astimezone(JAPAN):%H:%M} {line.text}")
    return lines
