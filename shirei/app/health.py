"""What is wrong with a headquarters' parts at this moment."""

from typing import TYPE_CHECKING

from shirei.alarms.service import AlarmKind
from shirei.alarms.watchdog import Troubles

if TYPE_CHECKING:
    from shirei.app.application import RunningHeadquarters


async def troubles_of(hq: "RunningHeadquarters") -> Troubles:
    readiness, own = hq.readiness, hq.lease.members.get(hq.process)
    found = {
        (AlarmKind.ASTERISK, ""): hq.ami.failure,
        (AlarmKind.STORE, ""): readiness.store_failure,
        (AlarmKind.REPLICA, ""): hq.store.replica_failure,
        (AlarmKind.MAP, ""): readiness.map.failure,
        (AlarmKind.OUTPOST, ""): hq.announcer.carrier.failure,
    }
    for kind, id in readiness.lines.down:
        found[AlarmKind[kind.upper()], id] = "it does not reply"
    for id, why in hq.quake_sources.failures().items():
        found[AlarmKind.QUAKE_SOURCE, id] = why
    for room in hq.stations.silent_readers():
        found[AlarmKind.READER, room] = "silent"
    for speaker, desk in (await hq.announcer.speakers_on_desks()).items():
        found[AlarmKind.SPEAKER, speaker] = f"it is registered from desk {desk}'s phone"
    for name, member in hq.lease.members.items():
        if member is None:
            found[AlarmKind.PROCESS, name] = "it is silent"
        elif own and own.fit and not member.fit:
            found[AlarmKind.PROCESS, name] = "it cannot reach Asterisk"
        elif own and member.tables != own.tables:
            found[AlarmKind.PROCESS, name] = f"its tables differ from those of {hq.process}"
    return found
