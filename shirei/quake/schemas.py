"""The earthquake and tsunami warnings that a screen shows."""

from datetime import datetime, timedelta
from typing import Literal

from shirei.app.application import RunningHeadquarters
from shirei.quake.rules.episodes import Episode
from shirei.quake.rules.regions import name_of
from shirei.quake.rules.reports import Grade, Hazard, Level, level_of
from shirei.site.folder import Site
from shirei.site.quake_plan import DESK
from shirei.values import Value, japan_now

# A tsunami stays up until it is lifted, unless that telegram never comes.
_LONGEST_TSUNAMI = timedelta(hours=24)


class Warned(Value):
    code: str
    name: str
    grade: Grade
    own: bool


class WarningView(Value):
    id: str
    hazard: Hazard
    level: Level
    state: Literal["sounding", "in-force", "cancelled", "lifted"]
    drill: bool
    at: datetime
    regions: list[Warned]  # our own first, then by grade
    video: bool


def warnings_view(hq: RunningHeadquarters, station: str | None) -> list[WarningView]:
    """The most urgent first."""
    video, now = hq.quakes.relay.picture is not None, japan_now()
    views = (_view(hq.site, e, station or DESK, video, now) for e in hq.quakes.episodes.values())
    shown = sorted(filter(None, views), key=lambda each: each.at, reverse=True)
    return sorted(shown, key=lambda v: (v.drill, v.state != "sounding", v.level is not Level.OWN))[
        :3
    ]


def _view(
    site: Site, episode: Episode, station: str, video: bool, now: datetime
) -> WarningView | None:
    settings, own = site.settings.quake, site.quake.areas[station]
    level, sounding = level_of(episode.regions, own), station in episode.alarms
    life = timedelta(seconds=0 if episode.drill else settings.banner_seconds)
    if episode.hazard is Hazard.TSUNAMI and episode.in_force and not episode.drill:
        life = _LONGEST_TSUNAMI
    unwanted = level is Level.SILENT or (level is Level.ELSEWHERE and settings.elsewhere == "off")
    if not sounding and (episode.dismissed or unwanted or now - episode.changed_at > life):
        return None
    regions = [
        Warned(code=code, name=name_of(code), grade=grade, own=code in own)
        for code, grade in episode.regions.items()
    ]
    return WarningView(
        id=episode.id,
        hazard=episode.hazard,
        level=level,
        state=("lifted" if episode.lifted else "cancelled")
        if episode.cancelled
        else ("sounding" if sounding else "in-force"),
        drill=episode.drill,
        at=episode.changed_at,
        regions=sorted(regions, key=lambda each: (not each.own, -each.grade)),
        video=video and sounding and not episode.drill,
    )
