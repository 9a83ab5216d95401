"""What a straggler is paged with, on the services with a real Redis and no Asterisk."""

import pytest

from shirei.cases.mutual_aid.service import MutualAid
from shirei.cases.rules.details import CaseDetails
from shirei.cases.turnouts import RepeatedSpeech
from shirei.fleet.rules.proposal import AS_PROPOSED
from shirei.paging.events import DeliveryEnded
from shirei.paging.rules.delivery import Outcome
from shirei.sandbox.waiting import until

SOON = "[paging]\nrepeat_seconds = 1"


async def repeat_of(services, case):
    """The timers start only now, so that no repeat comes before the test's changes."""
    services.run(*services.app.cases.leading())
    return (await until("the repeat", lambda: services.deliveries(case, "repeat")))[0]


@pytest.mark.parametrize("spoken_in", ["", "the order's call"])
async def test_a_live_remark_leaves_the_order_to_be_repeated(start, spoken_in):
    services = await start(SOON)
    case = await services.dispatched(live=spoken_in)
    order, *_ = await services.deliveries(case, "order")
    await services.casework.update(case.id, CaseDetails(), "desk 1", live="the remark's call")

    remark, *_ = await services.deliveries(case, "update")
    assert remark.live == "the remark's call"
    assert await services.store.transact(RepeatedSpeech(services.store).read) == [
        spoken_in or order.text
    ]
    repeat = await repeat_of(services, case)
    assert (repeat.text, repeat.live) == (order.text, spoken_in)


@pytest.mark.parametrize("change", ["update", "upgrade"])
async def test_a_spoken_order_is_not_repeated_once_the_case_has_changed(start, change):
    services = await start(SOON)
    case = await services.dispatched(live="the order's call")
    details = CaseDetails(address="川崎市多摩区登戸1", scale=2 if change == "upgrade" else None)
    choice = [AS_PROPOSED] if change == "upgrade" else []
    await getattr(services.casework, change)(case.id, details, "test", *choice)

    repeat = await repeat_of(services, case)
    assert repeat.live == ""
    assert "ノボリト" in repeat.text


async def test_a_timer_that_fails_is_an_alarm_and_does_not_stop_the_repeat(start, monkeypatch):
    async def fail(*_):
        raise KeyError

    monkeypatch.setattr(MutualAid, "when_due", fail)
    services = await start(SOON)
    await repeat_of(services, await services.dispatched())
    assert "KeyError" in (await services.alarm("fault")).text
    services.faults.clear()


async def test_the_rest_of_a_station_is_not_paged_with_an_address_since_corrected(start):
    services = await start('[paging]\nnight_from = "00:00"\nnight_until = "24:00"')
    app, fleet = services.app, services.app.core.site().fleet
    people = [each.id for each in fleet.people_at("nakahara")]
    for room in fleet.rooms["nakahara"]:
        there = people if room == "dorm1" else []
        await app.fleet.stations.take_reading(
            "nakahara", room, there, [], everyone=True, working=True
        )
    case = await services.dispatched()
    await services.casework.update(case.id, CaseDetails(address="川崎市多摩区登戸1"), "test")
    before = await services.deliveries(case, "order")
    [failed] = (each for each in before if "dorm1" in each.endpoint)
    app.core.events.publish(DeliveryEnded(failed, Outcome(state="failed")))
    await services.stored()

    added = [each for each in await services.deliveries(case, "order") if each not in before]
    assert added
    assert all("ノボリト" in each.text for each in added)


async def test_a_key_during_a_live_remark_does_not_acknowledge_a_new_place(start):
    services = await start()
    case, casework = await services.dispatched(), services.casework
    await casework.update(case.id, CaseDetails(address="川崎市多摩区登戸1"), "test")
    await casework.update(case.id, CaseDetails(), "desk 1", live="the remark's call")
    pages = await services.deliveries(case, "update")
    correction, *_, remark = (each for each in pages if each.audience == "speaker")
    for page, counts in ((remark, False), (correction, True)):
        await services.app.cases.acknowledgements.by_key("nakahara", page, "test")
        assert bool((await casework.case(case.id)).turnouts[0].acknowledged_at) is counts
