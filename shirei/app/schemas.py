"""This module defines what the routes about the headquarters as a whole take and give."""

from typing import Literal

from shirei.alarms.schemas import AlarmView
from shirei.fleet.schemas import StationState
from shirei.messages import Message
from shirei.routing.schemas import MapSnapshot
from shirei.values import Value
from shirei.web.bodies import Action


class Closure(Action):
    """This request closes the headquarters by hand, or opens it again."""

    closed: bool


class Health(Value):
    """This reply says whether each of the main parts works."""

    status: Literal["ok", "degraded"]
    parts: dict[str, bool]


class Status(Value):
    """This reply gives the state of the headquarters, and of the region as we see it."""

    headquarters: str
    problems: dict[str, Message]  # by part: asterisk, store, map, voice. Empty when all is well
    map: MapSnapshot
    stations: dict[str, StationState]
    alarms: list[AlarmView]
    process: str = ""  # the one that replies, where there are several
    leader: str | None = ""
    late: dict[str, Message] = {}  # by sign: guard, pages, backlog, link. Empty when all is in time
