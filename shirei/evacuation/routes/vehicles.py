"""This module has the routes of an inspection site."""

import asyncio
from collections.abc import Callable
from datetime import datetime

from fastapi import APIRouter

from shirei.errors import ConflictError
from shirei.evacuation import checkpoint, forms, indexes, reports, speakers, venues
from shirei.evacuation.database import RegistryTransaction
from shirei.evacuation.folder import Venue, VenueKind
from shirei.evacuation.reports import ListedEvacuee, VehicleView, vehicle_view
from shirei.evacuation.routes.rights import VenueRole
from shirei.evacuation.rules.inspection import InspectedVehicle, InspectionArea
from shirei.messages import message
from shirei.values import Value
from shirei.web.access import Who, routes_for
from shirei.web.bodies import Body, Text

_MOST_SHOWN = 100


class WaitingVehicle(Value):
    """This row shows one vehicle on an inspection area's waiting list."""

    id: str
    plate: str
    occupants: int
    unlinked: int
    arrived_at: datetime


class AreaQueue(Value):
    """This reply lists the vehicles that wait at one area, and counts those at every area."""

    counts: dict[str, int]  # vehicles, by area and for the bus
    vehicles: list[WaitingVehicle]


class EvacueeList(Value):
    """This reply lists the people who need a bus, or those who need treatment."""

    people: list[ListedEvacuee]


class DepartedBus(Value):
    """This reply gives the id under which a departed bus was recorded."""

    id: str


class VehicleNotice(Body):
    """This request names the area that a vehicle is called to over the speakers."""

    area: InspectionArea


class BusNotice(Body):
    """This request names the bus whose departure is announced over the speakers."""

    name: forms.Needed
    to: Text = ""


class VenueAnnouncement(Value):
    """This reply says what is being announced, and on which speakers."""

    text: str
    speakers: list[str]


def vehicle_routes(venue: Venue) -> list[APIRouter]:
    """Make the routes with which staff take vehicles through an inspection site."""
    routes, database = routes_for(VenueRole.STAFF), venue.database

    def written(work: Callable[[RegistryTransaction], InspectedVehicle]) -> VehicleView:
        """Do the work in one transaction, and return the vehicle as it then stands."""
        if venue.settings.kind is not VenueKind.INSPECTION:
            raise ConflictError(message("evacuation.not-inspection-site"))
        with database.writing() as records:
            return vehicle_view(records, work(records))

    def changed(
        id: str, work: Callable[[RegistryTransaction, InspectedVehicle], InspectedVehicle]
    ) -> VehicleView:
        """Find a vehicle, and do the work on it in the same transaction."""
        return written(lambda records: work(records, checkpoint.find(records, id)))

    @routes.get("/areas/{area}")
    def waiting(area: InspectionArea) -> AreaQueue:
        """List the vehicles at an area. Preparation lists those that have had no check yet."""
        listed = InspectionArea.WIPERS if area is InspectionArea.PREPARATION else area
        with database.reading() as records:
            count = "SELECT count(*) FROM lists WHERE list = ? AND venue = ?"
            counts = {
                n: records.one(count, n, venue.id.upper()) for n in (*InspectionArea, indexes.BUS)
            }
            vehicles = [
                WaitingVehicle(
                    id=each.id,
                    plate=each.plate,
                    arrived_at=each.arrived_at,
                    occupants=len(each.seats),
                    unlinked=sum(not seat.person for seat in each.seats),
                )
                for each in reports.vehicles_on(records, listed, venue.id, _MOST_SHOWN)
            ]
        return AreaQueue(counts=counts, vehicles=vehicles)

    @routes.post("/vehicles")
    def admit(who: Who, form: forms.VehicleAdmission) -> VehicleView:
        """Admit a vehicle, and issue the codes for it and its occupants."""
        return written(lambda records: checkpoint.admit(records, form, who.name))

    @routes.get("/vehicles/{id:path}")
    def vehicle(id: str) -> VehicleView:
        """Show a vehicle, found by its id or code or by that of somebody in it."""
        with database.reading() as records:
            return vehicle_view(records, checkpoint.find(records, id))

    @routes.post("/vehicles/{id}/details")
    def correct(who: Who, id: str, form: forms.VehicleCorrection) -> VehicleView:
        """Correct a vehicle's details."""
        return changed(id, lambda records, v: checkpoint.correct(records, v, form, who.name))

    @routes.post("/vehicles/{id}/checks")
    def measure(who: Who, id: str, form: forms.Measurement) -> VehicleView:
        """Record a check of the vehicle or of one occupant."""
        limits = venue.settings.thresholds
        return changed(id, lambda r, v: checkpoint.measure(r, v, form, limits, who.name))

    @routes.post("/vehicles/{id}/withdrawals")
    def withdraw(who: Who, id: str, form: forms.EntryWithdrawal) -> VehicleView:
        """Take back the last check, or a stray one."""
        return changed(id, lambda records, v: checkpoint.withdraw(records, v, form.entry, who.name))

    @routes.post("/links")
    def link(who: Who, form: forms.ResidentLink) -> VehicleView:
        """Link an occupant to a resident."""
        return written(lambda records: checkpoint.link(records, form, who.name)[0])

    @routes.delete("/vehicles/{id}/links/{seat}")
    def unlink(who: Who, id: str, seat: int) -> VehicleView:
        """Undo the link between an occupant and a resident."""
        return changed(id, lambda records, v: checkpoint.unlink(records, v, seat, who.name))

    @routes.post("/vehicles/{id}/certificate")
    def certify(who: Who, id: str) -> VehicleView:
        """Issue the vehicle's certificate."""
        return changed(id, lambda records, v: checkpoint.certify(records, v, who.name))

    @routes.get("/buses/waiting")
    def bus_list() -> EvacueeList:
        """List the people here who wait for a bus."""
        with database.reading() as records:
            return EvacueeList(
                people=[*reports.people_on(records, indexes.BUS, venue.id, _MOST_SHOWN)]
            )

    @routes.post("/buses")
    def send_bus(who: Who, form: forms.BusDeparture) -> DepartedBus:
        """Record that a bus leaves with these people."""
        with database.writing() as records:
            return DepartedBus(id=checkpoint.send_bus(records, form, who.name))

    @routes.post("/vehicles/{id}/announcement")
    async def call(id: str, form: VehicleNotice) -> VenueAnnouncement:
        """Call a vehicle to an area over the speakers."""
        text = speakers.calling(await asyncio.to_thread(vehicle, id), form.area)
        return VenueAnnouncement(text=text, speakers=await speakers.announce(venue, text))

    @routes.post("/buses/announcement")
    async def call_to_bus(form: BusNotice) -> VenueAnnouncement:
        """Announce over the speakers that a bus is about to leave."""

        def words() -> str:
            with database.reading() as records:
                return speakers.departing(form.name, venues.name_of(records, form.to))

        text = await asyncio.to_thread(words)
        return VenueAnnouncement(text=text, speakers=await speakers.announce(venue, text))

    return [routes]
