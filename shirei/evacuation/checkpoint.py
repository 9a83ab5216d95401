"""What staff record at an inspection site."""

from shirei.errors import ConflictError, NotFoundError, ShireiError
from shirei.evacuation import forms, reception
from shirei.evacuation.database import RegistryTransaction
from shirei.evacuation.folder import Thresholds
from shirei.evacuation.rules.codes import read_code, read_id
from shirei.evacuation.rules.entries import FieldValue, changes, values_of
from shirei.evacuation.rules.inspection import (
    OCCUPANT_STEPS,
    VEHICLE_STEPS,
    InspectedVehicle,
    InspectionArea,
    Occupant,
    OccupantState,
    certified_on,
    vehicle_of,
)
from shirei.evacuation.rules.people import Evacuee

# A spot is named in the language of the screen that it was typed on.
_IN_JAPANESE = {
    "Wipers": "ワイパー",
    "Tyres": "タイヤ",
    "Body": "車体",
    "Elsewhere": "その他",
    "Head and face": "頭部・顔",
    "Hands": "手指",
    "Soles": "靴底",
}


def find(records: RegistryTransaction, typed: str) -> InspectedVehicle:
    """By its id or code, or an occupant's. A resident's leads to the vehicle that they came in."""
    id = read_code(typed).id if "/" in typed else read_id(typed)
    if id and id.of == "person":
        found = next(reversed(vehicles_of(records, reception.find(records, str(id)))), None)
    else:
        found = vehicle_of(records.entries(id.whole)) if id else None
    if not found:
        raise NotFoundError(f"no vehicle here goes with {typed[:40]!r}")
    return found


def vehicles_of(records: RegistryTransaction, person: Evacuee) -> list[InspectedVehicle]:
    """Not one whose seat has since been linked to somebody else."""
    found = filter(None, (vehicle_of(records.entries(ride)) for ride in person.rides))
    return [each for each in found if occupant_of(each, person.id)]


def occupant_of(vehicle: InspectedVehicle, person: str) -> Occupant | None:
    return next((s for s in vehicle.seats if s.id.upper() == person.upper()), None)


def admit(records: RegistryTransaction, form: forms.VehicleAdmission, by: str) -> InspectedVehicle:
    if form.once and (earlier := records.entry(form.once)):
        return find(records, earlier.subject)
    more = {"uid": form.once} if form.once else {}
    values = form.model_dump(exclude={"once"})
    entry = records.write(records.next_id("V"), "admitted", by, values=values, **more)
    return find(records, entry.subject)


def correct(
    records: RegistryTransaction, vehicle: InspectedVehicle, form: forms.VehicleCorrection, by: str
) -> InspectedVehicle:
    wanted = form.model_dump(exclude={"seen"}, exclude_none=True)
    checked = {each.seat for each in vehicle.checks}
    dropped = vehicle.seats[wanted.get("occupants", len(vehicle.seats)) :]
    if any(each.person or each.number in checked for each in dropped):
        raise ConflictError("the count would drop somebody who has been checked or linked")
    return _change(records, vehicle, wanted, form.seen, by)


def measure(
    records: RegistryTransaction,
    vehicle: InspectedVehicle,
    form: forms.Measurement,
    limits: Thresholds,
    by: str,
) -> InspectedVehicle:
    """The verdict is written down, so that a later change of threshold leaves it be."""
    if form.seat is None:
        due = VEHICLE_STEPS[vehicle.state][0] if vehicle.state in VEHICLE_STEPS else None
    else:
        state = _occupant(vehicle, form.seat).state
        # Somebody who need not be checked may ask to be.
        step = OCCUPANT_STEPS.get(
            OccupantState.TO_CHECK if state is OccupantState.NOT_NEEDED else state
        )
        due = step[0] if step else None
    if form.area is not due:
        raise ConflictError("this check is not due; look at the vehicle's record again")
    if not form.readings and (form.alarmed is None or form.area is not InspectionArea.GATE):
        raise ShireiError("give at least one reading")
    by_area = {InspectionArea.WIPERS: limits.wipers, InspectionArea.GATE: limits.gate}
    limit = limits.person if form.seat else by_area.get(form.area, limits.vehicle)
    if form.area in (InspectionArea.DECONTAMINATION, InspectionArea.PEOPLE_DECONTAMINATION):
        before = [each for each in vehicle.checks if each.seat == form.seat][-1].readings
        again = {_IN_JAPANESE.get(spot, spot) for spot in form.readings}
        for spot, cpm in before.items():
            if cpm > limit and _IN_JAPANESE.get(spot, spot) not in again:
                raise ShireiError(f"{spot} was dirty, so measure it again")
    dirty = bool(form.alarmed) or any(each > limit for each in form.readings.values())
    fields = {"seat": form.seat, "readings": form.readings, "facts": {"threshold": limit}}
    records.write(vehicle.id, form.area, by, dirty=dirty, **fields)
    return find(records, vehicle.id)


