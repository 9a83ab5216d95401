"""The base of every value that is stored or sent, and the clock that people here read."""

from datetime import datetime, timedelta, timezone

from pydantic import BaseModel, ConfigDict

JAPAN = timezone(timedelta(hours=9), "JST")


class Value(BaseModel):
    """Immutable. Unknown fields are ignored, so that a newer release may add some."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


def japan_now() -> datetime:
    return datetime.now(JAPAN)
