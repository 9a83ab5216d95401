"""Alarms for parts that stay down. Each clears when its part is back."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping

from shirei.alarms.service import AlarmKind, Alarms
from shirei.site.live import LiveSite
from shirei.store.backlog import Backlog

_PARTS = (
    *(AlarmKind.ASTERISK, AlarmKind.STORE, AlarmKind.MAP, AlarmKind.CARRIER, AlarmKind.PEER),
    *(AlarmKind.REPLICA, AlarmKind.PROCESS, AlarmKind.OUTPOST),
    *(AlarmKind.DESK, AlarmKind.SPEAKER, AlarmKind.RADIO, AlarmKind.READER, AlarmKind.QUAKE_SOURCE),
)

Troubles = Mapping[tuple[AlarmKind, str], str]  # by kind and subject, the cause; empty if none


async def watch(
    site: LiveSite,
    look: Callable[[], Awaitable[Troubles]],
    leads: Callable[[], bool],
    backlog: Backlog,
    alarms: Alarms,
) -> None:
    """A part must be down at two looks in a row, so that a start or a reconnect is no alarm."""
    suspected: set[tuple[AlarmKind, str]] = set()
    sounded: set[tuple[AlarmKind, str]] = set()
    dropped = 0
    while True:
        await asyncio.sleep(site().settings.map.heartbeat_seconds)
        causes = await look()
        # The leader's alarms reach the others through the store, so that one cannot.
        watched = _PARTS if leads() else (AlarmKind.STORE,)
        down = {part for part, cause in causes.items() if cause and part[0] in watched}
        for trouble, subject in (down & suspected) - sounded:
            alarms.sound(trouble, subject, causes[trouble, subject])
        sounded, suspected = down & suspected, down
        still_down = {trouble.id(subject) for trouble, subject in down}
        for alarm in alarms.active:
            of_a_part = any(alarm.id.partition(":")[0] == part.id() for part in watched)
            if of_a_part and alarm.id not in still_down:
                alarms.clear(alarm.id)
        if backlog.dropped > dropped:
            alarms.sound(AlarmKind.RECORDS_LOST)
            dropped = backlog.dropped