def withdraw(
    records: RegistryTransaction, vehicle: InspectedVehicle, uid: str, by: str
) -> InspectedVehicle:
    """The last check, or a stray one. It stays in the history."""
    if uid not in [each.uid for each in (*vehicle.checks[-1:], *vehicle.stray_checks)]:
        raise ConflictError(
            "only the last check can be taken back; look at the vehicle's record again"
        )
    records.write(vehicle.id, "withdrawn", by, replaces=(uid,))
    return find(records, vehicle.id)


def link(
    records: RegistryTransaction, form: forms.ResidentLink, by: str
) -> tuple[InspectedVehicle, Evacuee]:
    """The resident id takes the occupant id's place, and the resident has arrived here."""
    vehicle_id, occupant = read_code(form.vehicle).id, read_code(form.occupant).id
    if vehicle_id.of != "vehicle" or occupant.of != "occupant":
        raise ConflictError("scan the vehicle's code, then the occupant's, then the resident's")
    if occupant.whole.upper() != str(vehicle_id).upper():
        raise ConflictError("this occupant's code is from another vehicle")
    vehicle = find(records, str(vehicle_id))
    seat = _occupant(vehicle, occupant.seat or 0)
    if form.resident:
        code = reception.resident_code(records, form.resident)
        other = seat.person and seat.person.upper() != str(code.id).upper()
        if other and f"seat {seat.number}" not in vehicle.rivals:
            raise ConflictError("this occupant is linked to another resident; undo that link first")
        person = reception.arrive(records, code, by)
    elif not form.details:
        raise ShireiError("give the resident's code, or their details")
    elif seat.person:
        raise ConflictError("this occupant has a resident id already")
    else:
        person = reception.register(records, form.details, by)
    if (own := occupant_of(vehicle, person.id)) and own.number != seat.number:
        raise ConflictError("this resident is linked to another occupant already")
    if any(
        v.id != vehicle.id and v.waits_at and v.venue == vehicle.venue
        for v in vehicles_of(records, person)
    ):
        raise ConflictError(
            "this resident is linked to another vehicle that is still being inspected"
        )
    if not own or f"seat {seat.number}" in vehicle.rivals:
        records.write(person.id, "rode", by, others=(vehicle.id,))
        vehicle = _change(records, vehicle, {f"seat {seat.number}": person.id}, None, by)
    return vehicle, reception.find(records, person.id)


def unlink(
    records: RegistryTransaction, vehicle: InspectedVehicle, seat: int, by: str
) -> InspectedVehicle:
    return _change(records, vehicle, {f"seat {_seat(vehicle, seat).number}": ""}, None, by)


def certify(records: RegistryTransaction, vehicle: InspectedVehicle, by: str) -> InspectedVehicle:
    if vehicle.certified_at:
        return vehicle
    if vehicle.waits_at != [InspectionArea.CERTIFICATE]:
        raise ConflictError("the vehicle or some of its people have a check still to come")
    if not all(each.person for each in vehicle.seats):
        raise ConflictError("some occupants are not linked to a resident id yet")
    if vehicle.in_doubt:
        raise ConflictError("the record has entries that disagree; settle them first")
    for seat in (each for each in vehicle.seats if each.state is OccupantState.NOT_NEEDED):
        earlier = (
            occupant_of(v, seat.id) for v in vehicles_of(records, reception.find(records, seat.id))
        )
        if any(each and each.state is OccupantState.TREATMENT for each in earlier):
            raise ConflictError(f"{seat.id} was sent for treatment earlier, so check them again")
    facts = {"basis": certified_on(vehicle.checks, vehicle.seats), "plate": vehicle.plate}
    records.write(vehicle.id, "certified", by, facts=facts)
    return find(records, vehicle.id)


def send_bus(records: RegistryTransaction, form: forms.BusDeparture, by: str) -> str:
    """Its people depart, and leave the bus list. Returns its id."""
    people = {p.id: p for p in (reception.find(records, each) for each in form.people)}
    id = records.next_id("B")
    records.write(id, "bus", by, facts={"name": form.name, "to": form.to}, others=tuple(people))
    for person in people.values():
        for vehicle in vehicles_of(records, person):
            if (seat := occupant_of(vehicle, person.id)) in vehicle.for_the_bus and seat:
                if not vehicle.certified_at:
                    raise ConflictError(f"{person.id} has no certificate yet")
                records.write(vehicle.id, "bused", by, seat=seat.number, others=(id,))
        reception.depart(records, person, form.to, by, id)
    return id


def _occupant(vehicle: InspectedVehicle, number: int) -> Occupant:
    if not 1 <= number <= len(vehicle.seats):
        raise NotFoundError(f"the vehicle has no occupant {number}")
    return vehicle.seats[number - 1]


def _change(
    records: RegistryTransaction,
    vehicle: InspectedVehicle,
    wanted: dict[str, FieldValue],
    seen: list[str] | None,
    by: str,
) -> InspectedVehicle:
    if wanted:
        now = values_of(records.entries(vehicle.id))
        records.write(vehicle.id, "corrected", by, **changes(wanted, now, seen))
    return find(records, vehicle.id)
