"""Read a whole site folder into one `Site`."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from shirei.cases.rules.run_cards import Playbook
from shirei.fleet.rules.fleet import Fleet
from shirei.kinds import CaseType, PageEvent
from shirei.messages import message
from shirei.messages.joining import labelled
from shirei.places.index.database import Database
from shirei.places.known import Town
from shirei.places.travel import StraightLines, Travel
from shirei.routing.region import Region, Subscriber
from shirei.site import directory
from shirei.site.devices import Devices
from shirei.site.files import meant_as, usual_name
from shirei.site.quake_plan import QuakePlan, read_quake_plan
from shirei.site.readers.device_tables import DeviceReader
from shirei.site.readers.dispatch_tables import read_fleet, read_playbook, read_vehicle_types
from shirei.site.readers.place_data import PlaceData, read_place_data
from shirei.site.readers.reader import Reader
from shirei.site.readers.region_tables import read_headquarters, read_region
from shirei.site.readers.shifts import with_rota
from shirei.site.schemas import dispatch_schema, region_schema
from shirei.site.schemas.patterns import Pattern
from shirei.site.settings.site_toml import FILE, Settings, read_settings
from shirei.tables.problems import Problems, RefusedFilesError, quoted


@dataclass(frozen=True)
class Site:
    """A site holds everything that the site folder says.

    It never changes: an edit makes a new one.
    """

    folder: Path
    settings: Settings
    region: Region
    fleet: Fleet
    devices: Devices
    places: PlaceData
    playbook: Playbook
    patterns: Mapping[tuple[CaseType | None, PageEvent], Pattern]
    readings: Mapping[str, str]
    quake: QuakePlan

    @property
    def own(self) -> str:
        """Return the id of our own headquarters."""
        return self.settings.headquarters

    @property
    def towns(self) -> Sequence[Town]:
        """Return the towns of towns.csv and of the registry."""
        return self.places.towns

    @property
    def streets(self) -> Database | None:
        """Return the index of the OpenStreetMap extract, if the site has one."""
        return self.places.streets

    @property
    def travel(self) -> Travel:
        """Return the travel times, with no road closed.

        The first use builds them, which stops every thread. So the service asks `Roads` instead.
        """
        roads, speeds = self.places.roads, self.settings.vehicles
        if roads is None:
            return StraightLines(speeds.kmh)
        return roads.travel(speeds.kmh, speeds.road_speed_factor)

    @property
    def own_areas(self) -> list[str]:
        """Return the areas that our own headquarters is responsible for."""
        every = [row for areas in self.region.jurisdictions.values() for row in areas.values()]
        return [row.area for row in every if row.headquarters == self.own]

    def own_towns(self) -> list[Town]:
        """List the towns that our own headquarters is responsible for. This takes a while."""
        key, served = self.region.gazetteer.key_of_town, self.region.jurisdictions.values()
        return [
            town
            for town in self.towns
            if any((row := a.find(key(town))) and row.headquarters == self.own for a in served)
        ]

    @property
    def capacity(self) -> int:
        """Return the number of emergency calls that our desks take at once."""
        return self.settings.calls.capacity or len(self.devices.desks)

    @property
    def state_dir(self) -> Path:
        return self.folder / self.settings.state_dir

    def own_state_dir(self, process: str) -> Path:
        """Return the folder for state that one process cannot share with the others."""
        return process_folder(self.state_dir, process)


def process_folder(state_dir: Path, process: str) -> Path:
    """Return a process's own part of a state folder. A lone process has no name, and all of it."""
    return state_dir / "processes" / process if process else state_dir


class Inspection(NamedTuple):
    """An inspection holds what reading a folder gave: the site, row counts and problems."""

    site: Site | None  # None when there are errors
    rows: dict[str, int]
    problems: Problems


