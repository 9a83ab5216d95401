"""This module plans the pages for a change to a case: at stations, by radio and to terminals."""

import asyncio
from collections.abc import Collection, Sequence

from shirei.alarms.events import AlarmRaised
from shirei.alarms.kinds import AlarmKind
from shirei.cases.events import OrderOutdated
from shirei.cases.holders import holders_on, unlisted
from shirei.cases.rules.case import Case
from shirei.cases.storage import find_case, save
from shirei.events import log_failure
from shirei.fleet.rules.roster import Roster
from shirei.fleet.stations import presences
from shirei.kinds import CHANNEL_OF_CASE, Channel, PageEvent
from shirei.messages import Message, message, verbatim
from shirei.paging import pending, plan
from shirei.paging.bulletins import seal
from shirei.paging.keys import RADIO_GROUPS
from shirei.paging.plan import Announcement
from shirei.paging.planner import Planner
from shirei.paging.rules.delivery import Audience, Delivery
from shirei.paging.rules.groups import RadioGroups, free_groups, take_group, will_tell
from shirei.paging.sounds import SoundFiles
from shirei.prompts.items import unit_names
from shirei.prompts.wording import Wording, compose
from shirei.site.devices import Holder, RadioSet
from shirei.site.live import LiveSite
from shirei.site.secrets import Secrets
from shirei.store.unit_of_work import UnitOfWork

_ORDERS = (PageEvent.ORDER, PageEvent.UPGRADE)
_CORRECTIONS = (PageEvent.UPGRADE, PageEvent.UPDATE, PageEvent.CANCEL)


