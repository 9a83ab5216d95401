"""This module adds a line to a case's running log."""

from shirei.cases.events import CaseCorrected
from shirei.cases.reports.links import share_log
from shirei.cases.rules.case import Case
from shirei.cases.rules.log import with_line
from shirei.cases.storage import CaseFinder, save
from shirei.errors import ConflictError
from shirei.messages import message
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork


class CaseLog:
    """This service writes in the log. A line pages nobody, and shows on the stations' walls."""

    def __init__(self, store: Store, finder: CaseFinder) -> None:
        self._store = store
        self._finder = finder

    async def add(self, which: str, text: str, by: str) -> Case:
        """Add a line. That of a linked report shows in the case that it is linked to as well."""

        async def change(work: UnitOfWork) -> Case:
            before = await self._finder.case(work, which)
            if before.erased:
                raise ConflictError(message("cases.erased", number=before.number))
            case = save(work, with_line(before, text, by, work.now), "logged", by=by)
            if case.note != before.note:
                work.emit(CaseCorrected(before, case))
            await share_log(work, case)
            return case

        return await self._store.transact(change)
