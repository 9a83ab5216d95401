"""Questions that span records: search, waiting lists, and who rode with whom."""

from collections.abc import Iterator

from shirei.evacuation import checkpoint, indexes
from shirei.evacuation.database import Records
from shirei.evacuation.rules.codes import read_id
from shirei.evacuation.rules.entries import Entry
from shirei.evacuation.rules.inspection import Seat, SeatState, Vehicle, vehicle_of
from shirei.evacuation.rules.people import Person, person_of
from shirei.evacuation.venues import name_of
from shirei.values import Value

MOST_FOUND = 50


class Named(Value):
    id: str
    name: str | None


class Ride(Value):
    id: str
    label: str  # the plate, or the bus's name
    companions: list[Named]
    outcome: SeatState | None = None  # of this person's inspection
    certified: bool = False


class PersonRecord(Person):
    unshared: bool
    venue_names: dict[str, str]
    rode: list[Ride]
    history: list[Entry]


class VehicleRecord(Vehicle):
    unshared: bool
    venue_name: str
    names: dict[str, str | None]  # by resident id


class Listed(Value):
    """One person on the bus list or the treatment list."""

    id: str
    name: str | None
    phone: str
    venue: str
    vehicle: str
    plate: str
    state: SeatState
    certified: bool
    readings: list[float]  # the highest of each check


def person_record(records: Records, person: Person) -> PersonRecord:
    entries = records.entries(person.id)
    venues = {*person.venues, *(each.venue for each in entries), person.bound_for} - {""}
    return PersonRecord(
        **dict(person),
        unshared=records.has_unshared(person.id),
        venue_names={each: name_of(records, each) for each in venues},
        rode=list(_rides(records, person)),
        history=entries,
    )


def vehicle_record(records: Records, vehicle: Vehicle) -> VehicleRecord:
    return VehicleRecord(
        **dict(vehicle),
        unshared=records.has_unshared(vehicle.id),
        venue_name=name_of(records, vehicle.venue),
        names={s.person: _named(records, s.person).name for s in vehicle.seats if s.person},
    )


def search(records: Records, words: str) -> list[Person]:
    """By any part of a name, a reading or a phone number, or by an id. One more than is shown."""
    if (id := read_id(words)) and id.of == "person" and (entries := records.entries(str(id))):
        return [person_of(entries)]
    if not (wanted := indexes.searchable(words)):
        return []
    query = "SELECT key FROM people WHERE instr(words, ?) LIMIT ?"
    keys = records.sql.execute(query, (wanted, MOST_FOUND + 1)).fetchall()
    return sorted((person_of(records.entries(key)) for (key,) in keys), key=lambda p: p.reading)


def keys_on(records: Records, name: str, venue: str | None = None, limit: int = -1) -> list[str]:
    """Of one list, the earliest first."""
    where, arguments = ("AND venue = ?", (venue.upper(),)) if venue else ("", ())
    query = f"SELECT key FROM lists WHERE list = ? {where} ORDER BY tick LIMIT ?"
    return [key for (key,) in records.sql.execute(query, (name, *arguments, limit))]


def vehicles_on(
    records: Records, name: str, venue: str | None = None, limit: int = -1
) -> Iterator[Vehicle]:
    return filter(
        None, (vehicle_of(records.entries(k)) for k in keys_on(records, name, venue, limit))
    )


def people_on(
    records: Records, name: str, venue: str | None = None, limit: int = -1
) -> Iterator[Listed]:
    """The bus list or the treatment list, from up to `limit` vehicles."""
    for vehicle in vehicles_on(records, name, venue, limit):
        treated = [each for each in vehicle.seats if each.state is SeatState.TREATMENT]
        for seat in vehicle.for_the_bus if name == indexes.BUS else treated:
            yield _listed(records, vehicle, seat)


def _listed(records: Records, vehicle: Vehicle, seat: Seat) -> Listed:
    person = person_of(entries) if (entries := records.entries(seat.id)) else None
    checks = (each for each in vehicle.checks if each.seat == seat.number)
    return Listed(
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


def _rides(records: Records, person: Person) -> Iterator[Ride]:
    def others(ids: tuple[str, ...]) -> list[Named]:
        return [_named(records, id) for id in ids if id.upper() != person.id.upper()]

    for ride in person.rides:
        entries = records.entries(ride)
        if (vehicle := vehicle_of(entries)) and (seat := checkpoint.seat_of(vehicle, person.id)):
            yield Ride(
                id=ride,
                label=vehicle.plate,
                companions=others(tuple(each.id for each in vehicle.seats)),
                outcome=seat.state,
                certified=bool(vehicle.certified_at),
            )
        for bus in (each for each in entries if each.kind == "bus"):
            yield Ride(id=ride, label=bus.fact("name"), companions=others(bus.others))


def _named(records: Records, id: str) -> Named:
    entries = records.entries(id)
    return Named(id=id, name=person_of(entries).name if entries else None)
