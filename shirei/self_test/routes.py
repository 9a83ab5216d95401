"""This module serves the routes for the test call and the test page."""

from fastapi import APIRouter, Request

from shirei.paging.routes import worded_receipts
from shirei.self_test.schemas import (
    SelfTestCall,
    SelfTestCallRequest,
    SelfTestPage,
    SelfTestPageRequest,
)
from shirei.self_test.service import SelfTests
from shirei.web.access import Who, routes_for
from shirei.web.rights import Right


def self_test_routes(tests: SelfTests) -> list[APIRouter]:
    """Return the admins' router."""
    routes = routes_for(Right.ADMINISTER)

    @routes.post("/tests/calls")
    async def start_test_call(who: Who, order: SelfTestCallRequest) -> SelfTestCall:
        return tests.start_call(order.number or "", order.dialled, who.actor(order.by))

    @routes.get("/tests/calls/{id}")
    async def test_call(id: str) -> SelfTestCall:
        return tests.call(id)

    @routes.post("/tests/pages")
    async def start_test_page(who: Who, order: SelfTestPageRequest) -> SelfTestPage:
        return await tests.start_page(order.targets, who.actor(order.by))

    @routes.get("/tests/pages/{id}")
    async def test_page(request: Request, id: str) -> SelfTestPage:
        page = await tests.page(id)
        return page.but(receipts=worded_receipts(request, page.receipts))

    return [routes]
