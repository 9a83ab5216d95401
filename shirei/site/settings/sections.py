"""What the sections of settings share."""

import re
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator, BaseModel, ConfigDict, Field


def _url(typed: str) -> str:
    if not re.fullmatch(r"https?://[!-~]+", typed) or not urlsplit(typed).hostname:
        raise ValueError("this is not an HTTP URL; give one such as http://192.0.2.6/relay/1")
    if urlsplit(typed).password or urlsplit(typed).port == 0:
        raise ValueError("the URL holds a password; keep it in the environment instead")
    return typed


Url = Annotated[str, AfterValidator(_url)]
FilePath = Annotated[str, Field(pattern=r"^[^\x00-\x1f]+$")]  # from the site folder


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)
