"""This module keeps the forms that evacuees fill in on their own phones.

A phone is given a token, which opens one form and what became of it, at this venue alone. A form
enters the registry only when staff confirm it.
"""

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
from shirei.messages import message
from shirei.values import Stored, Value

LIFE_SECONDS = 3 * 86_400
MOST_WAITING, MOST_FROM_AN_ADDRESS = 5000, 30


class _SavedForm(Stored):
    """The `phones` table keeps an evacuee's form in this shape until staff confirm it."""

    name: str
    reading: str = ""
    address: str = ""
    phone: str = ""
    avoid_iodine: bool | None = None
    carries_iodine: bool | None = None


class FormView(Value):
    """This view shows staff what an evacuee filled in."""

    name: str
    reading: str
    address: str
    phone: str
    avoid_iodine: bool | None
    carries_iodine: bool | None


class WaitingForm(Value):
    """This form is waiting for staff to confirm it. The evacuee tells them its number."""

    number: int
    form: FormView


class OwnCertificate(Value):
    """A certificate shows on an evacuee's phone that they have been through the inspection."""

    at: datetime
    venue: str
    plate: str
    vehicle: VehicleState
    outcome: OccupantState


class OwnForm(Value):
    """This view holds all that an evacuee's phone is shown."""

    number: int
    name: str | None
    id: str | None = None  # None until staff have confirmed it
    code: str | None = None
    certificate: OwnCertificate | None = None


def hand_in(records: RegistryTransaction, form: forms.EvacueeDetails, address: str) -> str:
    """Keep a form from a phone at this IP address, and return the phone's token."""
    waiting = "SELECT count(*) FROM phones WHERE person IS NULL"
    _forget_old(records)
    too_many = records.one(f"{waiting} AND address = ?", address) >= MOST_FROM_AN_ADDRESS
    if too_many or records.one(waiting) >= MOST_WAITING:
        raise UnavailableError(message("evacuation.too-many-forms"))
    saved = _SavedForm.model_validate(form, from_attributes=True)
    return _add(records, address, saved.model_dump_json(), None)


def lend(records: RegistryTransaction, person: Evacuee) -> str:
    """Return a token for the phone of somebody who filled in no form here."""
    _forget_old(records)
    return _add(records, "", None, person.id)


def waiting(records: RegistryTransaction, number: int | None, limit: int) -> list[WaitingForm]:
    """Return the oldest forms that wait for staff, or only the one with this number."""
    rows = records.sql.execute(
        "SELECT number, form FROM phones WHERE person IS NULL AND ifnull(number = ?, 1) AND at > ? "
        "ORDER BY number LIMIT ?",
        (number, time.time() - LIFE_SECONDS, limit),
    )
    return [WaitingForm(number=n, form=_view_of(form)) for n, form in rows]


def confirm(
    records: RegistryTransaction, number: int, details: forms.EvacueeDetails, by: str
) -> Evacuee:
    """Register the evacuee of a form, with the details as staff have checked them."""
    id = records.one("SELECT person FROM phones WHERE number = ?", number)
    if id:
        raise ConflictError(message("evacuation.form-confirmed", id=id))
    if not waiting(records, number, 1):
        raise NotFoundError(message("evacuation.no-form", number=number))
    person = reception.register(records, details, by)
    query = "UPDATE phones SET person = ?, form = NULL WHERE number = ?"
    records.sql.execute(query, (person.id, number))
    return person


def discard(records: RegistryTransaction, number: int) -> None:
    """Delete a form, unless it has been confirmed."""
    records.sql.execute("DELETE FROM phones WHERE number = ? AND person IS NULL", (number,))


def own_form(records: RegistryTransaction, token: str) -> OwnForm:
    """Return what the phone with this token may see."""
    query = "SELECT number, form, person FROM phones WHERE token = ? AND at > ?"
    row = records.sql.execute(query, (_hashed(token), time.time() - LIFE_SECONDS)).fetchone()
    if not row:
        raise NotFoundError(message("evacuation.form-expired"))
    number, form, id = row
    if not id:
        return OwnForm(number=number, name=_view_of(form).name)
    person, certificate = reception.find(records, id), None
    for vehicle in checkpoint.vehicles_of(records, person):
        seat = checkpoint.occupant_of(vehicle, person.id)
        if vehicle.certified_at and seat:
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


def _view_of(saved: str) -> FormView:
    return FormView.model_validate(_SavedForm.model_validate_json(saved), from_attributes=True)


def _add(records: RegistryTransaction, address: str, form: str | None, person: str | None) -> str:
    """Store a form or an evacuee's id under a new token, and return the token."""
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
