"""This module serves the routes by which vehicles and their trackers report."""

from fastapi import APIRouter, HTTPException, Request

from shirei.fleet.tracking.osmand import TrackerMessage
from shirei.fleet.tracking.reports import UnitReports
from shirei.fleet.tracking.schemas import TrackerReply, UnitUpdate, VehicleList, VehicleReply
from shirei.messages import message
from shirei.web.access import Who, gate_of, routes_for
from shirei.web.accounts import token_hash
from shirei.web.rights import Right

TRACKER_PATH = "/osmand"
_TRACKING = frozenset({Right.VEHICLE, Right.TRACKER})


def unit_routes(reports: UnitReports) -> list[APIRouter]:
    """Return the routers. A unit's id may hold a slash, so they must follow any longer paths."""
    desk, vehicles = routes_for(Right.DISPATCH), routes_for(Right.VEHICLE)
    trackers = routes_for()  # a tracker cannot set a header, so the route finds its token itself

    @desk.get("/units")
    async def units() -> VehicleList:
        """List every vehicle, with its status and its last position."""
        return await reports.listed()

    @vehicles.post("/units/{unit:path}")
    async def report_unit(who: Who, unit: str, update: UnitUpdate) -> VehicleReply:
        """Take a vehicle's status, its position, or both."""
        return await reports.take(unit, update, who.actor(update.by))

    @trackers.get(TRACKER_PATH)
    @trackers.post(TRACKER_PATH)
    async def track(request: Request) -> TrackerReply:
        """Take a position in Traccar's OsmAnd protocol. The token is the `id`, or else `token`."""
        return take_from_tracker(reports, request, await request.body())

    return [desk, vehicles, trackers]


def take_from_tracker(
    reports: UnitReports, request: Request, body: bytes, waited_seconds: float = 0
) -> TrackerReply:
    """Find whose tracker a request is from, and take its position.

    No refusal quotes the device's id, which may be a token.
    """
    sent, gate = TrackerMessage.read(request.scope["query_string"], body), gate_of(request)
    if "authorization" in request.headers:
        who = gate.identify(request)
    else:
        who = gate.holder(token_hash(sent.token or sent.device))
    if who is None:
        raise HTTPException(401, message("web.tracker-token"))
    # A dispatcher's token would work, and must not be left in a URL because it did.
    if who.rights.isdisjoint(_TRACKING) or Right.DISPATCH in who.rights:
        raise HTTPException(403, message("web.tracker-token"))
    unit = sent.device if sent.device in reports.site().fleet.units else who.unit
    if unit is None:
        raise HTTPException(404, message("web.tracker-unit"))
    if not gate.lets_name(who, {"unit": unit}):
        raise HTTPException(403, message("web.other-unit"))
    return reports.take_from_tracker(unit, sent, waited_seconds)
