"""Requests for aid that overtake each other, on the services with a real Redis and no Asterisk."""

import itertools
from datetime import timedelta

import pytest

from shirei.cases.rules.case import CaseState
from shirei.cases.rules.details import CaseDetails
from shirei.dialplan.aid import AidAnswer, AidRequest, read_aid
from shirei.sandbox.waiting import until
from shirei.store.unit_of_work import UnitOfWork
from shirei.values import japan_now
from tests.support.application import KOSUGI, call_record, handed_over

ASKED = AidRequest(
    case="kohoku-1",
    id=7,
    revision=1,
    state="dispatched",
    wanted={"pump": 1},
    type="fire",
    address=KOSUGI,
    source="dispatcher",
    accuracy="address",
)
MOVED = ASKED.but(revision=2, address="川崎市多摩区登戸1")


@pytest.mark.parametrize("ending", ["cancelled", "closed"])
@pytest.mark.parametrize("order", list(itertools.permutations(range(3))), ids=str)
async def test_no_unit_stays_out_for_a_case_that_has_ended(start, ending, order):
    services = await start()
    ended = AidRequest.model_validate({**MOVED.model_dump(), "revision": 3, "state": ending})
    for number in order:
        await services.app.cases.aid.receive("kohoku", [ASKED, MOVED, ended][number])
        if number == 2 or order.index(number) > order.index(2):
            assert services.units_out() == []
    assert await services.casework.open_cases() == []


async def test_a_cancel_that_came_first_outlasts_a_restart(start):
    cancel = AidRequest.model_validate({**ASKED.model_dump(), "revision": 2, "state": "cancelled"})
    await (await start()).app.cases.aid.receive("kohoku", cancel)
    restarted = await start()
    await restarted.app.cases.aid.receive("kohoku", ASKED)
    assert restarted.units_out() == []
    await restarted.app.cases.aid.receive("kohoku", ASKED.but(id=8))
    assert restarted.units_out() == ["nakahara-p1"]


@pytest.mark.parametrize("late", [ASKED, MOVED], ids=["an older one", "the same again"])
async def test_a_request_that_was_refused_is_not_granted_by_a_late_copy(start, late):
    services = await start()
    reports, aid = services.app.fleet.reports, services.app.cases.aid
    await reports.set_closed(True, "test")
    await aid.receive("kohoku", MOVED)
    await reports.set_closed(False, "test")
    await aid.receive("kohoku", late)
    assert services.units_out() == []


def messages_to_peers(services, monkeypatch):
    """A list that takes each message in Asterisk's place."""
    sent = []

    async def send_text(to, text, headers):
        sent.append((to, read_aid("".join(headers.values()))))

    monkeypatch.setattr(services.app.core.ami, "send_text", send_text)
    return sent


async def test_units_that_a_peer_sends_after_we_gave_up_are_told_of_the_cancel(start, monkeypatch):
    services = await start("[dispatch]\naid_seconds = 1")
    sent = messages_to_peers(services, monkeypatch)
    services.run(*services.app.cases.leading())
    case = await services.opened()
    case = await services.casework.dispatch(case.id, CaseDetails(type="fire", scale=2), "test")
    [aid] = case.aid
    await services.casework.end(case.id, "cancel", "test")

    async def has_given_up():
        return not (await services.casework.case(case.id)).due_at

    await until("the peer to be given up on", has_given_up)
    sent.clear()
    answer = AidAnswer(case=case.id, id=aid.id, revision=1, units=(("見本ポンプ", "pump"),))
    await services.app.cases.aid.receive(aid.headquarters, answer)
    to, request = (await until("another message", lambda: sent))[0]
    assert aid.headquarters in to
    assert (request.id, request.state) == (aid.id, "cancelled")


async def test_a_note_that_is_too_long_for_a_request_is_cut(start, monkeypatch):
    services = await start()
    sent = messages_to_peers(services, monkeypatch)
    services.run(*services.app.cases.leading())
    case = await services.opened(note="煙" * 205)
    await services.casework.dispatch(case.id, CaseDetails(type="fire", scale=2), "test")
    _, request = (await until("the request", lambda: sent))[0]
    assert request.note == "煙" * 199 + "…"


