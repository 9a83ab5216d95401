"""A case that passes between headquarters. The Redis is real, and there is no Asterisk."""

import asyncio
import time

import pytest

from shirei.calls.switchboard import Switchboard
from shirei.cases.rules.case import Case
from shirei.cases.rules.details import CaseDetails
from shirei.dialplan.aid import Change, Supplement, write_aid
from shirei.dialplan.records import CallOutcome
from shirei.routing.locate import as_typed
from shirei.sandbox.waiting import until
from shirei.values import japan_now
from tests.support.application import KOSUGI, call_record, handed_over


@pytest.fixture
async def taken_over(start, monkeypatch):
    """Give the services, a case of Kohoku's that we have dispatched, and a way to correct it."""
    listeners = []
    monkeypatch.setattr("shirei.ami.client.Ami.listen", lambda _, each: listeners.append(each))
    services = await start()
    core = services.app.core
    place = as_typed(core.site().region, KOSUGI).but(room="301")
    theirs = Case(id="kohoku-1", number=1, opened_at=japan_now(), location=place)
    services.app.calls.observer.observe(handed_over(theirs, note="裏口から"))
    await services.stored()
    case = await services.casework.dispatch(theirs.id, CaseDetails(type="ambulance"), "test")
    services.run(*services.app.calls.leading())
    await asyncio.sleep(0)

    def correct(**change):
        data = "".join(write_aid(Supplement(case=case.id, change=Change(**change))).values())
        event = {"event": "UserEvent", "userevent": "ShireiAid", "peer": "kohoku", "data": data}
        for listener in listeners:
            listener(event | {"key": core.secrets.dialplan_key, "at": str(time.time())})

    return services, case, correct


async def test_crews_hear_of_a_note_that_the_peer_corrects(taken_over):
    services, case, correct = taken_over
    correct(item="note", sent="裏口から", now="入るな")
    correct(item="landmark", sent="", now="公園の前")
    update, *_ = await until("the update", lambda: services.deliveries(case, "update"))
    await services.stored()
    heard = [each.endpoint for each in await services.deliveries(case, "update")]
    assert heard.count("nakahara-office") == 1
    [turnout] = (await services.casework.case(case.id)).turnouts
    for text in (update.text, turnout.text):
        assert "入るな" in text
        assert "公園" in text
        assert "裏口" not in text


async def test_an_address_that_the_peer_corrects_is_an_alarm_and_moves_nobody(taken_over):
    services, case, correct = taken_over
    assert case.location.room == "301"
    correct(item="room", sent="301", now="")
    correct(item="address", sent=case.location.address, now="川崎市多摩区登戸1")
    await services.alarm("peer-address:1")
    assert (await services.casework.case(case.id)).location == case.location
    assert await services.deliveries(case, "update") == []


@pytest.mark.parametrize("note", ["", "入るな"])
async def test_crews_hear_what_is_new_when_a_call_is_handed_back(start, note):
    services = await start()
    services.app.calls.observer.observe(call_record("ringing", "answered"))
    await services.stored()
    case = await services.casework.dispatch("1.1", CaseDetails(type="ambulance"), "test")
    services.app.calls.observer.observe(handed_over(case, note=note))
    await services.stored()

    assert bool(await services.deliveries(case, "update")) == bool(note)
    [turnout] = (await services.casework.case(case.id)).turnouts
    assert note in turnout.text


async def test_a_transfer_whose_write_fails_is_stored_later(start, server, monkeypatch):
    services = await start()
    services.app.calls.observer.observe(call_record("ringing", "answered"))
    await services.stored()

    async def is_up(_):
        return True

    async def answered_as_the_store_fails(*_):
        server.link.cut = True
        server.link.drop()
        return CallOutcome.ANSWERED

    monkeypatch.setattr(services.app.core.ami, "has_channel", is_up)
    monkeypatch.setattr(Switchboard, "place", answered_as_the_store_fails)
    case = await services.app.calls.three_way.transfer("1.1", "kohoku", CaseDetails(), "", "test")
    assert case.transferred_to == "kohoku"

    server.link.cut = False
    await services.stored()
    assert (await services.casework.case("1.1")).passed_on
