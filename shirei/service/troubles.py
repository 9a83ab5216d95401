"""What is wrong with a headquarters' parts at this moment."""

from typing import TYPE_CHECKING

from shirei.service.alarms import Trouble
from shirei.service.watchdog import Troubles

if TYPE_CHECKING:
    from shirei.service.headquarters import RunningHeadquarters


async def troubles_of(hq: "RunningHeadquarters") -> Troubles:
    readiness, own = hq.readiness, hq.lease.members.get(hq.process)
    found = {
        (Trouble.ASTERISK, ""): hq.ami.failure,
        (Trouble.STORE, ""): readiness.store_failure,
        (Trouble.REPLICA, ""): hq.store.replica_failure,
        (Trouble.MAP, ""): readiness.map.failure,
        (Trouble.OUTPOST, ""): hq.announcer.carrier.failure,
    }
    for kind, id in readiness.lines.down:
        found[Trouble[kind.upper()], id] = "it does not reply"
    for id, why in hq.quake_sources.failures().items():
        found[Trouble.QUAKE_SOURCE, id] = why
    for room in hq.stations.silent_readers():
        found[Trouble.READER, room] = "silent"
    for speaker, desk in (await hq.announcer.speakers_on_desks()).items():
        found[Trouble.SPEAKER, speaker] = f"it is registered from desk {desk}'s phone"
    for name, member in hq.lease.members.items():
        if member is None:
            found[Trouble.PROCESS, name] = "it is silent"
        elif own and own.fit and not member.fit:
            found[Trouble.PROCESS, name] = "it cannot reach Asterisk"
        elif own and member.tables != own.tables:
            found[Trouble.PROCESS, name] = f"its tables differ from those of {hq.process}"
    return found
