"""One site folder, read whole."""

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from shirei.dispatch.fleet import Fleet
from shirei.dispatch.kinds import CaseType, Event
from shirei.dispatch.run_cards import Playbook
from shirei.places.atlas import Town
from shirei.routing.region import Region
from shirei.site import dispatch_schema, schema
from shirei.site.device_tables import DeviceReader
from shirei.site.devices import Devices
from shirei.site.dispatch_tables import read_fleet, read_playbook
from shirei.site.patterns import Pattern
from shirei.site.problems import Problems, SiteError, quoted
from shirei.site.reader import Reader
from shirei.site.region_tables import read_headquarters, read_region
from shirei.site.settings import FILE, Settings, read_settings


@dataclass(frozen=True)
class Site:
    folder: Path
    settings: Settings
    region: Region
    fleet: Fleet
    devices: Devices
    towns: Sequence[Town]
    playbook: Playbook
    patterns: Mapping[tuple[CaseType | None, Event], Pattern]
    readings: Mapping[str, str]

    @property
    def own(self) -> str:
        return self.settings.headquarters

    @property
    def own_areas(self) -> list[str]:
        every = [row for areas in self.region.jurisdictions.values() for row in areas.values()]
        return [row.area for row in every if row.headquarters == self.own]

    @property
    def capacity(self) -> int:
        """How many emergency calls our desks take at once."""
        return self.settings.calls.capacity or len(self.devices.desks)

    @property
    def state_dir(self) -> Path:
        return self.folder / self.settings.state_dir


class Inspection(NamedTuple):
    site: Site | None  # None when there are errors
    rows: dict[str, int]
    problems: Problems


def inspect_site(folder: Path) -> Inspection:
    """Read every file, collecting all problems instead of stopping at the first."""
    reader = Reader(folder.resolve())
    problems = reader.problems
    settings = read_settings(reader.folder, problems)
    own = settings.headquarters if settings else ""
    headquarters, sip = read_headquarters(reader)
    if not (reader.folder / schema.HEADQUARTERS.file).exists():
        problems.error(schema.HEADQUARTERS.file, f"not found in {reader.folder}")
    elif own and own not in headquarters and not reader.is_broken(schema.HEADQUARTERS):
        problems.error(FILE, f"headquarters: {quoted(own)} is not in headquarters.csv")
    towns = list(reader.rows(schema.TOWNS))
    region = read_region(reader, own, headquarters, towns)
    fleet, listed = read_fleet(reader, own, headquarters)
    playbook = read_playbook(reader, region.gazetteer)
    devices = DeviceReader(reader, fleet, listed, playbook).read(own, sip)
    patterns: dict[tuple[CaseType | None, Event], Pattern] = {}
    for use, pattern in reader.rows(dispatch_schema.PATTERNS):
        reader.add(patterns, use, pattern, "type", " ".join(filter(None, use)))
    readings: dict[str, str] = {}
    for text, reading in reader.rows(dispatch_schema.READINGS):
        reader.add(readings, text, reading, "text")
    if settings and devices.terminals and not settings.paging.terminals:
        problems.warn(FILE, "paging.terminals is not set, so terminals.csv's are sent nothing")
    _name_unread_files(reader)
    if settings is None or problems.errors:
        return Inspection(None, reader.row_counts, problems)
    site = Site(
        reader.folder, settings, region, fleet, devices, towns, playbook, patterns, readings
    )
    return Inspection(site, reader.row_counts, problems)


def _name_unread_files(reader: Reader) -> None:
    """A table under the wrong name would otherwise be missed without a word."""
    tables = [f"{name}.csv" for name in reader.row_counts]
    missing = [name for name in tables if not (reader.folder / name).exists()]
    for path in sorted(reader.folder.glob("[!.~]*")):
        if path.name in tables or path.suffix.lower() not in (".csv", ".tsv", ".xlsx", ".xls"):
            continue
        as_csv = f"{path.name.lower().partition('.')[0]}.csv"
        if meant := difflib.get_close_matches(as_csv, missing, cutoff=0.9):
            reader.problems.error(path.name, f"this file is not read; save it as {meant[0]}")
        else:
            reader.problems.warn(path.name, "this file is not read")


def load_site(folder: Path) -> Site:
    site, _, problems = inspect_site(folder)
    if site is None:
        raise SiteError(problems.errors)
    return site


def load_settings(folder: Path) -> Settings:
    """site.toml alone: a broken table must not keep a dispatcher from the running service."""
    problems = Problems()
    settings = read_settings(folder, problems)
    if settings is None:
        raise SiteError(problems.errors)
    return settings
