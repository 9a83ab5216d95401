"""This module finds what is wrong with a headquarters' parts at this moment."""

from shirei.alarms.kinds import AlarmKind
from shirei.alarms.schemas import AlarmView
from shirei.alarms.watchdog import Failures
from shirei.app.lateness import Lateness
from shirei.app.schemas import Status
from shirei.app.wiring import Core, FleetFeature, PagingFeature, QuakeFeature
from shirei.errors import UnavailableError
from shirei.fleet.schemas import StationState
from shirei.messages import NOTHING, Message, message
from shirei.store.server.embedded import EmbeddedRedis
from shirei.web.accounts import AccountFile

PARTS = ("asterisk", "store", "map", "voice")


class HealthCheck:
    """The health check asks each feature how it is.

    The watchdog, the monitors and `shirei status` use the answers.
    """

    def __init__(
        self,
        core: Core,
        fleet: FleetFeature,
        paging: PagingFeature,
        quake: QuakeFeature,
        embedded: EmbeddedRedis | None,
    ) -> None:
        self._core = core
        self._fleet = fleet
        self._paging = paging
        self._quake = quake
        self._embedded = embedded
        self.lateness = Lateness(core.ami, core.store, core.backlog, paging.pager, core.events)
        self._accounts = AccountFile(core.site().state_dir)

    def problems(self) -> dict[str, Message]:
        """Return why each of the main PARTS does not work. It is empty when all is well."""
        voice = NOTHING if self._paging.speech.is_ready else message("app.loading")
        core, regional_map = self._core, self._fleet.readiness.map
        causes = (core.ami.failure, self._store_failure(), regional_map.failure, voice)
        return {part: cause for part, cause in zip(PARTS, causes, strict=True) if cause}

    def status(self) -> Status:
        """Return the problems, the map, our stations and the alarms."""
        core, readiness, site = self._core, self._fleet.readiness, self._core.site()
        trust, presence = site.settings.paging.trust, self._fleet.stations.at
        return Status(
            headquarters=site.own,
            problems=self.problems(),
            map=readiness.snapshot(),
            stations={
                id: StationState.of(id, site.fleet, readiness.roster, presence(id), trust)
                for id in site.fleet.stations
            },
            alarms=[AlarmView.of(each) for each in core.alarms.active],
            process=core.store.process,
            leader=core.lease.holder,
            late={sign: cause for sign, cause in self.lateness.signs().items() if cause},
        )

    async def failures(self) -> Failures:
        """Return every part and device that the watchdog looks at, with why it is down."""
        core, readiness = self._core, self._fleet.readiness
        silent = message("app.no-reply")
        found = {
            (AlarmKind.ASTERISK, ""): core.ami.failure,
            (AlarmKind.STORE, ""): self._store_failure(),
            (AlarmKind.ACCOUNTS, ""): self._accounts_failure(),
            (AlarmKind.REPLICA, ""): core.store.replicas.failure,
            (AlarmKind.MAP, ""): readiness.map.failure,
            (AlarmKind.MAP_DATA, ""): self._index_failure(),
            (AlarmKind.ROADS, ""): self._fleet.roads.failure,
            (AlarmKind.OUTPOST, ""): self._paging.sync.failure,
        }
        for sign, cause in self.lateness.signs().items():
            found[AlarmKind.LATE, sign] = cause
        for kind, id in readiness.lines.down:
            found[AlarmKind(kind), id] = silent
        for id, cause in self._quake.sources.failures().items():
            found[AlarmKind.QUAKE_SOURCE, id] = cause
        for room in self._fleet.stations.silent_readers():
            found[AlarmKind.READER, room] = silent
        for speaker, cause in (await self._paging.first_circuit.speakers_on_desks()).items():
            found[AlarmKind.SPEAKER, speaker] = cause
        for name in core.lease.members:
            found[AlarmKind.PROCESS, name] = self._why_it_cannot_take_over(name)
        return found

    def _store_failure(self) -> Message:
        """Say why the store cannot be used. The embedded server knows the deeper cause."""
        return (self._embedded.failure if self._embedded else NOTHING) or self._core.store.failure

    def _index_failure(self) -> Message:
        if files := self._core.site().places.unindexed:
            return message("app.not-indexed", files=list(files))
        damaged = (each.path for each in self._core.site().places.indexes if each.is_damaged)
        return next((message("app.index-damaged", file=str(path)) for path in damaged), NOTHING)

    def _accounts_failure(self) -> Message:
        try:
            self._accounts.read()
        except UnavailableError as error:
            return error.message
        return NOTHING

    def _why_it_cannot_take_over(self, name: str) -> Message:
        """Say why a process could not take over from this one, if it could not."""
        process, members = self._core.store.process, self._core.lease.members
        own, other = members.get(process), members[name]
        if other is None:
            return message("app.process-silent")
        if own and own.fit and not other.fit:
            return message("app.process-unfit")
        if own and other.tables != own.tables:
            return message("app.process-tables", process=process)
        return NOTHING
