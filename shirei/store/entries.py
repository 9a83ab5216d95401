"""What the store holds beside cases and the roster."""

from datetime import datetime
from enum import StrEnum

from pydantic import Field, JsonValue

from shirei.cases.rules.case import Caller, Origin
from shirei.cases.rules.details import NOTHING_ENTERED, CaseDetails
from shirei.kinds import CaseType, PageEvent
from shirei.routing.locate import Location
from shirei.values import Value, japan_now


class Call(Value):
    """One call at our Asterisk, whoever answered it."""

    id: str
    case: str
    dialled: str
    started_at: datetime
    caller: Caller
    location: Location
    straddles: tuple[str, ...] = ()
    transferred_from: Origin | None = None
    answered_by: str | None = None  # a headquarters
    steps_journalled: int = 0
    # These seven are what its case opens with.
    place_chosen: bool = False
    placed_late: bool = False
    evidence: tuple[Location, ...] = ()
    reports: tuple[str, ...] = ()
    position_reference: str = ""
    details: CaseDetails = NOTHING_ENTERED
    sensor: str | None = None
    call_back: bool = False  # we placed it
    missed_at: datetime | None = None  # of the missed call that it returns


class JournalEntry(Value):
    """Never holds a number, a name or a house address."""

    event: str
    case: str | None = None
    at: datetime = Field(default_factory=japan_now)
    details: dict[str, JsonValue] = {}


class Audience(StrEnum):
    SPEAKER = "speaker"
    RADIO_GROUP = "radio-group"
    RADIO_ALL = "radio-all"
    RADIO_JOIN = "radio-join"  # tells a vehicle's radio its group
    RADIO_LEAVE = "radio-leave"
    TERMINALS = "terminals"


class PageState(StrEnum):
    PENDING = "pending"
    PLAYED = "played"  # answered, and played to the end
    SENT = "sent"  # by a way that gives no answer, such as multicast
    FAILED = "failed"
    SUPERSEDED = "superseded"  # it was no longer news


class Receipt(Value):
    """One message for one device. While it is pending, it holds all that is needed to play it."""

    id: str  # sorts in the order planned
    page: str  # the same for those that start together
    lane: str  # a station or a radio channel, where one page plays at a time
    case: str  # empty for a routine page
    event: PageEvent
    type: CaseType | None = None
    audience: Audience
    endpoint: str
    group: int | None = None
    radio: str = ""  # the one that is told to join or leave
    text: str = ""
    live: str = ""  # the desk's call whose sound takes the text's place
    clips: tuple[str, ...] = ()  # a warning's phrases and regions, whose sound takes its place
    expires_at: datetime | None = None  # it is not begun after this
    bulletin: str = ""  # for the terminals
    planned_at: datetime = Field(default_factory=japan_now)

    state: PageState = PageState.PENDING
    cause: str = ""
    answered: bool = False
    second_circuit: bool = False
    ended_at: datetime | None = None


class Alarm(Value):
    id: str
    raised_at: datetime
    text: str
    text_ja: str
