"""This module makes each feature's parts.

A feature is given those below it, and hears of the rest by events.

The features are in the order of their layers. To add one, write a class here that makes its parts,
and name it in `application.Application`.
"""

from collections.abc import Coroutine
from typing import Any

from redis.asyncio import Redis

from shirei.alarms.service import Alarms
from shirei.ami.client import Ami
from shirei.app.standby import Standby
from shirei.app.storage import open_store
from shirei.calls.call_backs import CallBacks
from shirei.calls.cut_off import CutOffCalls
from shirei.calls.identity import Identities
from shirei.calls.keys import POSITIONS
from shirei.calls.live_calls import LiveCalls
from shirei.calls.missed import MissedList
from shirei.calls.observer import CallObserver
from shirei.calls.positions.asking import PositionAsker
from shirei.calls.positions.feed import PositionFeed
from shirei.calls.positions.late import LatePositions
from shirei.calls.refusals import Refusals
from shirei.calls.router import CallRouter
from shirei.calls.storage import case_of_call, reindex_calls_when_set_aside
from shirei.calls.supplements import Supplements
from shirei.calls.switchboard import Switchboard
from shirei.calls.three_way import ThreeWay
from shirei.calls.tracker import CallTracker
from shirei.calls.waiting import WaitingCallers
from shirei.cases.acknowledging import Acknowledgements
from shirei.cases.announcing import CasePages
from shirei.cases.automatic import AutomaticDispatch
from shirei.cases.casework import Casework
from shirei.cases.dtmf_commands import DtmfCommands
from shirei.cases.events import OrderOutdated
from shirei.cases.mutual_aid.service import MutualAid
from shirei.cases.orders import Orders
from shirei.cases.pre_alerts import PreAlerts
from shirei.cases.repair import repair_after_set_aside
from shirei.cases.reports.links import Links
from shirei.cases.reports.log import CaseLog
from shirei.cases.reports.nearby import NearbyCases
from shirei.cases.sensors import Sensors
from shirei.cases.storage import CaseFinder
from shirei.cases.timers import Timers
from shirei.cases.turnouts import RepeatedSpeech, Turnouts
from shirei.cases.units.proposing import Proposer
from shirei.cases.units.runs import Runs
from shirei.cases.waiting.service import WaitingList
from shirei.dialplan.names import AMI_USER
from shirei.editing.editor import Editor
from shirei.events import Events
from shirei.fleet.cover.service import CoverMoves
from shirei.fleet.keys import FIXES
from shirei.fleet.readiness import Readiness
from shirei.fleet.reports import StationReports
from shirei.fleet.roads.service import Roads
from shirei.fleet.rosters import Rosters
from shirei.fleet.stations import StationWatch
from shirei.fleet.tracking.dtmf import StatusKeys
from shirei.fleet.tracking.fixes import Fixes
from shirei.fleet.tracking.sharing import FixSharing
from shirei.fleet.vehicles import Vehicles
from shirei.paging.cover_pages import CoverPages
from shirei.paging.live_speech import LiveSpeech
from shirei.paging.notices import Notices
from shirei.paging.pager import Pager
from shirei.paging.planner import Planner
from shirei.paging.queue import DeliveryQueue
from shirei.paging.receipts import ReceiptWriter
from shirei.paging.recordings import Recordings
from shirei.paging.sound_sync import SoundSync
from shirei.paging.sounds import SoundFiles
from shirei.paging.speech import SpeechMaker
from shirei.paging.transports.asterisk import FirstCircuit
from shirei.paging.transports.direct_sip import SecondCircuit
from shirei.paging.transports.terminals import TerminalTransport
from shirei.quake.contacts import Contacts
from shirei.quake.errands import QuakeErrands
from shirei.quake.pages import WarningPages
from shirei.quake.sources.listener import QuakeSources
from shirei.quake.watch import QuakeWatch
from shirei.site.live import LiveSite
from shirei.site.secrets import Secrets
from shirei.site.versions.active_version import ActiveVersion
from shirei.site.versions.history import digest_of_all
from shirei.store.backlog import Backlog
from shirei.store.broadcasts import Broadcasts
from shirei.store.changes import follow_colleagues
from shirei.store.keys import ProcessState
from shirei.store.lease import Lease

Loops = list[Coroutine[Any, Any, object]]


class Feature:
    """A feature's class makes its parts, and names the loops that they run."""

    def always(self) -> Loops:
        """Return the loops that every process runs."""
        return []

    def leading(self) -> Loops:
        """Return the loops that only the process that leads runs."""
        return []