async def asking_a_peer(services):
    """Return a case that lacks units, its request, and the answer that grants them all."""
    services.app.calls.observer.observe(call_record("ringing", "answered"))
    await services.stored()
    case = await services.casework.dispatch("1.1", CaseDetails(type="fire", scale=2), "test")
    [aid] = case.aid
    units = tuple(("見本", kind) for kind, count in aid.wanted.items() for _ in range(count))
    return case, aid, AidAnswer(case=case.id, id=aid.id, revision=1, units=units)


async def test_an_answer_that_comes_while_our_store_is_down_is_not_silence(start, server):
    services = await start()
    case, aid, answer = await asking_a_peer(services)
    await services.stored()
    server.link.cut = True
    server.link.drop()
    await services.app.cases.aid.receive(aid.headquarters, answer)

    # The timer may well get to the store before the backlog does.
    long_ago = japan_now() - timedelta(minutes=1)
    overdue = case.but(aid=(aid.but(first_sent_at=long_ago, due_at=long_ago),))
    assert await services.app.cases.aid.when_due(UnitOfWork(None, ""), overdue) == overdue

    server.link.cut = False
    await services.stored()
    [stored] = (await services.casework.case(case.id)).aid
    assert (stored.state, stored.given) == ("answered", aid.wanted)


async def test_reopening_a_case_whose_cancel_is_unconfirmed_is_an_alarm(start):
    services = await start()
    case, aid, answer = await asking_a_peer(services)
    await services.app.cases.aid.receive(aid.headquarters, answer)
    await services.casework.end(case.id, "cancel", "test")
    services.app.calls.observer.observe(handed_over(case))
    await services.alarm(f"aid:{aid.headquarters}")
    assert (await services.casework.case(case.id)).state == "open"


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))), ids=str)
async def test_news_of_a_lost_unit_and_its_replacement_may_come_in_any_order(start, order):
    services = await start()
    case, aid, first = await asking_a_peer(services)
    _, kind = first.units[0]
    first = first.but(units=(("壊れる隊", kind), *first.units[1:]))
    lost = first.but(lost=first.units[:1], unasked=True)
    answers = [first, lost, lost.but(units=(*first.units, ("代わりの隊", kind)))]
    for count, number in enumerate(order, 1):
        for _ in range(2):
            await services.app.cases.aid.receive(aid.headquarters, answers[number])
        case, latest = await services.casework.case(case.id), max(order[:count])
        assert case.short == ({kind: 1} if latest == 1 else {})
        going = {unit.name for unit in case.aid[0].going} - {"見本"}
        assert going == [{"壊れる隊"}, set(), {"代わりの隊"}][latest]


@pytest.mark.parametrize("how", ["breaks down", "stays home", "cancel", "close"])
async def test_a_lender_repeats_a_loss_until_the_peer_confirms_it(
    start_dispatcher, monkeypatch, how
):
    desk = await start_dispatcher("[dispatch]\naid_seconds = 0.5")
    services, aid = desk.services, desk.services.app.cases.aid
    sent = messages_to_peers(services, monkeypatch)
    services.run(*services.app.cases.leading())
    await aid.receive("kohoku", ASKED)
    if state := {"breaks down": "out-of-service", "stays home": "available"}.get(how):
        await desk.post("stations", "nakahara", units={"nakahara-p1": state})
    else:
        await desk.post("cases", 1, how)
    await services.alarm("aid:kohoku")
    await until("the news to be repeated", lambda: sum(each.unasked for _, each in sent) > 1)
    assert (sent[-1][1].id, sent[-1][1].lost) == (ASKED.id, (("中原ポンプ1", "pump"),))

    # A peer on the first release never confirms, and its updates must not call out more units.
    await aid.receive("kohoku", MOVED)
    case = await services.casework.case("1")
    assert (bool(case.due_at), case.waiting) == (True, how == "breaks down")
    await aid.receive("kohoku", MOVED.but(known=2))
    case = await services.casework.case("1")
    assert (case.due_at, case.waiting, services.units_out()) == (None, False, [])


async def test_a_peer_is_told_of_a_unit_that_we_add_unasked(start_dispatcher, monkeypatch):
    desk = await start_dispatcher()
    sent = messages_to_peers(desk.services, monkeypatch)
    desk.services.run(*desk.services.app.cases.leading())
    await desk.services.app.cases.aid.receive("kohoku", ASKED)
    await desk.post("cases", 1, "upgrade", units=["tama-a1"])
    [news, *_] = await until("the news", lambda: [each for _, each in sent if each.unasked])
    assert news.units == (("中原ポンプ1", "pump"), ("多摩救急1", "ambulance"))


