"""A venue's folder: venue.toml, its records, and its staff's accounts."""

import json
import re
import tomllib
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, ValidationError

from shirei.errors import ShireiError
from shirei.evacuation import database
from shirei.evacuation.database import VenueDatabase, new_stream
from shirei.evacuation.rules.codes import VENUE
from shirei.evacuation.rules.entries import changes, values_of
from shirei.site.schemas import cells
from shirei.site.settings.complaints import explained, setting_of
from shirei.site.settings.sections import FilePath, Section, Url
from shirei.site.settings.site_toml import ApiSettings, Port, read_toml

FILE = "venue.toml"
_SAMPLE = """
# [api]
# host = "0.0.0.0"    # to serve the venue's own network
# port = 8120

# [sync]
# peers = ["https://192.0.2.1:8120"]    # the headquarters, and any venue that can stand in
"""


class VenueKind(StrEnum):
    INDOOR = "indoor"
    INSPECTION = "inspection"
    WAYPOINT = "waypoint"
    SHELTER = "shelter"
    HEADQUARTERS = "headquarters"


def venue_id(typed: str) -> str:
    if not re.fullmatch(VENUE, id := cells.plain(typed)):
        raise ValueError(f"{typed[:40]!r} is no id; use up to 32 letters, digits, - and _")
    return id


class VenueApi(ApiSettings):
    port: Port = 8120


class SyncSettings(Section):
    peers: list[Url] = Field([], max_length=20)
    seconds: float = Field(10.0, ge=0.1, le=3600)


class Thresholds(Section):
    """In cpm. A reading above its threshold is dirty."""

    wipers: float = Field(6000.0, gt=0)
    gate: float = Field(6000.0, gt=0)
    vehicle: float = Field(40_000.0, gt=0)
    person: float = Field(40_000.0, gt=0)


class SpeakerSettings(Section):
    url: Url
    station: str
    certificate: FilePath | None = None


class VenueSettings(Section):
    format: Literal[1] = 1
    venue: Annotated[str, AfterValidator(venue_id)]
    kind: Annotated[VenueKind, Field(strict=False)]
    name: Annotated[str, AfterValidator(cells.text)] = ""
    api: VenueApi = VenueApi()
    sync: SyncSettings = SyncSettings()
    thresholds: Thresholds = Thresholds()
    speakers: SpeakerSettings | None = None


@dataclass(frozen=True)
class Venue:
    folder: Path
    settings: VenueSettings
    database: VenueDatabase

    @property
    def id(self) -> str:
        return self.settings.venue


def create_venue(folder: Path, id: str, kind: VenueKind, name: str = "") -> Venue:
    """Never overwrites."""
    try:
        given = {"venue": venue_id(id), "kind": kind.value, "name": cells.text(name)}
    except ValueError as error:
        raise ShireiError(str(error)) from None
    if (folder / FILE).exists() or (folder / database.FILE).exists():
        raise ShireiError(f"{folder} is a venue already; name a new or empty folder")
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    VenueDatabase(folder / database.FILE, id).create()
    lines = (f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in given.items())
    (folder / FILE).write_text(f"format = 1\n{''.join(lines)}{_SAMPLE}", "utf-8")
    return open_venue(folder)


def open_venue(folder: Path) -> Venue:
    venue = Venue(
        folder,
        settings := _read_settings(folder),
        VenueDatabase(folder / database.FILE, settings.venue),
    )
    wanted = {"kind": settings.kind.value} | ({"name": settings.name} if settings.name else {})
    known_as = json.dumps([venue.id.upper(), wanted])
    with venue.database.reading() as records:
        if records.note("known as") == known_as:
            return venue
    with venue.database.writing() as records:
        kind = "described"
        # A new folder, or a copy that has been given an id of its own.
        if records.own_stream.partition(" ")[0] != venue.id.upper():
            records.set_note("stream", new_stream(venue.id))
            records.set_note("shared", 0)
            records.sql.execute("UPDATE entries SET own = NULL WHERE own")
            kind = "opened"
        before = values_of(records.entries(f"@{venue.id}"))
        records.write(f"@{venue.id}", kind, "", **changes(wanted, before, None))
        records.set_note("known as", known_as)
    return venue


def _read_settings(folder: Path) -> VenueSettings:
    if not (path := folder / FILE).exists():
        raise ShireiError(f"{folder} has no {FILE}; `shirei evac init` makes a venue")
    try:
        return VenueSettings.model_validate(read_toml(path))
    except ValidationError as error:
        causes = (f"{FILE}: {setting_of(each)}: {explained(each)}" for each in error.errors())
        raise ShireiError("\n".join(causes)) from None
    except (tomllib.TOMLDecodeError, ValueError) as error:
        raise ShireiError(f"{FILE}: {error}") from None
