"""This module checks and records what staff enter about an evacuee.

A function that records something takes the name of the member of staff as `by`, and returns the
evacuee as they then stand.
"""

from datetime import timedelta

from shirei.errors import ConflictError, NotFoundError, ShireiError
from shirei.evacuation import forms
from shirei.evacuation.database import RegistryTransaction
from shirei.evacuation.rules.codes import RegistryId, ScannedCode, read_code, read_id
from shirei.evacuation.rules.entries import changes, values_of
from shirei.evacuation.rules.inspection import vehicle_of
from shirei.evacuation.rules.journeys import arriving, merged, route_of
from shirei.evacuation.rules.people import Evacuee, evacuee_of
from shirei.messages import message
from shirei.values import JAPAN, japan_now

_CLOCK_SLACK = timedelta(minutes=10)


def find(records: RegistryTransaction, typed: str) -> Evacuee:
    """Find an evacuee by an id or a code, which may be that of the occupant linked to them."""
    id = read_code(typed).id if "/" in typed else read_id(typed)
    if id and id.of == "occupant":
        id = _resident(records, id)
    entries = records.entries(str(id)) if id and id.of == "person" else []
    if not entries:
        raise NotFoundError(message("evacuation.no-evacuee", typed=typed[:40]))
    return evacuee_of(entries)


def register(
    records: RegistryTransaction, details: forms.EvacueeDetails, by: str, once: str | None = None
) -> Evacuee:
    """Register an evacuee under a new id. A retry with the same `once` finds the first."""
    if once and (earlier := records.entry(once)):
        return find(records, earlier.subject)
    given = details.model_dump(include={*forms.EvacueeDetails.model_fields}, exclude_defaults=True)
    entry = records.write(
        records.next_id(), "registered", by, uid=once, values=given, route=(records.venue,)
    )
    return evacuee_of([entry])


def resident_code(records: RegistryTransaction, typed: str) -> ScannedCode:
    """Read a scanned code as that of the resident whose record counts.

    An occupant's code stands for the linked resident. For somebody who was registered twice, the
    second record's code stands for the first.
    """
    code = read_code(typed)
    if code.id.of == "occupant":
        code = ScannedCode(_resident(records, code.id), ())
    if code.id.of != "person":
        raise ConflictError(message("evacuation.vehicle-code"))
    entries = records.entries(str(code.id))
    if entries and (first := read_id(evacuee_of(entries).same_as)):
        return ScannedCode(first, code.route or (first.venue,))
    return code


def arrive(records: RegistryTransaction, code: ScannedCode, by: str) -> Evacuee:
    """Record an arrival. A code unknown here is taken on trust. A second scan changes nothing."""
    id, entries = str(code.id), records.entries(str(code.id))
    route = arriving(merged(route_of(entries), code.route or (code.id.venue,)), records.venue)
    known = evacuee_of(entries) if entries else None
    if known and known.present and tuple(known.venues) == route:
        return known
    return evacuee_of([*entries, records.write(id, "arrived", by, route=route)])


def depart(
    records: RegistryTransaction, person: Evacuee, to: str, by: str, bus: str = ""
) -> Evacuee:
    """Record that an evacuee leaves for the venue `to`, unless that is known already."""
    route = arriving(tuple(person.venues), records.venue)
    if person.present or tuple(person.venues) != route or bus or (to and to != person.bound_for):
        others = (bus,) if bus else ()
        records.write(person.id, "departed", by, route=route, facts={"to": to}, others=others)
    return find(records, person.id)


def correct(
    records: RegistryTransaction, person: Evacuee, form: forms.EvacueeCorrection, by: str
) -> Evacuee:
    """Correct an evacuee's details, or mark the record as a second one of the same person."""
    wanted = form.model_dump(exclude={"seen"}, exclude_none=True)
    if wanted.get("same_as"):
        other = find(records, wanted["same_as"])
        if other.id == person.id or other.same_as:
            raise ConflictError(message("evacuation.bad-same-as"))
        wanted["same_as"] = other.id
        if other.id != person.same_as:
            _carry_over(records, person, other, by)
    if wanted:
        now = values_of(records.entries(person.id))
        records.write(person.id, "corrected", by, **changes(wanted, now, form.seen))
    return find(records, person.id)


def take_temperature(
    records: RegistryTransaction, person: Evacuee, celsius: float, by: str
) -> Evacuee:
    """Record an evacuee's body temperature."""
    _refuse_second_record(person)
    records.write(person.id, "temperature", by, facts={"celsius": celsius})
    return find(records, person.id)


def take_iodine(
    records: RegistryTransaction, person: Evacuee, form: forms.IodineForm, by: str
) -> Evacuee:
    """Record a dose of stable iodine.

    A dose that should not have been taken can be recorded too, but only with `anyway`, so that it
    is never done by a slip.
    """
    _refuse_second_record(person)
    at = form.taken_at or japan_now()
    at = at if at.tzinfo else at.replace(tzinfo=JAPAN)
    if at.year < 2000 or at > japan_now() + _CLOCK_SLACK:
        raise ShireiError(message("evacuation.bad-dose-time"))
    if not form.anyway and person.avoid_iodine:
        raise ConflictError(message("evacuation.avoid-iodine"))
    if not form.anyway and person.iodine_taken:
        raise ConflictError(message("evacuation.iodine-taken"))
    records.write(person.id, "iodine", by, facts={"taken_at": at.isoformat()})
    return find(records, person.id)


def withdraw(records: RegistryTransaction, person: Evacuee, uid: str, by: str) -> Evacuee:
    """Take back a temperature or a dose that was put down wrongly. It stays in the history."""
    entry = next((each for each in records.entries(person.id) if each.uid == uid), None)
    if not entry or entry.kind not in ("temperature", "iodine"):
        raise NotFoundError(message("evacuation.no-such-entry"))
    records.write(person.id, "withdrawn", by, replaces=(uid,))
    return find(records, person.id)


def _carry_over(records: RegistryTransaction, second: Evacuee, first: Evacuee, by: str) -> None:
    """Copy the route and what is known of iodine from a second record to the one that counts."""
    route = merged(first.venues, second.venues)
    if route != tuple(first.venues):
        records.write(first.id, "arrived", by, route=route)
    if second.avoid_iodine and not first.avoid_iodine:
        now = values_of(records.entries(first.id))
        records.write(first.id, "corrected", by, **changes({"avoid_iodine": True}, now, None))
    for at in sorted({d.at for d in second.iodine_taken} - {d.at for d in first.iodine_taken}):
        records.write(first.id, "iodine", by, facts={"taken_at": at.isoformat()})


def _refuse_second_record(person: Evacuee) -> None:
    if person.same_as:
        raise ConflictError(message("evacuation.registered-twice", same_as=person.same_as))


def _resident(records: RegistryTransaction, occupant: RegistryId) -> RegistryId:
    """Return the id of the resident that an occupant is linked to."""
    vehicle = vehicle_of(records.entries(occupant.whole))
    seats = {each.number: each.person for each in vehicle.seats} if vehicle else {}
    resident = read_id(seats.get(occupant.seat or 0) or "")
    if not resident:
        raise ConflictError(message("evacuation.occupant-unlinked"))
    return resident
