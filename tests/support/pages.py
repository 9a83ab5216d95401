"""Headquarters that page, and what their devices heard."""

import asyncio
import contextlib
import shutil

from shirei.cases.schemas import CaseView
from shirei.dialplan.names import pages_dir
from shirei.prompts.tones import Tone
from shirei.sandbox.devices.phone import answer_when_asked
from shirei.sandbox.listening import share_heard, share_of_page
from shirei.sandbox.waiting import until
from tests.support.regions import new_region, reset
from tests.support.sites import write
from tests.support.tools import asterisk

# Short, so that no test waits out a long page.
BRIEF = """type,event,pattern
,pre-alert,予告。
,order,{town}で{type}。[{caller}さん。]
,upgrade,増強。
,update,続報。[{note}。]
,cancel,取り消し。
,close,終了。
"""
KOSUGI, NOBORITO = "川崎市中原区小杉町3-245-1", "川崎市多摩区登戸9999"  # near nakahara, and tama
TO_KOSUGI, TO_NOBORITO = "コスギマチで救急。", "ノボリトで救急。"
NAKAHARA_SPEAKERS = [f"nakahara-{room}" for room in ("office", "dorm1", "dorm2", "garage")]


def paging_region(folder, ids=("kawasaki",), *, radios=False, **settings):
    region = new_region(folder, ids, speakers=True, **settings)
    for each in region.headquarters.values():
        write(each.folder, patterns=BRIEF)
        for table in () if radios else ("radios", "radio_sets"):
            (each.folder / f"{table}.csv").unlink(missing_ok=True)
    return region


@contextlib.asynccontextmanager
async def running(region):
    region.build(asterisk())
    kept = {each: pages_dir(each.site) / "fixed" for each in region.headquarters.values()}
    # The stored phrases of this worker's first region spare the others the making of them.
    made = region.folder.parent / "phrases"
    for folder in kept.values() if made.exists() else ():
        shutil.copytree(made, folder)
    async with region.running():
        if not made.exists():
            shutil.copytree(kept[region["kawasaki"]], made)
        yield region


async def idle(region):
    """The home headquarters, with no case, no page, and every device as it was plugged in."""
    for each in region.headquarters.values():
        for phone in _paged(each):
            phone.on_call = answer_when_asked
    await reset(region)
    for each in region.headquarters.values():
        for phone in _paged(each):
            phone.voice = None
    return region["kawasaki"]


def _paged(headquarters):
    return [*headquarters.phones["speaker"].values(), *headquarters.phones["radio"].values()]


async def opened(headquarters, address=KOSUGI, **items):
    return await headquarters.api.post(CaseView, "cases", body={"address": address, **items})


async def act(headquarters, case, action, **body):
    return await headquarters.api.post(CaseView, "cases", case.id, action, body=body)


async def dispatched(headquarters, address=KOSUGI, type="ambulance", **order):
    case = await opened(headquarters, address)
    return await act(headquarters, case, "dispatch", type=type, **order)


async def latest(headquarters, case, holds=lambda case: True):
    async def look():
        now = await headquarters.status() and await headquarters.api.get(CaseView, "cases", case.id)
        return now if now and holds(now) else None

    return await until(f"case {case.number} to change", look, 60)


async def settled(headquarters, case, event=None):
    """The receipts, once none is pending and there is one for `event`."""

    def ended(now):
        planned = any(event in (None, each.event) for each in now.receipts)
        return planned and all(each.state != "pending" for each in now.receipts)

    return (await latest(headquarters, case, ended)).receipts


def calls(headquarters, speaker):
    return headquarters.phones["speaker"][speaker].calls


def sounded(headquarters):
    return {id: len(p.calls) for id, p in headquarters.phones["speaker"].items() if p.calls}


async def sounding(phone, number=1, packets=1):
    """A device's call of that number, once so many packets of sound have come."""

    def look():
        call = phone.calls[number - 1 :][:1]
        return call[0] if call and len(call[0].audio.arrivals) >= packets else None

    return await until("a page to sound", look)


async def share(headquarters, heard, text, tone=None):
    """How much of the words, after the tone if one is named, is in a call or a recording."""
    studio, recording = headquarters.studio, heard.audio.heard if hasattr(heard, "audio") else heard

    def compare():
        speech = studio.speech(text)
        if tone:
            return share_of_page(recording, studio.tone(Tone(tone)), speech)
        return share_heard(recording, speech)

    return await asyncio.to_thread(compare)


async def restart(region, headquarters):
    headquarters.shirei.kill()
    headquarters.start_shirei()
    await region.ready(headquarters)
