"""This module defines the form in which the API gives an alarm."""

from datetime import datetime
from typing import TYPE_CHECKING, Self

from shirei.messages import Language, Message
from shirei.values import Value

if TYPE_CHECKING:
    from shirei.alarms.keys import Alarm


class AlarmView(Value):
    """This view shows an alarm that is on, in both languages."""

    id: str
    raised_at: datetime
    text: Message
    text_ja: str
    members: tuple[str, ...] = ()  # the ids of the alarms that it stands for, if they are many

    @classmethod
    def of(cls, alarm: "Alarm") -> Self:
        """Make the view of a stored alarm."""
        return cls(
            id=alarm.id,
            raised_at=alarm.raised_at,
            text=alarm.text,
            text_ja=alarm.in_language(Language.JAPANESE),
            members=alarm.members,
        )
