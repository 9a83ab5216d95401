"""From a report to the speakers, the screens, the contacts and the journal.

Nothing here waits for the store, the voice or a contact.
"""

import asyncio
import functools
import secrets
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime, timedelta

from shirei.alarms.service import AlarmKind, Alarms
from shirei.errors import ConflictError, NotFoundError
from shirei.fleet.stations import StationWatch
from shirei.paging.pager import Announcer
from shirei.quake.contacts import Contacts
from shirei.quake.pages import WarningPages
from shirei.quake.relay import TunerRelay
from shirei.quake.rules.episodes import Episode, News, Turn, episodes_of, followed, news
from shirei.quake.rules.regions import COASTS, REGIONS, name_of
from shirei.quake.rules.reports import JMA, Grade, Hazard, Level, QuakeReport, ReportKind
from shirei.site.live import LiveSite
from shirei.site.quake_plan import DESK
from shirei.store.backlog import Backlog
from shirei.store.entries import JournalEntry
from shirei.store.unit_of_work import UnitOfWork
from shirei.values import Value, japan_now

# For as long as a report may still come, and must not sound a second time.
_REMEMBERED = {Hazard.EARTHQUAKE: timedelta(hours=1), Hazard.TSUNAMI: timedelta(days=3)}
_MOST_REMEMBERED = 200
_SAVE_SECONDS = 5
_TICK_SECONDS = 0.2


class Drill(Value):
    id: str
    hazard: Hazard
    stations: tuple[str, ...]  # with none, all
    contacts: bool


