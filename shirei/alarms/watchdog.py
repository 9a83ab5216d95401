"""This module sounds an alarm for a part that stays down, and clears it when the part is back."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping

from shirei.alarms.kinds import AlarmKind
from shirei.alarms.service import Alarms
from shirei.messages import Message
from shirei.site.live import LiveSite
from shirei.store.backlog import Backlog

# A look may leave these out while they work. It names every other kind each time.
_NAMED_WHILE_DOWN = (
    *(AlarmKind.CARRIER, AlarmKind.PEER, AlarmKind.PROCESS, AlarmKind.QUAKE_SOURCE),
    *(AlarmKind.DESK, AlarmKind.SPEAKER, AlarmKind.RADIO, AlarmKind.READER, AlarmKind.LATE),
)
# The codes of causes that say what to mend, and may be found only after the alarm has sounded.
_FOUND_LATE = ("store.disk-unusable", "store.does-not-start")

# By kind and subject, why a part is down. The cause is empty for one that works.
Failures = Mapping[tuple[AlarmKind, str], Message]


async def watch(
    site: LiveSite,
    look: Callable[[], Awaitable[Failures]],
    leads: Callable[[], bool],
    backlog: Backlog,
    alarms: Alarms,
) -> None:
    """Look at the parts on every heartbeat.

    A part must be down at two looks in a row, so that a start or a reconnect is no alarm. While it
    stays down, its alarm gives the latest cause.
    """
    suspected: set[tuple[AlarmKind, str]] = set()
    told: dict[tuple[AlarmKind, str], set[str]] = {}  # the codes of the causes that have sounded
    dropped = 0
    while True:
        await asyncio.sleep(site().settings.map.heartbeat_seconds)
        causes = await look()
        # The leader's alarms reach the others through the store, so each watches that for itself.
        every_kind = {*_NAMED_WHILE_DOWN, *(kind for kind, _ in causes)}
        watched = every_kind if leads() else {AlarmKind.STORE}
        down = {part for part, cause in causes.items() if cause and part[0] in watched}
        told = {part: told.get(part, set()) for part in down & suspected}
        suspected = down
        for (kind, subject), codes in told.items():
            cause = causes[kind, subject]
            if not codes or (cause.code in _FOUND_LATE and cause.code not in codes):
                alarms.sound(kind, subject, cause)
                codes.add(cause.code)
            else:
                alarms.reword(kind, subject, cause)
        still_down = {kind.id(subject) for kind, subject in down}
        for alarm in alarms.each:
            if alarm.kind in watched and alarm.id not in still_down:
                alarms.clear(alarm.id)
        if backlog.dropped > dropped:
            alarms.sound(AlarmKind.RECORDS_LOST)
            dropped = backlog.dropped
