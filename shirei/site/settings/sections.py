"""This module defines the base class and the value types that the sections of site.toml share."""

import contextlib
import re
from collections.abc import Iterator
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from shirei.messages import Message, message


@contextlib.contextmanager
def coding_url_errors() -> Iterator[None]:
    """Give a code, and so Japanese, to what urllib says of a bad host or port."""
    try:
        yield
    except ValueError as error:
        if error.args and isinstance(error.args[0], Message):
            raise
        raise ValueError(message("site.bad-host-or-port", reason=str(error))) from None


@coding_url_errors()
def _url(typed: str) -> str:
    if not re.fullmatch(r"https?://[!-~]+", typed) or not urlsplit(typed).hostname:
        raise ValueError(message("site.not-an-http-url"))
    if urlsplit(typed).password or urlsplit(typed).port == 0:
        raise ValueError(message("site.password-in-url"))
    return typed


Url = Annotated[str, AfterValidator(_url)]
FilePath = Annotated[str, Field(pattern=r"^[^\x00-\x1f]+$")]  # relative to the site folder


class Section(BaseModel):
    """A section of settings refuses unknown names, and values of the wrong type."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)