class QuakeWatch:
    def __init__(
        self,
        site: LiveSite,
        backlog: Backlog,
        alarms: Alarms,
        announcer: Announcer,
        stations: StationWatch,
        on_change: Callable[[], None],
    ) -> None:
        self._site = site
        self._backlog = backlog
        self._alarms = alarms
        self._on_change = on_change
        self._pages = WarningPages(site, announcer, stations)
        self._contacts = Contacts(site, backlog, alarms)
        self._journalled: dict[str, tuple[datetime, list[QuakeReport]]] = {}  # by tuner
        self.relay = TunerRelay(site, alarms)
        self.episodes: dict[str, Episode] = {}

    def restore(self, episodes: Sequence[Episode]) -> None:
        """A tuner's names for a quake do not outlast a restart, so its frames find it by region."""
        self.episodes.clear()
        self._on_change()
        for each in episodes:
            events = tuple(event for event in each.events if event[0] == JMA)
            self.episodes[each.id] = each.but(events=events)

    def take(self, source: str, report: QuakeReport) -> str:
        """Returns what became of it, as the journal has it."""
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
            turns = {turn for each in concerned for turn in self._follow(each, report, now)}
            outcome, ids = self._outcome_of(turns), [each.id for each in concerned]
        self._note(source, report, outcome, next(iter(ids), None))
        return outcome

    def check_drill(self, drill: Drill) -> None:
        for station in (each for each in drill.stations if each not in self._site().fleet.stations):
            raise NotFoundError(f"we have no station {station!r} in stations.csv")
        if any(each.alarms and not each.drill for each in self.episodes.values()):
            raise ConflictError("a real warning is sounding")

    def check_known(self, id: str | None) -> None:
        if id is not None and id not in self.episodes:
            raise NotFoundError(f"there is no warning {id!r}")

    def drill(self, drill: Drill, by: str) -> None:
        self.check_drill(drill)
        areas, now, hazard = self._site().quake.areas, japan_now(), drill.hazard
        known = REGIONS if hazard is Hazard.EARTHQUAKE else COASTS
        own = {
            id: tuple(sorted(areas[id] & known.keys())) for id in (*(drill.stations or areas), DESK)
        }
        told = {id: News(Turn.DRILL, hazard, regions=codes) for id, codes in own.items()}
        regions = dict.fromkeys(own[DESK], Grade.WARNING)
        episode = _new_episode(hazard, now).but(
            id=drill.id, drill=True, regions=regions, contacts=drill.contacts
        )
        self._tell(episode, told, now)
        self._backlog.note(JournalEntry(event="quake-drill", case=episode.id, details={"by": by}))

    def end(self, id: str | None, by: str) -> None:
        """One warning's sound and banner, or every one's. A change to it brings them back."""
        for each in list(self.episodes.values()):
            if id in (None, each.id) and not each.dismissed:
                self._pages.stop(each.id, "a dispatcher ended it")
                self._put(each.but(alarms={}, dismissed=True))
                self._backlog.note(
                    JournalEntry(event="quake-ended", case=each.id, details={"by": by})
                )

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._contacts.run())
            tasks.create_task(self.relay.run())
            while True:
                self._expire(japan_now())
                await asyncio.sleep(_TICK_SECONDS)

    def _follow(self, before: Episode, report: QuakeReport, now: datetime) -> set[Turn]:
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
        return {each.turn for each in told.values()}

    def _outcome_of(self, turns: set[Turn]) -> str:
        if not turns:
            return "no-news"
        only_others = turns <= {Turn.ELSEWHERE, Turn.CANCELLED_ELSEWHERE}
        return (
            "silent"
            if only_others and self._site().settings.quake.elsewhere == "off"
            else "announced"
        )

    def _tell(self, episode: Episode, told: Mapping[str, News], now: datetime) -> None:
        self._pages.announce(episode, told)
        until = now + timedelta(seconds=self._site().settings.quake.alarm_seconds)
        rising = [id for id, each in told.items() if each.turn in (Turn.ALARM, Turn.DRILL)]
        going_on = {id: end for id, end in episode.alarms.items() if id not in told}
        self._contacts.start(episode, rising, [*self.episodes.values()])
        self._put(episode.but(alarms=going_on | dict.fromkeys(rising, until)))
        if rising and not episode.drill:
            self.relay.keep_until(until)

    def _put(self, episode: Episode) -> None:
        before, self.episodes[episode.id] = self.episodes.get(episode.id), episode
        self._backlog.write(functools.partial(UnitOfWork.put_episode, episode=episode))
        if before and before.alarms.keys() - episode.alarms.keys():
            sounding = [each for each in self.episodes.values() if each.alarms]
            self._contacts.end(before, sounding)
            if all(each.drill for each in sounding):
                self.relay.keep_until(None)
        self._on_change()

    def _expire(self, now: datetime) -> None:
        for place, each in enumerate(reversed(list(self.episodes.values()))):
            if (alarms := {s: end for s, end in each.alarms.items() if end > now}) != each.alarms:
                self._put(each.but(alarms=alarms))
            elif now - each.heard_at > _REMEMBERED[each.hazard] or place >= _MOST_REMEMBERED:
                del self.episodes[each.id]
                self._backlog.write(functools.partial(UnitOfWork.remove_episode, id=each.id))

    def _is_stale(
        self, source: str, report: QuakeReport, concerned: Sequence[Episode], now: datetime
    ) -> bool:
        """One that our own clock wrongly takes for stale must not go unnoticed."""
        settings, own = self._site().settings.quake, self._site().quake.areas[DESK]
        age = (now - (report.issued_at or now)).total_seconds()
        tsunami = report.hazard is Hazard.TSUNAMI
        if age < -settings.stale_seconds and not self._alarms.is_on(AlarmKind.CLOCK):
            self._alarms.sound(AlarmKind.CLOCK, cause=f"{-age:.0f} s")
        if age <= (settings.tsunami_stale_seconds if tsunami else settings.stale_seconds):
            return False
        known = any(own & each.regions.keys() for each in concerned)
        if report.level(own) is Level.OWN and not known:
            self._alarms.sound(AlarmKind.QUAKE_STALE, source, f"{age:.0f} s")
        return True

    def _note(self, source: str, report: QuakeReport, outcome: str, id: str | None) -> None:
        """A frame comes four times a second, and is noted once."""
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
            "level": report.level(self._site().quake.areas[DESK]).value,
            "outcome": outcome,
        }
        self._backlog.note(JournalEntry(event="quake", case=id, details=details))


def new_id() -> str:
    return f"quake-{japan_now():%Y%m%d-%H%M%S}-{secrets.token_hex(3)}"


def _new_episode(hazard: Hazard, now: datetime) -> Episode:
    return Episode(id=new_id(), hazard=hazard, heard_at=now, changed_at=now)
