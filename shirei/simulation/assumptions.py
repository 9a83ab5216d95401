"""This module holds everything that a simulation assumes. None of it was measured at a site."""

import math
import random
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from shirei.kinds import CaseType
from shirei.site.settings.sections import Section

CALLS_A_UNIT = 1500  # in a year, for each ambulance or patrol car, unless a number is given
# How busy each hour of the day and each month is, beside the others.
BY_HOUR = (6, 5, 4, 4, 4, 5, 7, 9, 12, 14, 14, 13, 13, 13, 12, 12, 12, 12, 12, 12, 11, 10, 8, 7)
BY_MONTH = (112, 100, 96, 92, 92, 94, 110, 112, 96, 94, 96, 108)

Share = Annotated[float, Field(ge=0, le=1)]
Minutes = Annotated[float, Field(ge=0, le=1440)]
Seconds = Annotated[float, Field(ge=0, le=3600)]
Spread = Annotated[float, Field(ge=0, le=2)]


class Work(NamedTuple):
    """This is what one type of case is assumed to be like."""

    share: float  # of its service's calls
    scene_minutes: float
    patient_share: float  # of its cases, those in which an ambulance takes somebody to hospital


class Assumptions(Section):
    """Each of these can be changed by name. A time is a mean, and a spread is that of its log."""

    places: Literal["any", "towns", "streets"] = "any"
    scatter_metres: float = Field(200.0, ge=0, le=5000)  # around a town's middle
    fire_share: Share = 0.005
    rescue_share: Share = 0.015
    caution_share: Share = 0.06
    subtype_share: Share = 0.1  # these take one of the site's subtypes, and so its run card
    ambulance_minutes: Minutes = 18.0
    fire_minutes: Minutes = 90.0
    rescue_minutes: Minutes = 40.0
    caution_minutes: Minutes = 25.0
    police_minutes: Minutes = 40.0
    patient_share: Share = 0.88
    other_patient_share: Share = 0.4
    hospital_minutes: Minutes = 30.0
    nearest_hospitals: int = Field(3, ge=1, le=100)  # a patient goes to any one of so many
    transport_minutes: Minutes = 12.0  # where the site knows of no hospital
    stay_spread: Spread = 0.4
    drive_spread: Spread = 0.2
    turnout_spread: Spread = 0.25
    reaction_seconds: Seconds = 20.0  # in place of the turnout, for a unit on the road
    fix_age_seconds: Seconds = 10.0
    asking_seconds: Seconds = 5.0  # until a peer's unit has its order
    give_up_minutes: Minutes = 360.0

    @property
    def ambulance_share(self) -> float:
        """Return the share of calls that the other types leave."""
        return round(1 - self.fire_share - self.rescue_share - self.caution_share, 9)

    @property
    def work(self) -> dict[CaseType, Work]:
        """Return what each type of case is like."""
        rest, other = self.ambulance_share, self.other_patient_share
        return {
            CaseType.AMBULANCE: Work(rest, self.ambulance_minutes, self.patient_share),
            CaseType.FIRE: Work(self.fire_share, self.fire_minutes, other),
            CaseType.RESCUE: Work(self.rescue_share, self.rescue_minutes, other),
            CaseType.CAUTION: Work(self.caution_share, self.caution_minutes, other),
            CaseType.POLICE: Work(1, self.police_minutes, other),
        }


def varied(chance: random.Random, spread: float) -> float:
    """Draw a log-normal factor whose mean is 1."""
    return math.exp(spread * chance.normalvariate(0, 1) - spread**2 / 2)
