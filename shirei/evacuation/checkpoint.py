"""This module checks and records what staff do at an inspection site.

A function that records something takes the name of the member of staff as `by`, and most return the
vehicle as it then stands. A refusal is an exception, which undoes the whole transaction.
"""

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
from shirei.messages import message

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
    """Find a vehicle by its id or code, or by an occupant's.

    A resident's id or code leads to the last vehicle that they came in.
    """
    id = read_code(typed).id if "/" in typed else read_id(typed)
    if id and id.of == "person":
        found = next(reversed(vehicles_of(records, reception.find(records, str(id)))), None)
    else:
        found = vehicle_of(records.entries(id.whole)) if id else None
    if not found:
        raise NotFoundError(message("evacuation.no-vehicle", typed=typed[:40]))
    return found


def vehicles_of(records: RegistryTransaction, person: Evacuee) -> list[InspectedVehicle]:
    """Return the vehicles that an evacuee came in, leaving out any whose link was undone."""
    found = filter(None, (vehicle_of(records.entries(ride)) for ride in person.rides))
    return [each for each in found if occupant_of(each, person.id)]


def occupant_of(vehicle: InspectedVehicle, person: str) -> Occupant | None:
    """Return the occupant of a vehicle who has this id, if there is one."""
    return next((s for s in vehicle.seats if s.id.upper() == person.upper()), None)


def admit(records: RegistryTransaction, form: forms.VehicleAdmission, by: str) -> InspectedVehicle:
    """Admit a vehicle under a new id. A retry with the same `once` finds the first vehicle."""
    if form.once and (earlier := records.entry(form.once)):
        return find(records, earlier.subject)
    values: dict[str, FieldValue] = {
        "plate": form.plate,
        "occupants": form.occupants,
        "contact": form.contact,
        "boarded_at": form.boarded_at,
    }
    entry = records.write(records.next_id("V"), "admitted", by, uid=form.once, values=values)
    return find(records, entry.subject)


def correct(
    records: RegistryTransaction, vehicle: InspectedVehicle, form: forms.VehicleCorrection, by: str
) -> InspectedVehicle:
    """Correct a vehicle's details. No occupant who was checked or linked can be dropped."""
    wanted = form.model_dump(exclude={"seen"}, exclude_none=True)
    checked = {each.seat for each in vehicle.checks}
    dropped = vehicle.seats[wanted.get("occupants", len(vehicle.seats)) :]
    if any(each.person or each.number in checked for each in dropped):
        raise ConflictError(message("evacuation.count-too-low"))
    return _change(records, vehicle, wanted, form.seen, by)


def measure(
    records: RegistryTransaction,
    vehicle: InspectedVehicle,
    form: forms.Measurement,
    limits: Thresholds,
    by: str,
) -> InspectedVehicle:
    """Record the check that is due for a vehicle, or for one of its occupants.

    The verdict is written down, so that a later change of threshold does not alter it.
    """
    if form.seat is None:
        due = VEHICLE_STEPS[vehicle.state].area if vehicle.state in VEHICLE_STEPS else None
    else:
        state = _occupant(vehicle, form.seat).state
        # Somebody who need not be checked may ask to be.
        step = OCCUPANT_STEPS.get(
            OccupantState.TO_CHECK if state is OccupantState.NOT_NEEDED else state
        )
        due = step.area if step else None
    if form.area is not due:
        raise ConflictError(message("evacuation.check-not-due"))
    if not form.readings and (form.alarmed is None or form.area is not InspectionArea.GATE):
        raise ShireiError(message("evacuation.no-reading"))
    by_area = {InspectionArea.WIPERS: limits.wipers, InspectionArea.GATE: limits.gate}
    limit = limits.person if form.seat else by_area.get(form.area, limits.vehicle)
    if form.area in (InspectionArea.DECONTAMINATION, InspectionArea.PEOPLE_DECONTAMINATION):
        before = [each for each in vehicle.checks if each.seat == form.seat][-1].readings
        again = {_IN_JAPANESE.get(spot, spot) for spot in form.readings}
        for spot, cpm in before.items():
            if cpm > limit and _IN_JAPANESE.get(spot, spot) not in again:
                raise ShireiError(message("evacuation.measure-again", spot=spot))
    dirty = bool(form.alarmed) or any(each > limit for each in form.readings.values())
    records.write(
        vehicle.id,
        form.area,
        by,
        dirty=dirty,
        seat=form.seat,
        readings=form.readings,
        facts={"threshold": limit},
    )
    return find(records, vehicle.id)


def withdraw(
    records: RegistryTransaction, vehicle: InspectedVehicle, uid: str, by: str
) -> InspectedVehicle:
    """Take back the last check, or a stray one. It stays in the history."""
    if uid not in [each.uid for each in (*vehicle.checks[-1:], *vehicle.stray_checks)]:
        raise ConflictError(message("evacuation.not-last-check"))
    records.write(vehicle.id, "withdrawn", by, replaces=(uid,))
    return find(records, vehicle.id)


