"""This module defines what the fleet's routes take and give."""

from typing import Annotated, Self

from pydantic import AfterValidator, ConfigDict, Field

from shirei.fleet.rules.crews import Seat
from shirei.fleet.rules.fleet import Fleet
from shirei.fleet.rules.presence import Presence, Trust, room_of
from shirei.fleet.rules.roster import CrewState, Roster, UnitState
from shirei.site.schemas import cells
from shirei.values import Value, japan_now
from shirei.web.bodies import Body, Text


class StationUpdate(Body):
    """This request carries a station's report on its vehicles and people.

    What it leaves out stays as it is.
    """

    units: dict[Text, UnitState] = {}
    crew: dict[Text, CrewState] = {}


class CardReading(Body):
    """This request carries a card reader's report.

    With nothing but the room, it says that the reader works.
    """

    model_config = ConfigDict(coerce_numbers_to_str=True)

    room: Annotated[str, AfterValidator(cells.label)]
    entered: list[Text] = Field(default=[], max_length=500)
    left: list[Text] = Field(default=[], max_length=500)
    present: list[Text] | None = Field(
        default=None, max_length=500, description="All who are in the room"
    )
    working: bool = True


class UnknownCards(Value):
    """This reply lists the cards in a report that belong to nobody at the station."""

    unknown: list[str]


class SeatView(Value):
    """This view shows one person of a crew, and the qualification that their seat needs."""

    person: str
    role: str = ""

    @classmethod
    def of(cls, seat: Seat) -> "SeatView":
        """Make the view of a stored seat."""
        return SeatView(person=seat.person, role=seat.role)


class StationState(Value):
    """This view shows what a station's vehicles and people are doing."""

    units: dict[str, UnitState]
    crew: dict[str, CrewState]
    rooms: dict[str, str] = {}  # by person, where that is known

    @classmethod
    def of(cls, id: str, fleet: Fleet, roster: Roster, presence: Presence, trust: Trust) -> Self:
        """Make the view of one station."""
        now = japan_now()
        rooms = {person: room_of(person, presence, trust, now) for person in presence.people}
        return cls(
            units={unit.id: roster.unit(unit.id).state for unit in fleet.units_at(id)},
            crew={each.id: roster.person(each.id).state for each in fleet.people_at(id)},
            rooms={person: room for person, room in rooms.items() if room},
        )
