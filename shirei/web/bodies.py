"""This module has what the models of all requests share."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict

from shirei.site.schemas import cells

Text = Annotated[str, AfterValidator(cells.text)]


class Body(BaseModel):
    """The base of a request's body. It refuses unknown fields, so a misspelt one is noticed."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)
