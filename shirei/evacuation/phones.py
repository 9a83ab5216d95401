"""An evacuee's own phone. Its token opens one form and what became of it, at this venue alone."""

import hashlib
import secrets
import time
from datetime import datetime

from shirei.errors import ConflictError, NotFoundError, UnavailableError
from shirei.evacuation import checkpoint, forms, reception
from shirei.evacuation.database import RegistryTransaction
from shirei.evacuation.rules.inspection import OccupantState, VehicleState
from shirei.evacuation.rules.people import Evacuee
from shirei.evacuation.venues import name_of
from shirei.values import Value

LIFE_SECONDS = 3 * 86_400
MOST_WAITING, MOST_FROM_AN_ADDRESS = 5000, 30


class WaitingForm(Value):
    number: int
    form: forms.EvacueeDetails


class OwnCertificate(Value):
    at: datetime
    venue: str
    plate: str
    vehicle: VehicleState
    outcome: OccupantState


class OwnForm(Value):
    number: int
    name: str | None
    id: str | None = None  # None until staff have confirmed it
    code: str | None = None
    certificate: OwnCertificate | None = None


def hand_in(records: RegistryTransaction, form: forms.EvacueeDetails, address: str) -> str:
    """Returns the phone's token."""
    waiting = "SELECT count(*) FROM phones WHERE person IS NULL"
    _forget_old(records)
    too_many = records.one(f"{waiting} AND address = ?", address) >= MOST_FROM_AN_ADDRESS
    if too_many or records.one(waiting) >= MOST_WAITING:
        raise UnavailableError("too many forms are waiting; please ask the staff")
    return _add(records, address, form.model_dump_json(), None)


def lend(records: RegistryTransaction, person: Evacuee) -> str:
    """A token for somebody who filled in no form here."""
    _forget_old(records)
    return _add(records, "", None, person.id)


def waiting(records: RegistryTransaction, number: int | None, limit: int) -> list[WaitingForm]:
    rows = records.sql.execute(
        "SELECT number, form FROM phones WHERE person IS NULL AND ifnull(number = ?, 1) AND at > ? "
        "ORDER BY number LIMIT ?",
        (number, time.time() - LIFE_SECONDS, limit),
    )
    return [
        WaitingForm(number=n, form=forms.EvacueeDetails.model_validate_json(form))
        for n, form in rows
    ]


def confirm(
    records: RegistryTransaction, number: int, details: forms.EvacueeDetails, by: str
) -> Evacuee:
    if person := records.one("SELECT person FROM phones WHERE number = ?", number):
        raise ConflictError(f"that form has been confirmed already, as {person}")
    if not waiting(records, number, 1):
        raise NotFoundError(f"there is no form {number}")
    person = reception.register(records, details, by)
    query = "UPDATE phones SET person = ?, form = NULL WHERE number = ?"
    records.sql.execute(query, (person.id, number))
    return person


def discard(records: RegistryTransaction, number: int) -> None:
    records.sql.execute("DELETE FROM phones WHERE number = ? AND person IS NULL", (number,))


def own_form(records: RegistryTransaction, token: str) -> OwnForm:
    query = "SELECT number, form, person FROM phones WHERE token = ? AND at > ?"
    row = records.sql.execute(query, (_hashed(token), time.time() - LIFE_SECONDS)).fetchone()
    if not row:
        raise NotFoundError("this form is no longer kept here")
    number, form, id = row
    if not id:
        return OwnForm(number=number, name=forms.EvacueeDetails.model_validate_json(form).name)
    person, certificate = reception.find(records, id), None
    for vehicle in checkpoint.vehicles_of(records, person):
        if vehicle.certified_at and (seat := checkpoint.occupant_of(vehicle, person.id)):
            certificate = OwnCertificate(
                at=vehicle.certified_at,
                venue=name_of(records, vehicle.venue),
                plate=vehicle.plate,
                vehicle=vehicle.state,
                outcome=seat.state,
            )
    return OwnForm(
        number=number, name=person.name, id=person.id, code=person.code, certificate=certificate
    )


def _add(records: RegistryTransaction, address: str, form: str | None, person: str | None) -> str:
    token = secrets.token_urlsafe(16)
    records.sql.execute(
        "INSERT INTO phones (token, address, at, form, person) VALUES (?, ?, ?, ?, ?)",
        (_hashed(token), address, time.time(), form, person),
    )
    return token


def _forget_old(records: RegistryTransaction) -> None:
    records.sql.execute("DELETE FROM phones WHERE at < ?", (time.time() - LIFE_SECONDS,))


def _hashed(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
