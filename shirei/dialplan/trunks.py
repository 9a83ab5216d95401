"""This module works out which numbers are emergency calls on which trunk."""

from shirei.routing.dialled import (
    Meaning,
    bare,
    is_national,
    spellings_of_delivered,
    spellings_of_emergency,
)
from shirei.routing.region import NUMBER_OF_SERVICE, Service
from shirei.site.devices import Carrier
from shirei.site.folder import Site


def emergency_numbers(site: Site) -> dict[str, Service]:
    """Return the emergency numbers that the site takes, each with its service.

    118 counts only where a coast guard is listed, or a trunk is said to deliver it.
    """
    listed = {Service.FIRE, Service.POLICE} | {h.service for h in site.region.headquarters.values()}
    carriers = site.devices.carriers.values()
    delivered = {n for each in carriers for n in (each.only, *dict(each.delivers).values())}
    return {
        NUMBER_OF_SERVICE[service]: service
        for service in Service
        if service in listed or NUMBER_OF_SERVICE[service] in delivered
    }


def numbers_on(site: Site, carrier: Carrier | None) -> dict[str, Meaning]:
    """Return every spelling that means an emergency call on this trunk, or else on any trunk."""
    found: dict[str, Meaning] = {}
    for number in emergency_numbers(site):
        found |= spellings_of_emergency(number)
    for number, emergency in carrier.delivers if carrier else ():
        found |= dict.fromkeys(spellings_of_delivered(number), Meaning(emergency))
    if carrier and carrier.only:
        return {number: Meaning(carrier.only, each.withheld) for number, each in found.items()}
    return found


def delivered_to_own_trunks(site: Site) -> dict[str, str]:
    """Return the emergency number that each number stands for in an admin's own context.

    A whole number is ours on whichever trunk it arrives. A few digits are not.
    """
    found: dict[str, str] = {}
    for carrier in sorted(site.devices.carriers.values(), key=lambda each: not each.endpoint):
        for number, emergency in carrier.delivers:
            if carrier.endpoint or is_national(number):
                found.setdefault(number, emergency)
    return found


def meaning_of(site: Site, dialled: str) -> tuple[Carrier | None, Meaning] | None:
    """Find a trunk on which this is an emergency call. 119 itself needs no particular trunk."""
    number, carriers = bare(dialled), site.devices.carriers.values()
    for carrier in (None, *carriers):
        if meaning := numbers_on(site, carrier).get(number):
            return carrier, meaning
    return next(((each, Meaning(each.only)) for each in carriers if each.only and number), None)
