"""This module answers questions that span many records: searches, lists, and who rode with whom."""

from collections.abc import Iterator
from datetime import datetime

from shirei.evacuation import checkpoint, indexes
from shirei.evacuation.database import RegistryTransaction
from shirei.evacuation.rules.codes import read_id
from shirei.evacuation.rules.entries import FieldValue
from shirei.evacuation.rules.inspection import InspectedVehicle, Occupant, OccupantState, vehicle_of
from shirei.evacuation.rules.people import Evacuee, evacuee_of
from shirei.evacuation.venues import name_of
from shirei.values import Value

MOST_FOUND = 50


class Companion(Value):
    """A companion is somebody who rode in the same vehicle or bus as an evacuee."""

    id: str
    name: str | None


class Ride(Value):
    """A ride is an evacuee's trip in one vehicle or bus."""

    id: str
    label: str  # the plate, or the bus's name
    companions: list[Companion]
    outcome: OccupantState | None = None  # of this person's inspection
    certified: bool = False


class EntryView(Value):
    """This view shows one entry of an evacuee's history. `RegistryEntry` explains the fields."""

    uid: str
    subject: str
    kind: str
    venue: str
    by: str
    at: datetime
    tick: int
    values: dict[str, FieldValue]
    replaces: tuple[str, ...]
    route: tuple[str, ...]
    readings: dict[str, float]
    dirty: bool
    seat: int | None
    others: tuple[str, ...]
    facts: dict[str, FieldValue]


class EvacueeView(Evacuee):
    """This view shows staff an evacuee, with their rides and their history."""

    unshared: bool
    venue_names: dict[str, str]
    rode: list[Ride]
    history: list[EntryView]


class VehicleView(InspectedVehicle):
    """This view shows staff a vehicle, with the names of its venue and its occupants."""

    unshared: bool
    venue_name: str
    names: dict[str, str | None]  # by resident id


class ListedEvacuee(Value):
    """This row shows one person on the bus list or the treatment list."""

    id: str
    name: str | None
    phone: str
    venue: str
    vehicle: str
    plate: str
    state: OccupantState
    certified: bool
    readings: list[float]  # the highest of each check


def evacuee_view(records: RegistryTransaction, person: Evacuee) -> EvacueeView:
    """Add to an evacuee what other records say of them."""
    entries = records.entries(person.id)
    venues = {*person.venues, *(each.venue for each in entries), person.bound_for} - {""}
    return EvacueeView(
        **dict(person),
        unshared=records.has_unshared(person.id),
        venue_names={each: name_of(records, each) for each in venues},
        rode=list(_rides(records, person)),
        history=[EntryView.model_validate(each, from_attributes=True) for each in entries],
    )


def vehicle_view(records: RegistryTransaction, vehicle: InspectedVehicle) -> VehicleView:
    """Add to a vehicle what other records say of it."""
    return VehicleView(
        **dict(vehicle),
        unshared=records.has_unshared(vehicle.id),
        venue_name=name_of(records, vehicle.venue),
        names={s.person: _named(records, s.person).name for s in vehicle.seats if s.person},
    )


def search(records: RegistryTransaction, words: str) -> list[Evacuee]:
    """Find evacuees by an id, or by any part of a name, a reading or a phone number.

    It returns up to one more than `MOST_FOUND`, so that the caller can tell that there are more.
    """
    id = read_id(words)
    entries = records.entries(str(id)) if id and id.of == "person" else []
    if entries:
        return [evacuee_of(entries)]
    wanted = indexes.searchable(words)
    if not wanted:
        return []
    query = "SELECT key FROM people WHERE instr(words, ?) LIMIT ?"
    keys = records.sql.execute(query, (wanted, MOST_FOUND + 1)).fetchall()
    return sorted((evacuee_of(records.entries(key)) for (key,) in keys), key=lambda p: p.reading)


def keys_on(
    records: RegistryTransaction, name: str, venue: str | None = None, limit: int = -1
) -> list[str]:
    """Return the ids on one list, the earliest first. With no venue, they are of all venues."""
    where, arguments = ("AND venue = ?", (venue.upper(),)) if venue else ("", ())
    query = f"SELECT key FROM lists WHERE list = ? {where} ORDER BY tick LIMIT ?"
    return [key for (key,) in records.sql.execute(query, (name, *arguments, limit))]


def vehicles_on(
    records: RegistryTransaction, name: str, venue: str | None = None, limit: int = -1
) -> Iterator[InspectedVehicle]:
    """Yield the vehicles on one list, the earliest first."""
    return filter(
        None, (vehicle_of(records.entries(k)) for k in keys_on(records, name, venue, limit))
    )


def people_on(
    records: RegistryTransaction, name: str, venue: str | None = None, limit: int = -1
) -> Iterator[ListedEvacuee]:
    """Yield the people on the bus list or the treatment list, from up to `limit` vehicles."""
    for vehicle in vehicles_on(records, name, venue, limit):
        treated = [each for each in vehicle.seats if each.state is OccupantState.TREATMENT]
        for seat in vehicle.for_the_bus if name == indexes.BUS else treated:
            yield _listed(records, vehicle, seat)


def _listed(
    records: RegistryTransaction, vehicle: InspectedVehicle, seat: Occupant
) -> ListedEvacuee:
    entries = records.entries(seat.id)
    person = evacuee_of(entries) if entries else None
    checks = (each for each in vehicle.checks if each.seat == seat.number)
    return ListedEvacuee(
        id=seat.id,
        name=person.name if person else None,
        phone=(person.phone if person else "") or vehicle.contact,
        venue=vehicle.venue,
        vehicle=vehicle.id,
        plate=vehicle.plate,
        state=seat.state,
        certified=bool(vehicle.certified_at),
        readings=[max(each.readings.values(), default=0) for each in checks],
    )


def _rides(records: RegistryTransaction, person: Evacuee) -> Iterator[Ride]:
    def others(ids: tuple[str, ...]) -> list[Companion]:
        return [_named(records, id) for id in ids if id.upper() != person.id.upper()]

    for ride in person.rides:
        entries = records.entries(ride)
        vehicle = vehicle_of(entries)
        seat = checkpoint.occupant_of(vehicle, person.id) if vehicle else None
        if vehicle and seat:
            yield Ride(
                id=ride,
                label=vehicle.plate,
                companions=others(tuple(each.id for each in vehicle.seats)),
                outcome=seat.state,
                certified=bool(vehicle.certified_at),
            )
        for bus in (each for each in entries if each.kind == "bus"):
            yield Ride(id=ride, label=bus.fact("name"), companions=others(bus.others))


def _named(records: RegistryTransaction, id: str) -> Companion:
    entries = records.entries(id)
    return Companion(id=id, name=evacuee_of(entries).name if entries else None)