class SiteDraft(NamedTuple):
    """A draft is as much of a site as could be read.

    If it has errors, it is fit only to be reviewed.
    """

    site: Site
    reader: Reader

    @property
    def subscribers(self) -> Iterator[tuple[int, Subscriber]]:
        """Return each subscriber, with its row number."""
        return ((row, each) for row, _, each in self.reader.directory.rows())

    @property
    def inspection(self) -> Inspection:
        """Return the result so far, which has no site if there are errors."""
        problems = self.reader.problems
        return Inspection(None if problems.errors else self.site, self.reader.row_counts, problems)


def inspect_site(folder: Path, state_dir: Path | None = None) -> Inspection:
    """Read every file, collecting all problems instead of stopping at the first."""
    return read_draft(folder, state_dir).inspection


def read_draft(folder: Path, state_dir: Path | None = None, *, waits: bool = True) -> SiteDraft:
    """Read as much of a folder as can be read.

    The service gives its `state_dir`, to have a large directory's index kept there. Without
    `waits`, map data whose index would first have to be built is left out.
    """
    reader = Reader(folder.resolve(), waits=waits)
    problems = reader.problems
    settings = read_settings(reader.folder, problems) or Settings.model_construct(headquarters="")
    indexes = (state_dir or reader.folder / settings.state_dir) / directory.FOLDER
    reader.indexes = directory.Indexes(indexes, may_write=state_dir is not None)
    own = settings.headquarters
    headquarters, sip = read_headquarters(reader)
    file = reader.file(region_schema.HEADQUARTERS)
    if not reader.files[region_schema.HEADQUARTERS.name]:
        problems.error(file, message("site.file-missing", folder=str(reader.folder)))
    elif own and own not in headquarters and not reader.is_broken(region_schema.HEADQUARTERS):
        problems.error(
            FILE, labelled("headquarters", message("site.not-listed", name=quoted(own), file=file))
        )
    places = read_place_data(reader)
    region = read_region(reader, own, headquarters, places)
    types = read_vehicle_types(reader)
    fleet, listed = read_fleet(reader, own, headquarters, types)
    fleet = with_rota(reader, fleet, own, headquarters, settings.shifts.change_at)
    playbook = read_playbook(reader, region.gazetteer, fleet, types)
    devices = DeviceReader(reader, fleet, listed, playbook).read(own, sip)
    homes = {number: first.owner for number, (first, *_) in devices.sensors_by_number.items()}
    region = dataclasses.replace(region, sensors=homes)
    patterns: dict[tuple[CaseType | None, PageEvent], Pattern] = {}
    for use, pattern in reader.rows(dispatch_schema.PATTERNS):
        reader.add(patterns, use, pattern, "type", " ".join(filter(None, use)))
    readings: dict[str, str] = {}
    for text, reading in reader.rows(dispatch_schema.READINGS):
        reader.add(readings, text, reading, "text")
    quake = read_quake_plan(reader, settings.quake, region, fleet)
    _name_unread_files(reader)
    site = Site(
        reader.folder, settings, region, fleet, devices, places, playbook, patterns, readings, quake
    )
    return SiteDraft(site, reader)


def _name_unread_files(reader: Reader) -> None:
    """Report files that are not read, so that a misnamed table is not silently missed."""
    for name in (path.name for path in reader.files[None] if path.name != FILE):
        meant = meant_as(name)
        if meant and not reader.files[meant]:
            reader.problems.error(name, message("site.misnamed-file", name=usual_name(meant)))
        else:
            reader.problems.warn(name, message("site.stray-file"))


def load_site(folder: Path, state_dir: Path | None = None, *, waits: bool = True) -> Site:
    """Read a site, or raise RefusedFilesError with all of its errors."""
    site, _, problems = read_draft(folder, state_dir, waits=waits).inspection
    if site is None:
        raise RefusedFilesError(problems.errors)
    return site


def load_settings(folder: Path) -> Settings:
    """Read site.toml alone, so that a broken table keeps nobody from the running service."""
    problems = Problems()
    settings = read_settings(folder, problems)
    if settings is None:
        raise RefusedFilesError(problems.errors)
    return settings
