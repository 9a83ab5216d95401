"""This module has the models of what staff and evacuees fill in. None of them is stored."""

import re
from datetime import datetime
from typing import Annotated

from pydantic import AfterValidator, Field

from shirei.evacuation.rules.inspection import MOST_OCCUPANTS, InspectionArea
from shirei.messages import message
from shirei.site.schemas import cells
from shirei.web.bodies import Body, Text


def _filled(text: str) -> str:
    if not text:
        raise ValueError(message("evacuation.required"))
    return text


def _phone(typed: str) -> str:
    """Tidy a phone number without checking it, since nobody is turned away over a number."""
    return re.sub(r"(?<=\d)ー(?=\d)", "-", cells.plain(typed))


Needed = Annotated[Text, AfterValidator(_filled)]
Reading = Annotated[Text, AfterValidator(cells.reading)]
Phone = Annotated[Text, AfterValidator(_phone)]
Scanned = Annotated[str, Field(max_length=1000)]
Once = Annotated[
    str | None,
    Field(pattern="^[0-9a-f]{24}$", description="A random key, so that a retry is written once"),
]
Seen = Annotated[
    list[str] | None,
    Field(max_length=1000, description="From the record as it was shown. Later values are kept."),
]


class EvacueeDetails(Body):
    """This form holds what an evacuee is asked at registration."""

    name: Needed
    reading: Reading = ""
    address: Text = ""
    phone: Phone = ""
    avoid_iodine: bool | None = None
    carries_iodine: bool | None = None


class EvacueeRegistration(EvacueeDetails):
    """This form registers an evacuee with the details that staff enter at reception."""

    once: Once = None


class EvacueeCorrection(Body):
    """This form corrects an evacuee's details. What is left out stays as it is."""

    name: Needed | None = None
    reading: Reading | None = None
    address: Text | None = None
    phone: Phone | None = None
    avoid_iodine: bool | None = None
    carries_iodine: bool | None = None
    same_as: Text | None = None
    seen: Seen = None


class CodeScan(Body):
    """This form carries the text of a QR code, scanned or typed."""

    code: Scanned


class EvacueeDeparture(Body):
    """This form names the venue that a departing evacuee is bound for, if it is known."""

    to: Text = ""


class TemperatureForm(Body):
    """This form records a body temperature."""

    celsius: float = Field(ge=25, le=45)


class IodineForm(Body):
    """This form records a dose of stable iodine."""

    taken_at: datetime | None = Field(
        None, description="Japan time without an offset; by default, now"
    )
    anyway: bool = Field(False, description="Although they must avoid it, or have taken it")


class EntryWithdrawal(Body):
    """This form takes back an entry that was made by mistake, and names it by its uid."""

    entry: str = Field(max_length=100)


class VehicleAdmission(Body):
    """This form holds what is asked about a vehicle as it enters an inspection site."""

    plate: Needed
    occupants: int = Field(ge=1, le=MOST_OCCUPANTS)
    contact: Text = ""
    boarded_at: Text = ""
    once: Once = None


class VehicleCorrection(Body):
    """This form corrects a vehicle's details. What is left out stays as it is."""

    plate: Needed | None = None
    occupants: int | None = Field(None, ge=1, le=MOST_OCCUPANTS)
    contact: Text | None = None
    boarded_at: Text | None = None
    seen: Seen = None


class Measurement(Body):
    """A measurement gives the readings of one contamination check, in cpm by spot.

    With a `seat`, they are of that occupant.
    """

    area: InspectionArea
    seat: int | None = Field(None, ge=1, le=MOST_OCCUPANTS)
    readings: dict[Needed, Annotated[float, Field(ge=0, le=1e9)]] = Field({}, max_length=30)
    alarmed: bool | None = Field(None, description="For a gate monitor that gives no figure")


class ResidentLink(Body):
    """This form gives the codes that tell which resident an occupant of a vehicle is."""

    vehicle: Scanned
    occupant: Scanned
    resident: Scanned | None = None
    details: EvacueeDetails | None = Field(None, description="For someone with no resident id")


class BusDeparture(Body):
    """This form records that a bus is leaving, with the ids of those aboard."""

    name: Needed
    to: Text = ""
    people: list[Text] = Field(min_length=1, max_length=200)
