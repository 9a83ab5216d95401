"""This module defines what a key's declaration says about backups and about erasure."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import TYPE_CHECKING, Any, NamedTuple

from shirei.messages import CODED

if TYPE_CHECKING:
    from shirei.store.key_types import HashKey, Key, SortedSetKey, ValueKey
    from shirei.store.unit_of_work import UnitOfWork


@dataclass(frozen=True)
class Backup:
    """This policy says whether a backup holds a key, and how the keys of a family are found."""

    copied: bool
    # A family's ids are taken from these indexes, so that a backup holds no record that they lack.
    # With none, the family is found by its name.
    listed_in: tuple["SortedSetKey", ...] = ()
    # A restore passes each value of a hash through this.
    restored: Callable[[Any], Any] | None = None


COPIED, NOT_COPIED = Backup(copied=True), Backup(copied=False)


class Expiry(Enum):
    """An expiry is one of the moments at which something is erased."""

    CASE_DETAILS = auto()
    CALL = auto()
    RECORD = auto()

    @property
    def setting(self) -> str:
        """Return the name of the setting in `[privacy]` that says when this moment comes."""
        return "record_days" if self is Expiry.RECORD else "keep_days"


class Expired(NamedTuple):
    """This value names a case or a call that is old enough to be erased."""

    id: str
    number: str = ""  # a case's own number, or the number that a call came from


@dataclass(frozen=True)
class Erasure:
    """An erasure is one rule for erasing a key. It has a `step` unless nothing needs to be done."""

    words: str  # for docs/storage.md
    at: Expiry | None = None
    step: Callable[["UnitOfWork", Any, Expired], Awaitable[None]] | None = None


NOT_PERSONAL = Erasure("nothing personal")


def by_itself(how: str) -> Erasure:
    """Declare that a key's content goes away without an erasure, and say how."""
    return Erasure(how)


def deleted(at: Expiry) -> Erasure:
    """Declare that the key with the expired thing's id is deleted."""

    async def step(work: "UnitOfWork", key: "Key", expired: Expired) -> None:
        key.of(expired.id).delete(work)

    return Erasure(f"deleted after {at.setting}", at, step)


def unlisted(at: Expiry) -> Erasure:
    """Declare that the expired thing is taken off an index, or off the one for its number."""

    async def step(work: "UnitOfWork", key: "SortedSetKey", expired: Expired) -> None:
        if not key.is_family:
            key.remove(work, expired.id)
        elif expired.number:
            key.of(expired.number).remove(work, expired.id)

    return Erasure(f"unlisted after {at.setting}", at, step)


def blanked(blank: Callable[[Any], Any]) -> Erasure:
    """Declare that a case's value stays, but is passed through `blank`.

    Fields that this release does not know are dropped too, because they may be personal.
    """

    async def step(work: "UnitOfWork", key: "ValueKey[Any]", expired: Expired) -> None:
        if (value := await key.of(expired.id).get(work)) is not None:
            key.of(expired.id).put(work, _known_fields(blank(value)))

    return Erasure("blanked after keep_days", Expiry.CASE_DETAILS, step)


def each_blanked(blank: Callable[[Any], Any]) -> Erasure:
    """Declare the same as `blanked`, for every value in a case's hash."""

    async def step(work: "UnitOfWork", key: "HashKey[Any]", expired: Expired) -> None:
        values = await key.of(expired.id).all(work)
        key.of(expired.id).put(work, {name: _known_fields(blank(v)) for name, v in values.items()})

    return Erasure("blanked after keep_days", Expiry.CASE_DETAILS, step)


def _known_fields(value: Any) -> Any:
    return type(value).model_validate_json(value.model_dump_json(context=CODED), extra="ignore")
