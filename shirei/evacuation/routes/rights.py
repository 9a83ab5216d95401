"""This module says who may do what at a venue."""

from enum import StrEnum


class VenueRole(StrEnum):
    """A role is a user's job at a venue. Each role is also the right of the same name."""

    STAFF = "staff"
    MANAGER = "manager"  # also sees everybody's lists, and exports them


RIGHTS_OF_ROLE: dict[str, list[str]] = {
    VenueRole.STAFF: [VenueRole.STAFF],
    VenueRole.MANAGER: list(VenueRole),
}
