"""Work out what an edit would do to Asterisk's configuration, and to the cases that are open."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from shirei.cases.holders import holders_on
from shirei.cases.rules.case import Case
from shirei.dialplan.generate import fingerprints
from shirei.errors import ShireiError
from shirei.fleet.rules.fleet import Person
from shirei.fleet.rules.roster import Roster
from shirei.fleet.rules.vehicle_types import STANDARD_TYPES, unit_of_need
from shirei.kinds import CaseType
from shirei.messages import Message, message
from shirei.site.devices import Holder
from shirei.site.folder import Site
from shirei.site.secrets import Secrets


class CaseAtWork(NamedTuple):
    """This value names what an open case relies on in the tables. None of it is personal."""

    number: int
    holders: frozenset[Holder]
    people: tuple[str, ...]
    subtype: tuple[CaseType, str] | None
    peers: tuple[str, ...]
    waits_for: tuple[str, ...]


class AtWork(NamedTuple):
    """This value holds what an edit is judged against, in a form that a child process can take."""

    secrets: Secrets
    cases: Sequence[CaseAtWork]

    def needs_reload(self, old: Site, new: Site) -> bool:
        """Return whether Asterisk's generated configuration would differ."""
        try:
            return fingerprints(old, self.secrets) != fingerprints(new, self.secrets)
        except ShireiError:  # it cannot be written at all, which the alarm will explain
            return True

    def touched(self, old: Site, new: Site) -> list[Message]:
        """Say of each open case what the edit would take from it or change under it."""
        found = ((case, list(_changes(old, new, case))) for case in self.cases)
        return [
            message("site.touches-case", number=case.number, changes=changes)
            for case, changes in found
            if changes
        ]


class Consequences:
    """This service takes stock of the open work, from memory."""

    def __init__(
        self,
        secrets: Secrets,
        open_cases: Callable[[], Mapping[str, Case]],
        roster: Callable[[], Roster],
    ) -> None:
        self._secrets = secrets
        self._open_cases = open_cases
        self._roster = roster

    def at_work(self, site: Site) -> AtWork:
        """Return what is at work now."""
        roster, cases = self._roster(), []
        for case in sorted(self._open_cases().values(), key=lambda each: each.number):
            out = [id for id in case.units if roster.unit(id).case == case.id]
            aiding = [case.aiding.headquarters] if case.aiding else []
            cases.append(
                CaseAtWork(
                    case.number,
                    frozenset(holders_on(site, case.but(units=tuple(out)), roster)),
                    tuple(person for id in out for person in roster.unit(id).people),
                    (case.type, case.subtype) if case.type and case.subtype else None,
                    (*(each.headquarters for each in case.aid if each.expected), *aiding),
                    tuple(case.short),
                )
            )
        return AtWork(self._secrets, cases)


def _riding(site: Site, case: CaseAtWork) -> dict[str, Person]:
    """Return a case's people without their shifts, for a crew that is out stays on its case."""
    people = site.fleet.people
    return {id: dataclasses.replace(people[id], shift="") for id in case.people if id in people}


def _changes(old: Site, new: Site, case: CaseAtWork) -> Iterator[Message]:
    def differing(
        before: Mapping[str, object], after: Mapping[str, object], ids: Sequence[str]
    ) -> Iterator[Message]:
        for id in ids:
            name = getattr(before.get(id), "name", id)
            if id in before and id not in after:
                yield message("site.would-be-removed", name=name)
            elif id in before and before[id] != after[id]:
                yield message("site.would-change", name=name)

    def held(kind: str) -> list[str]:
        return sorted(each.id for each in case.holders if each.kind == kind)

    stations, before, after = held("station"), old.devices, new.devices
    yield from differing(old.fleet.units, new.fleet.units, held("unit"))
    yield from differing(old.fleet.stations, new.fleet.stations, stations)
    yield from differing(_riding(old, case), _riding(new, case), case.people)
    for need in case.waits_for:
        # A peer can still be asked for a standard type.
        had = old.fleet.units_for(need)
        if had and need not in STANDARD_TYPES and not new.fleet.units_for(need):
            yield message(
                "site.would-wait-in-vain", need=had[0].name if unit_of_need(need) else need
            )
    speakers = [id for id, each in before.speakers.items() if each.station in stations]
    yield from differing(before.speakers, after.speakers, speakers)
    yield from differing(before.radios, after.radios, list(before.radios) if stations else [])
    sets = [id for id, each in before.radio_sets.items() if each.holder in case.holders]
    yield from differing(before.radio_sets, after.radio_sets, sets)
    terminals = [id for id, each in before.terminals.items() if each.holder in case.holders]
    yield from differing(before.terminals, after.terminals, terminals)
    yield from differing(before.peers, after.peers, case.peers)
    subtype = old.playbook.subtypes.get(case.subtype) if case.subtype else None
    if subtype and case.subtype not in new.playbook.subtypes:
        yield message("site.would-be-removed", name=subtype.name.name)
