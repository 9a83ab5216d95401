"""This module reads the Japan Meteorological Agency's XML telegrams.

It understands VXSE42 to VXSE45, and VTSE41.
"""

from collections.abc import Iterator
from datetime import datetime
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from shirei.errors import ShireiError
from shirei.messages import message
from shirei.quake.rules.reports import NOTHING, Grade, Hazard, QuakeReport, ReportKind
from shirei.values import JAPAN

MAX_BYTES = 2**20  # the largest of JMA's samples has 37 kB
_MOST_REGIONS = 200
_EARTHQUAKE_WARNING, _WARNED_AREAS = "31", ("10", "11", "19")
_TSUNAMI_GRADES = {"52": Grade.MAJOR, "53": Grade.MAJOR, "51": Grade.WARNING, "62": Grade.ADVISORY}
_TSUNAMI_LIFTED = ("50", "60")


class TelegramError(ShireiError):
    """The data is not a telegram that can be read."""


def read_telegram(data: bytes) -> QuakeReport:
    """Read an earthquake or tsunami telegram. Any other of JMA's gives the kind NONE."""
    root = _parsed(data)
    title = _text(root, "Control/Title")
    if not title or not _text(root, "Control/Status"):
        raise TelegramError(message("quake.not-a-telegram"))
    if title.startswith("緊急地震速報"):
        hazard, regions = Hazard.EARTHQUAKE, dict.fromkeys(_shaken(root), Grade.WARNING)
        kind = ReportKind.WARNING if "警報" in title else ReportKind.FORECAST
    elif title.startswith("津波警報"):
        hazard, regions = Hazard.TSUNAMI, _flooded(root)
        kind = ReportKind.WARNING if regions else ReportKind.FORECAST
    else:
        return NOTHING
    if len(regions) > _MOST_REGIONS or not all(c.isdecimal() and len(c) < 5 for c in regions):
        raise TelegramError(message("quake.unknown-regions"))
    events = tuple(_text(root, "Head/EventID")[:200].split())
    if not events:
        raise TelegramError(message("quake.no-event-id"))
    lifted = hazard is Hazard.TSUNAMI and not regions and _was_flooded(root)
    if _text(root, "Control/Status") != "通常" or "テスト" in title:
        kind = ReportKind.TEST
    elif lifted or _text(root, "Head/InfoType") == "取消":
        kind, regions = ReportKind.CANCEL, {}
    at = _issued_at(root)
    return QuakeReport(
        kind=kind, hazard=hazard, regions=regions, events=events, issued_at=at, lifted=lifted
    )


def _parsed(data: bytes) -> Element:
    if len(data) > MAX_BYTES:
        raise TelegramError(message("quake.telegram-too-large", max_bytes=MAX_BYTES))
    try:
        return fromstring(data.lstrip(), forbid_dtd=True)
    except DefusedXmlException:
        raise TelegramError(message("quake.xml-doctype")) from None
    except ParseError as error:
        line = error.position[0]
        raise TelegramError(message("quake.xml-malformed", line=line)) from None
    except (ValueError, LookupError):
        raise TelegramError(message("quake.xml-encoding")) from None


def _shaken(root: Element) -> Iterator[str]:
    """Yield the regions under an earthquake warning. VXSE44 names them in its body alone."""
    for information in _all(root, "Head/Headline/Information"):
        if "府県予報区" in information.get("type", ""):
            for item in _all(information, "Item"):
                if _text(item, "Kind/Code") == _EARTHQUAKE_WARNING:
                    yield from (_text(area, "Code") for area in _all(item, "Areas/Area"))
    for region in _all(root, "Body/Intensity/Forecast/Pref"):
        if any(_text(a, "Category/Kind/Code") in _WARNED_AREAS for a in _all(region, "Area")):
            yield _text(region, "Code")


def _flooded(root: Element) -> dict[str, Grade]:
    """Return the grade of each coast under a tsunami warning or advisory.

    They are read from the body, because the headline joins coasts and leaves out the lower grades.
    """
    return {
        _text(item, "Area/Code"): grade
        for item in _all(root, "Body/Tsunami/Forecast/Item")
        if (grade := _TSUNAMI_GRADES.get(_text(item, "Category/Kind/Code")))
    }


def _was_flooded(root: Element) -> bool:
    """Say whether the telegram shows that some coast had a warning or advisory before it."""
    return any(
        _text(each, "LastKind/Code") in _TSUNAMI_GRADES
        or _text(each, "Kind/Code") in _TSUNAMI_LIFTED
        for each in _all(root, "Body/Tsunami/Forecast/Item/Category")
    )


def _issued_at(root: Element) -> datetime:
    """Return the later of the two times, since a tsunami's report time has no seconds."""
    texts = filter(None, (_text(root, "Control/DateTime"), _text(root, "Head/ReportDateTime")))
    try:
        times = map(datetime.fromisoformat, texts)
        return max((t if t.tzinfo else t.replace(tzinfo=JAPAN)).astimezone(JAPAN) for t in times)
    except (ValueError, OverflowError):
        raise TelegramError(message("quake.unreadable-time")) from None


def _all(element: Element, path: str) -> list[Element]:
    return element.findall("{*}" + path.replace("/", "/{*}"))


def _text(element: Element, path: str) -> str:
    return next(((each.text or "").strip() for each in _all(element, path)), "")
