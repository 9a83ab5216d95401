"""The X-Shirei-Case header, which lets a peer's case open filled in."""

import base64
from typing import Annotated, Literal

from pydantic import AfterValidator, ConfigDict, Field

from shirei.dispatch.cases import Caller
from shirei.dispatch.kinds import CaseType
from shirei.places.geo import Point
from shirei.routing.locate import Accuracy, Location, Source
from shirei.values import Value

HEADER = "X-Shirei-Case"
# It has to fit one AMI line of 1,024 bytes. The usual 400 keep an INVITE within one packet.
MAX_LENGTH = 960


def _printable(text: str) -> str:
    return text if text.isprintable() else "".join(filter(str.isprintable, text))


Text = Annotated[str, AfterValidator(_printable)]


class Handover(Value):
    """JSON under short keys, in unpadded base64url."""

    model_config = ConfigDict(populate_by_name=True)

    format: Literal[1] = Field(alias="v")
    case: str = Field(alias="c", pattern=r"^[A-Za-z0-9][\w.-]{0,120}$")
    reason: Text = Field("", alias="r")
    type: CaseType | None = Field(None, alias="t")
    number: str | None = Field(None, alias="n", pattern=r"^\+?[0-9]{1,16}$")
    withheld: bool = Field(False, alias="w")
    name: Text = Field("", alias="m")
    reading: Text = Field("", alias="k")
    address: Text | None = Field(None, alias="a")
    source: Source = Field(Source.UNKNOWN, alias="s")
    accuracy: Accuracy = Field(Accuracy.NONE, alias="x")
    point: Point | None = Field(None, alias="p")
    radius_m: float | None = Field(None, alias="d", ge=0)

    @property
    def caller(self) -> Caller:
        return Caller.model_validate(self, from_attributes=True)

    @property
    def location(self) -> Location:
        return Location.model_validate(self, from_attributes=True)


def write_handover(
    case: str, caller: Caller, location: Location, reason: str, kind: CaseType | None = None
) -> str:
    """What does not fit is cut from the name, then the reason, and from the address last."""
    point = location.point and Point(round(location.point.lat, 5), round(location.point.lon, 5))
    fields = {"format": 1, "case": case, "reason": reason, "type": kind}
    handover = Handover.model_validate(fields | vars(caller) | vars(location) | {"point": point})
    if len(encoded := _encode(handover)) <= MAX_LENGTH:
        return encoded
    for name in ("reading", "name", "reason", "address"):
        while len(encoded := _encode(handover)) > MAX_LENGTH and (text := getattr(handover, name)):
            handover = handover.model_copy(update={name: text[:-4]})
    return encoded


def read_handover(header: str) -> Handover | None:
    """None for a missing or broken header: the call is then located by its number."""
    try:
        return Handover.model_validate_json(base64.urlsafe_b64decode(header + "=="))
    except ValueError:
        return None


def _encode(handover: Handover) -> str:
    text = handover.model_dump_json(by_alias=True, exclude_defaults=True)
    return base64.urlsafe_b64encode(text.encode()).decode().rstrip("=")
