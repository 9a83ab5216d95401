"""Announcing a change to a case: at its stations, on its radio channels and to the terminals."""

import asyncio
import logging
from collections.abc import Collection, Sequence

from shirei.alarms.service import AlarmKind
from shirei.app.drafts import Draft
from shirei.cases.rules.case import Case
from shirei.kinds import CHANNEL_OF_CASE, CHANNEL_OF_UNIT, Channel, PageEvent
from shirei.paging import plan
from shirei.paging.bulletins import seal
from shirei.paging.pager import Announcer
from shirei.paging.plan import Announcement
from shirei.paging.rules import groups
from shirei.prompts.wording import Wording, compose
from shirei.site.devices import Holder, RadioSet
from shirei.site.live import LiveSite
from shirei.site.secrets import Secrets
from shirei.store.entries import Audience

log = logging.getLogger(__name__)


class CasePages:
    def __init__(self, site: LiveSite, secrets: Secrets, announcer: Announcer) -> None:
        self._site = site
        self._secrets = secrets
        self._announcer = announcer

    async def announce(
        self,
        draft: Draft,
        case: Case,
        event: PageEvent,
        joining: Collection[str] = (),
        live: str = "",
    ) -> Case:
        """`joining` are the units that go now. Returns the case with its groups and stored page."""
        message = await self._compose(case, event)
        said = Announcement(
            case.id, event, case.type, message.full.spoken, message.public.spoken, live
        )
        holders = plan.holders_on(self._site(), case, draft.roster)
        stations = sorted(holder.id for holder in holders if holder.kind == "station")
        receipts = []
        for station, presence in (await draft.transaction.presences(stations)).items():
            people = _people_to_reach(case, station, joining)
            receipts += self._announcer.at_station(said, station, people, presence)
        draft.page(receipts)
        if event in (PageEvent.ORDER, PageEvent.UPGRADE):
            case = self._with_groups(draft, case)
            await self._tell_groups(draft, case, said, joining)
        for channel in self._channels(case):
            group = case.radio_groups.get(channel)
            draft.page(plan.to_channel(said, self._site().devices, channel, group, holders))
        if self._site().settings.paging.terminals:
            terminals = [
                t.id for t in self._site().devices.terminals.values() if t.holder in holders
            ]
            bulletin = seal(self._secrets, case, event, message, terminals, draft.now)
            draft.page(plan.to_terminals(said, bulletin))
        if case.ended:
            self._release_radios(draft, case, said)
            return case
        # A repeat has to give the latest address, so it is the order as it would be now.
        order = message if event is PageEvent.ORDER else await self._compose(case, PageEvent.ORDER)
        stored = {"text": order.full.spoken, "live": live}
        return case.but(turnouts=tuple(each.but(**stored) for each in case.turnouts))

    async def _compose(self, case: Case, event: PageEvent) -> Wording:
        """A message that cannot be worded has no text, and so gets the stored phrase."""
        try:
            return await asyncio.to_thread(
                compose, self._site(), self._announcer.readings, case, event
            )
        except Exception as error:
            log.error("a message could not be worded: %s", type(error).__name__)
            return Wording([])

    def _channels(self, case: Case) -> list[Channel]:
        assert case.type is not None
        units = [
            self._site().fleet.units[id] for id in case.units if id in self._site().fleet.units
        ]
        carried = [radio.channel for radio in self._radios_of(case.units)]
        own = [CHANNEL_OF_CASE[case.type], *(CHANNEL_OF_UNIT[unit.type] for unit in units)]
        return list(dict.fromkeys([*own, *carried, *case.radio_groups]))

    def _with_groups(self, draft: Draft, case: Case) -> Case:
        held, count = dict(case.radio_groups), self._site().settings.paging.radio_groups
        channels = self._channels(case)
        for channel in (each for each in channels if each not in held):
            sets = [s for s in self._site().devices.radio_sets.values() if s.channel is channel]
            barred = {each.group for each in sets if each.group}
            barred.update(*(draft.roster.tuned.get(each.id, ()) for each in sets))
            draft.roster, group = groups.take_group(draft.roster, channel, case.id, count, barred)
            if group is None:
                draft.alarm(AlarmKind.NO_GROUP, case.number)
            else:
                held[channel] = group
        return case.but(radio_groups=held, radio_group=held.get(channels[0]))

    async def _tell_groups(
        self, draft: Draft, case: Case, said: Announcement, joining: Collection[str]
    ) -> None:
        told = set()
        for radio in self._radios_of(draft.roster.units_on(case.id)):
            group, tuned = (
                case.radio_groups.get(radio.channel),
                draft.roster.tuned.get(radio.id, ()),
            )
            if radio.number and group and (radio.holder.id in joining or tuned[-1:] != (group,)):
                told.add(radio.id)
                draft.roster = groups.will_tell(draft.roster, [radio.id], group)
                self._command(draft, said, Audience.RADIO_JOIN, radio.id, group)
        # An older command that is still waiting would take the radio off its new group.
        fresh = {receipt.id for receipt in draft.receipts}
        await draft.withdraw(
            case,
            lambda r: (
                "the radio has a new group" if r.radio in told and r.id not in fresh else None
            ),
        )

    def _release_radios(self, draft: Draft, case: Case, said: Announcement) -> None:
        for radio in self._radios_of(case.units):
            group = case.radio_groups.get(radio.channel)
            if group and draft.roster.tuned.get(radio.id, ())[-1:] == (group,):
                self._command(draft, said, Audience.RADIO_LEAVE, radio.id, group)

    def _command(
        self, draft: Draft, said: Announcement, command: Audience, radio: str, group: int
    ) -> None:
        draft.page(plan.to_vehicle_radios(said, self._site().devices, command, [radio], group))

    def _radios_of(self, units: Sequence[str]) -> list[RadioSet]:
        holders = {Holder("unit", id) for id in units}
        return [each for each in self._site().devices.radio_sets.values() if each.holder in holders]


def _people_to_reach(case: Case, station: str, joining: Collection[str]) -> list[str] | None:
    """Those who are not on their way yet. None if a crew has no names."""
    people: list[str] = []
    for turnout in (each for each in case.turnouts if each.station == station):
        is_new = not set(turnout.units).isdisjoint(joining)
        if is_new or not turnout.out_at:
            if not turnout.crew:
                return None
            people += turnout.crew if is_new else turnout.stragglers
    return people
