"""This module takes a report to the speakers, the screens, the contacts and the journal.

Nothing here waits for the store, the voice or a contact.
"""

import asyncio
import secrets
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta

from shirei import clock
from shirei.alarms.kinds import AlarmKind
from shirei.alarms.service import Alarms
from shirei.errors import ConflictError, NotFoundError
from shirei.messages import Message, message
from shirei.paging.pending import receipts_of
from shirei.paging.rules.delivery import Receipt
from shirei.quake.contacts import Contacts
from shirei.quake.events import WarningsChanged
from shirei.quake.keys import EPISODES, Drill
from shirei.quake.pages import WarningPages
from shirei.quake.relay import TunerRelay
from shirei.quake.rules.episodes import Episode, News, WarningChange, episodes_of, followed, news
from shirei.quake.rules.regions import COASTS, REGIONS, name_of
from shirei.quake.rules.reports import JMA, Grade, Hazard, Level, QuakeReport, ReportKind
from shirei.quake.schemas import WarningView, warnings_view
from shirei.site.live import LiveSite
from shirei.site.quake_plan import DESK
from shirei.store.backlog import Backlog
from shirei.store.events import LeadTaken
from shirei.store.follower import Follower
from shirei.store.journal import JournalEntry
from shirei.store.lease import Lease
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork
from shirei.values import japan_now

# For as long as a report may still come, and must not sound a second time.
_REMEMBERED = {Hazard.EARTHQUAKE: timedelta(hours=1), Hazard.TSUNAMI: timedelta(days=3)}
_MOST_REMEMBERED = 200
_SAVE_SECONDS = 5
_TICK_SECONDS = 0.2


