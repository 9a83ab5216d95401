"""This module defines the metrics for Prometheus.

They are counts and times, and hold nothing personal.
"""

import asyncio
from collections.abc import Iterator, Mapping

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from shirei.app.application import Application
from shirei.app.health import PARTS
from shirei.dialplan.records import CallOutcome
from shirei.store.journal import Journalled

_SECONDS = (1, 2, 3, 5, 10, 15, 20, 30, 45, 60, 90, 120, 180, 300)


def registry_of(app: Application) -> CollectorRegistry:
    """Return the metrics, which count the journal's entries from now on."""
    registry = CollectorRegistry()
    ProcessCollector(registry=registry)
    registry.register(_Gauges(app))

    def counter(name: str, meaning: str, *labels: str) -> Counter:
        return Counter(f"shirei_{name}", meaning, labels, registry=registry)

    def times(name: str, meaning: str) -> Histogram:
        return Histogram(f"shirei_{name}_seconds", meaning, buckets=_SECONDS, registry=registry)

    steps = counter("call_steps", "Steps of calls, by outcome", "outcome")
    pages = counter("pages", "Pages that ended, by audience and state", "audience", "state")
    events = counter("events", "Other entries of the journal", "event")
    turnout = times("turnout", "From an order until its crew is in the garage")
    answer = times("answer", "From a call's arrival until a desk answers")

    def count(journalled: Journalled) -> None:
        entry = journalled.entry
        if entry.event in tuple(CallOutcome):
            steps.labels(entry.event).inc()
        elif entry.event == "page":
            pages.labels(entry.details.get("audience"), entry.details.get("state")).inc()
        else:
            events.labels(entry.event).inc()
        histogram = {"turned-out": turnout, "answered": answer}.get(entry.event)
        seconds = entry.details.get("seconds")
        if histogram and isinstance(seconds, float):
            histogram.observe(seconds)

    app.core.events.subscribe(Journalled, count)
    return registry


class _Gauges(Collector):
    """This collector reads the present state each time that the metrics are asked for."""

    def __init__(self, app: Application) -> None:
        self._app = app

    def collect(self) -> Iterator[Metric]:
        app, core, readiness = self._app, self._app.core, self._app.fleet.readiness
        report, seen = readiness.own_report(), readiness.snapshot().headquarters
        down, problems = readiness.lines.down, app.health.problems()
        kinds = [kind for kind, _, _ in core.site().devices.endpoints()]
        alarms = [alarm.kind for alarm in core.alarms.each]
        stages = [each.stage.value for each in app.calls.live.by_id.values()]
        yield _gauge("up", "Whether a part works", part={p: p not in problems for p in PARTS})
        yield _gauge("alarms", "Alarms that are on", kind={k: alarms.count(k) for k in alarms})
        yield _gauge(
            "calls",
            "Calls for our desks",
            stage={each: stages.count(each) for each in ("ringing", "waiting", "talking")},
        )
        yield _gauge(
            "devices_down",
            "Devices that do not reply",
            kind={kind: sum(kind == each for each, _ in down) for kind in kinds},
        )
        yield _gauge(
            "crewed_units",
            "Units that could leave now",
            station={each.id: each.crewed_units for each in report.stations or ()},
        )
        yield _gauge(
            "map_age_seconds",
            "Age of a headquarters' report",
            headquarters={id: each.age_seconds for id, each in seen.items()},
        )
        failures = app.quake.sources.failures()
        sources = {id: not cause for id, cause in failures.items()}
        yield _gauge("quake_source_up", "Whether warnings can arrive", source=sources)
        pages = len(app.paging.pager.pending)
        yield GaugeMetricFamily("shirei_pending_pages", "Pages that play or wait their turn", pages)
        yield from self._lateness()
        yield GaugeMetricFamily("shirei_tasks", "Tasks in the event loop", len(asyncio.all_tasks()))
        yield GaugeMetricFamily("shirei_leads", "Whether this process leads", core.lease.is_ours)
        version = core.editor.version.number
        yield GaugeMetricFamily("shirei_tables_version", "The version in force", version)

    def _lateness(self) -> Iterator[Metric]:
        app, lateness, backlog = self._app, self._app.health.lateness, self._app.core.backlog
        signs = {sign: bool(cause) for sign, cause in lateness.signs().items()}
        yield _gauge("late", "Whether a sign shows that Shirei runs late", sign=signs)
        yield CounterMetricFamily(
            "shirei_guard_falls", "Calls that rang without our answer", lateness.guard_falls.total
        )
        yield CounterMetricFamily(
            "shirei_ami_drops", "Times that the link to Asterisk dropped", lateness.link_drops.total
        )
        longest = max(app.paging.pager.waits(), default=0)
        yield GaugeMetricFamily("shirei_page_wait_seconds", "The longest wait for a turn", longest)
        yield GaugeMetricFamily("shirei_backlog", "Writes that wait for the store", backlog.size)
        yield _gauge(
            "backlog_age_seconds",
            "How long the oldest write has waited",
            lane={
                "cases": backlog.age_seconds(deferred=False),
                "bookkeeping": backlog.age_seconds(deferred=True),
            },
        )


def _gauge(name: str, meaning: str, **by_label: Mapping[str, float]) -> Metric:
    [(label, values)] = by_label.items()
    family = GaugeMetricFamily(f"shirei_{name}", meaning, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family