async def test_a_loss_that_comes_in_a_plain_answer_is_confirmed_too(start):
    services = await start()
    case, aid, answer = await asking_a_peer(services)
    await services.app.cases.aid.receive(aid.headquarters, answer.but(lost=answer.units[:1]))
    assert (await services.casework.case(case.id)).aid[0].due_at


async def test_a_lenders_reopened_case_ends_with_the_peers(start_dispatcher):
    desk = await start_dispatcher()
    await desk.services.app.cases.aid.receive("kohoku", ASKED)
    await desk.post("cases", 1, "cancel")
    await desk.post("cases", 1, "reopen")
    await desk.services.app.cases.aid.receive("kohoku", MOVED.but(state=CaseState.CANCELLED))
    await desk.post("cases", 1, "dispatch", status=409)


async def test_a_lent_unit_that_leaves_the_tables_is_replaced_once(start_dispatcher):
    desk = await start_dispatcher()
    await desk.services.app.cases.aid.receive("kohoku", ASKED)
    await desk.post("stations", "nakahara", units={"nakahara-p1": "out-of-service"})
    site = desk.services.app.core.site()
    del site.fleet.units["nakahara-p1"]
    one_more = ASKED.but(revision=2, wanted={"pump": 2}, known=2)
    await desk.services.app.cases.aid.receive("kohoku", one_more)
    assert len(desk.services.units_out()) == 1


@pytest.mark.parametrize("before_reopening", [False, True])
async def test_a_lenders_reopened_case_is_at_the_peers_latest_place(
    start_dispatcher, before_reopening
):
    desk = await start_dispatcher()
    aid = desk.services.app.cases.aid
    await aid.receive("kohoku", ASKED)
    await desk.post("cases", 1, "cancel")
    if before_reopening:
        await aid.receive("kohoku", MOVED.but(known=2))
    await desk.post("cases", 1, "reopen")
    if not before_reopening:
        await aid.receive("kohoku", MOVED.but(known=2))
    await aid.receive("kohoku", ASKED)  # a late copy
    sent = await desk.post("cases", 1, "dispatch")
    assert sent["location"]["address"].endswith("登戸1")
    assert "ノボリト" in sent["receipts"][-1]["text"]


@pytest.mark.parametrize("how", ["stays home", "close"])
@pytest.mark.parametrize("reader_works", [True, False])
async def test_a_peer_is_told_of_a_crew_that_is_known_never_to_have_turned_out(
    start_dispatcher, monkeypatch, how, reader_works
):
    desk = await start_dispatcher("[paging]\nrepeat_seconds = 1\nrepeats = 0")
    sent = messages_to_peers(desk.services, monkeypatch)
    desk.services.run(*desk.services.app.cases.leading())
    await desk.services.app.fleet.stations.take_reading(
        "nakahara", "garage", [], [], everyone=False, working=reader_works
    )
    await desk.services.app.cases.aid.receive("kohoku", ASKED)
    await desk.services.alarm("turnout:nakahara")
    if how == "close":
        await desk.post("cases", 1, how)
    else:
        await desk.post("stations", "nakahara", units={"nakahara-p1": "available"})
    assert bool((await desk.services.casework.case("1")).aiding.lost) is reader_works
    if reader_works:
        [news, *_] = await until("the news", lambda: [each for _, each in sent if each.unasked])
        assert news.lost == (("中原ポンプ1", "pump"),)


async def test_a_peers_change_to_a_lenders_ended_case_is_logged_and_keeps_the_rest(
    start_dispatcher,
):
    desk = await start_dispatcher()
    aid = desk.services.app.cases.aid
    await aid.receive("kohoku", ASKED.but(note="二階に逃げ遅れ"))
    await desk.post("cases", 1, "cancel")
    await desk.post("cases", 1, "correct", name="見本 花子")
    await aid.receive("kohoku", ASKED.but(revision=2, note="ガスの臭い", known=2, scale=3))
    await aid.receive("kohoku", ASKED.but(revision=3, note="裏口から", known=2, scale=3))
    case = await desk.get("cases", 1)
    assert [each["text"] for each in case["log"]] == ["二階に逃げ遅れ", "ガスの臭い", "裏口から"]
    assert (case["caller"]["name"], case["scale"]) == ("見本 花子", 1)
    assert (await desk.events(case["id"]))["corrected"]["by"] == "kohoku"
