"""This module opens the store, with every feature's keys declared."""

import functools
from collections.abc import Collection

from redis.asyncio import Redis

from shirei.alarms import keys as alarms
from shirei.app import migration
from shirei.calls import keys as calls
from shirei.cases import keys as cases
from shirei.events import Events
from shirei.fleet import keys as fleet
from shirei.fleet.roads import keys as roads
from shirei.paging import keys as paging
from shirei.quake import keys as quake
from shirei.store import journal
from shirei.store import keys as own
from shirei.store.store import Store

# Importing a module declares its keys. A backup and an erasure then find them by themselves.
MODULES_WITH_KEYS = (cases, calls, fleet, roads, paging, alarms, quake, journal, own, migration)

# A store that has any of these belongs to a headquarters at work, so no backup is put into it.
SIGNS_OF_USE = (migration.ROSTER, fleet.ROSTER_VERSION, cases.CASE_IDS, calls.CALLS, own.LEAD)


def open_store(
    redis: Redis,
    headquarters: str,
    events: Events | None = None,
    *,
    process: str = "",
    processes: Collection[str] = (),
    replicas: int = 0,
) -> Store:
    """Return a headquarters' store, which migrates an earlier format when it is first used.

    `process` is our own name among the `processes`, if there are several.
    """
    return Store(
        redis,
        headquarters,
        events or Events(),
        functools.partial(migration.from_format_1, processes),
        process=process,
        replicas=replicas,
    )