class Core(Feature):
    """The core holds what all features use: the site, Asterisk, the store, events and alarms."""

    def __init__(self, active: ActiveVersion, secrets: Secrets, redis: Redis, process: str) -> None:
        self.site = site = LiveSite(active.site)
        self.secrets = secrets
        self.events = events = Events()
        settings = site().settings
        asterisk = settings.asterisk
        self.ami = Ami(asterisk.host, asterisk.ami_port, AMI_USER, secrets.ami_password)
        self.store = store = open_store(
            redis,
            site().own,
            events,
            process=process,
            processes=list(settings.processes),
            replicas=settings.store.replicas_awaited,
        )
        self.backlog = Backlog(store)
        self.alarms = Alarms(site, self.ami, self.backlog, events)
        self.editor = Editor(site, active, store, self.backlog, self.alarms)
        self.lease = Lease(redis, store.prefix, process, list(settings.processes), self._state)

    def always(self) -> Loops:
        loops: Loops = [self.ami.run(), self.alarms.run(), self.lease.run(), self.editor.run()]
        if self.store.process:
            store = self.store
            loops.append(follow_colleagues(store.redis, store.prefix, store.process, self.events))
        return loops

    def _state(self) -> ProcessState:
        return ProcessState(fit=self.ami.connected, tables=digest_of_all(self.editor.version.files))


class FleetFeature(Feature):
    """This feature follows the stations, their units and their people."""

    def __init__(self, core: Core, map_redis: Redis) -> None:
        self.rosters = Rosters(lambda: core.site().fleet.rota)
        self.fixes = Fixes(core.site)
        colleagues = Broadcasts(core.store, FIXES, core.secrets.key("fixes"))
        process = core.store.process
        self._sharing = [FixSharing(self.fixes, colleagues, process)] if process else []
        self.roads = Roads(core.site, core.store)
        self.readiness = Readiness(
            core.site,
            core.ami,
            core.store,
            self.rosters,
            map_redis,
            core.lease,
            self.fixes,
            self.roads,
        )
        self.reports = StationReports(core.site, core.store, self.rosters)
        self.vehicles = Vehicles(core.site, core.store, self.rosters, self.readiness, core.alarms)
        self.cover = CoverMoves(core.site, core.store, self.rosters, self.readiness, self.roads)
        self._keys = StatusKeys(core.site, core.secrets.dialplan_key, core.ami, self.vehicles)
        self.stations = StationWatch(core.site, core.store, lambda: self.readiness.roster)

    def always(self) -> Loops:
        sharing = (each.run() for each in self._sharing)
        followers = self.readiness.run(), self.roads.run(), self.stations.follower.run()
        return [*followers, self.cover.run(), *sharing]

    def leading(self) -> Loops:
        return [self.vehicles.lead(), self._keys.lead()]


class PagingFeature(Feature):
    """This feature makes speech, queues deliveries and plays them through the transports."""

    def __init__(self, core: Core, fleet: FleetFeature) -> None:
        site, ami, events, lines = core.site, core.ami, core.events, fleet.readiness.lines
        self.sync = SoundSync(site, core.secrets.outpost_token)
        self.sounds = sounds = SoundFiles(
            site, core.secrets.dialplan_key, LiveSpeech(ami, self.sync)
        )
        self.recordings = Recordings(site, sounds)
        self.speech = SpeechMaker(site, sounds, self.recordings, core.alarms)
        self.planner = Planner(site, lines, events)
        second_circuit = SecondCircuit(site, ami, lines, sounds)
        self.first_circuit = FirstCircuit(site, ami, lines, sounds, second_circuit.reaches)
        # An attempt goes to the first of these that takes it.
        transports = (TerminalTransport(site), second_circuit, self.first_circuit)
        queue = DeliveryQueue(site, transports, events, lambda: core.lease.is_sure)
        repeated = RepeatedSpeech(core.store)
        self.pager = Pager(core.store, core.backlog, self.speech, queue, repeated.read)
        self.notices = Notices(site, core.store, sounds, self.planner, fleet.stations)
        CoverPages(site, core.store, fleet.rosters, sounds, self.planner)
        ReceiptWriter(sounds, core.alarms, core.backlog, events)

    def always(self) -> Loops:
        return [self.speech.run()]

    def leading(self) -> Loops:
        return [self.pager.lead(), self.sync.run()]


