"""This module works out what an evacuee's entries add up to."""

from collections.abc import Sequence
from datetime import datetime

from shirei.evacuation.rules.codes import code_for
from shirei.evacuation.rules.entries import RegistryEntry, RivalValue, values_of
from shirei.evacuation.rules.journeys import route_of
from shirei.values import Value

_MOVES = ("registered", "arrived", "departed")


class Temperature(Value):
    """This reading is an evacuee's body temperature, as a venue took it."""

    celsius: float
    at: datetime
    venue: str


class IodineDose(Value):
    """A dose is one taking of stable iodine by an evacuee."""

    at: datetime
    venue: str


class Evacuee(Value):
    """An evacuee is one resident on record, as their entries describe them."""

    id: str
    code: str
    name: str | None  # None until the venue that registered them has been heard from
    reading: str
    address: str
    phone: str
    venues: list[str]
    present: bool  # at the last of them
    bound_for: str
    temperatures: list[Temperature]
    avoid_iodine: bool | None  # None: not asked
    carries_iodine: bool | None
    iodine_taken: list[IodineDose]
    rides: list[str]  # vehicles and buses
    same_as: str  # the id that counts, for someone who was registered twice
    rivals: dict[str, list[RivalValue]]
    id_issued_twice: bool
    seen: list[str]  # the entries behind these values, which a correction names

    @property
    def in_doubt(self) -> bool:
        """Return whether the entries disagree, so that staff must look at the record."""
        return bool(self.rivals) or self.id_issued_twice


def evacuee_of(entries: Sequence[RegistryEntry]) -> Evacuee:
    """Add up an evacuee's entries. They must be in order, and there must be at least one."""
    values, route = values_of(entries), route_of(entries)
    registered = [each for each in entries if each.kind == "registered"]
    id = (registered or entries)[0].subject
    # The last move at the last venue of the route tells whether they are still there.
    here = [
        e for e in entries if e.kind in _MOVES and route and e.venue.upper() == route[-1].upper()
    ]
    last = max(here, key=lambda each: (len(each.route), each.tick, each.uid), default=None)
    withdrawn = {uid for each in entries if each.kind == "withdrawn" for uid in each.replaces}
    kept = [each for each in entries if each.uid not in withdrawn]

    def answer(name: str) -> bool | None:
        """Return the answer to a yes-or-no question. Between rivals, a yes stands."""
        given = [r.value for r in values.rivals.get(name, ())] or [values.shown.get(name)]
        return None if given == [None] else any(given)

    return Evacuee(
        id=id,
        code=code_for(id, route),
        name=values.text("name") or None,
        reading=values.text("reading"),
        address=values.text("address"),
        phone=values.text("phone"),
        same_as=values.text("same_as"),
        venues=list(route),
        present=not last or last.kind != "departed",
        bound_for=last.fact("to") if last else "",
        temperatures=[
            Temperature(celsius=float(e.fact("celsius")), at=e.at, venue=e.venue)
            for e in kept
            if e.kind == "temperature"
        ],
        avoid_iodine=answer("avoid_iodine"),
        carries_iodine=answer("carries_iodine"),
        iodine_taken=[
            IodineDose(at=datetime.fromisoformat(e.fact("taken_at")), venue=e.venue)
            for e in kept
            if e.kind == "iodine"
        ],
        rides=list(dict.fromkeys(ride for each in kept for ride in each.others)),
        rivals=values.rivals,
        id_issued_twice=len(registered) > 1,
        seen=values.seen,
    )
