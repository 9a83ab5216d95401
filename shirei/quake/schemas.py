"""This module defines what the routes for warnings take and give, and what a screen shows."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Literal

from pydantic import Field

from shirei.messages import Message
from shirei.paging.schemas import ReceiptView
from shirei.quake.rules.episodes import Episode
from shirei.quake.rules.regions import name_of
from shirei.quake.rules.reports import Grade, Hazard, Level, ReportKind, level_of
from shirei.site.folder import Site
from shirei.values import Value, japan_now
from shirei.web.bodies import Action, Text

# A tsunami stays up until it is lifted, unless that telegram never comes.
_LONGEST_TSUNAMI = timedelta(hours=24)
_MOST_SHOWN = 3


class Warned(Value):
    """This entry is a region or a coast that a warning names."""

    code: str
    name: str
    grade: Grade
    own: bool


class WarningView(Value):
    """This view shows one warning as it stands for one screen."""

    id: str
    hazard: Hazard
    level: Level
    state: Literal["sounding", "in-force", "cancelled", "lifted"]
    drill: bool
    at: datetime
    regions: list[Warned]  # our own first, then by grade
    video: bool


class Taken(Value):
    """This reply says what a telegram reported, and what became of it."""

    kind: ReportKind
    regions: list[str]
    level: Level
    outcome: str


class Quakes(Value):
    """This reply lists the warnings that are shown, and why any source does not work."""

    warnings: list[WarningView]
    sources: dict[str, Message]


class DrillRequest(Action):
    """This request starts a drill."""

    hazard: Hazard = Hazard.EARTHQUAKE
    stations: list[Text] = Field(default=[], max_length=500, description="By default, all")
    contacts: bool = False


class WarningEndRequest(Action):
    """This request ends a warning's sound and banner."""

    id: Text | None = Field(default=None, description="By default, every warning")


class WarningReceipts(Value):
    """This reply lists the receipts of one warning or drill."""

    id: str
    receipts: list[ReceiptView]


def warnings_view(
    site: Site, episodes: Iterable[Episode], station: str, has_video: bool
) -> list[WarningView]:
    """Return the few warnings that a screen shows, the most urgent first."""
    now = japan_now()
    views = (_view(site, each, station, has_video, now) for each in episodes)
    shown = sorted(filter(None, views), key=lambda each: each.at, reverse=True)
    shown.sort(key=lambda each: (each.drill, each.state != "sounding", each.level is not Level.OWN))
    return shown[:_MOST_SHOWN]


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
