"""This module picks the phrases and regions that tell a station of an earthquake or a tsunami."""

from shirei.kinds import PageEvent
from shirei.quake.rules.episodes import News, WarningChange
from shirei.quake.rules.regions import AREAS, COASTS, REGIONS
from shirei.quake.rules.reports import Grade, Hazard
from shirei.site.folder import Site

CHIME = "chime"
MOST_NAMED = 8

Script = tuple[str, ...]


def script_for(news: News) -> tuple[PageEvent, Script]:
    """Return the kind of page that some news is, and the clips that tell it."""
    change, hazard, grade, _ = news
    named = [code for code in news.regions if code in AREAS]
    title, advice = "earthquake", "earthquake-advice"
    if hazard is Hazard.TSUNAMI:
        title = f"tsunami-{grade.name.lower()}"
        advice = "tsunami-advisory-advice" if grade is Grade.ADVISORY else "tsunami-advice"
    match change:
        case WarningChange.ISSUED:
            return PageEvent(hazard.value), (title, *named, advice)
        case WarningChange.ELSEWHERE:
            more = ["and-others"] if len(news.regions) > len(named[:MOST_NAMED]) else []
            return PageEvent.ELSEWHERE, ("elsewhere", title, *named[:MOST_NAMED], *more)
        case WarningChange.LOWERED:
            return PageEvent.ALL_CLEAR, ("tsunami-lowered", title, *named)
        case WarningChange.LIFTED:
            return PageEvent.ALL_CLEAR, ("tsunami-lifted",)
        case WarningChange.CANCELLED:
            return PageEvent.ALL_CLEAR, (f"{hazard}-cancelled",)
        case WarningChange.CANCELLED_ELSEWHERE:
            return PageEvent.ELSEWHERE, ("elsewhere", f"{hazard}-cancelled")
        case WarningChange.DRILL:
            chime = [CHIME] if hazard is Hazard.EARTHQUAKE else []
            return PageEvent.DRILL, ("drill", *chime, title, *named, advice, "drill")


def own_scripts(site: Site) -> list[tuple[PageEvent, Script]]:
    """List the warnings for the site's own stations, with earthquake alarms first.

    These are made ahead of time, because they cannot wait for the voice.
    """
    wanted = []
    for own in {site.quake.areas[each.station] for each in site.devices.speakers.values()}:
        regions, coasts = (tuple(sorted(own & known.keys())) for known in (REGIONS, COASTS))
        if regions:
            wanted += [News(WarningChange.ISSUED, Hazard.EARTHQUAKE, regions=regions)]
            wanted += [News(WarningChange.CANCELLED, Hazard.EARTHQUAKE)]
        for warned in {coasts, *((each,) for each in coasts)} if coasts else ():
            wanted += [News(WarningChange.ISSUED, Hazard.TSUNAMI, grade, warned) for grade in Grade]
    return sorted(
        set(map(script_for, wanted)), key=lambda each: each[0] is not PageEvent.EARTHQUAKE
    )
