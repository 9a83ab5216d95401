"""This module asks the service for a test call or a test page, and judges what came of it."""

import asyncio
from collections.abc import Sequence

from shirei.console.client import ApiClient
from shirei.doctor.findings import Check, Finding, regenerate
from shirei.errors import ShireiError, UnavailableError
from shirei.messages import message
from shirei.messages.joining import in_turn, one_per_line
from shirei.paging.rules.delivery import PageState
from shirei.paging.schemas import ReceiptView
from shirei.self_test.schemas import SelfTestCall, SelfTestPage

CALL = Check(message("doctor.check-test-call"))
ROUTE = Check(message("doctor.check-test-route"))
PAGE = Check(message("doctor.check-test-page"))

_LOOK_SECONDS = 0.1
_PAGE_SECONDS = 120
_AT_DESKS = message("doctor.see-desks")
_CALL_FAILURES = {
    "unanswered": (message("doctor.call-unanswered"), message("doctor.answer-it")),
    "busy": (message("doctor.call-busy"), _AT_DESKS),
    "refused": (message("doctor.call-refused"), _AT_DESKS),
    "unreachable": (message("doctor.call-unreachable"), _AT_DESKS),
    "unlisted": (message("doctor.call-unlisted"), regenerate()),
    "unreadable": (message("doctor.call-unreadable"), message("doctor.see-page-folder")),
}


async def try_call(
    api: ApiClient, number: str | None, dialled: str | None, by: str
) -> list[Finding]:
    """Ring our desks with a test call, and judge both the ringing and the route."""
    try:
        order = {"number": number, "dialled": dialled, "by": by}
        call = await api.post(SelfTestCall, "tests", "calls", body=order)
        while not call.result:
            await asyncio.sleep(_LOOK_SECONDS)
            call = await api.get(SelfTestCall, "tests", "calls", call.id)
    except ShireiError as error:
        return [_not_placed(CALL, error)]
    if call.result == "answered" and call.other_trunks:
        ringing = CALL.warning(
            message(
                "doctor.call-only-trunk",
                desk=str(call.desk),
                trunk=str(call.trunk),
                other_trunks=call.other_trunks,
            ),
            message("doctor.list-number"),
        )
    elif call.result == "answered" and call.trunk:
        ringing = CALL.ok(
            message("doctor.call-answered-on-trunk", desk=str(call.desk), trunk=call.trunk)
        )
    elif call.result == "answered":
        ringing = CALL.ok(message("doctor.call-answered", desk=str(call.desk)))
    elif call.result == "gave-way":
        ringing = CALL.warning(message("doctor.call-gave-way"), message("doctor.try-when-idle"))
    else:
        unknown = (message("doctor.call-not-run", result=call.result), regenerate())
        ringing = CALL.failed(*_CALL_FAILURES.get(call.result, unknown))
    if not call.decision:
        return [
            ringing,
            ROUTE.failed(message("doctor.route-not-asked"), message("doctor.see-fastagi")),
        ]
    order_rung = message("doctor.route", targets=in_turn(call.decision.targets))
    return [
        ringing,
        ROUTE.ok(one_per_line([order_rung, *call.decision.reasons])),
    ]


async def try_page(api: ApiClient, targets: Sequence[str], by: str) -> list[Finding]:
    """Sound a test page at these stations or speakers, and judge each speaker's receipt."""
    try:
        page = await api.post(SelfTestPage, "tests", "pages", body={"targets": targets, "by": by})
        for _ in range(round(_PAGE_SECONDS / _LOOK_SECONDS)):
            if all(receipt.state is not PageState.PENDING for receipt in page.receipts):
                break
            await asyncio.sleep(_LOOK_SECONDS)
            page = await api.get(SelfTestPage, "tests", "pages", page.id)
    except ShireiError as error:
        return [_not_placed(PAGE, error)]
    return [_judge(receipt) for receipt in page.receipts]


def _not_placed(check: Check, error: ShireiError) -> Finding:
    is_down = isinstance(error, UnavailableError)
    return check.failed(
        error.message, message("doctor.mend-above") if is_down else message("doctor.mend-and-retry")
    )


def _judge(receipt: ReceiptView) -> Finding:
    speaker = receipt.endpoint
    if receipt.state is PageState.PENDING:
        return PAGE.warning(
            message("doctor.page-pending", speaker=speaker), message("doctor.see-journal")
        )
    if receipt.state is PageState.SENT:
        return PAGE.warning(
            message("doctor.page-sent", speaker=speaker), message("doctor.ask-station")
        )
    if receipt.state is not PageState.PLAYED or receipt.cause:
        return PAGE.failed(
            message("doctor.page-failed", speaker=speaker, cause=receipt.cause),
            message("doctor.mend-speaker"),
        )
    if receipt.second_circuit:
        return PAGE.warning(
            message("doctor.page-second-circuit", speaker=speaker), message("doctor.see-ami-above")
        )
    return PAGE.ok(message("doctor.page-played", speaker=speaker))
