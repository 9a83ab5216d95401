"""Made-up cases: one to word, and a year's worth to total."""

from datetime import datetime, timedelta

from shirei.cases.rules.case import Case
from shirei.cases.rules.details import CaseDetails, with_details
from shirei.cases.rules.runs import Run
from shirei.cases.rules.turnout import Turnout
from shirei.cases.storage import save
from shirei.values import JAPAN

NOW = datetime(2027, 1, 4, 3, tzinfo=JAPAN)


def case_of(site, **details):
    blank = Case(id="kawasaki-1", number=1, opened_at=NOW, units=("nakahara-a1",))
    details = CaseDetails(
        **{"type": "ambulance", "address": "川崎市中原区小杉町3-245-1", **details}
    )
    return with_details(blank, details, site.region, site.playbook)


def past_case(number, at, type, outcome, **turnout_seconds):
    opened = datetime.fromisoformat(at).replace(tzinfo=JAPAN)
    ordered = opened + timedelta(seconds=20 * number)
    turnouts = [
        Turnout(station=id, units=(f"{id}-p1",), crew=(), needed=4, ordered_at=ordered, seconds=s)
        for id, s in turnout_seconds.items()
    ]
    return Case(
        id=f"made-up-{number}",
        number=number,
        opened_at=opened,
        called_at=opened - timedelta(seconds=4 * number),
        state="closed",
        type=type,
        outcome=outcome,
        units=tuple(id for each in turnouts for id in each.units),
        turnouts=turnouts,
    )


def with_runs(case, *reports):
    """Give each of a past case's units its statuses, as seconds since the order."""
    runs = [
        Run(
            unit=turnout.units[0],
            ordered_at=turnout.ordered_at,
            times={status: turnout.ordered_at + timedelta(seconds=s) for status, s in of.items()},
        )
        for turnout, of in zip(case.turnouts, reports, strict=True)
    ]
    return case.but(runs=tuple(runs))


def _year():
    return (
        past_case(1, "2026-01-01 00:10", "fire", "done", nakahara=40, tama=90),
        past_case(2, "2026-01-31 23:59", "fire", "done", tama=50),
        past_case(3, "2026-03-15 23:00", None, "prank"),
        past_case(4, "2026-03-16 08:00", "ambulance", None, tama=None),
        past_case(5, "2025-12-31 23:59", "fire", "done", tama=1),
    )


async def _store(desk, cases):
    async def store(work):
        for case in cases:
            save(work, case)

    await desk.services.store.transact(store)


async def with_a_year(desk):
    await _store(desk, _year())


async def with_statuses(desk):
    """Store the same year's cases as they are where vehicles report. One unit never did."""
    first, second, _, silent, _ = _year()
    to_hospital = {"on-scene": 500, "transporting": 1200, "at-hospital": 1800, "returning": 2400}
    cases = (
        with_runs(first, {"en-route": 45, "on-scene": 300}, to_hospital),
        with_runs(second, {"on-scene": 600}),
        with_runs(silent, {}),
    )
    await _store(desk, cases)


async def report_unit(desk, unit, point=None, **report):
    """Report as a vehicle does. A dispatcher's own `post` takes `status` for the reply's."""
    reply = await desk.api.post(f"units/{unit}", json=(point._asdict() if point else {}) | report)
    assert reply.is_success and reply.json()["applied"], reply.text