class QuakeWatch:
    """The watch follows each quake or tsunami across its reports, in memory, and acts on news."""

    def __init__(
        self,
        site: LiveSite,
        store: Store,
        backlog: Backlog,
        lease: Lease,
        alarms: Alarms,
        pages: WarningPages,
        contacts: Contacts,
    ) -> None:
        self._site = site
        self._store = store
        self._backlog = backlog
        self._lease = lease
        self._alarms = alarms
        self._contacts = contacts
        self._has_read = False
        self._jumps_followed = 0
        self._journalled: dict[str, tuple[datetime, list[QuakeReport]]] = {}  # by tuner
        self.pages = pages
        self.relay = TunerRelay(site, alarms)
        self.episodes: dict[str, Episode] = {}
        self.follower = Follower(store, [EPISODES], self._read)
        store.events.subscribe(LeadTaken, lambda _: self._restore([*self.episodes.values()]))

    def shown_at(self, station: str | None) -> list[WarningView]:
        """Return the warnings for a station's screen, or for the desks'."""
        has_video = self.relay.picture is not None
        return warnings_view(self._site(), self.episodes.values(), station or DESK, has_video)

    def level_of(self, report: QuakeReport) -> Level:
        """Return how much a report concerns the headquarters as a whole."""
        return report.level(self._site().quake.areas[DESK])

    async def receipts(self, id: str) -> list[Receipt]:
        """Return the receipts of a warning or a drill."""
        if id.startswith("quake-"):
            receipts = await self._store.transact(lambda work: receipts_of(work, id))
            if receipts or id in self.episodes:
                return receipts
        raise NotFoundError(message("quake.no-warning", id=id))

    def take(self, source: str, report: QuakeReport) -> str:
        """Act on a report, and return what became of it, as the journal has it."""
        if report.kind is ReportKind.NONE:
            return "ignored"
        now, ids = japan_now(), []
        concerned = episodes_of(report, self.episodes.values(), now)
        if report.kind is ReportKind.TEST:
            outcome = "test"
        elif report.kind is not ReportKind.CANCEL and self._is_stale(
            source, report, concerned, now
        ):
            outcome = "stale"
        elif not report.is_news:
            outcome = "silent"
        else:
            concerned = concerned or [_new_episode(report.hazard, now)]
            changes = {change for each in concerned for change in self._follow(each, report, now)}
            outcome, ids = self._outcome_of(changes), [each.id for each in concerned]
        self._note(source, report, outcome, next(iter(ids), None))
        return outcome

    def check_drill(self, drill: Drill) -> None:
        """Refuse a drill at an unknown station, or during a real warning."""
        for station in drill.stations:
            self._site().fleet.require_station(station)
        if any(each.alarms and not each.drill for each in self.episodes.values()):
            raise ConflictError(message("quake.real-warning"))

    def check_known(self, id: str | None) -> None:
        """Refuse an id that is no warning's."""
        if id is not None and id not in self.episodes:
            raise NotFoundError(message("quake.no-warning", id=id))

    def drill(self, drill: Drill, by: str) -> None:
        """Sound a drill, as if each station's own region were warned."""
        self.check_drill(drill)
        areas, now, hazard = self._site().quake.areas, japan_now(), drill.hazard
        known = REGIONS if hazard is Hazard.EARTHQUAKE else COASTS
        own = {
            id: tuple(sorted(areas[id] & known.keys())) for id in (*(drill.stations or areas), DESK)
        }
        told = {id: News(WarningChange.DRILL, hazard, regions=codes) for id, codes in own.items()}
        regions = dict.fromkeys(own[DESK], Grade.WARNING)
        episode = _new_episode(hazard, now).but(
            id=drill.id, drill=True, regions=regions, contacts=drill.contacts
        )
        self._tell(episode, told, now)
        self._backlog.note(JournalEntry(event="quake-drill", case=episode.id, details={"by": by}))

    def end(self, id: str | None, by: str) -> None:
        """End one warning's sound and banner, or every one's. A change to it brings them back."""
        for each in list(self.episodes.values()):
            if id in (None, each.id) and not each.dismissed:
                self.pages.stop(each.id, message("quake.ended-by-hand"))
                self._put(each.but(alarms={}, dismissed=True))
                self._backlog.note(
                    JournalEntry(event="quake-ended", case=each.id, details={"by": by})
                )

    async def lead(self) -> None:
        """Work the contacts and the relay, and end each alarm in its time, until cancelled."""
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._contacts.run())
            tasks.create_task(self.relay.run())
            while True:
                self._expire(japan_now())
                await asyncio.sleep(_TICK_SECONDS)

    async def _read(self, work: UnitOfWork) -> None:
        stored = sorted((await EPISODES.all(work)).values(), key=lambda each: each.changed_at)

        def use() -> None:
            if not self._lease.is_ours:
                self._restore(stored)
            elif not self._has_read:
                # The store may come up after a report, and what the leader has in memory is newer.
                newer = dict(self.episodes)
                self._restore(stored)
                self.episodes.update(newer)
            self._has_read = True

        work.afterwards(use)

    def _restore(self, episodes: Sequence[Episode]) -> None:
        """Go on from another process. Its tuners' names for a quake mean nothing to ours."""
        self.episodes.clear()
        for each in episodes:
            events = tuple(event for event in each.events if event[0] == JMA)
            self.episodes[each.id] = each.but(events=events)
        self._store.events.publish(WarningsChanged())

    def _follow(self, before: Episode, report: QuakeReport, now: datetime) -> set[WarningChange]:
        after = followed(before, report, now)
        told = {
            station: found
            for station, own in self._site().quake.areas.items()
            if (found := news(before, after, own))
        }
        if told:
            self._tell(after, told, now)
        elif (
            after.but(heard_at=before.heard_at) != self.episodes.get(after.id)
            or (now - before.heard_at).total_seconds() > _SAVE_SECONDS
        ):
            self._put(after)
        return {each.change for each in told.values()}

    def _outcome_of(self, changes: set[WarningChange]) -> str:
        if not changes:
            return "no-news"
        only_others = changes <= {WarningChange.ELSEWHERE, WarningChange.CANCELLED_ELSEWHERE}
        return (
            "silent"
            if only_others and self._site().settings.quake.elsewhere == "off"
            else "announced"
        )

    def _tell(self, episode: Episode, told: Mapping[str, News], now: datetime) -> None:
        """Give each station its news, and start the alarms and contacts that go with that."""
        self.pages.announce(episode, told)
        until = now + timedelta(seconds=self._site().settings.quake.alarm_seconds)
        rising = [
            id
            for id, each in told.items()
            if each.change in (WarningChange.ISSUED, WarningChange.DRILL)
        ]
        going_on = {id: end for id, end in episode.alarms.items() if id not in told}
        self._contacts.start(episode, rising, [*self.episodes.values()])
        self._put(episode.but(alarms=going_on | dict.fromkeys(rising, until)))
        if rising and not episode.drill:
            self.relay.keep_until(until)

    def _put(self, episode: Episode) -> None:
        before, self.episodes[episode.id] = self.episodes.get(episode.id), episode
        self._backlog.write(lambda work: EPISODES.put(work, {episode.id: episode}))
        if before and before.alarms.keys() - episode.alarms.keys():
            sounding = [each for each in self.episodes.values() if each.alarms]
            self._contacts.end(before, sounding)
            if all(each.drill for each in sounding):
                self.relay.keep_until(None)
        self._store.events.publish(WarningsChanged())

    def _expire(self, now: datetime) -> None:
        if jumps := clock.jumps()[self._jumps_followed :]:
            self._jumps_followed += len(jumps)
            self._follow_clock(jumps)
            return
        for place, each in enumerate(reversed(list(self.episodes.values()))):
            if (alarms := {s: end for s, end in each.alarms.items() if end > now}) != each.alarms:
                self._put(each.but(alarms=alarms))
            elif now - each.heard_at > _REMEMBERED[each.hazard] or place >= _MOST_REMEMBERED:
                self._forget(each.id)

    def _follow_clock(self, jumps: Sequence[clock.Jump]) -> None:
        """Move the warnings' times with the clock, so that each lasts as long as it should."""
        wait = timedelta(seconds=self._site().settings.quake.alarm_seconds)

        def moved(at: datetime) -> datetime:
            return at + clock.shift_since(at, jumps)

        for each in list(self.episodes.values()):
            alarms = {station: moved(end - wait) + wait for station, end in each.alarms.items()}
            heard_at, changed_at = moved(each.heard_at), moved(each.changed_at)
            self._put(each.but(alarms=alarms, heard_at=heard_at, changed_at=changed_at))

    def _forget(self, id: str) -> None:
        del self.episodes[id]
        self._backlog.write(lambda work: EPISODES.remove(work, id))

    def _is_stale(
        self, source: str, report: QuakeReport, concerned: Sequence[Episode], now: datetime
    ) -> bool:
        """Return whether a report is too old to sound, with an alarm in case our clock is wrong."""
        settings, own = self._site().settings.quake, self._site().quake.areas[DESK]
        age = (now - (report.issued_at or now)).total_seconds()
        tsunami = report.hazard is Hazard.TSUNAMI
        if age < -settings.stale_seconds and not self._alarms.is_on(AlarmKind.CLOCK):
            self._alarms.sound(AlarmKind.CLOCK, cause=_seconds(-age))
        limit = settings.tsunami_stale_seconds if tsunami else settings.stale_seconds
        # After a jump, nobody knows whether the clock was right before it or is now.
        if age <= limit or abs(clock.time_since(report.issued_at or now).total_seconds()) <= limit:
            return False
        known = any(own & each.regions.keys() for each in concerned)
        if report.level(own) is Level.OWN and not known:
            self._alarms.sound(AlarmKind.QUAKE_STALE, source, _seconds(age))
        return True

    def _note(self, source: str, report: QuakeReport, outcome: str, id: str | None) -> None:
        """Journal a report. A tuner's frame comes four times a second, and is noted once."""
        now = japan_now()
        if report.issuer != JMA:
            at, latest = self._journalled.get(source, (now, []))
            latest = latest[-10:] if now - at < timedelta(minutes=1) else []
            self._journalled[source] = now, latest if report in latest else [*latest, report]
            if report in latest and outcome != "announced":
                return
        details = {
            **report.model_dump(mode="json", include={"kind", "hazard", "events", "issued_at"}),
            "source": source,
            "regions": [name_of(code) for code in report.regions],
            "level": self.level_of(report).value,
            "outcome": outcome,
        }
        self._backlog.note(JournalEntry(event="quake", case=id, details=details))


def _seconds(seconds: float) -> Message:
    return message("quake.seconds", seconds=seconds)


def new_id() -> str:
    """Return the id for a new warning or drill."""
    return f"quake-{japan_now():%Y%m%d-%H%M%S}-{secrets.token_hex(3)}"


def _new_episode(hazard: Hazard, now: datetime) -> Episode:
    return Episode(id=new_id(), hazard=hazard, heard_at=now, changed_at=now)
