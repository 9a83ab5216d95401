"""This module holds the rules for asking a peer for units when ours fall short.

The peer is sent the whole request each time, until it confirms that revision. The peer follows only
a higher revision than it has seen. So a message that is lost, repeated or late does no harm.

An answer lists every unit that was ever sent, and every one that was lost. Both lists only grow, so
the longer is the later. A lender with news repeats its answer until a request counts as many.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime, timedelta
from enum import StrEnum
from typing import Self

from pydantic import AwareDatetime

from shirei.kinds import Needs, UnitType
from shirei.values import Stored

RESEND = timedelta(seconds=1)
NO_LIMIT = 86_400.0


class AidState(StrEnum):
    """This state says how far a request for aid has got."""

    ASKED = "asked"
    ANSWERED = "answered"  # with all that was asked, some of it, or nothing
    SILENT = "silent"


class LentUnit(Stored):
    """A lent unit is a peer's vehicle that is on our case."""

    name: str
    type: UnitType


class Resent(Stored):
    """This value times a message that is sent again and again, until a peer confirms it."""

    first_sent_at: AwareDatetime | None = None
    alarmed: bool = False
    due_at: AwareDatetime | None = None  # for sending it again; None once it is settled

    def due_afresh(self, at: datetime | None) -> Self:
        """Forget the sending so far. A new message is due `at` that time, or none is."""
        return self.but(first_sent_at=None, alarmed=False, due_at=at)

    def seconds_sent(self, now: datetime) -> float:
        """Return how long ago it was first sent."""
        return (now - (self.first_sent_at or now)).total_seconds()

    def sent(self, now: datetime, *, alarmed: bool, is_last: bool) -> Self:
        """Note that it has just been sent, and set the time to send it again."""
        due_at = None if is_last else now + RESEND
        return self.but(first_sent_at=self.first_sent_at or now, alarmed=alarmed, due_at=due_at)

    def with_times(self, moved: Callable[[datetime | None], datetime | None]) -> Self:
        """Move its times, after a jump of the clock."""
        return self.but(first_sent_at=moved(self.first_sent_at), due_at=moved(self.due_at))


class Aid(Resent):
    """This value holds what we asked of one peer, and what it has sent."""

    headquarters: str
    id: int  # a case that is reopened asks under a new one
    wanted: dict[str, int]  # in all, since the first request
    state: AidState = AidState.ASKED
    units: tuple[LentUnit, ...] = ()
    lost: tuple[LentUnit, ...] = ()  # those of them that broke down, or that it called back
    exhausted: bool = False  # it fell short, and is not asked again until an upgrade
    revision: int = 1
    # Until it answers: by type, how soon our own unit would be there, if this one is in its place.
    instead_of_own: dict[str, float] = {}

    @property
    def given(self) -> Counter[str]:
        """Return the units that the peer has sent, by type."""
        return Counter(unit.type for unit in self.units)

    @property
    def lost_by_type(self) -> Counter[str]:
        """Return the units that have been lost, by type."""
        return Counter(unit.type for unit in self.lost)

    @property
    def going(self) -> list[LentUnit]:
        """Return the peer's units, less those that have been lost."""
        return list((Counter(self.units) - Counter(self.lost)).elements())

    @property
    def still_wanted(self) -> dict[str, int]:
        """Return what has been asked for, not counting the units that have since been lost."""
        return dict(Counter(self.wanted) - self.lost_by_type)

    @property
    def expected(self) -> Counter[str]:
        """Return the units that were asked for, or after an answer those given, lost or not."""
        return Counter(self.wanted) if self.state is AidState.ASKED else self.given


class Aiding(Resent):
    """This value names the peer's case that we are sending units to."""

    headquarters: str
    case: str
    revision: int
    names: dict[str, LentUnit] = {}  # by id, as the peer was told, whatever the tables say later
    lost: tuple[LentUnit, ...] = ()


def expected(aid: Sequence[Aid]) -> Counter[str]:
    """Return what we count on from all the peers together."""
    return sum((each.expected - each.lost_by_type for each in aid), Counter())


def ask(
    aid: Sequence[Aid], peer: str, more: Needs, now: datetime, own: Mapping[str, float] = {}
) -> tuple[Aid, ...]:
    """Ask a peer for more units, under the request that it has already if there is one.

    `own` has the times of our own units, by type, where these are asked for only to be sooner.
    """
    others = tuple(each for each in aid if each.headquarters != peer)
    for earlier in (each for each in aid if each.headquarters == peer):
        wanted = dict(earlier.expected + Counter(more))
        asked = revised(earlier, now).but(wanted=wanted, state=AidState.ASKED)
        # Where a unit is lacking as well, any that the peer has is welcome.
        lacking = {kind: NO_LIMIT for kind in more if kind in earlier.instead_of_own}
        lacking |= {kind: NO_LIMIT for kind in earlier.expected - earlier.given if kind in own}
        return (*others, asked.but(instead_of_own={**earlier.instead_of_own, **own, **lacking}))
    id = round(now.timestamp() * 1000)
    new = Aid(headquarters=peer, id=id, wanted=dict(more), due_at=now, instead_of_own=dict(own))
    return (*others, new)


def revised(aid: Aid, now: datetime) -> Aid:
    """Have the peer told that the case has changed. It is asked for nothing more."""
    return aid.due_afresh(now).but(revision=aid.revision + 1, wanted=dict(aid.expected))


def settled(aid: Aid, state: AidState) -> tuple[Aid, Counter[str]]:
    """End the wait for an answer, and also return what must now be asked of another peer."""
    short = aid.expected - aid.given
    exhausted = aid.exhausted or bool(short)
    return aid.but(state=state, due_at=None, exhausted=exhausted, instead_of_own={}), short
