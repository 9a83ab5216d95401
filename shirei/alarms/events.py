"""This module defines the events by which alarms are raised and shown."""

from dataclasses import dataclass

from shirei.alarms.kinds import AlarmKind
from shirei.events import Event
from shirei.messages import NOTHING, Message


@dataclass(frozen=True)
class AlarmRaised(Event):
    """This event says that a unit of work has found something that a dispatcher must know."""

    kind: AlarmKind
    subject: str = ""
    cause: Message = NOTHING


@dataclass(frozen=True)
class AlarmEnded(Event):
    """This event says that a unit of work has dealt with the cause of an alarm, if that is on."""

    kind: AlarmKind
    subject: str = ""


@dataclass(frozen=True)
class AlarmsChanged(Event):
    """This event says that the list of the alarms that are on has changed."""
