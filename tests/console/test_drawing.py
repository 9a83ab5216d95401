"""What the screens' streams carry, and how much drawing that takes."""

import asyncio
import socket
from collections import Counter

import pytest

from shirei.cases.rules.details import CaseDetails
from shirei.console import board, drawing
from shirei.fleet.rules.roster import CrewState, UnitState
from shirei.sandbox.waiting import until
from tests.support.application import PREFIX, call_record
from tests.support.screens import console_of, file_as_missed, made_up_call


@pytest.fixture
def drawn(monkeypatch):
    """Counts how often each part is turned into JSON."""
    counts, member = Counter(), drawing._member

    def counted(key, *rest):
        counts[key] += 1
        return member(key, *rest)

    monkeypatch.setattr(drawing, "_member", counted)
    return counts


async def test_a_part_is_drawn_once_for_all_and_again_only_when_it_changes(start, drawn):
    services = await start()
    first, second = await services.opened(), await services.opened()
    keys = f"case:{first.id}", f"case:{second.id}"
    async with console_of(services) as console:
        desks = [console.watch("desk") for _ in range(4)]
        for desk in desks:
            await desk.shows("the cases", lambda parts: set(keys) <= parts.keys())
        await services.casework.update(second.id, CaseDetails(note="裏口"), "test")
        desks.append(console.watch("desk"))
        for desk in desks:
            await desk.shows("the note", lambda parts: parts[keys[1]]["note"] == "裏口")
        await desks[0].goes_on()
        assert [drawn[key] for key in (*keys, "units")] == [1, 2, 1]
        assert [desk.sent[keys[0]] for desk in desks] == [1] * 5


async def test_a_call_comes_and_goes_and_a_case_that_ends_stays_up(start):
    services = await start()
    observe = services.app.calls.observer.observe
    async with console_of(services) as console:
        desk = console.watch("desk")
        await desk.goes_on()
        observe(call_record("ringing"))
        await desk.shows("the call", lambda parts: "call:1.1" in parts)
        observe(call_record("ringing", "answered"))
        await desk.shows("its case", lambda parts: "case:kawasaki-1.1" in parts)
        await desk.shows("its stage", lambda parts: parts["call:1.1"]["stage"] == "talking")
        observe(call_record("ringing", "answered", "ended"))
        await desk.shows("its end", lambda parts: "call:1.1" not in parts)
        await services.casework.end("1", "close", "test")
        await desk.shows("the close", lambda p: p["case:kawasaki-1.1"]["state"] == "closed")


async def test_a_new_case_is_shown_while_the_list_of_cases_is_being_read_and_stays_up(
    start, monkeypatch
):
    services, latest_ids = await start(), board.latest_ids
    listed, release = asyncio.Event(), asyncio.Event()

    async def slowly(*arguments):
        ids = await latest_ids(*arguments)
        listed.set()
        await release.wait()
        release.clear()
        return ids

    monkeypatch.setattr(board, "MAX_SHOWN", 1)  # so a case that is not on the list is dropped
    first = await services.opened()
    async with console_of(services) as console:
        desk = console.watch("desk")
        await desk.shows("the first case", lambda parts: f"case:{first.id}" in parts)
        monkeypatch.setattr(board, "latest_ids", slowly)
        await listed.wait()
        second = await services.opened()
        await desk.shows("the new case", lambda parts: f"case:{second.id}" in parts)
        listed.clear()
        release.set()
        await listed.wait()
        assert f"case:{second.id}" in desk.parts


async def test_a_case_that_the_store_has_lost_leaves_the_desk(start, server):
    services = await start()
    case = await services.opened()
    async with console_of(services) as console:
        desk = console.watch("desk")
        await desk.shows("the case", lambda parts: f"case:{case.id}" in parts)
        await server.redis.delete(f"{PREFIX}case:{case.id}", f"{PREFIX}open-cases")
        await desk.shows("no case", lambda _: not desk.of_kind("case"))


async def test_an_order_redraws_its_own_station_alone_and_tells_others_nothing_personal(
    start, drawn
):
    services = await start()
    report = services.app.fleet.reports.report
    async with console_of(services) as console:
        own, other = console.watch("stations/nakahara"), console.watch("stations/tama")
        for wall in (own, other):
            await wall.shows("the wall", lambda parts: parts["loaded"])
        before = drawn["crew"]
        case = await services.dispatched()
        [order] = await own.shows("the order", lambda parts: parts["orders"])
        assert order["location"]["address"] == case.location.address
        await own.shows("the unit", lambda parts: parts["units"]["nakahara-a1"] == "dispatched")
        [told] = await other.shows("the other case", lambda _: other.of_kind("other"))
        assert (told["number"], told["type"], other.parts["orders"]) == (1, "ambulance", [])
        assert "小杉" not in str(other.parts) and drawn["crew"] == before + 1

        await report("nakahara", {"nakahara-a1": UnitState.AVAILABLE}, {})
        await own.shows("the return", lambda parts: not parts["orders"][0]["out"])
        await report("tama", {}, {"tama-1": CrewState.ABSENT})
        await other.shows("the absence", lambda parts: parts["crew"][0]["state"] == "absent")
        # The unit's next case takes the first one's personal items off its station's wall.
        await services.dispatched()
        await own.shows("one order", lambda parts: [e["number"] for e in parts["orders"]] == [2])


async def test_a_watcher_that_reads_nothing_holds_nobody_up_and_then_gets_the_latest(start):
    services = await start()
    address = "川崎市中原区小杉町1 " + "見本" * 2000  # 12 MB in all, which no socket holds
    await file_as_missed(
        services.store, [made_up_call(f"{n}.0", None, address) for n in range(999)]
    )
    async with console_of(services) as console:
        stuck = socket.socket()
        stuck.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        stuck.connect(console.address)
        request = f"GET /api/screens/desk HTTP/1.0\r\nAuthorization: Bearer {console.token}\r\n\r\n"
        stuck.sendall(request.encode())
        desk = console.watch("desk")
        await desk.shows("every missed call", lambda _: len(desk.of_kind("missed")) == 1000)
        case = await services.opened()
        for note in ("first note", "second note", "last note"):
            await services.casework.update(case.id, CaseDetails(note=note), "test")
            await until(note, lambda it=note: any(e["note"] == it for e in desk.of_kind("case")))

        reader, writer = await asyncio.open_connection(sock=stuck, limit=2**25)
        received = await reader.readuntil(b"last note")
        writer.close()
        assert b"first note" not in received and b"second note" not in received
