"""The base of every value that is stored or sent, and the clock that people here read."""

from datetime import datetime, timedelta, timezone
from typing import Self, TypeVar

from pydantic import BaseModel, ConfigDict

JAPAN = timezone(timedelta(hours=9), "JST")


class Value(BaseModel):
    """Immutable. Unknown fields are ignored, so that a newer release may add some."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    def but(self, **changes: object) -> Self:
        """A copy with these fields changed."""
        assert changes.keys() <= type(self).model_fields.keys(), changes.keys()
        return self.model_copy(update=changes)


V = TypeVar("V", bound=Value)


def japan_now() -> datetime:
    return datetime.now(JAPAN)
