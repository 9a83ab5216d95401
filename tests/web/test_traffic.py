"""What goes first among requests, and work that must not take the threads that orders need."""

import asyncio
import base64
import io
import os
import sys
import threading
import wave

import openpyxl
import pytest

from shirei.cases.keys import CASES
from shirei.cases.reading import latest_ids
from shirei.editing import sheets
from shirei.errors import UnavailableError
from shirei.priority import Priority, current_priority
from shirei.prompts import voice
from shirei.sandbox.waiting import until
from shirei.store import journal
from shirei.tasks import end
from shirei.web import traffic
from shirei.web.aside import in_child
from tests.support.application import PREFIX, api_of


async def test_each_request_reaches_the_store_at_its_own_priority(start, monkeypatch):
    services = await start()
    case = await services.opened()
    seen, transact = [], services.store.transact

    def noting(*arguments, **options):
        if asyncio.current_task() not in services.tasks:
            seen.append(current_priority())
        return transact(*arguments, **options)

    monkeypatch.setattr(services.store, "transact", noting)
    own = f"cases/{case.id}"
    async with api_of(services) as api:
        for priority, path, body in (
            (Priority.CASES, f"{own}/proposal?type=fire", None),
            (Priority.ORDERS, f"{own}/dispatch", {"type": "ambulance"}),
            (Priority.ORDERS, f"{own}/update", {"note": "裏口"}),
            (Priority.ORDERS, f"{own}/cancel", {}),
            (Priority.ORDERS, "announcements", {"text": "点検"}),
            (Priority.CASES, "cases", {}),
            (Priority.CASES, "stations/tama", {}),
            (Priority.SCREENS, "cases", None),
            (Priority.SCREENS, "missed", None),
            (Priority.BOOKKEEPING, "journal", None),
            (Priority.BOOKKEEPING, "export?format=csv", None),
        ):
            seen.clear()
            reply = await (api.get(path) if body is None else api.post(path, json=body))
            assert (reply.status_code, seen[0]) == (200, priority), path


async def test_an_order_goes_out_while_more_tables_are_being_read_than_there_are_threads(
    start, monkeypatch
):
    services = await start()
    case, released, rows_of = await services.opened(), threading.Event(), sheets.rows_of

    def slowly(*arguments):
        released.wait(60)
        return rows_of(*arguments)

    monkeypatch.setattr(sheets, "rows_of", slowly)
    async with api_of(services) as api:
        reads = [asyncio.create_task(api.get("tables/units")) for _ in range(40)]
        try:
            await until("the refusals", lambda: sum(each.done() for each in reads) == 10)
            order = api.post(f"cases/{case.id}/dispatch", json={"type": "ambulance"})
            assert (await asyncio.wait_for(order, 20)).status_code == 200
        finally:
            released.set()
        statuses = [each.status_code for each in await asyncio.gather(*reads)]
    assert sorted(statuses) == [200] * 30 + [503] * 10


async def test_a_flood_of_one_kind_waits_for_its_share_and_the_others_do_not(start, monkeypatch):
    services = await start()
    case = await services.opened()
    async with api_of(services) as api:
        paths = ("status", "nothing", "http://127.0.0.1/healthz", "journal")
        # One such request now uses up its kind's share for hours.
        monkeypatch.setattr(traffic, "_OVERHEAD_SECONDS", 10_000)
        firsts = [asyncio.create_task(api.get(path)) for path in paths]
        floods = [asyncio.create_task(api.get(path)) for path in paths]
        await asyncio.wait(floods, timeout=0.5)
        monkeypatch.undo()
        reply = await api.post(f"cases/{case.id}/dispatch", json={"type": "ambulance"})
        assert reply.status_code == 200 and not any(each.done() for each in floods)
        await end(*firsts, *floods)


async def test_long_lists_are_read_in_pages_that_lose_and_repeat_nothing(start, server):
    services = await start()
    scores = {f"case-{n:04}": n // 200 if n < 500 else n for n in range(800)}  # many are equal
    await server.redis.zadd(PREFIX + "cases", scores)
    assert await latest_ids(services.store, CASES, 9999) == [*scores][::-1]
    assert await latest_ids(services.store, CASES, 9999, 1, 700) == [*scores][699:199:-1]

    async def note(work):
        for n in range(175):
            journal.note(work, "noted", "one", n=n)

    await services.store.transact(note)
    async with api_of(services) as api:
        for query in ({"limit": 120}, {"limit": 120, "case": "one"}):
            entries = (await api.get("journal", params=query)).json()["entries"]
            assert [each["details"]["n"] for each in entries] == [*range(55, 175)]


async def test_a_damaged_case_is_left_out_of_the_records_and_set_aside(start, server):
    services = await start()
    damaged, whole = await services.opened(), await services.opened()
    await server.redis.set(f"{PREFIX}case:{damaged.id}", "garbled")
    async with api_of(services) as api:
        records = (await api.get("records")).json()["records"]
    assert [each["id"] for each in records] == [whole.id]
    await services.alarm("unreadable:case")


async def test_a_large_table_is_searched_edited_downloaded_and_previewed(start, folder):
    with (folder / "crews.csv").open("a", encoding="utf-8") as crews:
        crews.writelines(f"p{n},見本{n},tama,ミホン,,,\n" for n in range(4000))
    services, moved = await start(), "川崎市多摩区,kohoku\n"
    async with api_of(services) as api:
        found = (await api.get("tables/crews", params={"search": "見本3999"})).json()
        [(row, _)] = found["rows"]
        edit = {"digest": found["digest"], "edits": [{"row": row, "cells": {"name": "別人"}}]}
        assert (await api.post("tables/crews/rows", json=edit)).status_code == 200
        again = await api.post("tables/crews/rows", json=edit)
        assert (again.status_code, again.json()["code"]) == (409, "site.changed-since-shown")
        file = await api.get("tables/crews/file")
        assert (await api.get("previews/guesses")).json()["total"] == 0
        await api.put("tables/areas", content=(folder / "areas.csv").read_text() + moved)
        preview = (await api.post("edits/preview", json={})).json()
    assert (sorted(preview["changed"]), preview["refusals"]) == (["areas.csv", "crews.csv"], [])
    assert "川崎市多摩区" in str(preview["impact"]["places"])
    sheet = openpyxl.load_workbook(io.BytesIO(file.content)).active
    assert [cell.value for cell in sheet[row]][:2] == ["p3999", "別人"]


async def test_a_preview_of_speech_leaves_the_services_own_voice_free(start, monkeypatch):
    services = await start()
    monkeypatch.delattr(voice, "speak")
    async with api_of(services) as api:
        spoken = (await api.post("previews/speech", json={"text": "コスギ"})).json()
        silent = await api.post("previews/speech", json={"text": "。"})
    with wave.open(io.BytesIO(base64.b64decode(spoken["wav"]))) as sound:
        assert (spoken["pronunciation"], sound.getnframes() > 2000) == ("コスギ", True)
    assert (silent.status_code, silent.json()["code"]) == (400, "asterisk.nothing-to-speak")


async def test_a_child_that_fails_or_dies_is_a_refusal():
    async def inputs():
        yield 1

    with pytest.raises(UnavailableError, match="TypeError"):
        await in_child(os.nice, inputs())
    with pytest.raises(UnavailableError, match="has ended"):
        await in_child(sys.exit)
