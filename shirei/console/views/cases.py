"""A case as the API gives it."""

from shirei.app.application import RunningHeadquarters
from shirei.calls.live_calls import Stage
from shirei.cases.rules.case import Case
from shirei.console.schemas import CaseView


async def case_view(hq: RunningHeadquarters, case: Case) -> CaseView:
    view = CaseView.of(case, await hq.store.transact(lambda tx: tx.receipts(case.id)))
    if (live := hq.calls.by_id.get(case.call)) is None:
        return view
    talking = live.stage is Stage.TALKING and hq.calls.is_ours(live, case)
    return view.but(on_the_line=talking, parties=tuple(live.parties))
