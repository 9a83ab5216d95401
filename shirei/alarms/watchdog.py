"""This module sounds an alarm for a part that stays down, and clears it when the part is back."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping

from shirei.alarms.kinds import AlarmKind
from shirei.alarms.service import Alarms
from shirei.messages import Message
from shirei.site.live import LiveSite
from shirei.store.backlog import Backlog

_PARTS = (
    *(AlarmKind.ASTERISK, AlarmKind.STORE, AlarmKind.MAP, AlarmKind.CARRIER, AlarmKind.PEER),
    *(AlarmKind.REPLICA, AlarmKind.PROCESS, AlarmKind.OUTPOST, AlarmKind.ACCOUNTS),
    *(AlarmKind.DESK, AlarmKind.SPEAKER, AlarmKind.RADIO, AlarmKind.READER, AlarmKind.QUAKE_SOURCE),
    AlarmKind.LATE,
)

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

    A part must be down at two looks in a row, so that a start or a reconnect is no alarm.
    """
    suspected: set[tuple[AlarmKind, str]] = set()
    sounded: set[tuple[AlarmKind, str]] = set()
    dropped = 0
    while True:
        await asyncio.sleep(site().settings.map.heartbeat_seconds)
        causes = await look()
        # The leader's alarms reach the others through the store, so each watches that for itself.
        watched = _PARTS if leads() else (AlarmKind.STORE,)
        down = {part for part, cause in causes.items() if cause and part[0] in watched}
        for kind, subject in (down & suspected) - sounded:
            alarms.sound(kind, subject, causes[kind, subject])
        for kind, subject in down & sounded:
            if kind is AlarmKind.LATE:  # its figures change
                alarms.reword(kind, subject, causes[kind, subject])
        sounded, suspected = down & suspected, down
        still_down = {kind.id(subject) for kind, subject in down}
        for alarm in alarms.each:
            if alarm.kind in watched and alarm.id not in still_down:
                alarms.clear(alarm.id)
        if backlog.dropped > dropped:
            alarms.sound(AlarmKind.RECORDS_LOST)
            dropped = backlog.dropped
