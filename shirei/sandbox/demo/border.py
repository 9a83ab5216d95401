"""This module plays the demo's case near a border, where a peer's ambulance is there first."""

import asyncio
from pathlib import Path
from typing import Any

from shirei.cases.schemas import CaseView
from shirei.cases.units.schemas import ProposalView
from shirei.fleet.rules.statuses import Activity
from shirei.messages import message, verbatim
from shirei.paging.rules.delivery import Audience, PageState
from shirei.paging.schemas import ReceiptView
from shirei.prompts.audio import RATE, write_wav
from shirei.prompts.tones import tone_for
from shirei.sandbox.demo.hearing import ENOUGH_HEARD, Tell, aside, expect, glossed, recording_line
from shirei.sandbox.headquarters import SimulatedHeadquarters
from shirei.sandbox.listening import share_of_page
from shirei.sandbox.region import SimulatedRegion
from shirei.sandbox.waiting import until
from shirei.values import Value

_AT, _UNIT = "tsurumi", "yako-a1"  # the earthquake scene has sent this ambulance out
_HOSPITAL = {"lat": 35.525, "lon": 139.755}
_PLACE = "横浜市鶴見区生麦"
_GLOSS = "Ambulance case. Place: near Namamugi, Tsurumi ward. Unit: Mamedo ambulance 1."


async def play(region: SimulatedRegion, out: Path, tell: Tell) -> dict[str, Any]:
    """Ask for a peer's sooner unit, check that its station heard the order, and say what went."""
    home = region[_AT]
    tell(message("cli.demo-border", id=_AT))
    for status in (Activity.AT_HOSPITAL, Activity.RETURNING):
        await home.api.post(Value, "units", _UNIT, body={"status": status, **_HOSPITAL})
    tell(aside(message("cli.demo-returning", unit=_UNIT)))
    items = {"address": _PLACE, "type": "ambulance", "by": "demo"}
    case = await home.api.post(CaseView, "cases", body=items)

    async def with_a_peer() -> ProposalView | None:
        proposal = await home.api.get(ProposalView, "cases", case.id, "proposal")
        return proposal if proposal.sooner else None

    seen = await until(message("cli.wait-sooner"), with_a_peer)
    sooner, lender = seen.sooner[0], region[seen.sooner[0].headquarters]
    own, seconds = sooner.own_seconds, sooner.seconds
    tell(
        aside(
            message(
                "cli.demo-sooner",
                address=_PLACE,
                unit=_UNIT,
                own=own,
                peer=lender.id,
                seconds=seconds,
            )
        )
    )
    order = {"sooner": True, "digest": seen.sooner_digest, "by": "demo"}
    await home.api.post(CaseView, "cases", case.id, "dispatch", body=order)

    async def answered() -> CaseView | None:
        now = await home.api.get(CaseView, "cases", case.id)
        return now if now.units or now.aid[0].units else None

    case = await until(message("cli.wait-lent"), answered)
    expect(not case.units, message("cli.demo-not-lent"))
    lent = [each.name for each in case.aid[0].units]
    tell(aside(message("cli.demo-lent", peer=lender.id, units=lent, unit=_UNIT)))
    path = await _hear_order(lender, out, tell)
    await home.api.post(Value, "units", _UNIT, body={"status": Activity.AT_STATION})
    asked = {"headquarters": _AT, "lender": lender.id, "units": lent, "instead_of": _UNIT}
    return {**asked, "seconds": seconds, "own_seconds": own, "path": path}


async def _hear_order(lender: SimulatedHeadquarters, out: Path, tell: Tell) -> Path:
    """Check and save what the lender's station heard."""

    async def played() -> ReceiptView | None:
        receipts = (each for case in await lender.cases() if case.aiding for each in case.receipts)
        heard = (each for each in receipts if each.state is PageState.PLAYED)
        return next((each for each in heard if each.audience is Audience.SPEAKER), None)

    receipt = await until(message("cli.wait-pages-end"), played, 90)
    page = lender.phones["speaker"][receipt.endpoint].calls[-1]
    await until(message("cli.wait-page-end"), lambda: page.ended)
    heard, path = page.audio.heard, out / f"aid-speaker-{receipt.endpoint}-order.wav"
    write_wav(path, heard)
    studio, tone = lender.studio, tone_for(receipt.event, receipt.type)
    share = await asyncio.to_thread(
        lambda: share_of_page(heard, studio.tone(tone), studio.speech(receipt.text))
    )
    expect(share >= ENOUGH_HEARD, message("cli.demo-partly-heard", name=path.name, share=share))
    tell(aside(recording_line(path, len(heard) / RATE, share)))
    tell(glossed(aside(verbatim(f"  {receipt.text}")), _GLOSS))
    return path
