"""This module reads Traccar's OsmAnd protocol, in its query form and its JSON form.

The query form is `id=…&lat=…&lon=…&timestamp=…`, in the URL or as a form. The JSON form, which
Traccar Client has sent since version 9, is `{"device_id": …, "location": {"coords": …}}`. Both
carry much else, such as the speed and the battery, which is passed over.
"""

import json
import math
import time
from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple
from urllib.parse import parse_qsl

from shirei.errors import ShireiError
from shirei.fleet.tracking.fixes import DeviceFix
from shirei.messages import message
from shirei.places.geo import Point
from shirei.values import JAPAN

_MILLISECONDS_FROM = 10**11  # as seconds this is the year 5138, and as milliseconds 1973


class TrackerMessage(NamedTuple):
    """A tracker's message holds its fields, by their names in the query form."""

    fields: Mapping[str, object]

    @classmethod
    def read(cls, query: bytes, body: bytes) -> "TrackerMessage":
        """Read a request. A field in the URL counts before the same one in the body."""
        in_body = _json_fields(body) if body.lstrip().startswith(b"{") else _form_fields(body)
        return cls({**in_body, **_form_fields(query)})

    @property
    def device(self) -> str:
        """Return what the tracker calls itself."""
        return str(self.fields.get("id") or self.fields.get("deviceid") or "").strip()

    @property
    def token(self) -> str:
        """Return the token that was put into the server's URL, if one was."""
        return str(self.fields.get("token", "")).strip()

    def fix(self, waited_seconds: float = 0) -> DeviceFix:
        """Return the position as it is after the request has waited, or raise why there is none."""
        fields = self.fields
        if str(fields.get("valid", "true")).lower() not in ("true", "1"):
            raise ShireiError(message("cases.fix-marked-invalid"))
        lat, lon = fields.get("lat"), fields.get("lon")
        if "location" in fields:
            lat, _, lon = str(fields["location"]).partition(",")
        if lat is None or lon is None:
            raise ShireiError(message("cases.fix-missing"))
        point = Point(_number("lat", lat), _number("lon", lon))
        accuracy = _number("accuracy", fields.get("accuracy") or fields.get("hacc") or 0)
        stamp = fields.get("timestamp")
        age = waited_seconds if stamp in (None, "") else time.time() - _timestamp(stamp)
        return DeviceFix(point, age, accuracy)


def _form_fields(form: bytes) -> dict[str, object]:
    return dict(parse_qsl(form.decode(errors="replace")))


def _json_fields(body: bytes) -> dict[str, object]:
    try:
        whole = json.loads(body)
    except (ValueError, RecursionError):
        raise ShireiError(message("web.unreadable-body")) from None
    location = _member(whole, "location")
    coords = _member(location, "coords")
    return {
        "id": whole.get("device_id"),
        "timestamp": location.get("timestamp"),
        "lat": coords.get("latitude"),
        "lon": coords.get("longitude"),
        "accuracy": coords.get("accuracy"),
    }


def _member(parent: Mapping[str, object], name: str) -> Mapping[str, object]:
    member = parent.get(name)
    return member if isinstance(member, dict) else {}


def _number(name: str, value: object) -> float:
    try:
        number = float(str(value))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise ShireiError(message("cases.fix-unreadable", field=name))
    return number


def _timestamp(value: object) -> float:
    """Read seconds or milliseconds since 1970, or a date and time, which is Japan's by default."""
    text = str(value).strip()
    if text.replace(".", "", 1).isdigit():
        number = _number("timestamp", text)
        return number / 1000 if number >= _MILLISECONDS_FROM else number
    if "T" in text:
        text = text.replace(" ", "+")  # a tracker has not escaped the sign of its offset
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise ShireiError(message("cases.fix-unreadable", field="timestamp")) from None
    return moment.replace(tzinfo=moment.tzinfo or JAPAN).timestamp()
