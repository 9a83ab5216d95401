"""This module reads and deletes what the dialplan leaves in Asterisk's database.

The dialplan leaves it there in case Shirei is away.
"""

from collections.abc import Iterable

from shirei.ami.client import Ami, RefusedError
from shirei.ami.originate import run_context
from shirei.priority import give_way

_LINE_BYTES = 900


async def read_family(ami: Ami, family: str) -> dict[str, str]:
    """Return the values of one family of Asterisk's database, by key."""
    try:
        entries = await ami.list_action({"Action": "DBGetTree", "Family": family})
    except RefusedError:  # Asterisk 16 has no such action, and names some fifty keys at a time
        keys = filter(None, (await ami.evaluate(f"DB_KEYS({family})")).split(","))
        return {key: await ami.read_whole(f"DB({family}/{key})") for key in keys}
    return {entry["key"].rpartition("/")[2]: entry.get("val", "") for entry in entries}


async def has_key(ami: Ami, family: str, key: str) -> bool:
    """Return whether a family of Asterisk's database has a key."""
    try:
        await ami.list_action({"Action": "DBGet", "Family": family, "Key": key})
    except RefusedError:
        return False
    return True


async def forget(ami: Ami, family: str, keys: Iterable[str]) -> None:
    """Have the dialplan delete these keys, as many at a time as one AMI line holds."""
    entries = [f"{family.removeprefix('shirei/')}/{key}" for key in keys]
    while entries:
        batch = entries.pop()
        while entries and len(batch) + len(entries[-1]) < _LINE_BYTES:
            batch += "&" + entries.pop()
        await run_context(ami, "shirei-forget", {"SHIREI_ENTRIES": batch})
        await give_way()
