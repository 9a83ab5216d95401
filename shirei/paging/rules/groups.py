"""Selective-call groups. A group serves one case, until no radio can still be on it."""

from collections.abc import Collection, Iterable

from shirei.fleet.rules.roster import Roster
from shirei.kinds import Channel

EVERYBODY = 0


def take_group(
    roster: Roster, channel: Channel, case: str, count: int, barred: Collection[int]
) -> tuple[Roster, int | None]:
    """None if all are in use. They are given out in turn, so each rests as long as it can."""
    held = roster.radio_groups.get(channel, {})
    last = roster.last_groups.get(channel, 0)
    in_turn = ((last + step) % count + 1 for step in range(count))
    group = next((each for each in in_turn if each not in held and each not in barred), None)
    if group is None:
        return roster, None
    radio_groups = {**roster.radio_groups, channel.value: {**held, group: case}}
    last_groups = {**roster.last_groups, channel.value: group}
    return roster.but(radio_groups=radio_groups, last_groups=last_groups), group


def free_groups(roster: Roster, case: str) -> Roster:
    groups = {
        channel: {group: holder for group, holder in held.items() if holder != case}
        for channel, held in roster.radio_groups.items()
    }
    return roster.but(radio_groups=groups)


def will_tell(roster: Roster, radios: Iterable[str], group: int) -> Roster:
    """Until a command is known to have gone out, the radio may be on its old group or the new."""
    told = {radio: (*_without(roster.tuned.get(radio, ()), group), group) for radio in radios}
    return roster.but(tuned={**roster.tuned, **told})


def told(roster: Roster, radios: Iterable[str], group: int, *, joined: bool) -> Roster:
    """A command went out, and so ends whatever the radio was told before it."""
    tuned = dict(roster.tuned)
    for radio in radios:
        if group in (groups := tuned.get(radio, ())):
            tuned[radio] = groups[groups.index(group) + (not joined) :]
    return roster.but(tuned={radio: groups for radio, groups in tuned.items() if groups})


def _without(groups: tuple[int, ...], group: int) -> tuple[int, ...]:
    return tuple(each for each in groups if each != group)
