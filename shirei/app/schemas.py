"""What the routes about the headquarters as a whole take and give."""

from typing import Literal

from shirei.alarms.schemas import AlarmView
from shirei.fleet.schemas import StationState
from shirei.messages import Message
from shirei.routing.schemas import MapSnapshot
from shirei.values import Value
from shirei.web.bodies import Action


class Closure(Action):
    """An order to close the headquarters by hand, or to open it again."""

    closed: bool


class Health(Value):
    """Whether each of the main parts works."""

    status: Literal["ok", "degraded"]
    parts: dict[str, bool]


class Status(Value):
    """The state of the headquarters, and of the region as it sees that."""

    headquarters: str
    problems: dict[str, Message]  # by part: asterisk, store, map, voice. Empty when all is well
    map: MapSnapshot
    stations: dict[str, StationState]
    alarms: list[AlarmView]
    process: str = ""  # the one that replies, where there are several
    leader: str | None = ""
