"""This module encodes and decodes what goes to a peer in a SIP MESSAGE.

That is a request for units, the answer to one, or a supplement to a call.
"""

import base64
import zlib
from typing import Annotated, Literal

from pydantic import Field, field_validator

from shirei.cases.rules.case import MAX_SCALE, CaseState
from shirei.dialplan.handover import Text
from shirei.kinds import CaseType, UnitType
from shirei.places.geo import Point
from shirei.places.known import Precision
from shirei.routing.locate import Accuracy, Location, LocationSource
from shirei.routing.reports import PositionReport
from shirei.values import Value

USER = "shirei-aid"
# Asterisk reads a header into 512 bytes, so one message takes several.
HEADERS = tuple(f"X-Shirei-Aid-{number}" for number in range(1, 6))
LONGEST_ITEM = 200
_HEADER_LENGTH = 470
_MAX_JSON_BYTES = 16384
_CUT_FIRST = ("note", "reading", "landmark", "name", "building")

CaseId = Annotated[str, Field(pattern=r"^[A-Za-z0-9][\w.-]{0,120}$")]
Item = Annotated[Text, Field(max_length=LONGEST_ITEM)]


class AidRequest(Value):
    """A request asks a peer for units, and carries the case's items.

    A later revision replaces an earlier one.
    """

    case: CaseId
    id: int
    revision: int
    state: CaseState
    wanted: dict[UnitType, Annotated[int, Field(ge=0, le=9999)]]
    type: CaseType
    subtype: Item = ""
    scale: int = Field(1, ge=1, le=MAX_SCALE)
    address: Item
    source: LocationSource
    accuracy: Accuracy
    point: Point | None = None
    number: str | None = Field(None, pattern=r"^\+?[0-9]{1,16}$")
    name: Item = ""
    reading: Item = ""
    landmark: Item = ""
    note: Item = ""
    radius_m: float | None = Field(None, ge=0)
    known_to: Precision | None = None
    unknown_town: bool = False
    building: Item = ""
    floor: Item = ""
    room: Item = ""
    known: int = 0  # how many of the answers' units and losses the asker has heard of
    # A unit of these types is wanted only if it would arrive within so many seconds. The first
    # release passes over this, but is never asked so.
    within: dict[UnitType, float] = {}


class AidAnswer(Value):
    """An answer gives the name and type of each unit lent for one revision of a request.

    The first release passes over `lost` and `unasked`.
    """

    case: CaseId
    id: int
    revision: int
    units: tuple[tuple[Item, UnitType], ...]
    lost: tuple[tuple[Item, UnitType], ...] = ()  # those of them that no longer go
    unasked: bool = False  # it is news, which the asker confirms by repeating its request


class Change(Value):
    """A change gives one of a handover's texts, as it was sent and as it should be."""

    item: str
    sent: Text = Field(max_length=300)
    now: Text = Field(max_length=300)


class Supplement(Value):
    """A supplement tells a peer more about a call that it took from us.

    An earlier release passes over it.
    """

    case: CaseId
    report: PositionReport | None = None
    change: Change | None = None

    @field_validator("report")
    @classmethod
    def _known_fields_only(cls, report: PositionReport | None) -> PositionReport | None:
        """Drop a location's unknown fields, so that a peer cannot put them into our store."""
        return report and report.but(location=Location(**vars(report.location)))


AidMessage = AidRequest | AidAnswer | Supplement


_FIELD_OF = {AidRequest: "request", AidAnswer: "answer", Supplement: "supplement"}


class _Envelope(Value):
    v: Literal[1]
    request: AidRequest | None = None
    answer: AidAnswer | None = None
    supplement: Supplement | None = None


def write_aid(message: AidMessage) -> dict[str, str]:
    """Encode a message as SIP headers: JSON, deflated, in base64url.

    What does not fit is cut from the note first.
    """
    encoded = _encode(message)
    for name in _CUT_FIRST if isinstance(message, AidRequest) else ():
        while len(encoded) > len(HEADERS) * _HEADER_LENGTH and getattr(message, name):
            message = message.model_copy(update={name: getattr(message, name)[:-10]})
            encoded = _encode(message)
    parts = (encoded[at : at + _HEADER_LENGTH] for at in range(0, len(encoded), _HEADER_LENGTH))
    return dict(zip(HEADERS, parts, strict=False))


def read_aid(encoded: str) -> AidMessage | None:
    """Decode the joined headers, or return None if they are broken."""
    try:
        packed = base64.urlsafe_b64decode(encoded + "==")
        text = zlib.decompressobj().decompress(packed, _MAX_JSON_BYTES)
        envelope = _Envelope.model_validate_json(text)
    except (ValueError, zlib.error):
        return None
    return envelope.request or envelope.answer or envelope.supplement


def _encode(message: AidMessage) -> str:
    envelope = _Envelope.model_validate({"v": 1, _FIELD_OF[type(message)]: message})
    packed = zlib.compress(envelope.model_dump_json(exclude_defaults=True).encode())
    return base64.urlsafe_b64encode(packed).decode().rstrip("=")
