"""This module defines the report that each telegram or frame becomes, whatever its source."""

from collections.abc import Collection, Mapping
from datetime import datetime
from enum import IntEnum, StrEnum

from shirei.values import Stored

JMA = "jma"


class Hazard(StrEnum):
    """A hazard is the danger that a warning is about."""

    EARTHQUAKE = "earthquake"
    TSUNAMI = "tsunami"


class ReportKind(StrEnum):
    """The kind says what a report does.

    NONE is for a telegram or a frame that is about something else.
    """

    WARNING = "warning"
    FORECAST = "forecast"
    CANCEL = "cancel"
    TEST = "test"
    NONE = "none"


class Level(StrEnum):
    """The level says whether a report warns one of our own regions, only others, or none."""

    OWN = "own"
    ELSEWHERE = "elsewhere"
    SILENT = "silent"


class Grade(IntEnum):
    """The grade says how grave a warning is. An earthquake has WARNING alone."""

    ADVISORY = 1
    WARNING = 2
    MAJOR = 3


class QuakeReport(Stored):
    """A report is what one telegram or frame says."""

    kind: ReportKind
    hazard: Hazard = Hazard.EARTHQUAKE
    regions: dict[str, Grade] = {}  # by JMA's code
    issuer: str = JMA  # whose numbering `events` is in
    events: tuple[str, ...] = ()
    issued_at: datetime | None = None  # a frame's own time cannot be read
    lifted: bool = False  # a cancel because the danger is over, not because it was a mistake

    @property
    def is_news(self) -> bool:
        """Return whether the report can change a warning: it cancels one, or warns some region."""
        return self.kind is ReportKind.CANCEL or self.level(()) is not Level.SILENT

    def level(self, own: Collection[str]) -> Level:
        """Say how near to the regions `own` this warns. A test or a cancel warns nobody."""
        real = self.kind in (ReportKind.WARNING, ReportKind.FORECAST)
        return level_of(self.regions, own) if real else Level.SILENT


NOTHING = QuakeReport(kind=ReportKind.NONE)


def level_of(warned: Mapping[str, Grade], own: Collection[str]) -> Level:
    """Say whether the warned regions include one of `own`, only others, or none."""
    if any(code in warned for code in own):
        return Level.OWN
    return Level.ELSEWHERE if warned else Level.SILENT
