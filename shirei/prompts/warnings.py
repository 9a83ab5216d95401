"""What a station is told of an earthquake or a tsunami, as a row of phrases and regions."""

from shirei.dispatch.kinds import Event
from shirei.quake.episodes import News, Turn
from shirei.quake.regions import AREAS, COASTS, REGIONS
from shirei.quake.reports import Grade, Hazard
from shirei.site.folder import Site

CHIME = "chime"
MOST_NAMED = 8

Script = tuple[str, ...]


def script_for(news: News) -> tuple[Event, Script]:
    turn, hazard, grade, _ = news
    named = [code for code in news.regions if code in AREAS]
    title, advice = "earthquake", "earthquake-advice"
    if hazard is Hazard.TSUNAMI:
        title = f"tsunami-{grade.name.lower()}"
        advice = "tsunami-advisory-advice" if grade is Grade.ADVISORY else "tsunami-advice"
    match turn:
        case Turn.ALARM:
            return Event(hazard.value), (title, *named, advice)
        case Turn.ELSEWHERE:
            more = ["and-others"] if len(news.regions) > len(named[:MOST_NAMED]) else []
            return Event.ELSEWHERE, ("elsewhere", title, *named[:MOST_NAMED], *more)
        case Turn.LOWERED:
            return Event.ALL_CLEAR, ("tsunami-lowered", title, *named)
        case Turn.LIFTED:
            return Event.ALL_CLEAR, ("tsunami-lifted",)
        case Turn.CANCELLED:
            return Event.ALL_CLEAR, (f"{hazard}-cancelled",)
        case Turn.CANCELLED_ELSEWHERE:
            return Event.ELSEWHERE, ("elsewhere", f"{hazard}-cancelled")
        case Turn.DRILL:
            chime = [CHIME] if hazard is Hazard.EARTHQUAKE else []
            return Event.DRILL, ("drill", *chime, title, *named, advice, "drill")


def own_scripts(site: Site) -> list[tuple[Event, Script]]:
    """Those that cannot wait for the voice."""
    wanted = []
    for own in {site.quake.areas[each.station] for each in site.devices.speakers.values()}:
        regions, coasts = (tuple(sorted(own & known.keys())) for known in (REGIONS, COASTS))
        if regions:
            wanted += [News(Turn.ALARM, Hazard.EARTHQUAKE, regions=regions)]
            wanted += [News(Turn.CANCELLED, Hazard.EARTHQUAKE)]
        for warned in {coasts, *((each,) for each in coasts)} if coasts else ():
            wanted += [News(Turn.ALARM, Hazard.TSUNAMI, grade, warned) for grade in Grade]
    return sorted(set(map(script_for, wanted)), key=lambda each: each[0] is not Event.EARTHQUAKE)
