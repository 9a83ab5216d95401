"""This module sounds, lists and clears alarms."""

import asyncio
import contextlib
import logging
from collections import Counter

from shirei.alarms.events import AlarmRaised, AlarmsChanged
from shirei.alarms.keys import ALARMS, Alarm
from shirei.alarms.kinds import AlarmKind
from shirei.ami.client import Ami
from shirei.dialplan import names
from shirei.errors import NotFoundError, UnavailableError, internal_failure
from shirei.events import Events, ListenerFailed
from shirei.messages import NOTHING, Language, Message, message
from shirei.site.live import LiveSite
from shirei.store import journal
from shirei.store.backlog import Backlog
from shirei.store.events import StoreChanged, StoreEmptied, ValueSetAside
from shirei.store.journal import JournalEntry
from shirei.store.unit_of_work import UnitOfWork
from shirei.values import japan_now

log = logging.getLogger(__name__)


class Alarms:
    """This service keeps the alarms that are on.

    They are changed in memory at once, and stored by the backlog.
    """

    def __init__(self, site: LiveSite, ami: Ami, backlog: Backlog, events: Events) -> None:
        self._site = site
        self._ami = ami
        self._backlog = backlog
        self._events = events
        self._active: dict[str, Alarm] = {}
        self._to_show: asyncio.Queue[Alarm] = asyncio.Queue(100)
        self._unstored: Counter[str] = Counter()  # changes on their way to the store, by id
        events.subscribe(AlarmRaised, lambda it: self.sound(it.kind, it.subject, it.cause))
        events.subscribe(ValueSetAside, self._on_set_aside)
        events.subscribe(StoreEmptied, lambda _: self.sound(AlarmKind.STORE_EMPTIED))
        events.subscribe(ListenerFailed, self._on_fault)
        events.subscribe(StoreChanged, self._on_store_changed)
        backlog.add(self._read_stored)

    @property
    def active(self) -> list[Alarm]:
        """Return the alarms that are on, the oldest first."""
        return sorted(self._active.values(), key=lambda alarm: alarm.raised_at)

    def sound(self, kind: AlarmKind, subject: str = "", cause: Message = NOTHING) -> None:
        """Sound an alarm.

        Each time goes to the desk phones and the journal; the list keeps only the latest.
        """
        alarm = Alarm(id=kind.id(subject), raised_at=japan_now(), text=kind.worded(subject, cause))
        log.warning("ALARM %s", alarm.text)
        with contextlib.suppress(asyncio.QueueFull):
            self._to_show.put_nowait(alarm)
        entry = JournalEntry(event="alarm", details={"id": alarm.id, "text": alarm.text})
        self._change(alarm.id, alarm, entry)

    def reword(self, kind: AlarmKind, subject: str, cause: Message) -> None:
        """Change what an alarm that is on says, without sounding it again."""
        if before := self._active.get(kind.id(subject)):
            self._change(before.id, before.but(text=kind.worded(subject, cause), text_ja=""))

    def is_on(self, kind: AlarmKind, subject: str = "") -> bool:
        """Return whether an alarm is on."""
        return kind.id(subject) in self._active

    def clear(self, id: str, by: str | None = None) -> None:
        """Take an alarm off. `by` is the person who acknowledged it, or None if it ended itself."""
        if id in self._active:
            log.info("alarm cleared: %s", id)
            self._change(
                id, None, JournalEntry(event="alarm-cleared", details={"id": id, "by": by})
            )
        elif by is not None:
            raise NotFoundError(message("app.no-alarm", id=id))

    async def run(self) -> None:
        """Show each alarm on the desk phones, as a SIP text message in both languages."""
        while True:
            alarm = await self._to_show.get()
            text = "\n".join(map(alarm.in_language, Language))
            for desk in self._site().devices.desks:
                with contextlib.suppress(UnavailableError):
                    await self._ami.send_text(names.endpoint("desk", desk), text)

    def _change(self, id: str, alarm: Alarm | None, entry: JournalEntry | None = None) -> None:
        """Put an alarm on, or take it off."""

        def landed() -> None:
            self._unstored -= Counter([id])

        def write(work: UnitOfWork) -> None:
            if alarm:
                ALARMS.put(work, {id: alarm})
            else:
                ALARMS.remove(work, id)
            if entry:
                journal.append(work, entry)
            work.afterwards(landed)

        if alarm:
            self._active[id] = alarm
        else:
            del self._active[id]
        self._unstored[id] += 1
        self._backlog.write(write)
        self._events.publish(AlarmsChanged())

    def _on_set_aside(self, event: ValueSetAside) -> None:
        """Sound one alarm for each kind of key, so that many bad values ring the desks once."""
        family = event.name.partition(":")[0]
        cause = message("app.set-aside", shown=event.shown, kept_as=event.kept_as)
        raise_it = self.reword if self.is_on(AlarmKind.UNREADABLE, family) else self.sound
        raise_it(AlarmKind.UNREADABLE, family, cause)

    def _on_fault(self, fault: ListenerFailed) -> None:
        if not self.is_on(AlarmKind.FAULT):
            self.sound(AlarmKind.FAULT, cause=internal_failure(fault.error))

    def _on_store_changed(self, change: StoreChanged) -> None:
        if change.by_colleague and change.touches(ALARMS):
            self._backlog.add(self._read_stored)

    async def _read_stored(self, work: UnitOfWork) -> None:
        """Replace the list with the stored one, but keep our changes that are on their way."""
        stored = (await ALARMS.all(work)).values()

        def use() -> None:
            ours = {id: alarm for id, alarm in self._active.items() if id in self._unstored}
            self._active = {
                each.id: each for each in stored if each.id not in self._unstored
            } | ours
            self._events.publish(AlarmsChanged())

        work.afterwards(use)
