"""This module moves what cannot be read out of the way, so that one bad value stops nothing else.

Its bytes are kept under `set-aside:`, for an admin to look at. They may be personal, so they are
erased when a caller's details would be. Redis is not left to expire them, for it trusts its clock.
"""

import secrets
from collections.abc import Iterable, Sequence

from shirei.store.events import ValueSetAside
from shirei.store.journal import note
from shirei.store.key_types import DECLARED, HashKey, ValueKey, head_of, without_number
from shirei.store.keys import SET_ASIDE, SET_ASIDE_IDS
from shirei.store.unit_of_work import Damage, UnitOfWork


def set_aside(work: UnitOfWork, damage: Iterable[Damage], prefix: str) -> None:
    """Write the commands that move each damaged thing, and journal where it went."""
    for each in dict.fromkeys(damage):
        key = DECLARED[head_of(each.key)]
        kept_as = _new_key(work).name
        shown = without_number(each.key)
        if each.stored is None:
            work.write("RENAME", each.key, prefix + kept_as)
            work.write("PERSIST", kept_as)
        else:
            work.write("SET", kept_as, each.stored)
            command, *arguments = each.removal
            work.write(command, each.key, *arguments)
            if isinstance(key, HashKey):
                shown += f" {arguments[0].decode(errors='replace')}"
                if key.fallback is not None:
                    work.write("HSET", each.key, arguments[0], key.encoded(key.fallback))
        _report(work, ValueSetAside(each.key, shown, kept_as))


def keep_aside(work: UnitOfWork, name: str, text: str) -> None:
    """Keep a text that was found unreadable outside the store. `name` is as in `family:id`."""
    key = _new_key(work)
    key.put(work, text)
    _report(work, ValueSetAside(name, name, key.name))


async def relist_set_aside(ids: Sequence[str], work: UnitOfWork) -> None:
    """List what has been set aside again, as from now, if its list is lost."""
    for id in ids:
        SET_ASIDE_IDS.add(work, id, work.now.timestamp())


def _new_key(work: UnitOfWork) -> ValueKey[str]:
    id = f"{work.now:%Y%m%d-%H%M%S}-{secrets.token_hex(3)}"
    SET_ASIDE_IDS.add(work, id, work.now.timestamp())
    return SET_ASIDE.of(id)


def _report(work: UnitOfWork, event: ValueSetAside) -> None:
    note(work, "set-aside", key=event.shown, kept_as=event.kept_as)
    work.emit(event)
