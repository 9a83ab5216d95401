"""This module defines the form in which the API gives search results and a place's surroundings."""

from typing import Literal, Self

from pydantic import Field

from shirei.cases.rules.surroundings import Surroundings
from shirei.places.geo import Point, distance_km, rounded
from shirei.places.known import LandmarkKind, Precision
from shirei.places.search.results import Search
from shirei.values import Value


class PlaceResult(Value):
    """This view shows one place that a text may mean."""

    name: str
    address: str
    point: Point | None
    precision: Precision
    kind: LandmarkKind | Literal["address"]
    text: str = Field(description="Send this as a case's address, to choose this place")
    km: float | None = Field(description="From the caller's fix, if one was given")
    sure: bool = Field(description="The text that was sought gives this place by itself")


class PlaceResults(Value):
    """This reply lists the places that a text may mean, the best first."""

    results: list[PlaceResult]

    @classmethod
    def of(cls, search: Search, fix: Point | None) -> Self:
        """Make the view of a search."""
        return cls(
            results=[
                PlaceResult(
                    name=each.name,
                    address=each.address,
                    point=each.point and rounded(each.point),
                    precision=each.precision,
                    kind=each.landmark.kind if each.landmark else "address",
                    text=each.text,
                    km=round(distance_km(fix, each.point), 2) if fix and each.point else None,
                    sure=each == search.taken,
                )
                for each in search.results
            ]
        )


class BuildingNote(Value):
    """This view shows what the site's tables say of a building."""

    name: str
    text: str


class FacilityView(Value):
    """This view shows a hydrant or an AED near a case."""

    kind: LandmarkKind
    name: str
    detail: str
    point: Point
    metres: int


class SurroundingsView(Value):
    """This view shows the notes on a case's building, and the nearest hydrants or AEDs."""

    notes: list[BuildingNote]
    facilities: list[FacilityView]

    @classmethod
    def of(cls, around: Surroundings, place: Point | None) -> Self:
        """Make the view of what is around a place."""
        return cls(
            notes=[BuildingNote(name=each.name, text=each.note) for each in around.notes],
            facilities=[
                FacilityView(
                    kind=each.kind,
                    name=each.name,
                    detail=each.detail,
                    point=each.point,
                    metres=round(1000 * distance_km(place, each.point)),
                )
                for each in around.facilities
                if place and each.point
            ],
        )
