"""What staff record of a person."""

from datetime import timedelta

from shirei.errors import ConflictError, NotFoundError, ShireiError
from shirei.evacuation import forms
from shirei.evacuation.database import RegistryTransaction
from shirei.evacuation.rules.codes import RegistryId, ScannedCode, read_code, read_id
from shirei.evacuation.rules.entries import changes, values_of
from shirei.evacuation.rules.inspection import vehicle_of
from shirei.evacuation.rules.journeys import arriving, merged, route_of
from shirei.evacuation.rules.people import Evacuee, evacuee_of
from shirei.values import JAPAN, japan_now

_CLOCK_SLACK = timedelta(minutes=10)


def find(records: RegistryTransaction, typed: str) -> Evacuee:
    """By an id or a code."""
    id = read_code(typed).id if "/" in typed else read_id(typed)
    if id and id.of == "occupant":
        id = _resident(records, id)
    if not id or id.of != "person" or not (entries := records.entries(str(id))):
        raise NotFoundError(f"nobody here has the id {typed[:40]!r}")
    return evacuee_of(entries)


def register(
    records: RegistryTransaction, details: forms.EvacueeDetails, by: str, once: str | None = None
) -> Evacuee:
    if once and (earlier := records.entry(once)):
        return find(records, earlier.subject)
    given = details.model_dump(include={*forms.EvacueeDetails.model_fields}, exclude_defaults=True)
    more = {"uid": once} if once else {}
    entry = records.write(
        records.next_id(), "registered", by, values=given, route=(records.venue,), **more
    )
    return evacuee_of([entry])


def resident_code(records: RegistryTransaction, typed: str) -> ScannedCode:
    """An occupant's stands for the linked resident, and a second record's for the first."""
    code = read_code(typed)
    if code.id.of == "occupant":
        code = ScannedCode(_resident(records, code.id), ())
    if code.id.of != "person":
        raise ConflictError("this is a vehicle's code, not a person's")
    entries = records.entries(str(code.id))
    if entries and (first := read_id(evacuee_of(entries).same_as)):
        return ScannedCode(first, code.route or (first.venue,))
    return code


def arrive(records: RegistryTransaction, code: ScannedCode, by: str) -> Evacuee:
    """A code that is unknown here is taken on trust. A second scan changes nothing."""
    id, entries = str(code.id), records.entries(str(code.id))
    route = arriving(merged(route_of(entries), code.route or (code.id.venue,)), records.venue)
    if entries and (known := evacuee_of(entries)).present and tuple(known.venues) == route:
        return known
    return evacuee_of([*entries, records.write(id, "arrived", by, route=route)])


def depart(
    records: RegistryTransaction, person: Evacuee, to: str, by: str, bus: str = ""
) -> Evacuee:
    route = arriving(tuple(person.venues), records.venue)
    if person.present or tuple(person.venues) != route or bus or (to and to != person.bound_for):
        others = (bus,) if bus else ()
        records.write(person.id, "departed", by, route=route, facts={"to": to}, others=others)
    return find(records, person.id)


def correct(
    records: RegistryTransaction, person: Evacuee, form: forms.EvacueeCorrection, by: str
) -> Evacuee:
    wanted = form.model_dump(exclude={"seen"}, exclude_none=True)
    if wanted.get("same_as"):
        other = find(records, wanted["same_as"])
        if other.id == person.id or other.same_as:
            raise ConflictError("name the other record of this person: the one that is to count")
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
    _refuse_second_record(person)
    records.write(person.id, "temperature", by, facts={"celsius": celsius})
    return find(records, person.id)


def take_iodine(
    records: RegistryTransaction, person: Evacuee, form: forms.IodineForm, by: str
) -> Evacuee:
    """What has happened can always be recorded, but not by a slip."""
    _refuse_second_record(person)
    at = form.taken_at or japan_now()
    at = at if at.tzinfo else at.replace(tzinfo=JAPAN)
    if at.year < 2000 or at > japan_now() + _CLOCK_SLACK:
        raise ShireiError("the time taken is in the future, or long past")
    if not form.anyway and person.avoid_iodine:
        raise ConflictError("this person must avoid stable iodine")
    if not form.anyway and person.iodine_taken:
        raise ConflictError("this person has taken stable iodine already")
    records.write(person.id, "iodine", by, facts={"taken_at": at.isoformat()})
    return find(records, person.id)


def withdraw(records: RegistryTransaction, person: Evacuee, uid: str, by: str) -> Evacuee:
    """A temperature or a dose that was put down wrongly. It stays in the history."""
    entry = next((each for each in records.entries(person.id) if each.uid == uid), None)
    if not entry or entry.kind not in ("temperature", "iodine"):
        raise NotFoundError("this person has no such temperature or dose")
    records.write(person.id, "withdrawn", by, replaces=(uid,))
    return find(records, person.id)


def _carry_over(records: RegistryTransaction, second: Evacuee, first: Evacuee, by: str) -> None:
    """Where they are now and their iodine must not stay behind on a record that does not count."""
    if (route := merged(first.venues, second.venues)) != tuple(first.venues):
        records.write(first.id, "arrived", by, route=route)
    if second.avoid_iodine and not first.avoid_iodine:
        now = values_of(records.entries(first.id))
        records.write(first.id, "corrected", by, **changes({"avoid_iodine": True}, now, None))
    for at in sorted({d.at for d in second.iodine_taken} - {d.at for d in first.iodine_taken}):
        records.write(first.id, "iodine", by, facts={"taken_at": at.isoformat()})


def _refuse_second_record(person: Evacuee) -> None:
    if person.same_as:
        raise ConflictError(f"this person was registered twice; record it under {person.same_as}")


def _resident(records: RegistryTransaction, occupant: RegistryId) -> RegistryId:
    vehicle = vehicle_of(records.entries(occupant.whole))
    seats = {each.number: each.person for each in vehicle.seats} if vehicle else {}
    if not (resident := read_id(seats.get(occupant.seat or 0) or "")):
        raise ConflictError("this occupant's code is not linked to a resident yet")
    return resident
