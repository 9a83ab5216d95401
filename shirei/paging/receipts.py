"""This module stores each delivery's outcome, with an alarm for one that did not play."""

import functools

from pydantic import JsonValue

from shirei.alarms.kinds import AlarmKind
from shirei.alarms.service import Alarms
from shirei.events import Events
from shirei.messages import message
from shirei.paging import keys, pending
from shirei.paging.events import DeliveriesHeld, DeliveryEnded, ReceiptStored
from shirei.paging.rules import groups
from shirei.paging.rules.delivery import Audience, Delivery, Outcome, PageState
from shirei.paging.sounds import SoundFiles
from shirei.store import journal
from shirei.store.backlog import Backlog
from shirei.store.unit_of_work import UnitOfWork


class ReceiptWriter:
    """The writer stores a receipt for each delivery that the queue ends.

    The alarm for a failed one sounds at once, and the receipt waits for the store.
    """

    def __init__(
        self, sounds: SoundFiles, alarms: Alarms, backlog: Backlog, events: Events
    ) -> None:
        self._sounds = sounds
        self._alarms = alarms
        self._backlog = backlog
        events.subscribe(DeliveryEnded, self._on_ended)
        events.subscribe(DeliveriesHeld, self._on_held)

    def _on_held(self, _: DeliveriesHeld) -> None:
        if not self._alarms.is_on(AlarmKind.HELD):
            self._alarms.sound(AlarmKind.HELD)

    def _on_ended(self, ended: DeliveryEnded) -> None:
        delivery, outcome = ended.delivery, ended.outcome
        if outcome.state is PageState.FAILED:
            self._alarms.sound(AlarmKind.PAGE, delivery.endpoint, outcome.cause)
        elif outcome.state is PageState.PLAYED:
            self._alarms.clear(AlarmKind.HELD.id())
            if delivery.is_spoken and self._sounds.was_stored_phrase(delivery):
                outcome = outcome.but(cause=message("paging.stand-in"))
        self._backlog.add(functools.partial(_store, delivery, outcome))


async def _store(delivery: Delivery, outcome: Outcome, work: UnitOfWork) -> None:
    await pending.put_outcome(work, delivery, outcome)
    journal.note(work, "page", delivery.case or None, **_journalled(delivery, outcome))
    if delivery.radio and delivery.group and outcome.state is PageState.PLAYED:
        before = await keys.RADIO_GROUPS.get(work) or groups.RadioGroups()
        joined = delivery.audience is Audience.RADIO_JOIN
        after = groups.told(before, [delivery.radio], delivery.group, joined=joined)
        keys.RADIO_GROUPS.put(work, after)
    work.emit(ReceiptStored(delivery, outcome))


def _journalled(delivery: Delivery, outcome: Outcome) -> dict[str, JsonValue]:
    """Return what the journal says of a delivery, which leaves out its words."""
    details: dict[str, JsonValue] = {
        "event": delivery.event.value,
        "audience": delivery.audience.value,
        "endpoint": delivery.endpoint,
        "state": outcome.state.value,
    }
    if delivery.group is not None:
        details["group"] = delivery.group
    optional: dict[str, JsonValue] = {
        "radio": delivery.radio,
        "cause": outcome.cause,
        "second_circuit": outcome.second_circuit,
    }
    return details | {name: value for name, value in optional.items() if value}
