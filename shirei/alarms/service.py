"""This module sounds, lists and clears alarms."""

import logging
from collections import Counter

from shirei.alarms.desk_texts import DeskTexts
from shirei.alarms.events import AlarmEnded, AlarmRaised, AlarmsChanged
from shirei.alarms.grouping import grouped
from shirei.alarms.keys import ALARMS, Alarm
from shirei.alarms.kinds import AlarmKind
from shirei.ami.client import Ami
from shirei.errors import NotFoundError, internal_failure
from shirei.events import Events, ListenerFailed
from shirei.messages import NOTHING, Message, message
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
        self._backlog = backlog
        self._events = events
        self._active: dict[str, Alarm] = {}
        self._texts = DeskTexts(site, ami, lambda: self._active.values())
        self._unstored: Counter[str] = Counter()  # changes on their way to the store, by id
        events.subscribe(AlarmRaised, lambda it: self.sound(it.kind, it.subject, it.cause))
        events.subscribe(AlarmEnded, lambda it: self.clear(it.kind.id(it.subject)))
        events.subscribe(ValueSetAside, self._on_set_aside)
        events.subscribe(StoreEmptied, lambda _: self.sound(AlarmKind.STORE_EMPTIED))
        events.subscribe(ListenerFailed, self._on_fault)
        events.subscribe(StoreChanged, self._on_store_changed)
        backlog.add(self._read_stored)

    @property
    def each(self) -> list[Alarm]:
        """Return every alarm that is on."""
        return list(self._active.values())

    @property
    def active(self) -> list[Alarm]:
        """Return the alarms as they are shown: the oldest first, and many of a kind as one."""
        return grouped(self._active.values())

    def sound(self, kind: AlarmKind, subject: str = "", cause: Message = NOTHING) -> None:
        """Sound an alarm, on the desk phones and in the journal. The list keeps only the latest.

        One that sounds again and again is journalled only as often as the phones are told.
        """
        alarm = Alarm(id=kind.id(subject), raised_at=japan_now(), text=kind.worded(subject, cause))
        if alarm.id in self._active and not self._texts.is_news(alarm):
            self.reword(kind, subject, cause)
        else:
            log.warning("ALARM %s", alarm.text)
            entry = JournalEntry(event="alarm", details={"id": alarm.id, "text": alarm.text})
            self._change(alarm.id, alarm, entry)
        self._texts.add(alarm)

    def reword(self, kind: AlarmKind, subject: str, cause: Message) -> None:
        """Change what an alarm that is on says, without sounding it again."""
        before, text = self._active.get(kind.id(subject)), kind.worded(subject, cause)
        if before and before.text != text:
            self._change(before.id, before.but(text=text, text_ja=""))

    def is_on(self, kind: AlarmKind, subject: str = "") -> bool:
        """Return whether an alarm is on."""
        return kind.id(subject) in self._active

    def clear(self, id: str, by: str | None = None) -> None:
        """Take an alarm off. `by` is the person who acknowledged it, or None if it ended itself.

        A person who acknowledges a group takes off every alarm of its kind.
        """
        ids = [each.id for each in self.each if each.kind == id] if by is not None else []
        ids = ids or [id] * (id in self._active)
        if not ids and by is not None:
            raise NotFoundError(message("app.no-alarm", id=id))
        for each in ids:
            log.info("alarm cleared: %s", each)
            entry = JournalEntry(event="alarm-cleared", details={"id": each, "by": by})
            self._change(each, None, entry)
        if by is not None or ids == [AlarmKind.MISSED]:  # which ends with its list
            self._texts.dealt_with(id.partition(":")[0])

    async def run(self) -> None:
        """Show the alarms on the desk phones until cancelled."""
        await self._texts.run()

    def _change(self, id: str, alarm: Alarm | None, entry: JournalEntry | None = None) -> None:
        """Put an alarm on, or take it off."""
        if alarm:
            self._active[id] = alarm
        else:
            del self._active[id]
        if entry or not self._unstored[id]:  # or else the write that is waiting will do
            self._store(id, entry)
        self._events.publish(AlarmsChanged())

    def _store(self, id: str, entry: JournalEntry | None) -> None:
        """Have an alarm stored as it is by then."""

        def landed(stored: Alarm | None) -> None:
            self._unstored[id] -= 1
            if not self._unstored[id]:
                del self._unstored[id]
                if self._active.get(id) is not stored:
                    self._store(id, None)

        async def write(work: UnitOfWork) -> None:
            if alarm := self._active.get(id):
                ALARMS.put(work, {id: alarm})
            else:
                ALARMS.remove(work, id)
            if entry:
                journal.append(work, entry)
            work.afterwards(lambda: landed(alarm))

        if self._backlog.defer(write):
            self._unstored[id] += 1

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
