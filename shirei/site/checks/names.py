"""Find place names that match no real place, and so would never be used."""

import re

from shirei.messages import message
from shirei.places.gazetteer import Gazetteer
from shirei.places.skeleton import skeleton
from shirei.site.folder import Site, SiteDraft
from shirei.site.readers.reader import Reader
from shirei.site.schemas import dispatch_schema, region_schema
from shirei.site.schemas.cells import GETA
from shirei.tables.problems import quoted

# 川崎市立病院 and 川崎市役所 are not meant as towns.
_INSTITUTION = re.compile("立|営|民|役|消防|警察")
# Excel saves a character that Shift_JIS lacks as a question mark.
_LOST = re.compile(f"[?{GETA}]")


def review_names(site: Site, reader: Reader) -> None:
    """Warn of unknown towns, and of characters that were lost from the directory."""
    _review_lost_characters(site, reader)
    if reader.is_broken(region_schema.TOWNS):
        return

    def check(place: str, column: str) -> None:
        if municipality := _lacking(site.region.gazetteer, place):
            reader.warn(
                message(
                    "site.unknown-town",
                    place=place,
                    municipality=municipality,
                    file=reader.file(region_schema.TOWNS),
                ),
                column,
            )

    for jurisdiction in reader.rows(region_schema.AREAS):
        check(jurisdiction.area, "area")
    for _, area in reader.rows(region_schema.PREFIXES):
        check(area, "area")
    for area, _ in reader.rows(dispatch_schema.DISTRICTS):
        check(area, "area")
    for text, _ in reader.rows(dispatch_schema.READINGS):
        if not _INSTITUTION.match(site.region.gazetteer.parse(text).rest):
            check(text, "text")


def _review_lost_characters(site: Site, reader: Reader) -> None:
    for row, subscriber in SiteDraft(site, reader).subscribers:
        for column, text in (("address", subscriber.address), ("name", subscriber.name)):
            if _LOST.search(text):
                reader.problems.warn(
                    reader.file(region_schema.SUBSCRIBERS),
                    message("site.lost-or-private-character", text=quoted(text)),
                    row,
                    column,
                )


def _lacking(gazetteer: Gazetteer, place: str) -> str | None:
    """Return a place's municipality, if the place names no town of it, nor the start of one."""
    address = gazetteer.parse(place)
    if not address.has_municipality or address.town or address.rivals or not address.house.words:
        return None
    towns = gazetteer.towns_in(address.place)
    is_start = towns.starting_with(skeleton(address.house.words), 1)
    return None if is_start or not towns.entries else address.municipality
