"""This module moves what cannot be read out of the way, so that one bad value stops nothing else.

Its bytes are kept under `set-aside:`, for an admin to look at. They may be personal, so they expire
when a caller's details would.
"""

import math
import secrets
from collections.abc import Iterable

from shirei.store.events import ValueSetAside
from shirei.store.journal import note
from shirei.store.key_types import DECLARED, HashKey, ValueKey, head_of, without_number
from shirei.store.keys import SET_ASIDE
from shirei.store.unit_of_work import Damage, UnitOfWork


def set_aside(work: UnitOfWork, damage: Iterable[Damage], prefix: str, seconds: float) -> None:
    """Write the commands that move each damaged thing, and journal where it went."""
    life = _life(seconds)
    for each in dict.fromkeys(damage):
        key = DECLARED[head_of(each.key)]
        kept_as = _new_key(work).name
        shown = without_number(each.key)
        if each.stored is None:
            work.write("RENAME", each.key, prefix + kept_as)
            work.write("EXPIRE", kept_as, life)
        else:
            work.write("SET", kept_as, each.stored, "EX", life)
            command, *arguments = each.removal
            work.write(command, each.key, *arguments)
            if isinstance(key, HashKey):
                shown += f" {arguments[0].decode(errors='replace')}"
                if key.fallback is not None:
                    work.write("HSET", each.key, arguments[0], key.encoded(key.fallback))
        _report(work, ValueSetAside(each.key, shown, kept_as))


def keep_aside(work: UnitOfWork, name: str, text: str, seconds: float) -> None:
    """Keep a text that was found unreadable outside the store. `name` is as in `family:id`."""
    key = _new_key(work)
    key.put(work, text, seconds=_life(seconds))
    _report(work, ValueSetAside(name, name, key.name))


def _life(seconds: float) -> int:
    return max(1, math.ceil(seconds))


def _new_key(work: UnitOfWork) -> ValueKey[str]:
    return SET_ASIDE.of(f"{work.now:%Y%m%d-%H%M%S}-{secrets.token_hex(3)}")


def _report(work: UnitOfWork, event: ValueSetAside) -> None:
    note(work, "set-aside", key=event.shown, kept_as=event.kept_as)
    work.emit(event)
