"""This module defines the base models for the bodies of all requests."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from shirei.site.schemas import cells

CODED_MESSAGES = {"X-Shirei-Messages": "coded"}  # the header that `coded_replies` looks for

Text = Annotated[str, AfterValidator(cells.text)]


class Body(BaseModel):
    """A request's body extends this model, which refuses unknown fields so that typos show."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Action(Body):
    """An action is a request that the journal records, with who made it."""

    by: Text = Field(default="api", min_length=1, description="Who is acting, for the journal")
