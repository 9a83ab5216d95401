"""The routes for calls: those that were missed, those that we place, and their positions."""

import functools
from typing import Annotated

from fastapi import APIRouter, Body

from shirei.app.application import RunningHeadquarters
from shirei.calls.positions.feed import case_key
from shirei.calls.positions.reported import ReportedCaller
from shirei.cases.routes import Actor
from shirei.cases.rules.case import Case
from shirei.console import schemas
from shirei.console.schemas import CallBackOrder, CaseItems, CaseView
from shirei.console.views.cases import case_view
from shirei.journal.records import Record
from shirei.store.history import latest_calls, read_all
from shirei.store.unit_of_work import UnitOfWork
from shirei.web.guard import Who, routes_for
from shirei.web.rights import Right

EARLIER_CALLS = 10

CallBack = Annotated[CallBackOrder, Body(default_factory=CallBackOrder)]
Items = Annotated[CaseItems, Body(default_factory=CaseItems)]


def call_routes(hq: RunningHeadquarters) -> list[APIRouter]:
    routes, carriers = routes_for(Right.DISPATCH), routes_for(Right.LOCATE)
    shown = functools.partial(case_view, hq)

    @carriers.post("/locations")
    async def take_position(position: ReportedCaller) -> schemas.PositionTaken:
        """A caller's position from the carrier, before the call or during it."""
        report = position.posted(hq.site.region, hq.secrets.key("report ids"))
        keys = (position.case and case_key(position.case), position.number)
        matched = any([await hq.positions.publish(key, report) for key in keys if key])
        return schemas.PositionTaken(matched=matched)

    @routes.post("/cases/{case}/ask-position")
    async def ask_position(who: Who, case: str, action: Actor) -> schemas.PositionAsked:
        result = await hq.asker.ask(case, who.actor(action.by))
        latest = await hq.store.transact(lambda tx: tx.case(case))
        return schemas.PositionAsked(result=result, case=await shown(latest))

    @routes.post("/cases/{case}/transfer")
    async def transfer(who: Who, case: str, order: schemas.TransferOrder) -> CaseView:
        by = who.actor(order.by)
        return await shown(
            await hq.three_way.transfer(case, order.to, order.details, order.reason, by)
        )

    @routes.post("/cases/{case}/bring-in")
    async def bring_in(who: Who, case: str, party: schemas.Party) -> CaseView:
        joined = await hq.three_way.bring_in(case, party.to, who.actor(party.by))
        return await shown(await hq.store.transact(lambda tx: tx.case(joined.id)))

    @routes.post("/cases/{case}/drop")
    async def drop(who: Who, case: str, party: schemas.Party) -> CaseView:
        return await shown(await hq.three_way.drop(case, party.to, who.actor(party.by)))

    @routes.post("/cases/{case}/call-back")
    async def call_back_case(who: Who, case: str, order: CallBack) -> CaseView:
        return await shown(await hq.call_backs.to_case(case, order.desk, who.actor(order.by)))

    @routes.get("/missed")
    async def missed_calls() -> schemas.MissedCalls:
        calls = await hq.store.transact(UnitOfWork.missed_calls)
        return schemas.MissedCalls(missed=list(map(schemas.MissedCall.of, calls)))

    @routes.post("/missed/{call}/call-back")
    async def call_back(who: Who, call: str, order: CallBack) -> CaseView:
        return await shown(await hq.call_backs.to_missed(call, order.desk, who.actor(order.by)))

    @routes.post("/missed/{call}/open")
    async def open_missed(who: Who, call: str, items: Items) -> CaseView:
        """For a caller who cannot be reached, but whose place may be known or asked for."""
        return await shown(await hq.missed.open(call, items.details, who.actor(items.by)))

    @routes.post("/missed/{call}/reveal")
    async def reveal_missed(who: Who, call: str, action: Actor) -> schemas.MissedCall:
        return schemas.MissedCall.of(await hq.missed.reveal(call, who.actor(action.by)))

    @routes.post("/missed/{call}/dismiss")
    async def dismiss(who: Who, call: str, action: Actor) -> schemas.MissedCalls:
        await hq.missed.dismiss(call, who.actor(action.by))
        return await missed_calls()

    @routes.get("/calls/{call}/earlier")
    async def earlier_calls(call: str) -> schemas.EarlierCalls:
        """From the same number. A withheld call has none, and is never among another's."""
        live = hq.calls.by_id.get(call)
        this = live.call if live else await hq.store.transact(lambda tx: tx.call(call))
        if not this or this.caller.withheld or not this.caller.number:
            return schemas.EarlierCalls(calls=[])
        calls = await latest_calls(hq.store, EARLIER_CALLS + 1, this.caller.number)
        if this.call_back:  # the call that it returns is the same case, and no history
            calls = [each for each in calls if each.case != this.case]
        calls = [each for each in calls if each.started_at < this.started_at][:EARLIER_CALLS]
        cases = {c.id: c for c in await read_all(hq.store, "case", [c.case for c in calls], Case)}
        records = [
            Record.of_case(cases[each.case], personal=True)
            if each.case in cases
            else Record.of_call(each, personal=True)
            for each in calls
        ]
        return schemas.EarlierCalls(calls=records)

    return [routes, carriers]
