"""Turn what a run card names into needs that our own stations or a peer can fill.

A peer is asked only for one of the six standard types. So a unit or a type that we do not have is
read as the standard type that it counts as, and a case never waits for what cannot come.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from shirei.fleet.rules.fleet import Fleet, Unit
from shirei.fleet.rules.vehicle_types import STANDARD_TYPES, VehicleType, need_of_unit
from shirei.kinds import Needs
from shirei.messages import Message, message, word
from shirei.site.readers.reader import Reader
from shirei.site.schemas.cells import plain
from shirei.site.schemas.dispatch_schema import STATIONS, UNITS
from shirei.site.schemas.vehicle_schema import VEHICLE_TYPES, KnownTypes
from shirei.tables.problems import quoted

_COLUMN = "units"
_COUNTED = re.compile(r"(.+?)(?:[×xX*✕✖]([0-9]{1,4})台?|(?<![0-9])\(?([0-9]{1,4})台\)?)")
_SPACES_IN_A_COUNT = re.compile(r" *([×*✕✖]) *| +(?=[xX][0-9]+\b|[0-9]+台)")

_Named = tuple[Unit | VehicleType, int]


class CardNeeds:
    """This class looks up the types and units of the reader's current run card."""

    def __init__(self, reader: Reader, fleet: Fleet, types: KnownTypes) -> None:
        self._reader, self._fleet, self._types = reader, fleet, types
        self._ours = _by_id_or_name(list(fleet.units.values()))
        self._anyones = _by_id_or_name([unit for _, unit in reader.listed(UNITS)])
        self._is_whole = not reader.any_broken(STATIONS, UNITS, VEHICLE_TYPES)

    def needs(self, counts: Needs, entries: Sequence[str]) -> Needs:
        """Return a card's needs, from its columns of counts and the entries of its `units` cell."""
        needs = Counter[str]()
        for id, count in counts.items():
            needs.update(self._of_type(self._types.parse(id).type, count, id))
        for named, count in (each for entry in entries for each in self._read(entry)):
            if isinstance(named, VehicleType):
                needs.update(self._of_type(named, count, _COLUMN))
            elif self._fleet.units.get(named.id) == named:
                needs[need_of_unit(named.id)] = 1
            else:
                cause = message("site.unit-of-a-peer", unit=named.name)
                needs.update(self._instead(named.type, 1, cause, _COLUMN))
        return dict(needs)

    def _of_type(self, kind: VehicleType, count: int, column: str) -> Needs:
        if kind.id in STANDARD_TYPES or self._fleet.units_for(kind.id):
            return {kind.id: count}
        return self._instead(kind, count, message("site.type-not-ours", type=kind.id), column)

    def _instead(self, kind: VehicleType, count: int, cause: Message, column: str) -> Needs:
        """Warn of something that is not ours, and return what the card asks for in its place."""
        if kind.counts_as:
            standard = word("unit-type", kind.counts_as[0])
            text = message("site.card-asks-instead", cause=cause, type=standard)
        else:
            text = message("site.card-goes-without", cause=cause)
        if self._is_whole:
            self._reader.warn(text, column)
        return {standard.value: count for standard in kind.counts_as[:1]}

    def _read(self, entry: str) -> Iterator[_Named]:
        """Yield what an entry names. It is taken whole if it can be, and else word by word."""
        if found := self._find(entry):
            yield found
            return
        joined = _SPACES_IN_A_COUNT.sub(r"\1", entry)
        for name in re.findall(r"[^\s・/+]+", joined):
            if found := self._find(name):
                yield found
            elif self._is_whole:
                file = self._reader.file(UNITS)
                self._reader.error(
                    message("site.no-unit-or-type", name=quoted(name), file=file), _COLUMN
                )

    def _find(self, name: str) -> _Named | None:
        folded = _folded(name)
        if folded not in self._ours and (listed := self._types.find(name)):
            return listed.type, 1
        if units := self._ours.get(folded) or self._anyones.get(folded):
            if len(units) > 1 and folded in self._ours:
                ids = [each.id for each in units]
                self._reader.error(
                    message("site.units-share-a-name", name=quoted(name), ids=ids), _COLUMN
                )
            return units[0], 1
        counted = _COUNTED.fullmatch(folded)
        if counted and (listed := self._types.find(counted[1])):
            count = int(counted[2] or counted[3])
            return (listed.type, count) if count else None
        return None


def _by_id_or_name(units: Sequence[Unit]) -> dict[str, list[Unit]]:
    by_name: defaultdict[str, list[Unit]] = defaultdict(list)
    for unit in units:
        by_name[_folded(unit.name)].append(unit)
    return by_name | {_folded(unit.id): [unit] for unit in units}


def _folded(name: str) -> str:
    return "".join(plain(name).split())
