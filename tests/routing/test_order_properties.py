"""What holds of the order in any region and any state."""

import dataclasses
from datetime import datetime, timedelta

from hypothesis import given, settings
from hypothesis import strategies as st

from shirei.dialplan.records import MAX_TARGETS, write_answer
from shirei.places.addresses import AreaIndex
from shirei.places.geo import Point
from shirei.routing.availability import (
    Ability,
    AvailabilityReport,
    Lines,
    MapView,
    Sighting,
    StationReport,
)
from shirei.routing.decision import decide
from shirei.routing.evidence import locate
from shirei.routing.position import Position
from shirei.routing.region import Headquarters, Jurisdiction, Service, Transfer
from shirei.routing.schedule import Days, Schedule
from shirei.values import JAPAN

AREAS = ["神奈川県", "川崎市", "川崎市中原区", "横浜市", "横浜市港北区", "横浜市鶴見区矢向"]
points = st.builds(Point, st.floats(35.4, 35.7), st.floats(139.4, 139.8))
counts = st.integers(0, 3)
hours = st.integers(0, 24).map(lambda hour: timedelta(hours=hour))
days = st.none() | st.builds(Days, st.frozensets(st.integers(0, 6)), st.booleans())
lines = st.builds(Lines, capacity=counts, in_use=counts, desks=counts, desks_up=counts)
stations = st.builds(StationReport, id=st.just("s"), point=points, crewed_units=counts)
reports = st.builds(
    AvailabilityReport,
    closed=st.booleans(),
    lines=st.none() | lines,
    stations=st.none() | st.tuples(stations),
)
sightings = st.builds(Sighting, report=reports, age_seconds=st.floats(0, 15))


def random_region(draw, sample):
    names = [f"h{n}" for n in range(draw(st.sampled_from([1, 2, 3, 5, 8, 30])))]
    ids = st.sampled_from(names)
    services = st.sampled_from([Service.FIRE, Service.FIRE, *Service])
    listed = {id: Headquarters(id, id, draw(services), draw(points)) for id in names}
    areas = draw(st.dictionaries(st.sampled_from(AREAS), ids)).items()
    transfer = st.builds(Transfer, ids, st.booleans(), st.builds(Schedule, days, hours, hours))
    return dataclasses.replace(
        sample.region,
        own=draw(ids),
        headquarters=listed,
        jurisdictions={
            service: AreaIndex(
                (sample.region.gazetteer.key(area), Jurisdiction(area, id))
                for area, id in areas
                if listed[id].service is service
            )
            for service in Service
        },
        neighbours=draw(st.dictionaries(ids, st.lists(ids, max_size=4))),
        transfers=draw(st.dictionaries(ids, st.lists(transfer, max_size=3))),
    )


@settings(max_examples=150)
@given(st.data())
def test_the_list_is_whole_ordered_and_reaches_our_own_desks(sample, data):
    draw = data.draw
    region = random_region(draw, sample)
    ids = st.sampled_from(list(region.headquarters))
    number = draw(st.sampled_from([None, "09000000001", "0440009999", *region.subscribers]))
    position = draw(st.none() | st.builds(Position, points, st.none() | st.floats(0, 5000)))
    location, service = locate(region, number, position), draw(st.sampled_from(Service))
    judge = MapView(
        draw(st.dictionaries(ids, sightings)).get, draw(st.sets(ids, max_size=2)), 10, 10
    )
    now = datetime(2027, 1, 1, tzinfo=JAPAN) + timedelta(hours=draw(st.integers(0, 24 * 14)))

    decision = decide(region, service, location, now, judge)

    targets = decision.targets
    assert region.own in targets
    assert len(set(targets)) == len(targets)
    serving = {id for id, each in region.headquarters.items() if each.service is service}
    assert serving <= set(targets) <= set(region.headquarters)
    for place, target in enumerate(targets, 1):
        assert any(reason.startswith(f"{place}. {target}:") for reason in decision.reasons)

    ability = {id: judge(id, location.point).ability for id in targets}
    ranked = [ability[id] for id in targets if id != region.own or id in serving]
    assert ranked[1:] == sorted(ranked[1:], key=list(Ability).index)
    if ranked and ranked[0] is Ability.UNABLE:
        assert set(ranked) == {Ability.UNABLE}
    has_rota = any(row.always for row in region.transfers.get(decision.responsible, ()))
    if not has_rota and ability[decision.responsible] is not Ability.UNABLE:
        assert targets[0] == decision.responsible

    rung = write_answer(targets, region.own).partition("~")[0].split("&")
    assert region.own in rung and len(set(rung)) == len(rung) <= MAX_TARGETS
