"""This module defines the request bodies that the routes for cases take."""

from typing import Annotated

from pydantic import AfterValidator, ConfigDict, Field

from shirei.cases.rules.case import MAX_SCALE
from shirei.cases.rules.details import CaseDetails
from shirei.fleet.rules.proposal import Choice
from shirei.kinds import CaseType
from shirei.site.schemas import cells
from shirei.web.bodies import Action, Body, Text


class CaseKind(Body):
    """This body holds the items of a case that decide which units are proposed."""

    type: CaseType | None = None
    subtype: Text | None = None
    scale: int | None = Field(default=None, ge=1, le=MAX_SCALE)
    address: Text | None = None

    @property
    def details(self) -> CaseDetails:
        """Return the items in the form that the rules take."""
        return CaseDetails(
            type=self.type, subtype=self.subtype, scale=self.scale, address=self.address
        )


class CaseItems(Action, CaseKind):
    """This body holds a case's items.

    One that is left out stays as it is, and empty text clears it.
    """

    name: Text | None = None
    reading: Annotated[str, AfterValidator(cells.reading)] | None = None
    number: Annotated[str, AfterValidator(cells.phone_number)] | None = None
    landmark: Text | None = None
    note: Text | None = None

    @property
    def details(self) -> CaseDetails:
        return super().details.but(
            name=self.name,
            reading=self.reading,
            number=self.number,
            landmark=self.landmark,
            note=self.note,
        )


class DispatchOrder(CaseItems):
    """This request dispatches or upgrades a case.

    With no units named, those that are proposed go.
    """

    units: list[Text] = Field(default=[], max_length=50)
    crews: dict[Text, list[Text]] = Field(default={}, max_length=50)
    proposed: list[Text] | None = Field(
        default=None,
        max_length=500,
        description="The units that were shown; refused if others would go",
    )

    @property
    def choice(self) -> Choice:
        """Return what the dispatcher says of the units."""
        return Choice(self.units, self.crews, self.proposed)


class Acknowledgement(Action):
    """An acknowledgement is a station's word that it has heard one case's orders, or all."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    case: Text | None = None


class PlaceChoice(Action):
    """This request names the place that a case is to be moved to."""

    id: Text = Field(description="Of one of the case's other_places")
