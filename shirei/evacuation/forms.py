"""What staff and evacuees fill in."""

import re
from datetime import datetime
from typing import Annotated

from pydantic import AfterValidator, Field

from shirei.evacuation.rules.inspection import MOST_OCCUPANTS, InspectionArea
from shirei.site.schemas import cells
from shirei.web.bodies import Body, Text


def _filled(text: str) -> str:
    if not text:
        raise ValueError("this must be filled in")
    return text


def _phone(typed: str) -> str:
    """Nobody is turned away over a number, so it is only tidied."""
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
    name: Needed
    reading: Reading = ""
    address: Text = ""
    phone: Phone = ""
    avoid_iodine: bool | None = None
    carries_iodine: bool | None = None


class EvacueeRegistration(EvacueeDetails):
    once: Once = None


class EvacueeCorrection(Body):
    """What is left out stays as it is."""

    name: Needed | None = None
    reading: Reading | None = None
    address: Text | None = None
    phone: Phone | None = None
    avoid_iodine: bool | None = None
    carries_iodine: bool | None = None
    same_as: Text | None = None
    seen: Seen = None


class CodeScan(Body):
    code: Scanned


class EvacueeDeparture(Body):
    to: Text = ""


class TemperatureForm(Body):
    celsius: float = Field(ge=25, le=45)


class IodineForm(Body):
    taken_at: datetime | None = Field(
        None, description="Japan time without an offset; by default, now"
    )
    anyway: bool = Field(False, description="Although they must avoid it, or have taken it")


class EntryWithdrawal(Body):
    entry: str = Field(max_length=100)


class VehicleAdmission(Body):
    plate: Needed
    occupants: int = Field(ge=1, le=MOST_OCCUPANTS)
    contact: Text = ""
    boarded_at: Text = ""
    once: Once = None


class VehicleCorrection(Body):
    plate: Needed | None = None
    occupants: int | None = Field(None, ge=1, le=MOST_OCCUPANTS)
    contact: Text | None = None
    boarded_at: Text | None = None
    seen: Seen = None


class Measurement(Body):
    area: InspectionArea
    seat: int | None = Field(None, ge=1, le=MOST_OCCUPANTS)
    readings: dict[Needed, Annotated[float, Field(ge=0, le=1e9)]] = Field({}, max_length=30)
    alarmed: bool | None = Field(None, description="For a gate monitor that gives no figure")


class ResidentLink(Body):
    vehicle: Scanned
    occupant: Scanned
    resident: Scanned | None = None
    details: EvacueeDetails | None = Field(None, description="For someone with no resident id")


class BusDeparture(Body):
    name: Needed
    to: Text = ""
    people: list[Text] = Field(min_length=1, max_length=200)
