"""Choose the version of the site that runs: the folder's if it is sound, or the last good one."""

import contextlib
import dataclasses
import logging
from pathlib import Path

from shirei.errors import ShireiError
from shirei.messages import Message, message
from shirei.site.directory import is_large
from shirei.site.files import files_of, site_files, stamps_of
from shirei.site.folder import Inspection, Site, inspect_site, load_settings, load_site
from shirei.site.map_data import indexes
from shirei.site.map_data.names import map_data_of
from shirei.site.schemas.region_schema import SUBSCRIBERS
from shirei.site.settings.site_toml import FILE, Settings
from shirei.site.versions import damage, write_back
from shirei.site.versions.half_saved import doubts
from shirei.site.versions.history import Snapshot, Version, Versions, changed_files

log = logging.getLogger(__name__)

# This file names the state folder, for when site.toml cannot be read to say so.
_POINTER = ".state_dir"
# These settings wait for a restart, because sockets and connections are made only once.
_FIXED_UNTIL_RESTART = {
    "agi": ("host", "port"),
    "api": ("host", "port", "tls", "certificate", "key"),
    "asterisk": ("host", "ami_port"),
    "outpost": ("sounds_dir", "port", "agi_port"),
    "store": ("url", "ca", "certificate", "key", "replicas"),
    "map": ("url", "ca", "certificate", "key"),
}


@dataclasses.dataclass(frozen=True)
class ActiveVersion:
    """The active version is the copy of the site in force, with the `Site` read from it."""

    site: Site
    version: Version
    damage: tuple[Message, ...] = ()  # what was found damaged among the kept versions


def state_dir_of(folder: Path) -> Path:
    """Find a site's state folder, even if its site.toml cannot be read."""
    try:
        return folder / load_settings(folder).state_dir
    except ShireiError:
        with contextlib.suppress(OSError, ValueError):
            return folder / (folder / _POINTER).read_text("utf-8")
        return folder / "state"


def starting_version(folder: Path) -> ActiveVersion:
    """Choose the version that the service starts on.

    With no good version to fall back on, the folder's errors are raised.
    """
    folder = folder.resolve()
    versions = Versions(state_dir_of(folder))
    found = damage.mend(versions, folder)
    while True:
        try:
            active = _folder_or_last(folder, versions, last_is_whole=not found)
        except ShireiError:
            if not (set_aside := damage.set_aside_latest(versions)):
                raise
            log.warning("damaged: %s", set_aside)
            found.append(set_aside)
        else:
            return dataclasses.replace(active, damage=tuple(found))


def _folder_or_last(folder: Path, versions: Versions, *, last_is_whole: bool) -> ActiveVersion:
    last = versions.latest()
    if not last and not (folder / FILE).exists():
        load_settings(folder)  # this raises, before a state folder is made in the wrong place
    try:
        write_back.finish(versions, folder)
        stamps = stamps_of(folder)
        with versions.snapshot(site_files(folder), last, base_is_whole=last_is_whole) as snapshot:
            # An edit that is being saved just now is left to the running service, to take whole.
            is_being_saved = last and stamps_of(folder) != stamps
            if not is_being_saved and (active := _from_folder(folder, versions, snapshot, last)):
                return active
    except (OSError, ShireiError) as error:
        if not last:
            raise
        log.warning("the site folder cannot be read: %s", error)
    assert last is not None
    # After a restore or an upgrade the indexes are missing, and calls must not wait for them.
    site = load_site(versions.folder(last.number), versions.state_dir, waits=False)
    return ActiveVersion(at_home(site, folder), last)


def site_in_force(folder: Path) -> Site:
    """Read the version that the service last took, or the folder if it has never run."""
    versions = Versions(state_dir_of(folder))
    last = versions.latest()
    return at_home(load_site(versions.folder(last.number) if last else folder), folder.resolve())


def _from_folder(
    folder: Path, versions: Versions, snapshot: Snapshot, last: Version | None
) -> ActiveVersion | None:
    """Keep the folder's files as a new version, or return None if the last one is to run."""
    if last and (snapshot.files == last.files or _is_slow_edit(snapshot, last)):
        return None
    inspection = inspect_site(snapshot.folder, versions.state_dir)
    if inspection.site is None:
        if last is None:
            load_site(folder)  # for its errors, which name the folder and not the copy
            raise ShireiError(message("site.changed-while-read", folder=str(folder)))
        return None
    settings = inspection.site.settings
    if last and settings.headquarters == load_settings(versions.folder(last.number)).headquarters:
        by_hand = settings.tables.apply == "by-hand"
        if by_hand or doubts(last, versions.folder(last.number), snapshot, inspection.rows):
            return None
    if settings.state_dir != "state" or (folder / _POINTER).exists():
        with contextlib.suppress(OSError):
            (folder / _POINTER).write_text(settings.state_dir, "utf-8")
    return ActiveVersion(
        at_home(inspection.site, folder), versions.keep(snapshot, inspection.rows, "")
    )


def _is_slow_edit(snapshot: Snapshot, last: Version) -> bool:
    """Say whether an edit changes a large directory or map data, and leaves site.toml as it was.

    Such an edit is left to the running service, so that calls are routed meanwhile.
    """
    changed = changed_files(last.files, snapshot.files)
    tables = (each for each in files_of(snapshot.folder, SUBSCRIBERS.name) if each.name in changed)
    kinds = {map_data_of(name) for name in changed} - {None}
    maps = [snapshot.folder / name for name in snapshot.files if map_data_of(name) in kinds]
    return FILE not in changed and (any(map(is_large, tables)) or indexes.is_large(maps))


def at_home(site: Site, folder: Path) -> Site:
    """Point a site that was read from a copy at the real folder, for its state and secrets."""
    return dataclasses.replace(site, folder=folder)


def refusals(inspection: Inspection, running: Settings) -> list[Message]:
    """List the reasons why a site cannot take the running one's place. They quote no cell."""
    if inspection.site is None:
        files = dict.fromkeys(p.file for p in inspection.problems.found if p.severity == "error")
        return [message("site.has-errors", files=list(files))]
    new = inspection.site.settings
    if (new.headquarters, new.state_dir) != (running.headquarters, running.state_dir):
        return [message("site.needs-restart")]
    return []


def until_restart(site: Site, running: Settings) -> tuple[Site, list[str]]:
    """Put back the running values of the settings that change only at a restart.

    Return the site with those values, and the names of the settings that are waiting.
    """
    sections: dict[str, object] = {"processes": running.processes}
    waiting = ["processes"] * (running.processes != site.settings.processes)
    for name, keys in _FIXED_UNTIL_RESTART.items():
        now, wanted = getattr(running, name), getattr(site.settings, name)
        waiting += [f"{name}.{key}" for key in keys if getattr(now, key) != getattr(wanted, key)]
        sections[name] = wanted.model_copy(update={key: getattr(now, key) for key in keys})
    return dataclasses.replace(site, settings=site.settings.model_copy(update=sections)), waiting
