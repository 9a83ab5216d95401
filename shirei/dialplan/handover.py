"""This module writes and reads the X-Shirei-Case header, from which a peer fills in its case."""

import base64
import contextlib
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, ConfigDict, Field, ValidationInfo, field_validator
from pydantic_core import to_json

from shirei.cases.rules.case import MAX_SCALE, Caller
from shirei.cases.rules.details import CaseDetails
from shirei.kinds import CaseType
from shirei.messages import NOTHING, Message, message, verbatim
from shirei.places.geo import Point
from shirei.places.known import Precision
from shirei.routing.locate import Accuracy, Location, LocationSource
from shirei.values import Value

HEADER = "X-Shirei-Case"
MAX_LENGTH = 960  # the header has to fit one AMI line of 1,024 bytes
ONE_PACKET_LENGTH = 400  # up to this, the INVITE that carries it is not split into fragments
CUT = "…"
# What does not fit is cut from these, in this order. The first release reads only the last four.
TEXTS = ("note", "landmark", "building", "room", "floor", "reading", "name", "reason", "address")
_UNCUTTABLE = (None, "", CUT)


def _printable(text: str) -> str:
    return text if text.isprintable() else "".join(filter(str.isprintable, text))


Text = Annotated[str, AfterValidator(_printable)]


class Handover(Value):
    """A handover is what a peer is told of a call.

    It is sent as JSON under short keys, in unpadded base64url. It comes from outside, so fields
    that this release does not know are dropped.
    """

    model_config = ConfigDict(populate_by_name=True)

    format: Literal[1] = Field(alias="v")
    case: str = Field(alias="c", pattern=r"^[A-Za-z0-9][\w.-]{0,120}$")
    reason_code: Any = Field(None, alias="j")  # {code: params}; the first release passes over it
    reason: Message = Field(NOTHING, alias="r")
    type: CaseType | None = Field(None, alias="t")
    number: str | None = Field(None, alias="n", pattern=r"^\+?[0-9]{1,16}$")
    withheld: bool = Field(False, alias="w")
    name: Text = Field("", alias="m")
    reading: Text = Field("", alias="k")
    address: Text | None = Field(None, alias="a")
    source: LocationSource = Field(LocationSource.UNKNOWN, alias="s")
    accuracy: Accuracy = Field(Accuracy.NONE, alias="x")
    point: Point | None = Field(None, alias="p")
    radius_m: float | None = Field(None, alias="d", ge=0)
    known_to: Precision | None = Field(None, alias="P")
    unknown_town: bool = Field(False, alias="q")
    building: Text = Field("", alias="b")
    floor: Text = Field("", alias="f")
    room: Text = Field("", alias="h")
    place_chosen: bool = Field(False, alias="e")
    reference: Text = Field("", alias="g")
    payphone: bool = Field(False, alias="y")
    device_id: str | None = Field(None, alias="i", pattern=r"^[0-9]{1,32}$")
    subtype: Text = Field("", alias="u")
    scale: int = Field(1, alias="z", ge=1, le=MAX_SCALE)
    landmark: Text = Field("", alias="l")
    note: Text = Field("", alias="o")

    @field_validator("reason", mode="before")
    @classmethod
    def _with_its_code(cls, sent: object, info: ValidationInfo) -> Message:
        if not isinstance(sent, str):
            raise ValueError("the reason is not text")
        return _reason(_printable(sent), info.data.get("reason_code"))

    @property
    def details(self) -> CaseDetails:
        """Return what the sender had entered. An item that it left empty is not mentioned."""
        entered = self.model_dump(include={"type", "subtype", "landmark", "note"})
        scale = self.scale if self.scale > 1 else None
        return CaseDetails(scale=scale, **{name: item for name, item in entered.items() if item})

    @property
    def caller(self) -> Caller:
        return Caller.model_validate(self, from_attributes=True)

    @property
    def location(self) -> Location:
        return Location.model_validate(self, from_attributes=True)


_FIELDS = [(name, field.alias, field.default) for name, field in Handover.model_fields.items()]


def write_handover(
    case: str, caller: Caller, location: Location, reason: str, **more: object
) -> str:
    """Encode the header's value. `more` has any other fields of a Handover.

    A text that had to be cut ends in an ellipsis. A reason that is a `Message` takes its code
    along, unless that would cost a cut or a second packet. The peer then knows it by its English.
    """
    fields: dict[str, Any] = vars(caller) | vars(location) | more
    fields |= {"format": 1, "case": case, "reason": reason, "point": rounded(location.point)}
    encoded = _encode(fields)
    if len(encoded) <= MAX_LENGTH:
        if not isinstance(reason, Message) or isinstance(reason.as_json(), str):
            return encoded  # the reason is empty, or has no code
        coded = _encode(fields | {"reason_code": {reason.code: reason.params}})
        room = ONE_PACKET_LENGTH if len(encoded) <= ONE_PACKET_LENGTH else MAX_LENGTH
        return coded if len(coded) <= room else encoded
    fields["reference"] = CUT if fields.get("reference") else ""
    encoded = _encode(fields)
    for name in TEXTS:
        while len(encoded) > MAX_LENGTH and fields.get(name) not in _UNCUTTABLE:
            fields[name] = fields[name][:-4] + CUT
            encoded = _encode(fields)
    return encoded


def rounded(point: Point | None) -> Point | None:
    """Return a point as a handover carries it."""
    return point and Point(round(point.lat, 5), round(point.lon, 5))


def read_handover(header: str) -> Handover | None:
    """Decode a header.

    Return None if it is missing or broken, and the call is then located by its number.
    """
    try:
        return Handover.model_validate_json(base64.urlsafe_b64decode(header + "=="))
    except ValueError:
        return None


def _reason(english: str, coded: Any) -> Message:
    """Make a message of a peer's reason. Its code is believed only if it gives the same English.

    Otherwise a peer could have a desk show one thing in English and another in Japanese.
    """
    if coded == {verbatim(english).code: {}}:
        return verbatim(english)
    # The code may be missing, malformed, or from a later release.
    with contextlib.suppress(LookupError, TypeError, ValueError, AttributeError, OverflowError):
        if isinstance(coded, dict) and (rebuilt := _rebuilt(coded)) == english:
            return rebuilt
    return Message.from_json(english)


def _rebuilt(coded: dict[str, Any]) -> Message:
    """Make a message from our own catalogues, given its `{code: params}`."""
    [(code, params)] = coded.items()
    return message(
        code, **{name: _rebuilt(p) if isinstance(p, dict) else p for name, p in params.items()}
    )


def _encode(fields: dict[str, Any]) -> str:
    """Encode the fields without building a Handover, because every call waits for this."""
    short = {
        alias: fields[name] for name, alias, usual in _FIELDS if fields.get(name, usual) != usual
    }
    return base64.urlsafe_b64encode(to_json(short)).decode().rstrip("=")
