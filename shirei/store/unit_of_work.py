"""This module defines the unit of work, whose changes happen all together or not at all."""

import contextlib
from collections.abc import Awaitable, Callable, Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from shirei.events import Event
from shirei.store.session import Command, is_wrong_type
from shirei.values import japan_now

_SCAN_BATCH = 1000


class Damage(NamedTuple):
    """This value names something in the store that cannot be read."""

    key: str
    # With these two, it is one item of the key: its bytes, and the command that removes it.
    # Without them, it is the whole key.
    stored: bytes | None = None
    removal: Command = ()


class UnitOfWork:
    """A unit of work watches what is read, holds back what is written, and collects follow-ups.

    Those are the events and calls that are to follow the commit.

    Features read and write through their declared keys, which call `read` and `write` here.
    Commands name a key without the headquarters' prefix.
    """

    def __init__(self, send: Callable[[Sequence[Command]], Awaitable[list[Any]]], prefix: str):
        self._send = send
        self._prefix = prefix
        self._replies: dict[Command, Any] = {}  # a watched key cannot have changed
        self.now: datetime = japan_now()
        self.writes: list[Command] = []
        self.follow_ups: list[
            Event | Callable[[], object]
        ] = []  # what follows the commit, in order
        self.damage: list[Damage] = []

    def emit(self, event: Event) -> None:
        """Have an event published once this unit is committed."""
        self.follow_ups.append(event)

    def afterwards(self, action: Callable[[], object]) -> None:
        """Have a feature's own function called once this unit is committed."""
        self.follow_ups.append(action)

    @contextlib.contextmanager
    def savepoint(self) -> Iterator[None]:
        """Undo the block's writes and events if it raises, and keep those from before it."""
        writes, follow_ups = len(self.writes), len(self.follow_ups)
        try:
            yield
        except Exception:
            del self.writes[writes:], self.follow_ups[follow_ups:]
            raise

    def write(self, *command: object) -> None:
        """Hold a command back until the commit."""
        self.writes.append(command)

    def writes_to(self, key: str) -> list[Command]:
        """Return the commands that are held back for one key."""
        return [command for command in self.writes if command[1] == key]

    async def read(self, *command: object) -> Any:
        """Watch a key and return Redis's reply, which does not yet show our own writes."""
        await self.read_ahead([command])
        return self._replies[command]

    async def read_ahead(self, commands: Iterable[Command]) -> None:
        """Make several reads with one round trip, so that `read` has their replies."""
        unread = [each for each in dict.fromkeys(commands) if each not in self._replies]
        if not unread:
            return
        whole = [with_prefix(self._prefix, each) for each in unread]
        _, *replies = await self._send([("WATCH", *(each[1] for each in whole)), *whole])
        for command, reply in zip(unread, replies, strict=True):
            if is_wrong_type(reply):
                self.damage.append(Damage(command[1]))
            self._replies[command] = None if is_wrong_type(reply) else reply

    async def scan(self, head: str) -> list[str]:
        """Return the names of the stored keys that begin with `head`. They are not watched."""
        found: set[str] = set()
        cursor = None
        while cursor != b"0":
            search = ("MATCH", f"{self._prefix}{head}*", "COUNT", _SCAN_BATCH)
            [(cursor, names)] = await self._send([("SCAN", cursor or 0, *search)])
            found.update(name.decode(errors="replace") for name in names)
        return sorted(name.removeprefix(self._prefix) for name in found)


def with_prefix(prefix: str, command: Command) -> Command:
    """Return a command with its key's whole name."""
    return command[0], prefix + command[1], *command[2:]
