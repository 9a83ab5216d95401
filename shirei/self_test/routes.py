"""The routes for the test call and the test page."""

from typing import Annotated

from fastapi import APIRouter
from pydantic import AfterValidator, Field

from shirei.app.application import RunningHeadquarters
from shirei.console.schemas import Action
from shirei.self_test.service import SelfTestCall, SelfTestPage
from shirei.site.schemas import cells
from shirei.web.bodies import Text
from shirei.web.guard import Who, routes_for
from shirei.web.rights import Right


class CallOrder(Action):
    number: Annotated[str, AfterValidator(cells.phone_number)] | None = None
    dialled: Text | None = None


class PageOrder(Action):
    targets: list[Text] = Field(min_length=1, max_length=500, description="Stations or speakers")


def trial_routes(hq: RunningHeadquarters) -> list[APIRouter]:
    routes = routes_for(Right.ADMINISTER)

    @routes.post("/tests/calls")
    async def start_test_call(who: Who, order: CallOrder) -> SelfTestCall:
        return hq.trials.start_call(order.number or "", order.dialled, who.actor(order.by))

    @routes.get("/tests/calls/{id}")
    async def test_call(id: str) -> SelfTestCall:
        return hq.trials.call(id)

    @routes.post("/tests/pages")
    async def start_test_page(who: Who, order: PageOrder) -> SelfTestPage:
        return await hq.trials.start_page(order.targets, who.actor(order.by))

    @routes.get("/tests/pages/{id}")
    async def test_page(id: str) -> SelfTestPage:
        return await hq.trials.page(id)

    return [routes]
