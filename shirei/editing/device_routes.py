"""Serve the list of devices, and their passwords."""

from fastapi import APIRouter

from shirei.editing.devices import DeviceList
from shirei.editing.schemas import DevicePassword, DeviceViews
from shirei.web.access import Actor, Who, routes_for
from shirei.web.rights import Right


def device_routes(devices: DeviceList) -> list[APIRouter]:
    """Build the admins' routes."""
    routes = routes_for(Right.ADMINISTER)

    @routes.get("/devices")
    async def listing() -> DeviceViews:
        """List the desk phones, speakers and radios, with how each is reached or registers."""
        return devices.listing()

    @routes.post("/devices/{user}/password")
    async def password(who: Who, user: str, action: Actor) -> DevicePassword:
        """Give the password that a device registers with. This is journalled."""
        return DevicePassword(password=devices.password(user, who.actor(action.by)))

    return [routes]
