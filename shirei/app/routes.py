"""This module serves the routes about the headquarters as a whole, for its staff and monitors."""

from fastapi import APIRouter, Response
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, generate_latest

from shirei.alarms.service import Alarms
from shirei.app.health import PARTS, HealthCheck
from shirei.app.schemas import Closure, Health, Status
from shirei.fleet.reports import StationReports
from shirei.web.access import Actor, Who, routes_for
from shirei.web.rights import Right


def status_routes(check: HealthCheck, reports: StationReports, alarms: Alarms) -> list[APIRouter]:
    """Return the routers whose reply is the whole status."""
    dispatchers, watchers = routes_for(Right.DISPATCH), routes_for(Right.STATUS)

    @watchers.get("/status")
    async def status() -> Status:
        return check.status()

    @dispatchers.post("/headquarters")
    async def close_or_open(who: Who, closure: Closure) -> Status:
        await reports.set_closed(closure.closed, who.actor(closure.by))
        return check.status()

    @dispatchers.post("/alarms/{alarm:path}/acknowledge")
    async def acknowledge(who: Who, alarm: str, action: Actor) -> Status:
        alarms.clear(alarm, who.actor(action.by))
        return check.status()

    return [dispatchers, watchers]


def monitoring_routes(check: HealthCheck, registry: CollectorRegistry) -> list[APIRouter]:
    """Return the routers for a load balancer and for Prometheus."""
    public, monitors = routes_for(), routes_for(Right.METRICS)

    @public.get("/healthz")
    async def health(response: Response, strict: bool = False) -> Health:
        """Reply 200 while Shirei runs, as a restart mends no other part. `strict` may give 503."""
        problems = check.problems()
        if strict and problems:
            response.status_code = 503
        parts = {part: part not in problems for part in PARTS}
        return Health(status="degraded" if problems else "ok", parts=parts)

    @monitors.get("/metrics", response_class=Response)
    async def metrics() -> Response:
        """Give the metrics in Prometheus's text format."""
        return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)

    return [public, monitors]