class CasesFeature(Feature):
    """This feature handles cases, their orders and their timers."""

    def __init__(self, core: Core, fleet: FleetFeature, paging: PagingFeature) -> None:
        site, ami, store, key = core.site, core.ami, core.store, core.secrets.dialplan_key
        rosters, sounds, planner = fleet.rosters, paging.sounds, paging.planner
        self.finder = finder = CaseFinder(case_of_call)
        self.pre_alerts = PreAlerts(
            site, fleet.readiness, fleet.stations, sounds, planner, paging.pager
        )
        pages = CasePages(site, core.secrets, sounds, planner)
        store.join(OrderOutdated, pages.reword_repeat)
        self.orders = orders = Orders(
            site, rosters, fleet.readiness, Proposer(site, fleet.readiness), pages
        )
        self.automatic = AutomaticDispatch(site, rosters, orders, self.pre_alerts)
        self.standby = Standby(site, store, rosters)
        open_cases = self.standby.open_cases
        self.nearby = NearbyCases(site, rosters, open_cases)
        self.casework = Casework(site, store, finder, rosters, orders, self.automatic, self.nearby)
        self.log, self.links = CaseLog(store, finder), Links(store, finder, orders)
        self.waiting = WaitingList(
            site, store, finder, rosters, fleet.readiness, orders, open_cases
        )
        self.sensors = Sensors(store, core.backlog, self.automatic)
        self.turnouts = Turnouts(site, store, rosters, planner)
        self.acknowledgements = Acknowledgements(site, store, finder, rosters)
        self.aid = MutualAid(site, key, ami, store, core.backlog, rosters, orders)
        self._codes = DtmfCommands(
            site, key, ami, self.casework, self.acknowledgements, paging.pager, core.backlog
        )
        self.runs = Runs(site, store, fleet.fixes)
        handlers = (self.turnouts.when_due, self.runs.when_due, self.aid.when_due)
        self._timers = Timers(site, store, handlers)
        repair_after_set_aside(store, core.backlog)

    def always(self) -> Loops:
        return [self.standby.run()]

    def leading(self) -> Loops:
        return [self._timers.lead(), self._codes.lead(), self.aid.lead()]


class CallsFeature(Feature):
    """This feature handles the calls that come in, those that we place, and their positions."""

    def __init__(self, core: Core, fleet: FleetFeature, cases: CasesFeature) -> None:
        site, ami, store, backlog, events = (
            core.site,
            core.ami,
            core.store,
            core.backlog,
            core.events,
        )
        secrets, finder, automatic = core.secrets, cases.finder, cases.automatic
        self._has_colleagues = bool(store.process)
        colleagues = Broadcasts(store, POSITIONS, secrets.key("positions"))
        self.positions = feed = PositionFeed(
            site, ami, colleagues, store.process, secrets.key("report ids")
        )
        identities = Identities(site)
        self.router = CallRouter(site, fleet.readiness, identities, feed, backlog)
        self._supplements = supplements = Supplements(
            site, secrets.dialplan_key, ami, feed, cases.orders, backlog, events
        )
        self.live = live = LiveCalls(site, ami, identities, feed, events)
        self.missed = missed = MissedList(site, store, core.alarms)
        late = LatePositions(site, feed, store, automatic, cases.pre_alerts, backlog)
        self.asker = PositionAsker(site, secrets.adapter_token, feed, late, finder, store, backlog)
        switchboard = Switchboard(ami, backlog)
        self.call_backs = CallBacks(site, switchboard, live, missed, finder, store, backlog)
        self.three_way = ThreeWay(site, ami, switchboard, live, supplements, finder, store, backlog)
        reindex_calls_when_set_aside(store, backlog)
        waiting = WaitingCallers(core.alarms)
        tracker = CallTracker(
            site,
            cases.orders,
            automatic,
            identities,
            feed,
            missed,
            waiting,
            cases.pre_alerts,
            core.alarms,
            backlog,
            events,
        )
        self._cut_off = CutOffCalls(ami, store, backlog, tracker, waiting)
        self.observer = CallObserver(
            ami,
            secrets.dialplan_key,
            core.lease,
            backlog,
            events,
            positions=feed,
            calls=live,
            tracker=tracker,
            supplements=supplements,
            refusals=Refusals(core.alarms, backlog),
        )

    def always(self) -> Loops:
        loops: Loops = [self.observer.feed.run(), self.live.run(), self._supplements.run()]
        loops.append(self.positions.forget_old())
        if self._has_colleagues:
            loops.append(self.positions.follow_colleagues())
        return loops

    def leading(self) -> Loops:
        return [
            self.observer.feed.keep_collecting(),
            self._supplements.lead(),
            self._cut_off.lead(),
        ]


class QuakeFeature(Feature):
    """This feature takes and announces earthquake and tsunami warnings."""

    def __init__(self, core: Core, fleet: FleetFeature, paging: PagingFeature) -> None:
        site, backlog, alarms = core.site, core.backlog, core.alarms
        pages = WarningPages(site, paging.sounds, paging.planner, paging.pager, fleet.stations)
        contacts = Contacts(site, backlog, alarms)
        self.watch = QuakeWatch(site, core.store, backlog, core.lease, alarms, pages, contacts)
        self.errands = QuakeErrands(self.watch, core.lease, core.store, backlog)
        self.sources = QuakeSources(site, self.errands.take, alarms)

    def always(self) -> Loops:
        return [self.watch.follower.run()]

    def leading(self) -> Loops:
        return [self.watch.lead(), self.sources.run(), self.errands.lead()]
