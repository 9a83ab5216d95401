"""This module has the routes of the reception desk."""

from collections.abc import Callable
from typing import Annotated

from fastapi import APIRouter, Path, Query

from shirei.evacuation import forms, phones, reception, reports
from shirei.evacuation.database import RegistryTransaction
from shirei.evacuation.folder import Venue
from shirei.evacuation.reports import EvacueeView, evacuee_view
from shirei.evacuation.routes.rights import VenueRole
from shirei.evacuation.rules.people import Evacuee
from shirei.values import Value
from shirei.web.access import Who, routes_for

_FORMS_SHOWN = 50

Number = Annotated[int, Path(ge=1, le=10**12)]


class FoundEvacuees(Value):
    """This reply lists the evacuees that a search found, and says whether there are more."""

    people: list[Evacuee]
    more: bool


class WaitingForms(Value):
    """This reply lists the forms from phones that wait for staff to confirm them."""

    forms: list[phones.WaitingForm]


class PhoneToken(Value):
    """This token lets an evacuee's phone open their own form."""

    token: str


def people_routes(venue: Venue) -> list[APIRouter]:
    """Make the routes with which staff register, find and follow evacuees."""
    routes, database = routes_for(VenueRole.STAFF), venue.database

    def written(work: Callable[[RegistryTransaction], Evacuee]) -> EvacueeView:
        """Do the work in one transaction, and return the evacuee as they then stand."""
        with database.writing() as records:
            return evacuee_view(records, work(records))

    def changed(id: str, work: Callable[[RegistryTransaction, Evacuee], Evacuee]) -> EvacueeView:
        """Find an evacuee, and do the work on them in the same transaction."""
        return written(lambda records: work(records, reception.find(records, id)))

    @routes.post("/people")
    def register(who: Who, form: forms.EvacueeRegistration) -> EvacueeView:
        """Register an evacuee, and issue their id and code."""
        return written(lambda records: reception.register(records, form, who.name, form.once))

    @routes.get("/people")
    def search(words: Annotated[str, Query(max_length=200)]) -> FoundEvacuees:
        """Find evacuees by an id, or by part of a name, a reading or a phone number."""
        with database.reading() as records:
            found = reports.search(records, words)
        return FoundEvacuees(
            people=found[: reports.MOST_FOUND], more=len(found) > reports.MOST_FOUND
        )

    @routes.post("/arrivals")
    def arrive(who: Who, scan: forms.CodeScan) -> EvacueeView:
        """Record an arrival by a scanned code."""
        return written(
            lambda r: reception.arrive(r, reception.resident_code(r, scan.code), who.name)
        )

    @routes.post("/departures")
    def leave(who: Who, scan: forms.CodeScan) -> EvacueeView:
        """Record a departure by a scanned code. Anyone not scanned in arrives here first."""

        def work(records: RegistryTransaction) -> Evacuee:
            code = reception.resident_code(records, scan.code)
            entries = records.entries(str(code.id))
            person = reception.find(records, str(code.id)) if entries else None
            if (
                not person
                or person.venues[-1:] != [venue.id]
                or len(code.route) > len(person.venues)
            ):
                person = reception.arrive(records, code, who.name)
            return reception.depart(records, person, "", who.name)

        return written(work)

    @routes.get("/people/{id:path}")
    def person(id: str) -> EvacueeView:
        """Show an evacuee, found by an id or a code."""
        with database.reading() as records:
            return evacuee_view(records, reception.find(records, id))

    @routes.post("/people/{id}/details")
    def correct(who: Who, id: str, form: forms.EvacueeCorrection) -> EvacueeView:
        """Correct an evacuee's details."""
        return changed(id, lambda r, person: reception.correct(r, person, form, who.name))

    @routes.post("/people/{id}/departure")
    def depart(who: Who, id: str, form: forms.EvacueeDeparture) -> EvacueeView:
        """Record that an evacuee leaves, and where for."""
        return changed(id, lambda r, person: reception.depart(r, person, form.to, who.name))

    @routes.post("/people/{id}/temperatures")
    def temperature(who: Who, id: str, form: forms.TemperatureForm) -> EvacueeView:
        """Record a body temperature."""
        return changed(id, lambda r, p: reception.take_temperature(r, p, form.celsius, who.name))

    @routes.post("/people/{id}/iodine")
    def iodine(who: Who, id: str, form: forms.IodineForm) -> EvacueeView:
        """Record a dose of stable iodine."""
        return changed(id, lambda r, person: reception.take_iodine(r, person, form, who.name))

    @routes.post("/people/{id}/withdrawals")
    def withdraw(who: Who, id: str, form: forms.EntryWithdrawal) -> EvacueeView:
        """Take back a temperature or a dose."""
        return changed(id, lambda r, person: reception.withdraw(r, person, form.entry, who.name))

    @routes.post("/people/{id}/phone")
    def lend(id: str) -> PhoneToken:
        """Issue a token. At `/my#TOKEN`, the evacuee's phone shows their code and certificate."""
        with database.writing() as records:
            return PhoneToken(token=phones.lend(records, reception.find(records, id)))

    @routes.get("/forms")
    def waiting(number: Annotated[int | None, Query(ge=1, le=10**12)] = None) -> WaitingForms:
        """List the forms from phones that wait to be confirmed."""
        with database.reading() as records:
            return WaitingForms(forms=phones.waiting(records, number, _FORMS_SHOWN))

    @routes.post("/forms/{number}")
    def confirm(who: Who, number: Number, form: forms.EvacueeDetails) -> EvacueeView:
        """Register the evacuee of a form, with the details as staff have checked them."""
        return written(lambda records: phones.confirm(records, number, form, who.name))

    @routes.delete("/forms/{number}", status_code=204)
    def discard(number: Number) -> None:
        """Delete a form that has not been confirmed."""
        with database.writing() as records:
            phones.discard(records, number)

    return [routes]
