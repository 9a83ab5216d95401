"""Units and people are stored singly, and each change is worked out once. The Redis is real."""

import random

from shirei.errors import ConflictError
from shirei.fleet import readiness as service
from shirei.fleet.rules.proposal import crews_for
from shirei.fleet.rules.readiness import readiness_of
from shirei.fleet.rules.roster import CrewState, UnitState
from shirei.store.events import StoreChanged
from tests.support.application import PREFIX


async def test_a_report_and_a_swipe_write_only_what_they_change(start, server):
    services, written = await start(), []
    await services.dispatched()
    services.store.events.subscribe(StoreChanged, lambda change: written.append(change.names))
    # Spaces show whether a value has been written again.
    await server.redis.hset(
        PREFIX + "units", "nakahara-a1", untouched := '{ "state": "dispatched" }'
    )

    await services.app.fleet.reports.report("tama", {"tama-p1": UnitState.OUT_OF_SERVICE}, {})
    await services.app.fleet.stations.take_reading(
        "nakahara", "dorm1", ["C1004"], [], everyone=False, working=True
    )
    assert written == [
        {"units", "stations", "roster-version", "revision", "journal"},
        {"whereabouts:nakahara", "readers:nakahara"},
    ]
    assert await server.redis.hget(PREFIX + "units", "nakahara-a1") == untouched


async def test_only_the_station_that_changed_is_worked_out_again(start, monkeypatch):
    services, worked_out = await start(), []

    def counting(fleet, roster, station):
        worked_out.append(station)
        return readiness_of(fleet, roster, station)

    monkeypatch.setattr(service, "readiness_of", counting)
    await services.dispatched()
    await services.app.fleet.readiness.follower.read_now()
    assert worked_out == ["nakahara"]


def can_be_sent(fleet, roster, id):
    try:
        return id in crews_for(fleet, roster, [fleet.units[id]], {})
    except ConflictError:
        return False


async def test_what_is_kept_is_what_working_it_all_out_would_give(start):
    services, chance = await start(), random.Random(1)
    readiness, fleet = services.app.fleet.readiness, services.app.core.site().fleet
    seen = set()
    for _ in range(60):
        station = chance.choice(list(fleet.stations))
        unit, person = (
            chance.choice(fleet.units_at(station)),
            chance.choice(fleet.people_at(station)),
        )
        units = {unit.id: chance.choice([*UnitState, UnitState.AVAILABLE])}
        await services.app.fleet.reports.report(
            station, units, {person.id: chance.choice([*CrewState][:2])}
        )

        roster = readiness.roster
        assert readiness.stations == {id: readiness_of(fleet, roster, id) for id in fleet.stations}
        for id, state in readiness.units.items():
            assert (state == "available") == can_be_sent(fleet, roster, id)
            seen.add(state)
    assert seen == {*UnitState, "uncrewed"}
    assert (await start()).app.fleet.readiness.stations == readiness.stations
