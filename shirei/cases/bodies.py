"""This module defines the request bodies that the routes for cases take."""

from typing import Annotated

from pydantic import AfterValidator, ConfigDict, Field

from shirei.cases.rules.case import MAX_SCALE, CaseState
from shirei.cases.rules.details import CaseDetails
from shirei.cases.rules.waiting import FIRST_PRIORITY, LAST_PRIORITY
from shirei.fleet.rules.proposal import Choice
from shirei.kinds import CaseType
from shirei.messages import message
from shirei.places.geo import Point
from shirei.places.known import Precision
from shirei.routing.locate import Accuracy, Location, as_typed
from shirei.routing.region import Region
from shirei.site.schemas import cells
from shirei.web.bodies import Action, Body, Text

_DIVERT = "A unit that is named may be taken off its way to another case"
_SOONER = "Whether peers are asked for their sooner units; by default, only as agreed"


def _number_or_nothing(typed: str) -> str:
    return cells.phone_number(typed) if typed.strip() else ""


def _not_blank(text: str) -> str:
    if not text:
        raise ValueError(message("cases.empty-line"))
    return text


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


class ProposalQuery(CaseKind):
    """This query asks what an order would send."""

    units: list[Text] = Field(default=[], max_length=50, description="Those chosen by hand")
    fill: bool = Field(default=False, description="For what a dispatched case waits for")
    divert: bool = Field(default=False, description=_DIVERT)
    sooner: bool | None = Field(default=None, description=_SOONER)

    @property
    def choice(self) -> Choice:
        """Return what the dispatcher would say of the units."""
        return Choice(self.units, divert=self.divert, sooner=self.sooner)


class CaseItems(Action, CaseKind):
    """This body holds a case's items.

    One that is left out stays as it is, and empty text clears it.
    """

    name: Text | None = None
    reading: Annotated[str, AfterValidator(cells.reading)] | None = None
    number: Annotated[str, AfterValidator(_number_or_nothing)] | None = None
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


class UnitChoice(Action):
    """This request says which units go. With none named, those that are proposed do."""

    units: list[Text] = Field(default=[], max_length=50)
    crews: dict[Text, list[Text]] = Field(default={}, max_length=50)
    proposed: list[Text] | None = Field(
        default=None,
        max_length=500,
        description="The units that were shown; refused if others would go",
    )
    digest: Text | None = Field(
        default=None, description="Of the proposal that was shown; refused if any of it has changed"
    )
    divert: bool = Field(default=False, description=_DIVERT)
    sooner: bool | None = Field(default=None, description=_SOONER)

    @property
    def choice(self) -> Choice:
        """Return what the dispatcher says of the units."""
        return Choice(self.units, self.crews, self.proposed, self.digest, self.divert, self.sooner)


class DispatchOrder(UnitChoice, CaseItems):
    """This request dispatches or upgrades a case, with any changes to its items."""


class WaitRequest(CaseItems):
    """This request puts a case on the waiting list."""

    priority: int | None = Field(default=None, ge=FIRST_PRIORITY, le=LAST_PRIORITY)


class EndRequest(Action):
    """This request closes or cancels a case."""

    outcome: Text | None = None
    state: CaseState | None = Field(default=None, description="Refused if the case has another")


class CorrectionRequest(CaseItems):
    """This request corrects the record of a case that has ended."""

    outcome: Text | None = None


class LogText(Action):
    """This request adds a line to a case's log."""

    text: Annotated[Text, AfterValidator(_not_blank)]


class LinkRequest(Action):
    """This request names the case that a report belongs to."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    to: Text = Field(min_length=1, description="A case's number or id")


class PlaceQuery(Body):
    """This query gives a place: as a location has it or, with no `accuracy`, as it was typed."""

    case: Text = Field(default="", description="The id of its own case, which is left out")
    address: str = Field(default="", max_length=1000)
    accuracy: Accuracy | None = None
    precision: Precision | None = None
    lat: float | None = Field(default=None, ge=-90, le=90)
    lon: float | None = Field(default=None, ge=-180, le=180)
    radius_m: float | None = Field(default=None, ge=0)

    def location(self, region: Region) -> Location:
        """Return the place in the form that the rules take."""
        if self.accuracy is None:
            return as_typed(region, self.address)
        point = None if self.lat is None or self.lon is None else Point(self.lat, self.lon)
        place = Location(
            address=self.address, accuracy=self.accuracy, point=point, radius_m=self.radius_m
        )
        return place.known(self.precision) if self.precision else place


class Acknowledgement(Action):
    """An acknowledgement is a station's word that it has heard one case's orders, or all."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    case: Text | None = None
    moves: int | None = Field(default=None, description="Refused if the case's `moves` differs")


class PlaceChoice(Action):
    """This request names the place that a case is to be moved to."""

    id: Text = Field(description="Of one of the case's other_places")
