"""This module picks the best set of units for some needs.

Sets are compared by how soon the main unit arrives, then by how many needs they fill, then by how
many of those no peer could fill, and last by the sum of their times.

The quickest units for each need are the best set, unless two needs want one vehicle or one crew.
Then the stations are gone through in turn, keeping the cheapest way to each remainder of the needs.
That is exact until there are more than `MOST_WAYS` of them, and then keeps the most promising.
"""

import heapq
import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from shirei.fleet.rules.fleet import Unit
from shirei.kinds import STANDARD_NEEDS, Needs

MOST_WAYS = 200
# These weights put the four comparisons into one whole number.
_A_TENTH, _PARTICULAR, _UNFILLED, _MAIN_TENTH, _NO_MAIN = 10**3, 10**14, 10**17, 10**22, 10**32


class Contender(NamedTuple):
    """A contender is a unit that could go."""

    tenths: int  # of a second, until it would arrive
    kept_back: int  # of two that are as quick, the lower goes
    unit: Unit
    pool: str  # units of one pool draw their crews from the same people
    fills: Sequence[str]


class _Slot(NamedTuple):
    need: str
    wanted: int
    is_main: bool = False

    def cost(self, contender: Contender) -> int:
        weight = _A_TENTH + _MAIN_TENTH * self.is_main
        return contender.tenths * weight + contender.kept_back

    @property
    def cost_unfilled(self) -> int:
        if self.is_main:
            return _NO_MAIN
        return _UNFILLED + _PARTICULAR * (self.need not in STANDARD_NEEDS)


CanCrew = Callable[[Sequence[Unit]], bool]  # it is given units of one pool
_Picks = tuple[tuple[Contender, str], ...]  # each with the need that it fills
_Key = tuple[tuple[int, ...], tuple[int, ...]]  # what is left, and who goes from the present pool


def best_set(
    contenders: Sequence[Contender], needs: Needs, main: str | None, can_crew: CanCrew
) -> dict[str, str]:
    """Return the units that should go, each with the need that it fills.

    The contenders come with the quickest first, and so does the result.
    """
    needs = +Counter(needs)
    picks = tuple(
        (each, need)
        for need, count in needs.items()
        for each in itertools.islice(_able(contenders, need, can_crew), count)
    )
    if not _can_all_go(picks, can_crew):
        picks = _search(_shortlist(contenders, needs, can_crew), _slots(needs, main), can_crew)
    return {each.unit.id: need for each, need in sorted(picks, key=lambda pick: pick[0].tenths)}


def serving(units: Iterable[Unit], needs: Needs) -> dict[str, str]:
    """Return which need each of some units fills, so that as few as possible are left."""
    contenders = [Contender(0, len(unit.fills), unit, unit.id, unit.fills) for unit in units]
    return best_set(contenders, needs, None, lambda _: True)


def _able(contenders: Sequence[Contender], need: str, can_crew: CanCrew) -> Iterable[Contender]:
    return (each for each in contenders if need in each.fills and can_crew([each.unit]))


def _can_all_go(picks: _Picks, can_crew: CanCrew) -> bool:
    if len({each.unit.id for each, _ in picks}) < len(picks):
        return False
    pools = _by_pool(each for each, _ in picks)
    return all(len(pool) < 2 or can_crew([each.unit for each in pool]) for pool in pools)


def _by_pool(contenders: Iterable[Contender]) -> list[list[Contender]]:
    pools: dict[str, list[Contender]] = {}
    for each in contenders:
        pools.setdefault(each.pool, []).append(each)
    return list(pools.values())


def _slots(needs: Needs, main: str | None) -> list[_Slot]:
    slots = [_Slot(need, count - (need == main)) for need, count in needs.items()]
    return [_Slot(main, 1, is_main=True), *slots] if main and main in needs else slots


def _shortlist(contenders: Sequence[Contender], needs: Needs, can_crew: CanCrew) -> list[Contender]:
    """Drop those that no best set has, and put the rest in the order of their pools.

    Among as many pools as there are units to send, one is always left for a need.
    """
    total, kept = sum(needs.values()), set()
    for need in needs:
        pools = set()
        for each in _able(contenders, need, can_crew):
            kept.add(each.unit.id)
            pools.add(each.pool)
            if len(pools) == total:
                break
    return [each for pool in _by_pool(e for e in contenders if e.unit.id in kept) for each in pool]


def _search(contenders: Sequence[Contender], slots: Sequence[_Slot], can_crew: CanCrew) -> _Picks:
    ways: dict[_Key, tuple[int, _Picks]] = {(tuple(slot.wanted for slot in slots), ()): (0, ())}
    for at, each in enumerate(contenders):
        later = contenders[at + 1 :]
        ends_pool = not later or later[0].pool != each.pool
        fitting = [(n, slot) for n, slot in enumerate(slots) if slot.need in each.fills]
        seatable: dict[tuple[int, ...], bool] = {}
        found: list[tuple[_Key, int, _Picks]] = []
        for (left, going), (cost, picks) in ways.items():
            found.append(((left, going), cost, picks))
            if going not in seatable:
                seatable[going] = can_crew([contenders[n].unit for n in (*going, at)])
            for n, slot in fitting if seatable[going] else ():
                if left[n]:
                    key = (*left[:n], left[n] - 1, *left[n + 1 :]), (*going, at)
                    found.append((key, cost + slot.cost(each), (*picks, (each, slot.need))))
        ways = {}
        for (left, going), cost, picks in found:
            key = left, () if ends_pool else going
            if key not in ways or cost < ways[key][0]:
                ways[key] = cost, picks
        if len(ways) > MOST_WAYS or not later:
            ways = _most_promising(ways, slots, later, MOST_WAYS if later else 1)
    [(_, picks)] = ways.values()
    return picks


def _most_promising(
    ways: dict[_Key, tuple[int, _Picks]],
    slots: Sequence[_Slot],
    later: Sequence[Contender],
    count: int,
) -> dict[_Key, tuple[int, _Picks]]:
    """Keep the ways that would cost least if no later units stood in each other's way."""
    least = []  # for each slot, by how many are left
    for slot in slots:
        costs = sorted(slot.cost(each) for each in later if slot.need in each.fills)
        padded = (*costs, *[slot.cost_unfilled] * slot.wanted)
        least.append(list(itertools.accumulate(padded[: slot.wanted], initial=0)))

    def promise(key: _Key) -> int:
        return ways[key][0] + sum(map(list.__getitem__, least, key[0]))

    return {key: ways[key] for key in heapq.nsmallest(count, ways, key=promise)}
