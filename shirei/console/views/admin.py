"""This module puts together what the admin's page shows beside the tables."""

from collections.abc import Collection, Sequence

from shirei.alarms.keys import Alarm
from shirei.console.drawing import Parts
from shirei.console.views.desk import alarm_list
from shirei.messages import Language, Message


def admin_view(
    language: Language, alarms: Sequence[Alarm], behind: Message, down: Collection[tuple[str, str]]
) -> Parts:
    """Return the alarms in full, why Asterisk is `behind` the tables, and the silent devices."""
    return {
        "alarms": alarm_list(language, alarms, Alarm.in_language),
        "behind": behind.in_language(language),
        "down": sorted(f"{kind}:{id}" for kind, id in down),
    }
