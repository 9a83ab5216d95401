"""This module places an emergency call as a carrier would."""

from xml.sax.saxutils import escape

from shirei.routing.position import Position
from shirei.sandbox.devices.phone import Phone
from shirei.sandbox.devices.phone_call import PhoneCall
from shirei.sandbox.devices.sip import Address

ANONYMOUS = '"Anonymous" <sip:anonymous@anonymous.invalid>'

GEOLOCATION = ("Geolocation", "<cid:position@carrier.invalid>")
PIDF = """Content-Type: application/pidf+xml\r
Content-ID: <position@carrier.invalid>\r
\r
<?xml version="1.0" encoding="UTF-8"?>
<presence xmlns="urn:ietf:params:xml:ns:pidf" entity="pres:caller@carrier.invalid"
 xmlns:gp="urn:ietf:params:xml:ns:pidf:geopriv10" xmlns:gml="http://www.opengis.net/gml"
 xmlns:ca="urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr"
 xmlns:gs="http://www.opengis.net/pidflo/1.0">
<tuple id="caller"><status><gp:geopriv>
<gp:location-info>{}</gp:location-info><gp:usage-rules/>
</gp:geopriv></status></tuple></presence>"""
_WGS84 = 'srsName="urn:ogc:def:crs:EPSG::4326"'


def place_call(
    line: Phone,
    asterisk: Address,
    number: str | None,
    dialled: str = "119",
    position: Position | None = None,
    *,
    withheld: bool = False,
) -> PhoneCall:
    """Dial with a carrier's headers: the caller's identity, any privacy, and a PIDF-LO position."""
    headers = []
    caller = f"<sip:{number}@{line.address[0]}>" if number and not withheld else ANONYMOUS
    if withheld:
        headers.append(("Privacy", "id"))
        if number:
            headers.append(("P-Asserted-Identity", f"<tel:+81{number.removeprefix('0')}>"))
    if position:
        headers.append(GEOLOCATION)
    attachment = PIDF.format(_location_info(position)) if position else ""
    return line.dial(dialled, asterisk, caller, headers, attachment)


def _location_info(position: Position) -> str:
    if position.point is None:
        parts = f"<ca:country>JP</ca:country><ca:A3>{escape(position.civic or '')}</ca:A3>"
        return f'<ca:civicAddress xml:lang="ja">{parts}</ca:civicAddress>'
    centre = "<gml:pos>{} {}</gml:pos>".format(*position.point)
    if position.radius_m is None:
        return f"<gml:Point {_WGS84}>{centre}</gml:Point>"
    radius = f'<gs:radius uom="urn:ogc:def:uom:EPSG::9001">{position.radius_m:g}</gs:radius>'
    return f"<gs:Circle {_WGS84}>{centre}{radius}</gs:Circle>"
