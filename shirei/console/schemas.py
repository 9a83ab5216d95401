"""What the API takes and gives."""

from datetime import datetime
from typing import Annotated

from pydantic import AfterValidator, ConfigDict, Field

from shirei.cases.rules.case import MAX_SCALE, Caller, Case
from shirei.cases.rules.details import CaseDetails
from shirei.fleet.rules.crews import Seat
from shirei.fleet.rules.fleet import Fleet
from shirei.fleet.rules.proposal import Choice, Proposal
from shirei.fleet.rules.roster import CrewState, UnitState
from shirei.journal.records import Record
from shirei.kinds import CaseType, UnitType
from shirei.places.geo import distance_km
from shirei.routing.availability import MapSnapshot
from shirei.routing.locate import Location
from shirei.routing.reports import Asked
from shirei.site.schemas import cells
from shirei.store.entries import Alarm, Call, JournalEntry, Receipt
from shirei.values import Value
from shirei.web.bodies import Body, Text

_NUMBERS_TOO = ConfigDict(coerce_numbers_to_str=True)


class Action(Body):
    by: Text = Field("api", min_length=1, description="Who is acting, for the journal")


class CaseKind(Body):
    type: CaseType | None = None
    subtype: Text | None = None
    scale: int | None = Field(None, ge=1, le=MAX_SCALE)
    address: Text | None = None

    @property
    def details(self) -> CaseDetails:
        return CaseDetails.model_validate(self.model_dump())


class CaseItems(Action, CaseKind):
    """An item that is left out stays as it is, and empty text clears it."""

    name: Text | None = None
    reading: Annotated[str, AfterValidator(cells.reading)] | None = None
    number: Annotated[str, AfterValidator(cells.phone_number)] | None = None
    landmark: Text | None = None
    note: Text | None = None


class DispatchOrder(CaseItems):
    units: list[Text] = Field([], max_length=50)
    crews: dict[Text, list[Text]] = Field({}, max_length=50)
    proposed: list[Text] | None = Field(
        None, max_length=500, description="The units that were shown; refused if others would go"
    )

    @property
    def choice(self) -> Choice:
        return Choice(self.units, self.crews, self.proposed)


class NoticeText(Action):
    text: Text = Field(pattern=r"\w")


class Notice(NoticeText):
    stations: list[Text] = []


class Acknowledgement(Action):
    model_config = _NUMBERS_TOO

    case: Text | None = None


class CardReading(Body):
    """With nothing but the room, it says that the reader works."""

    model_config = _NUMBERS_TOO

    room: Annotated[str, AfterValidator(cells.label)]
    entered: list[Text] = Field([], max_length=500)
    left: list[Text] = Field([], max_length=500)
    present: list[Text] | None = Field(None, max_length=500, description="All who are in the room")
    working: bool = True


class TransferOrder(CaseItems):
    """Its items go to the peer with the rest of the case."""

    to: Text
    reason: Text = ""


class CallBackOrder(Action):
    model_config = _NUMBERS_TOO

    desk: Text | None = Field(None, description="The one desk to ring; by default, all")


class Party(Action):
    model_config = _NUMBERS_TOO

    to: Text = Field(description="An id in phonebook.csv")


class PlaceChoice(Action):
    id: Text = Field(description="Of one of the case's other_places")


class PositionTaken(Value):
    matched: bool  # False: it is held for a call that may follow


class Closure(Action):
    closed: bool


class StationUpdate(Body):
    units: dict[Text, UnitState] = {}
    crew: dict[Text, CrewState] = {}


def personal_items(source: Case | Call) -> dict[str, object]:
    """Return the items that would give a withheld number away, as a dispatcher may see them."""
    caller, reference = source.caller.shown(), source.position_reference
    return {
        "caller": caller,
        "position_reference": "withheld" if caller.hidden and reference else reference,
    }


class CaseView(Case):
    receipts: tuple[Receipt, ...] = ()
    on_the_line: bool = False  # a dispatcher of ours is talking to its caller
    parties: tuple[str, ...] = ()  # those from the phonebook who are on its call

    @classmethod
    def of(cls, case: Case, receipts: list[Receipt]) -> "CaseView":
        listed = tuple(receipt.but(bulletin="") for receipt in receipts)
        return cls(**{**dict(case), **personal_items(case), "receipts": listed})


class PositionAsked(Value):
    result: Asked
    case: CaseView


class ProposedSeat(Seat):
    name: str


class ProposedUnit(Value):
    id: str
    name: str
    type: UnitType
    station: str
    km: float | None  # in a straight line
    crew: tuple[ProposedSeat, ...]


class ProposalView(Value):
    case: int
    type: CaseType | None
    subtype: str
    scale: int
    units: list[ProposedUnit]
    short: dict[UnitType, int]
    location: Location

    @classmethod
    def of(cls, case: Case, proposal: Proposal, fleet: Fleet) -> "ProposalView":
        units = []
        for id, crew in proposal.crews.items():
            unit, point = fleet.units[id], case.location.point
            km = point and round(distance_km(point, fleet.stations[unit.station].point), 1)
            seats = tuple(ProposedSeat(name=fleet.people[s.person].name, **dict(s)) for s in crew)
            units.append(
                ProposedUnit(
                    id=id, name=unit.name, type=unit.type, station=unit.station, km=km, crew=seats
                )
            )
        kind = case.model_dump(include={"type", "subtype", "scale"})
        return cls(
            case=case.number, units=units, short=proposal.short, location=case.location, **kind
        )


class CaseNumbers(Value):
    """For a station or a sensor, which may know no more."""

    cases: list[int]


class UnknownCards(Value):
    unknown: list[str]


class Speakers(Value):
    speakers: list[str]


class MissedCall(Value):
    id: str
    case: str
    dialled: str
    started_at: datetime
    caller: Caller
    location: Location

    @classmethod
    def of(cls, call: Call) -> "MissedCall":
        return cls.model_validate({**dict(call), "caller": call.caller.shown()})


class Cases(Value):
    cases: list[CaseView]


class MissedCalls(Value):
    missed: list[MissedCall]


class EarlierCalls(Value):
    calls: list[Record]  # the latest first


class Journal(Value):
    entries: list[JournalEntry]


class StationState(Value):
    units: dict[str, UnitState]
    crew: dict[str, CrewState]
    rooms: dict[str, str] = {}  # by person, where that is known


class Status(Value):
    headquarters: str
    problems: dict[str, str]  # by part: asterisk, store, map, voice. Empty when all is well
    map: MapSnapshot
    stations: dict[str, StationState]
    alarms: list[Alarm]
    process: str = ""  # the one that replies, where there are several
    leader: str | None = ""
