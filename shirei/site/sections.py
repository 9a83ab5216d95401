"""What the sections of site.toml share."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

FilePath = Annotated[str, Field(pattern=r"^[^\x00-\x1f]+$")]  # from the site folder


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)
