"""Asking the service for a test call or a test page, and judging what came of it."""

import asyncio
from collections.abc import Sequence

from shirei.console.client import ApiClient
from shirei.doctor.findings import REGENERATE, Check, Finding
from shirei.errors import ShireiError, UnavailableError
from shirei.self_test.service import SelfTestCall, SelfTestPage
from shirei.store.entries import PageState, Receipt

CALL, ROUTE, PAGE = Check("test call"), Check("test route"), Check("test page")

_LOOK_SECONDS = 0.1
_PAGE_SECONDS = 120
_AT_DESKS = "check the desks above, and that none is set to do-not-disturb"
_CALL_FAILURES = {
    "unanswered": ("our desks rang, and nobody answered", "have someone at a desk answer it"),
    "busy": ("our desks are busy", _AT_DESKS),
    "refused": ("our desks refused it", _AT_DESKS),
    "unreachable": ("no desk could be rung", _AT_DESKS),
    "unlisted": ("Asterisk does not take that number for an emergency call", REGENERATE),
    "unreadable": ("it was answered, but could not play its words", "see the page folder above"),
}


async def try_call(
    api: ApiClient, number: str | None, dialled: str | None, by: str
) -> list[Finding]:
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
            f"desk {call.desk} answered, but only because trunk {call.trunk} takes every number; "
            f"it is no emergency call on {', '.join(call.other_trunks)}",
            "if another trunk delivers it, list it on that row of carriers.csv",
        )
    elif call.result == "answered":
        way = f" a call on trunk {call.trunk}" if call.trunk else ""
        ringing = CALL.ok(f"desk {call.desk} answered{way}")
    elif call.result == "gave-way":
        ringing = CALL.warning("it gave way to a real call", "try again when the desks are idle")
    else:
        unknown = (f"Asterisk did not run it ({call.result})", REGENERATE)
        ringing = CALL.failed(*_CALL_FAILURES.get(call.result, unknown))
    if not call.decision:
        return [
            ringing,
            ROUTE.failed("Shirei was not asked where it should go", "see fastagi above"),
        ]
    order_rung = f"a real call would ring {', then '.join(call.decision.targets)}"
    return [ringing, ROUTE.ok("\n".join((order_rung, *call.decision.reasons)))]


async def try_page(api: ApiClient, targets: Sequence[str], by: str) -> list[Finding]:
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
        str(error), "mend the failures above" if is_down else "mend that, and retry"
    )


def _judge(receipt: Receipt) -> Finding:
    speaker = receipt.endpoint
    if receipt.state is PageState.PENDING:
        return PAGE.warning(f"{speaker} still waits its turn", "see `shirei journal` later")
    if receipt.state is PageState.SENT:
        return PAGE.warning(f"{speaker} gives no receipt", "ask the station whether it sounded")
    if receipt.state is not PageState.PLAYED or receipt.cause:
        return PAGE.failed(
            f"{speaker} did not play it: {receipt.cause}",
            "mend any failure above; if it only rang, turn on its auto-answer, or change its "
            "profile in speakers.csv",
        )
    if receipt.second_circuit:
        return PAGE.warning(f"{speaker} played it by the second circuit alone", "see ami above")
    return PAGE.ok(f"{speaker} played it to the end")
