"""What the store holds beside cases and the roster."""

from datetime import datetime
from enum import StrEnum

from pydantic import Field, JsonValue

from shirei.dispatch.cases import Caller, Origin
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
    steps_journalled: int = 0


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


class PageState(StrEnum):
    PENDING = "pending"
    PLAYED = "played"
    FAILED = "failed"
    UNCONFIRMED = "unconfirmed"
    SUPERSEDED = "superseded"  # a pre-alert that was no longer news


class Receipt(Value):
    """One message for one speaker or radio gateway."""

    id: str
    case: str
    pre_alert: bool
    audience: Audience
    endpoint: str
    group: int | None = None
    state: PageState = PageState.PENDING
    cause: str = ""
    text: str = ""


class Alarm(Value):
    id: str
    raised_at: datetime
    text: str
    text_ja: str
