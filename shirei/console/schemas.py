"""What the API takes and gives."""

from datetime import datetime
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from shirei.dispatch.cases import Caller, Case, CaseType
from shirei.dispatch.roster import CrewState, UnitState
from shirei.errors import ConflictError, NotFoundError, UnavailableError
from shirei.routing.availability import MapSnapshot
from shirei.routing.locate import Location
from shirei.site import cells
from shirei.store.entries import Alarm, Call, JournalEntry, Receipt
from shirei.values import Value

ERROR_OF_STATUS = {404: NotFoundError, 409: ConflictError, 503: UnavailableError}

Text = Annotated[str, AfterValidator(cells.text)]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Action(Body):
    by: Text = Field("api", min_length=1, description="Who is acting, for the journal")


class DispatchOrder(Action):
    type: CaseType
    units: list[Text] = Field([], max_length=50)
    address: Text | None = None


class TransferOrder(Action):
    to: Text
    reason: Text = ""


class Closure(Action):
    closed: bool


class StationUpdate(Body):
    units: dict[Text, UnitState] = {}
    crew: dict[Text, CrewState] = {}


class CaseView(Case):
    receipts: tuple[Receipt, ...] = ()

    @classmethod
    def of(cls, case: Case, receipts: list[Receipt]) -> "CaseView":
        return cls(**{**dict(case), "caller": case.caller.shown(), "receipts": tuple(receipts)})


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


class Journal(Value):
    entries: list[JournalEntry]


class StationState(Value):
    units: dict[str, UnitState]
    crew: dict[str, CrewState]


class Status(Value):
    headquarters: str
    problems: dict[str, str]  # by part: asterisk, store, map, voice. Empty when all is well
    map: MapSnapshot
    stations: dict[str, StationState]
    alarms: list[Alarm]
