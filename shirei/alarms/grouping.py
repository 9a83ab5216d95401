"""This module shows many alarms of one kind as one, so that they do not bury the others."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from shirei.alarms.keys import Alarm
from shirei.alarms.kinds import AlarmKind
from shirei.messages import Language, bilingual, message

FEWEST_GROUPED = 5
_MOST_NAMED = 20
_NEVER_GROUPED = (AlarmKind.UNREADABLE,)  # each stands for many values already


class AlarmGroup(Alarm):
    """A group stands for all the alarms of one kind. Its id is that kind, and it is not stored."""

    ids: tuple[str, ...]

    @property
    def members(self) -> tuple[str, ...]:
        return self.ids


def grouped(alarms: Iterable[Alarm]) -> list[Alarm]:
    """Return alarms as they are shown, the oldest first."""
    by_kind: dict[str, list[Alarm]] = defaultdict(list)
    for alarm in sorted(alarms, key=lambda each: each.raised_at):
        by_kind[alarm.kind].append(alarm)
    shown: list[Alarm] = []
    for kind, members in by_kind.items():
        is_group = len(members) >= FEWEST_GROUPED and kind not in _NEVER_GROUPED
        shown += [_group_of(members)] if is_group else members
    return sorted(shown, key=lambda each: each.raised_at)


def _group_of(members: Sequence[Alarm]) -> AlarmGroup:
    """Make one alarm that counts some, names the latest of them, and quotes the very latest."""
    latest = members[-1]
    subjects = [each.id.partition(":")[2] for each in reversed(members[-_MOST_NAMED:])]
    text = message(
        "alarms.many",
        latest=bilingual(latest.text, latest.in_language(Language.JAPANESE)),
        count=len(members),
        subjects=subjects + ["…"] * (len(members) > _MOST_NAMED),
    )
    ids = tuple(each.id for each in members)
    return AlarmGroup(id=latest.kind, raised_at=latest.raised_at, text=text, ids=ids)
