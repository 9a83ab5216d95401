"""This module defines what the fleet's routes take and give."""

from datetime import date
from typing import Annotated, Self

from pydantic import AfterValidator, ConfigDict, Field

from shirei.fleet.rules.crews import Seat
from shirei.fleet.rules.duty import staff_at, state_of, station_of
from shirei.fleet.rules.fleet import Fleet
from shirei.fleet.rules.presence import Presence, Trust, room_of
from shirei.fleet.rules.roster import CrewState, Roster, UnitState
from shirei.fleet.rules.statuses import Activity
from shirei.site.schemas import cells
from shirei.values import Value, japan_now
from shirei.web.bodies import Action, Body, Text


class StationUpdate(Body):
    """This request carries a station's report on its vehicles and people.

    What it leaves out stays as it is.
    """

    units: dict[Text, UnitState] = {}
    crew: dict[Text, CrewState] = {}


class LoanRequest(Action):
    """This request lends a person to a station. Their own station ends a loan."""

    to: Text
    day: date | None = Field(default=None, description="The duty day; by default, the present one")


class LoanView(Value):
    """This reply says where a person works on a duty day, and whether the rota has them work."""

    person: str
    station: str
    day: date
    on_rota: bool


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
    statuses: dict[str, Activity] = {}  # by unit
    shifts: list[str] = []  # those that are on duty
    lent_out: dict[str, str] = {}  # by person, the station that they work at today

    @classmethod
    def of(cls, id: str, fleet: Fleet, roster: Roster, presence: Presence, trust: Trust) -> Self:
        """Make the view of one station."""
        now = japan_now()
        rooms = {person: room_of(person, presence, trust, now) for person in presence.people}
        return cls(
            units={unit.id: roster.unit(unit.id).state for unit in fleet.units_at(id)},
            crew={each.id: state_of(fleet, roster, each) for each in staff_at(fleet, roster, id)},
            statuses={unit.id: roster.unit(unit.id).activity for unit in fleet.units_at(id)},
            shifts=sorted(fleet.rota.shifts_on(roster.day)) if roster.day else [],
            lent_out={
                each.id: roster.loans[each.id]
                for each in fleet.people_at(id)
                if station_of(fleet, roster, each) != id
            },
            rooms={person: room for person, room in rooms.items() if room},
        )