def link(
    records: RegistryTransaction, form: forms.ResidentLink, by: str
) -> tuple[InspectedVehicle, Evacuee]:
    """Put a resident id in the place of an occupant id, and record that the resident is here."""
    vehicle_id, occupant = read_code(form.vehicle).id, read_code(form.occupant).id
    if vehicle_id.of != "vehicle" or occupant.of != "occupant":
        raise ConflictError(message("evacuation.scan-order"))
    if occupant.whole.upper() != str(vehicle_id).upper():
        raise ConflictError(message("evacuation.other-vehicle"))
    vehicle = find(records, str(vehicle_id))
    seat = _occupant(vehicle, occupant.seat or 0)
    if form.resident:
        code = reception.resident_code(records, form.resident)
        other = seat.person and seat.person.upper() != str(code.id).upper()
        if other and f"seat {seat.number}" not in vehicle.rivals:
            raise ConflictError(message("evacuation.occupant-linked"))
        person = reception.arrive(records, code, by)
    elif not form.details:
        raise ShireiError(message("evacuation.resident-needed"))
    elif seat.person:
        raise ConflictError(message("evacuation.occupant-has-id"))
    else:
        person = reception.register(records, form.details, by)
    own = occupant_of(vehicle, person.id)
    if own and own.number != seat.number:
        raise ConflictError(message("evacuation.resident-linked"))
    if any(
        v.id != vehicle.id and v.waits_at and v.venue == vehicle.venue
        for v in vehicles_of(records, person)
    ):
        raise ConflictError(message("evacuation.resident-in-other-vehicle"))
    if not own or f"seat {seat.number}" in vehicle.rivals:
        records.write(person.id, "rode", by, others=(vehicle.id,))
        vehicle = _change(records, vehicle, {f"seat {seat.number}": person.id}, None, by)
    return vehicle, reception.find(records, person.id)


def unlink(
    records: RegistryTransaction, vehicle: InspectedVehicle, seat: int, by: str
) -> InspectedVehicle:
    """Undo the link between an occupant and a resident."""
    return _change(records, vehicle, {f"seat {_occupant(vehicle, seat).number}": ""}, None, by)


def certify(records: RegistryTransaction, vehicle: InspectedVehicle, by: str) -> InspectedVehicle:
    """Issue the certificate, once every check is done and every occupant is linked."""
    if vehicle.certified_at:
        return vehicle
    if vehicle.waits_at != [InspectionArea.CERTIFICATE]:
        raise ConflictError(message("evacuation.checks-to-come"))
    if not all(each.person for each in vehicle.seats):
        raise ConflictError(message("evacuation.occupants-unlinked"))
    if vehicle.in_doubt:
        raise ConflictError(message("evacuation.entries-disagree"))
    for seat in (each for each in vehicle.seats if each.state is OccupantState.NOT_NEEDED):
        earlier = (
            occupant_of(v, seat.id) for v in vehicles_of(records, reception.find(records, seat.id))
        )
        if any(each and each.state is OccupantState.TREATMENT for each in earlier):
            raise ConflictError(message("evacuation.treated-earlier", id=seat.id))
    facts: dict[str, FieldValue] = {
        "basis": certified_on(vehicle.checks, vehicle.seats),
        "plate": vehicle.plate,
    }
    records.write(vehicle.id, "certified", by, facts=facts)
    return find(records, vehicle.id)


def send_bus(records: RegistryTransaction, form: forms.BusDeparture, by: str) -> str:
    """Record that a bus leaves, and return its id. Its people depart, and leave the bus list."""
    people = {p.id: p for p in (reception.find(records, each) for each in form.people)}
    id = records.next_id("B")
    records.write(id, "bus", by, facts={"name": form.name, "to": form.to}, others=tuple(people))
    for person in people.values():
        for vehicle in vehicles_of(records, person):
            seat = occupant_of(vehicle, person.id)
            if seat and seat in vehicle.for_the_bus:
                if not vehicle.certified_at:
                    raise ConflictError(message("evacuation.no-certificate", id=person.id))
                records.write(vehicle.id, "bused", by, seat=seat.number, others=(id,))
        reception.depart(records, person, form.to, by, id)
    return id


def _occupant(vehicle: InspectedVehicle, number: int) -> Occupant:
    if not 1 <= number <= len(vehicle.seats):
        raise NotFoundError(message("evacuation.no-occupant", number=number))
    return vehicle.seats[number - 1]


def _change(
    records: RegistryTransaction,
    vehicle: InspectedVehicle,
    wanted: dict[str, FieldValue],
    seen: list[str] | None,
    by: str,
) -> InspectedVehicle:
    """Write new values for a vehicle's fields, if there are any."""
    if wanted:
        now = values_of(records.entries(vehicle.id))
        records.write(vehicle.id, "corrected", by, **changes(wanted, now, seen))
    return find(records, vehicle.id)
