"""This module makes and opens a venue's folder: venue.toml, its records and its accounts."""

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
from shirei.messages import message, message_of
from shirei.messages.joining import labelled, one_per_line
from shirei.site.schemas import cells
from shirei.site.settings.complaints import explained, setting_of, syntax_error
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
    """The kind says what a venue is for, and decides which web pages its staff see first."""

    INDOOR = "indoor"
    INSPECTION = "inspection"
    WAYPOINT = "waypoint"
    SHELTER = "shelter"
    HEADQUARTERS = "headquarters"


def venue_id(typed: str) -> str:
    """Return a venue's id in half-width characters, or raise ValueError if it cannot be one."""
    id = cells.plain(typed)
    if not re.fullmatch(VENUE, id):
        raise ValueError(message("evacuation.bad-venue-id", typed=typed[:40]))
    return id


class VenueApi(ApiSettings):
    """The [api] section says where a venue is served. Its default port is not the console's."""

    port: Port = 8120


class SyncSettings(Section):
    """The [sync] section says which venues to exchange entries with, and how often."""

    peers: list[Url] = Field([], max_length=20)
    seconds: float = Field(10.0, ge=0.1, le=3600)


class Thresholds(Section):
    """The [thresholds] section sets the limits in cpm. A reading above its threshold is dirty."""

    wipers: float = Field(6000.0, gt=0)
    gate: float = Field(6000.0, gt=0)
    vehicle: float = Field(40_000.0, gt=0)
    person: float = Field(40_000.0, gt=0)


class SpeakerSettings(Section):
    """The [speakers] section names the Shirei and the station that play announcements."""

    url: Url
    station: str
    certificate: FilePath | None = None


class VenueSettings(Section):
    """These settings are read from venue.toml."""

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
    """A venue is one place that registers evacuees, with its folder, settings and database."""

    folder: Path
    settings: VenueSettings
    database: VenueDatabase

    @property
    def id(self) -> str:
        return self.settings.venue


def create_venue(folder: Path, id: str, kind: VenueKind, name: str = "") -> Venue:
    """Make a venue in a folder and open it. An existing venue is never overwritten."""
    try:
        given = {"venue": venue_id(id), "kind": kind.value, "name": cells.text(name)}
    except ValueError as error:
        raise ShireiError(message_of(error)) from None
    if (folder / FILE).exists() or (folder / database.FILE).exists():
        raise ShireiError(message("evacuation.venue-exists", folder=str(folder)))
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    VenueDatabase(folder / database.FILE, id).create()
    lines = (f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in given.items())
    (folder / FILE).write_text(f"format = 1\n{''.join(lines)}{_SAMPLE}", "utf-8")
    return open_venue(folder)


def open_venue(folder: Path) -> Venue:
    """Open a venue. If its id, kind or name is new, write an entry that tells the others."""
    settings = _read_settings(folder)
    venue = Venue(folder, settings, VenueDatabase(folder / database.FILE, settings.venue))
    wanted = {"kind": settings.kind.value} | ({"name": settings.name} if settings.name else {})
    known_as = json.dumps([venue.id.upper(), wanted])
    with venue.database.reading() as records:
        if records.note("known as") == known_as:
            return venue
    with venue.database.writing() as records:
        kind = "described"
        # A new folder, or a copy that has been given an id of its own, begins a new stream.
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
    path = folder / FILE
    if not path.exists():
        raise ShireiError(message("evacuation.no-venue", folder=str(folder), file=FILE))
    try:
        return VenueSettings.model_validate(read_toml(path))
    except ValidationError as error:
        causes = (
            labelled(f"{FILE}: {setting_of(each)}", explained(each)) for each in error.errors()
        )
        raise ShireiError(one_per_line(causes)) from None
    except (tomllib.TOMLDecodeError, ValueError) as error:
        raise ShireiError(labelled(FILE, syntax_error(error))) from None
