"""This module defines the bases of every stored or sent value, and gives the time in Japan."""

from collections.abc import Mapping
from datetime import datetime, timedelta, timezone
from typing import Self

from pydantic import BaseModel, ConfigDict

JAPAN = timezone(timedelta(hours=9), "JST")


class Value(BaseModel):
    """A value is an immutable model.

    Fields that it does not know are passed over when it is read.
    """

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    def but(self, **changes: object) -> Self:
        """Return a copy with these fields changed.

        mypy checks the names and the types of the changes, through tools/mypy_values.py.
        """
        assert changes.keys() <= type(self).model_fields.keys(), changes.keys()
        return self.model_copy(update=changes)


class Stored(Value):
    """This is the base of a value in the store, or of a part of one.

    The API never shows one as it is.

    It keeps the fields that it does not know, and writes them back. So a process does not wipe out
    what a colleague on a later release has added.
    """

    model_config = ConfigDict(extra="allow")


def japan_now() -> datetime:
    """Return the present time in Japan."""
    return datetime.now(JAPAN)


def differing(before: Mapping[str, object], after: Mapping[str, object]) -> list[str]:
    """Return the keys whose values differ between two mappings, or that only one of them has."""
    if before is after:
        return []
    # Most values are the very same objects, which is far quicker to see than that they are equal.
    replaced = (key for key, value in after.items() if before.get(key) is not value)
    changed = [key for key in replaced if before.get(key) != after[key]]
    return changed + [key for key in before if key not in after]
