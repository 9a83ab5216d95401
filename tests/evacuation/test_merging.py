"""Venues that write apart come to hold the same records, whatever befalls their messages."""

import contextlib
import random
import shutil
import tempfile
from datetime import timedelta
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

from shirei.errors import ShireiError
from shirei.evacuation import checkpoint, database, forms, reception, sync
from shirei.evacuation.exchange import absorb, compose, heads_of
from shirei.evacuation.export_file import export_records, import_records
from shirei.evacuation.folder import Thresholds, VenueKind, create_venue, open_venue
from shirei.evacuation.rules.codes import read_code
from shirei.evacuation.sealing import Seal
from shirei.evacuation.venues import venue_counts
from shirei.values import japan_now
from tests.support.evacuation import contents

SEAL = Seal("a made-up key")


def made(parent, *ids):
    return [create_venue(Path(parent, id), id, VenueKind.INSPECTION) for id in ids]


async def synchronised(one, other):
    async def send(sealed):
        return sync.answer(other.database, SEAL, sealed)

    await sync.synchronise(one.database, SEAL, send)


@contextlib.contextmanager
def clock_off_by(**error):
    database.japan_now = lambda: japan_now() + timedelta(**error)
    try:
        yield
    finally:
        database.japan_now = japan_now


def act(records, choose, people, vehicles):
    """One thing that staff might do. `people` and `vehicles` are the codes ever issued."""
    kind = choose.choice(["register", "admit", *["arrive", "edit", "depart", "check", "link"] * 2])
    if kind == "register" or not people:
        people.append(reception.register(records, forms.EvacueeDetails(name="見本"), "").code)
    elif kind == "admit" or not vehicles:
        vehicles.append(
            checkpoint.admit(records, forms.VehicleAdmission(plate="1", occupants=2), "").code
        )
    elif kind == "arrive":
        people.append(reception.arrive(records, read_code(choose.choice(people)), "").code)
    elif kind in ("edit", "depart"):
        person = reception.find(records, choose.choice(people))
        if kind == "depart":
            reception.depart(records, person, "", "")
        else:
            reception.correct(
                records, person, forms.EvacueeCorrection(name=str(choose.random())), ""
            )
    else:
        vehicle = checkpoint.find(records, choose.choice(vehicles))
        seat = choose.choice(vehicle.seats)
        if kind == "link":
            link = forms.ResidentLink(
                vehicle=vehicle.code, occupant=seat.code, resident=choose.choice(people)
            )
            checkpoint.link(records, link, "")
        else:
            area = vehicle.waits_at[0]
            number = seat.number if area.startswith("people") else None
            form = forms.Measurement(
                area=area, seat=number, readings={"a": choose.choice([0, 1e6])}
            )
            checkpoint.measure(records, vehicle, form, Thresholds(), "")


@settings(max_examples=25)
@given(st.integers())
async def test_merging_converges(seed):
    """Messages are small, lost, repeated and late; clocks are days out; a folder is cloned."""
    choose, people, vehicles, under_way, written = random.Random(seed), [], [], [], set()
    with tempfile.TemporaryDirectory() as parent:
        venues = made(parent, "A1", "A11", "K1")
        for step in range(120):
            one, other = choose.sample(venues, 2)
            if step == 60:
                one.database.close()
                venues.append(open_venue(shutil.copytree(one.folder, Path(parent, "clone"))))
            elif (luck := choose.random()) < 0.5:
                with (
                    contextlib.suppress(ShireiError),
                    clock_off_by(hours=choose.uniform(-99, 99)),
                    one.database.writing() as records,
                ):
                    act(records, choose, people, vehicles)
                written |= contents(one.folder)["entries"].keys()
            elif luck < 0.75 or not under_way:
                with one.database.reading() as ours, other.database.reading() as theirs:
                    under_way.append((other, compose(ours, heads_of(theirs), choose.randint(1, 9))))
            else:
                to, message = choose.choice(under_way[-6:])
                with to.database.writing() as records:
                    absorb(records, message)
        for _ in range(2):
            hub = choose.choice(venues)
            for each in choose.sample(venues, len(venues)) * 2:
                if each is not hub:
                    await synchronised(each, hub)
        first, *rest = (contents(each.folder) for each in venues)
        assert all(each == first for each in rest)
        assert written <= first["entries"].keys()


async def test_a_wrong_clock_changes_neither_a_route_nor_which_edit_is_the_later(tmp_path):
    venues = made(tmp_path, "A", "B", "C")
    with clock_off_by(days=9), venues[0].database.writing() as records:
        code = reception.register(records, forms.EvacueeDetails(name="旧姓"), "").code
    for days, venue in zip((0, -9), venues[1:], strict=True):
        with clock_off_by(days=days), venue.database.writing() as records:
            code = reception.arrive(records, read_code(code), "").code
    for other in venues[:2]:
        await synchronised(venues[2], other)
    with clock_off_by(days=-9), venues[2].database.writing() as records:
        person = reception.find(records, code)
        person = reception.correct(records, person, forms.EvacueeCorrection(name="新姓"), "")
    assert (person.venues, person.name, person.rivals) == (["A", "B", "C"], "新姓", {})


async def test_edits_and_checks_made_apart_are_both_kept_in_sight(tmp_path):
    venues = made(tmp_path, "A", "B")
    with venues[0].database.writing() as records:
        person = reception.register(records, forms.EvacueeDetails(name="見本"), "")
        vehicle = checkpoint.admit(records, forms.VehicleAdmission(plate="1", occupants=1), "")
    await synchronised(*venues)
    for cpm, venue in zip((0, 1e6), venues, strict=True):
        with venue.database.writing() as records:
            reception.correct(records, person, forms.EvacueeCorrection(phone=venue.id), "")
            form = forms.Measurement(area="wipers", readings={"a": cpm})
            checkpoint.measure(records, vehicle, form, Thresholds(), "")
            assert records.has_unshared(person.id)
    await synchronised(*venues)
    for venue in venues:
        with venue.database.reading() as records:
            assert {r.value for r in reception.find(records, person.id).rivals["phone"]} == {
                "A",
                "B",
            }
            assert len(checkpoint.find(records, vehicle.id).stray_checks) == 1
            assert records.one("SELECT count(*) FROM lists WHERE list = 'doubt'") == 2
            assert records.unshared == 0


async def test_a_second_laptop_with_the_same_id_goes_on_from_the_first_or_is_flagged(tmp_path):
    [old, hub], [heir], [twin] = made(tmp_path, "A", "HQ"), *(made(tmp_path / n, "A") for n in "12")

    def register(venue, name):
        with venue.database.writing() as records:
            return reception.register(records, forms.EvacueeDetails(name=name), "").id

    register(old, "一郎")
    export_records(old.database, "key", tmp_path / "file")
    import_records(heir.database, "key", tmp_path / "file")
    assert (register(heir, "二郎"), register(twin, "三郎")) == ("A-2", "A-1")
    for each in (heir, twin):
        await synchronised(each, hub)
    with hub.database.reading() as records:
        person = reception.find(records, "A-1")
        assert person.id_issued_twice and {r.value for r in person.rivals["name"]} == {
            "一郎",
            "三郎",
        }
        assert next(venue_counts(records)).laptops == 3