class CasePages:
    """This service words a change to a case, and submits its deliveries.

    It does so in the unit of work that makes the change.
    """

    def __init__(
        self, site: LiveSite, secrets: Secrets, sounds: SoundFiles, planner: Planner
    ) -> None:
        self._site = site
        self._secrets = secrets
        self._sounds = sounds
        self._planner = planner

    async def announce(
        self,
        work: UnitOfWork,
        roster: Roster,
        case: Case,
        event: PageEvent,
        joining: Collection[str] = (),
        live: str = "",
    ) -> Case:
        """Page everybody on a case, and return it with its radio groups and the page to repeat.

        `joining` are the units that go now. `live` is the desk's call, if a dispatcher speaks.
        """
        site, wording = self._site(), await self._compose(case, event)
        said = Announcement(
            case.id, event, case.type, wording.full.spoken, wording.public.spoken, live
        )
        holders, deliveries = holders_on(site, _as_said(case, event), roster), []
        stations = sorted(holder.id for holder in holders if holder.kind == "station")
        for station, presence in (await presences(work, stations)).items():
            people = _people_to_reach(case, station, joining)
            planned = self._planner.at_station(said, station, people, presence)
            deliveries += planned or await self._to_removed_speakers(work, said, station)
        case = case.but(unit_names=unit_names(site, case))
        _warn_of(work, case, event, unlisted(site, holders))
        if event in _ORDERS:
            case = await self._with_groups(work, case)
            deliveries += await self._join_radios(work, roster, case, said, joining)
        for channel in self._channels(case):
            group = case.radio_groups.get(channel)
            deliveries += plan.to_channel(said, site.devices, channel, group, holders)
        if site.settings.paging.terminals:
            terminals = [t.id for t in site.devices.terminals.values() if t.holder in holders]
            bulletin = seal(self._secrets, case, event, wording, terminals, work.now)
            deliveries += plan.to_terminals(said, bulletin)
        if case.ended:
            deliveries += await self._release_radios(work, case, said)
        pending.submit(work, deliveries)
        return case if case.ended else await self._with_repeat(case, event, wording, live)

    async def reword_repeat(self, work: UnitOfWork, outdated: OrderOutdated) -> None:
        """Word again the order that a case's stragglers are paged with."""
        case = await find_case(work, outdated.case)
        if case and case.turnouts and not case.ended:
            text = (await self._compose(case, PageEvent.ORDER)).full.spoken
            save(work, case.but(turnouts=tuple(each.but(text=text) for each in case.turnouts)))

    async def _to_removed_speakers(
        self, work: UnitOfWork, said: Announcement, station: str
    ) -> list[Delivery]:
        """Plan a page for the speakers that a station had on this case, if it has none left.

        It cannot play, and so ends in a failed receipt and an alarm for each.
        """
        speakers = self._site().devices.speakers.values()
        if said.event not in _CORRECTIONS or any(each.station == station for each in speakers):
            return []
        paged = (each.delivery for each in await pending.receipts_of(work, said.case))
        had = {each.endpoint for each in paged if each.lane == plan.station_lane(station)}
        # One that another station has now must not hear this case.
        return plan.to_station(said, station, sorted(had - {each.id for each in speakers}))

    async def _with_repeat(self, case: Case, event: PageEvent, wording: Wording, live: str) -> Case:
        """Set what a straggler is paged with, which is always the order.

        It has to give the latest address, so it is the order as it would be worded now. An order
        that was spoken live is repeated as it was spoken, until the case is changed.
        """
        order = wording if event is PageEvent.ORDER else await self._compose(case, PageEvent.ORDER)
        is_remark = event is PageEvent.UPDATE and bool(live)
        turnouts = (
            each.but(text=order.full.spoken, live=each.live if is_remark else live)
            for each in case.turnouts
        )
        return case.but(turnouts=tuple(turnouts))

    async def _compose(self, case: Case, event: PageEvent) -> Wording:
        """Word a page. One that cannot be worded has no text, and so gets the stored phrase."""
        try:
            return await asyncio.to_thread(
                compose, self._site(), self._sounds.readings, _as_said(case, event), event
            )
        except Exception as error:
            log_failure("the wording of a page", error)
            return Wording([])

    def _channels(self, case: Case) -> list[Channel]:
        """Return the radio channels that a case is on, that of its own type first."""
        assert case.type is not None
        units = self._site().fleet.units
        of_units = [units[id].channel for id in case.units if id in units]
        carried = [radio.channel for radio in self._radios_of(case.units)]
        channels = [CHANNEL_OF_CASE[case.type], *of_units, *carried, *case.radio_groups]
        return list(dict.fromkeys(channels))

    async def _with_groups(self, work: UnitOfWork, case: Case) -> Case:
        """Give a case a group on each of its channels where it has none yet."""
        held, count = dict(case.radio_groups), self._site().settings.paging.radio_groups
        groups, channels = await _groups(work), self._channels(case)
        for channel in (each for each in channels if each not in held):
            sets = [s for s in self._site().devices.radio_sets.values() if s.channel is channel]
            barred = {each.group for each in sets if each.group}
            barred.update(*(groups.tuned.get(each.id, ()) for each in sets))
            groups, group = take_group(groups, channel, case.id, count, barred)
            if group is None:
                work.emit(AlarmRaised(AlarmKind.NO_GROUP, str(case.number)))
            else:
                held[channel] = group
        RADIO_GROUPS.put(work, groups)
        return case.but(radio_groups=held, radio_group=held.get(channels[0]))

    async def _join_radios(
        self,
        work: UnitOfWork,
        roster: Roster,
        case: Case,
        said: Announcement,
        joining: Collection[str],
    ) -> list[Delivery]:
        """Plan the commands that put the radios of a case's units on its groups."""
        groups, told, commands = await _groups(work), set(), []
        for radio in self._radios_of(roster.units_on(case.id)):
            group = case.radio_groups.get(radio.channel)
            is_tuned = groups.tuned.get(radio.id, ())[-1:] == (group,)
            if radio.number and group and (radio.holder.id in joining or not is_tuned):
                told.add(radio.id)
                groups = will_tell(groups, [radio.id], group)
                commands += self._command(said, Audience.RADIO_JOIN, radio.id, group)

        def outdated(delivery: Delivery) -> Message | None:
            """Withdraw an older command, which would take the radio off its new group."""
            return message("paging.new-group") if delivery.radio in told else None

        if told:
            RADIO_GROUPS.put(work, groups)
            await pending.withdraw(work, case.id, outdated)
        return commands

    async def _release_radios(
        self, work: UnitOfWork, case: Case, said: Announcement
    ) -> list[Delivery]:
        """Plan the commands that take radios off an ended case's groups."""
        groups, commands = await _groups(work), []
        for radio in self._radios_of(case.units):
            group = case.radio_groups.get(radio.channel)
            if group and groups.tuned.get(radio.id, ())[-1:] == (group,):
                commands += self._command(said, Audience.RADIO_LEAVE, radio.id, group)
        return commands

    def _command(
        self, said: Announcement, command: Audience, radio: str, group: int
    ) -> list[Delivery]:
        return plan.to_vehicle_radios(said, self._site().devices, command, [radio], group)

    def _radios_of(self, units: Sequence[str]) -> list[RadioSet]:
        holders = {Holder("unit", id) for id in units}
        return [each for each in self._site().devices.radio_sets.values() if each.holder in holders]


async def give_back_groups(work: UnitOfWork, case: str) -> None:
    """Free the radio groups of a case that is over."""
    before = await _groups(work)
    after = free_groups(before, case)
    if after != before:
        RADIO_GROUPS.put(work, after)


def _as_said(case: Case, event: PageEvent) -> Case:
    return case.as_ordered_now() if event in _ORDERS else case


def _warn_of(work: UnitOfWork, case: Case, event: PageEvent, gone: Sequence[Holder]) -> None:
    """Tell the desk of those who may miss a correction, because they have left the tables."""
    if gone and event in _CORRECTIONS:
        names = {id: each.name for id, each in case.unit_names.items()}
        listed = (names.get(each.id, each.id) if each.kind == "unit" else each.id for each in gone)
        work.emit(AlarmRaised(AlarmKind.UNLISTED, str(case.number), verbatim(", ".join(listed))))


async def _groups(work: UnitOfWork) -> RadioGroups:
    return await RADIO_GROUPS.get(work) or RadioGroups()


def _people_to_reach(case: Case, station: str, joining: Collection[str]) -> list[str] | None:
    """Return a station's people who are not on their way yet, or None if a crew has no names."""
    people: list[str] = []
    for turnout in (each for each in case.turnouts if each.station == station and each.units_out):
        if turnout.on_the_road:
            continue
        is_new = not set(turnout.units_out).isdisjoint(joining)
        if is_new or not turnout.out_at:
            if not turnout.crew:
                return None
            people += turnout.crew if is_new else turnout.stragglers
    return people
