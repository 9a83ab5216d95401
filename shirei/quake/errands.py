"""Reports and orders about warnings, at any process. One that does not lead passes them on."""

import contextlib
from collections.abc import AsyncIterator, Collection

from shirei.errors import ShireiError
from shirei.quake.rules.reports import Hazard, QuakeReport, ReportKind
from shirei.quake.watch import Drill, QuakeWatch, new_id
from shirei.store.backlog import Backlog
from shirei.store.lease import Lease
from shirei.values import Value

ERRAND_SECONDS = 15  # longer than a takeover, and too short for a stale alarm


class Errand(Value):
    by: str  # the source, or who gave the order
    report: QuakeReport | None = None
    drill: Drill | None = None
    end: str | None = None  # with neither of those: the warning to end, or None for all


class QuakeDesk:
    def __init__(self, watch: QuakeWatch, lease: Lease, backlog: Backlog) -> None:
        self._watch = watch
        self._lease = lease
        self._backlog = backlog

    def take(self, source: str, report: QuakeReport) -> str:
        if self._lease.is_sure or report.kind is ReportKind.NONE:
            return self._watch.take(source, report)
        self._pass_on(Errand(by=source, report=report))
        return "passed-on"

    def drill(self, hazard: Hazard, stations: Collection[str], contacts: bool, by: str) -> str:
        """Returns its id. With no stations named, all have it."""
        drill = Drill(id=new_id(), hazard=hazard, stations=tuple(stations), contacts=contacts)
        self._watch.check_drill(drill)
        self._have_done(Errand(by=by, drill=drill))
        return drill.id

    def end(self, id: str | None, by: str) -> None:
        self._watch.check_known(id)
        self._have_done(Errand(by=by, end=id))

    async def run_errands(self, errands: AsyncIterator[str]) -> None:
        async for text in errands:
            with contextlib.suppress(ShireiError, ValueError):  # it has been overtaken
                self._do(Errand.model_validate_json(text))

    def _have_done(self, errand: Errand) -> None:
        (self._do if self._lease.is_sure else self._pass_on)(errand)

    def _pass_on(self, errand: Errand) -> None:
        self._backlog.write(lambda transaction: transaction.put_errand(errand.model_dump_json()))

    def _do(self, errand: Errand) -> None:
        if errand.report:
            self._watch.take(errand.by, errand.report)
        elif errand.drill:
            self._watch.drill(errand.drill, errand.by)
        else:
            self._watch.end(errand.end, errand.by)
