"""What the fleet tells the other features."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from shirei.events import Event
from shirei.fleet.rules.fleet import Person
from shirei.fleet.rules.roster import Roster


@dataclass(frozen=True)
class RosterChanged(Event):
    """The status of a unit, a person, a station or the headquarters has changed."""

    roster: Roster


@dataclass(frozen=True)
class GarageReached(Event):
    """A card reader has seen people in a station's garage."""

    station: str
    people: Sequence[Person]
    already_there: Collection[str]  # those of them who have not just come in
