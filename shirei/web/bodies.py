"""What every request's body shares."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict

from shirei.site.schemas import cells

Text = Annotated[str, AfterValidator(cells.text)]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)
