"""Routes for a monitor."""

from typing import Literal

from fastapi import APIRouter, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from shirei.app.application import PARTS, RunningHeadquarters
from shirei.app.metrics import registry_of
from shirei.values import Value
from shirei.web.guard import routes_for
from shirei.web.rights import Right


class Health(Value):
    status: Literal["ok", "degraded"]
    parts: dict[str, bool]


def monitoring_routes(hq: RunningHeadquarters) -> list[APIRouter]:
    public, monitors = routes_for(), routes_for(Right.METRICS)
    registry = registry_of(hq)

    @public.get("/healthz")
    async def health(response: Response, strict: bool = False) -> Health:
        """200 while Shirei runs, as a restart mends no other part. `strict` makes trouble 503."""
        problems = hq.problems
        if strict and problems:
            response.status_code = 503
        parts = {part: part not in problems for part in PARTS}
        return Health(status="degraded" if problems else "ok", parts=parts)

    @monitors.get("/metrics", response_class=Response)
    async def metrics() -> Response:
        """In Prometheus's text format."""
        return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)

    return [public, monitors]
