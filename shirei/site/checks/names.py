"""Find place names that match no real place, and so would never be used."""

import re
from collections import defaultdict

from shirei.messages import message
from shirei.places import postal
from shirei.places.addresses import Municipality
from shirei.places.spelling import fold, tidy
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
    towns = _Towns(site)

    def check(place: str, column: str) -> None:
        if municipality := towns.lacking(place):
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
        if not _INSTITUTION.match(site.region.gazetteer.split(text).rest):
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


class _Towns:
    """This class checks a place against the towns that Japan Post lists, and the site's own."""

    def __init__(self, site: Site) -> None:
        self._gazetteer = site.region.gazetteer
        self._own: defaultdict[Municipality, set[str]] = defaultdict(set)
        for town in site.towns:
            prefecture, municipality, rest = self._gazetteer.split(town.address)
            self._own[Municipality(prefecture, municipality)].add(_bare(rest))
        self._known: dict[Municipality, set[str]] = {}

    def lacking(self, place: str) -> str | None:
        """Return the place's municipality if the place names a town that is not in it."""
        prefecture, name, rest = self._gazetteer.split(place)
        if not name or not (town := _bare(rest)):
            return None
        municipality = Municipality(prefecture, name)
        if municipality not in self._known:
            listed = {_bare(each.name) for each in postal.city(municipality).towns}
            self._known[municipality] = (listed | self._own[municipality]) - {""}
        known = self._known[municipality]
        found = any(town.startswith(each) or each.startswith(town) for each in known)
        return None if found or not known else name


def _bare(town: str) -> str:
    """Reduce a town's name to one spelling, without its chome or block numbers."""
    return re.sub(r"\d+(?:丁目|-.*)?$", "", fold(tidy(town)))
