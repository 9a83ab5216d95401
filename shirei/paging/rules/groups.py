"""This module gives out the radios' selective-call groups.

A group serves one case, until no radio can still be on it.
"""

from collections.abc import Collection, Iterable

from shirei.kinds import Channel
from shirei.values import Stored

EVERYBODY = 0


class RadioGroups(Stored):
    """This value says which case has which group, and which groups each radio may be on."""

    held: dict[str, dict[int, str]] = {}  # by channel and then by group, the case
    last: dict[str, int] = {}  # by channel, the one given out last
    tuned: dict[str, tuple[int, ...]] = {}  # by radio; it was told the last one last


def take_group(
    groups: RadioGroups, channel: Channel, case: str, count: int, barred: Collection[int]
) -> tuple[RadioGroups, int | None]:
    """Give a case a group, or None if all are in use. They go in turn, so each rests longest."""
    held, last = groups.held.get(channel, {}), groups.last.get(channel, 0)
    in_turn = ((last + step) % count + 1 for step in range(count))
    group = next((each for each in in_turn if each not in held and each not in barred), None)
    if group is None:
        return groups, None
    return groups.but(
        held={**groups.held, channel.value: {**held, group: case}},
        last={**groups.last, channel.value: group},
    ), group


def free_groups(groups: RadioGroups, case: str) -> RadioGroups:
    """Take back the groups of a case that has ended."""
    held = {
        channel: {group: holder for group, holder in holders.items() if holder != case}
        for channel, holders in groups.held.items()
    }
    return groups.but(held=held)


def will_tell(groups: RadioGroups, radios: Iterable[str], group: int) -> RadioGroups:
    """Note a command that is planned. Until it has gone out, a radio may be on either group."""
    told = {radio: (*_without(groups.tuned.get(radio, ()), group), group) for radio in radios}
    return groups.but(tuned={**groups.tuned, **told})


def told(groups: RadioGroups, radios: Iterable[str], group: int, *, joined: bool) -> RadioGroups:
    """Note that a command has gone out, which ends whatever the radio was told before it."""
    tuned = dict(groups.tuned)
    for radio in radios:
        possible = tuned.get(radio, ())
        if group in possible:
            tuned[radio] = possible[possible.index(group) + (not joined) :]
    return groups.but(tuned={radio: possible for radio, possible in tuned.items() if possible})


def _without(groups: tuple[int, ...], group: int) -> tuple[int, ...]:
    return tuple(each for each in groups if each != group)
