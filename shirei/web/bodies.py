"""This module has what the models of all requests share."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from shirei.site.schemas import cells

CODED_MESSAGES = {"X-Shirei-Messages": "coded"}  # the header that `coded_replies` looks for

Text = Annotated[str, AfterValidator(cells.text)]


class Body(BaseModel):
    """The base of a request's body. It refuses unknown fields, so a misspelt one is noticed."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Action(Body):
    """The base of a request that the journal records, with who made it."""

    by: Text = Field(default="api", min_length=1, description="Who is acting, for the journal")
