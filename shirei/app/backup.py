"""This module makes and restores backups.

A backup is one ZIP file that holds a site folder, its state and its store.
"""

import contextlib
import functools
import io
import os
import shutil
import time
import zipfile
import zlib
from collections.abc import AsyncIterator, Callable, Collection, Iterator
from datetime import datetime
from pathlib import Path
from typing import IO, Any, Literal, TypeVar, cast

from pydantic_core import from_json, to_json
from redis.asyncio import Redis

from shirei.alarms.keys import ALARMS
from shirei.alarms.kinds import AlarmKind
from shirei.app.storage import SIGNS_OF_USE
from shirei.cases.keys import CASE, CASES, OPEN_CASES
from shirei.dialplan.generate import HOOKS_FILE
from shirei.errors import ConflictError, NotFoundError, ShireiError
from shirei.journal import clock_watch
from shirei.messages import Message, message
from shirei.prompts import phrases
from shirei.site import secrets
from shirei.site.files import site_files
from shirei.site.folder import inspect_site, load_settings
from shirei.site.settings.site_toml import FILE, Settings
from shirei.site.versions.active_version import state_dir_of
from shirei.site.versions.history import Versions
from shirei.store import copies
from shirei.store.connection import connect, connect_to, reaching_store
from shirei.store.server import embedded
from shirei.store.store import prefix_of
from shirei.tables.problems import RefusedFilesError
from shirei.values import Value, japan_now

_MANIFEST, _STORE = "backup.json", "store.jsonl"
_BUFFER_BYTES = 2**20
_CASES_AT_ONCE = 100
_STATE = ("accounts.json", clock_watch.FILE, "console.*", "versions/[0-9]*/*")
_RECORDINGS = ("recordings/*.wav", "pages/calls/*.wav")

T = TypeVar("T")
# This hears of a stage of the work, how much of it is done, and of how much if that is known.
Report = Callable[[Message, int, int | None], None]


def _no_report(stage: Message, done: int, total: int | None) -> None:
    pass


class Manifest(Value):
    """A manifest gives a backup's headquarters, its time and how much it holds.

    The store in the backup has its own format, which is migrated in use.
    """

    format: Literal[1, 2] = 2
    headquarters: str
    at: datetime
    files: int
    keys: int


async def back_up(
    folder: Path, to: Path, *, recordings: bool, report: Report = _no_report
) -> Manifest:
    """Make a backup, whether or not the service runs. The file appears only once it is whole."""
    if to.exists():
        raise ConflictError(message("app.backup-exists", path=str(to)))
    if not to.parent.is_dir():
        raise NotFoundError(message("app.backup-no-folder", path=str(to.parent)))
    settings, draft = _settings_in_force(folder), to.with_name(f".{to.name}.draft")
    try:
        draft.touch(0o600)
        with zipfile.ZipFile(
            draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False
        ) as archive:
            async with _store(folder, settings, report) as redis:
                with archive.open(_STORE, "w", force_zip64=True) as file:
                    keys = await _copy_store(redis, settings.headquarters, file, report)
            files = dict(_files(folder, settings, recordings))
            for name, path in _counted(files.items(), message("app.stage-files"), report):
                with contextlib.suppress(FileNotFoundError):  # it has just been erased
                    archive.write(path, name)
            count = len(archive.namelist()) - 1
            made = Manifest(
                headquarters=settings.headquarters, at=japan_now(), files=count, keys=keys
            )
            archive.writestr(_MANIFEST, made.model_dump_json())
        with draft.open("rb") as whole:
            os.fsync(whole.fileno())
        draft.replace(to)
    finally:
        draft.unlink(missing_ok=True)
    return made


async def _copy_store(redis: Redis, headquarters: str, to: IO[bytes], report: Report) -> int:
    """Write the store as lines of JSON, and return how many keys it has."""
    progress = functools.partial(report, message("app.stage-store"))
    single, others, lines = set(), 0, bytearray()
    async for piece in copies.pieces(redis, prefix_of(headquarters), OPEN_CASES, CASE, progress):
        if ":" in piece[0]:
            others += 1
        else:
            single.add(piece[0])  # such a key may be in several pieces
        lines += to_json(piece) + b"\n"
        if len(lines) > _BUFFER_BYTES:
            to.write(lines)
            lines.clear()
    to.write(lines)
    return len(single) + others


async def restore(
    source: Path, folder: Path, settings: Path | None = None, report: Report = _no_report
) -> Manifest:
    """Restore into a new folder and an empty store. If that fails, no files are left behind."""
    if folder.exists() and any(folder.iterdir()):
        raise ConflictError(message("app.restore-not-empty", path=str(folder)))
    with _opened(source, report) as (archive, manifest), contextlib.ExitStack() as undo:
        undo.callback(_empty, folder)
        _unpack(archive, "site/", folder, _no_report)
        if settings:
            shutil.copyfile(settings, folder / FILE)
            if load_settings(folder).headquarters != manifest.headquarters:
                raise ConflictError(
                    message("app.restore-other-site", path=str(settings), own=manifest.headquarters)
                )
        if (state_dir := state_dir_of(folder)).exists() and any(state_dir.iterdir()):
            raise ConflictError(message("app.restore-state-not-empty", path=str(state_dir)))
        undo.callback(_empty, state_dir)
        _unpack(archive, "state/", state_dir, report)
        if settings:
            _put_in_force(folder, Versions(state_dir))
        async with _store(folder, _settings_in_force(folder), report, filling=True) as redis:
            prefix = prefix_of(manifest.headquarters)
            await copies.put_back(redis, prefix, _pieces_in(archive, report), SIGNS_OF_USE)
            await copies.forget(redis, prefix, ALARMS, AlarmKind.HELD.id())  # no page is left
        undo.pop_all()
    return manifest


def cases_in_backup(source: Path) -> Iterator[str]:
    """Yield each case of a backup as it is stored. This needs no Redis."""
    with _opened(source, _no_report) as (archive, _):
        for name, kind, content in _pieces_in(archive, _no_report):
            if kind == "string" and name.startswith(CASE.head):
                yield content[0]


async def cases_in_store(folder: Path, since: datetime, before: datetime) -> list[str]:
    """Return the cases of a period as they are stored, whether or not the service runs."""
    settings, found = _settings_in_force(folder), list[Any]()
    prefix = prefix_of(settings.headquarters)
    async with _store(folder, settings, _no_report) as redis:
        period = prefix + CASES.name, since.timestamp(), before.timestamp()
        # Redis does one thing at a time, so it is asked for little at once.
        while ids := await redis.zrangebyscore(*period, len(found), _CASES_AT_ONCE):
            found += await redis.mget([prefix + CASE.head + str(id) for id in ids])
    return [each for each in found if each is not None]


def _pieces_in(archive: zipfile.ZipFile, report: Report) -> Iterator[copies.Piece]:
    stage, size = message("app.stage-store"), archive.getinfo(_STORE).file_size
    with archive.open(_STORE) as packed:
        file = io.BufferedReader(cast(io.RawIOBase, packed), _BUFFER_BYTES)
        while lines := file.readlines(_BUFFER_BYTES):
            yield from (from_json(line, cache_strings=False) for line in lines)
            report(stage, packed.tell(), size)


def _read_through(archive: zipfile.ZipFile, report: Report) -> None:
    """Read all of a backup, which raises an error if a checksum is wrong."""
    stage, done = message("app.stage-check"), 0
    size = sum(each.file_size for each in archive.infolist())
    for member in archive.infolist():
        with archive.open(member) as file:
            while chunk := file.read(_BUFFER_BYTES):
                report(stage, done := done + len(chunk), size)


def _counted(items: Collection[T], stage: Message, report: Report) -> Iterator[T]:
    for done, item in enumerate(items, 1):
        yield item
        report(stage, done, len(items))


@contextlib.contextmanager
def _opened(source: Path, report: Report) -> Iterator[tuple[zipfile.ZipFile, Manifest]]:
    with contextlib.ExitStack() as exits:
        try:
            archive = exits.enter_context(zipfile.ZipFile(source))
            manifest = Manifest.model_validate_json(archive.read(_MANIFEST))
            archive.getinfo(_STORE)
            _read_through(archive, report)
        except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, EOFError, RuntimeError):
            raise ShireiError(message("app.backup-damaged", path=str(source))) from None
        yield archive, manifest


def _put_in_force(folder: Path, versions: Versions) -> None:
    """Keep the new settings as a version, or a start could fall back on the old store."""
    with versions.snapshot(site_files(folder), versions.latest()) as snapshot:
        site, rows, problems = inspect_site(snapshot.folder, versions.state_dir)
        if site is None:
            raise RefusedFilesError(problems.errors)
        versions.keep(snapshot, rows, "restore")


def _settings_in_force(folder: Path) -> Settings:
    try:
        return load_settings(folder)
    except ShireiError:
        if not (last := (versions := Versions(state_dir_of(folder))).latest()):
            raise
        return load_settings(versions.folder(last.number))


def _files(folder: Path, settings: Settings, recordings: bool) -> Iterator[tuple[str, Path]]:
    """Yield each file that a backup holds, with its name there."""
    redis, api = (settings.store, settings.map), settings.api
    named = [
        secrets.FILE,
        ".state_dir",
        ".gitignore",
        f"{settings.asterisk.config_dir}/{HOOKS_FILE}",
    ]
    named += [path for each in (*redis, api) for path in (each.certificate, each.key) if path]
    named += [each.ca for each in redis if each.ca]
    own = [*site_files(folder), *folder.glob(f"{phrases.FOLDER}/*"), *(folder / n for n in named)]
    for path in own:
        if (
            path.is_file()
            and path.is_relative_to(folder)
            and ".." not in path.relative_to(folder).parts
        ):
            yield f"site/{path.relative_to(folder)}", path
    state_dir = folder / settings.state_dir
    for pattern in (*_STATE, *(_RECORDINGS if recordings else ())):
        for path in (each for each in state_dir.glob(pattern) if not each.is_symlink()):
            yield f"state/{path.relative_to(state_dir)}", path


def _unpack(archive: zipfile.ZipFile, part: str, to: Path, report: Report) -> None:
    members = [each for each in archive.infolist() if each.filename.startswith(part)]
    for member in _counted(members, message("app.stage-files"), report):
        path = to / member.filename.removeprefix(part)
        if not path.resolve().is_relative_to(to.resolve()):
            raise ShireiError(message("app.backup-escapes"))
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch(member.external_attr >> 16 & 0o777 | 0o600)
        with archive.open(member) as packed, path.open("wb") as file:
            shutil.copyfileobj(packed, file)
        # A recording is erased by its age.
        os.utime(path, (at := time.mktime((*member.date_time, 0, 0, -1)), at))
    for private in (to / name for name in ("versions", "recordings") if part == "state/"):
        with contextlib.suppress(FileNotFoundError):
            private.chmod(0o700)


def _empty(folder: Path) -> None:
    for path in folder.glob("*"):
        shutil.rmtree(path) if path.is_dir() else path.unlink()


@contextlib.asynccontextmanager
async def _store(
    folder: Path, settings: Settings, report: Report, *, filling: bool = False
) -> AsyncIterator[Redis]:
    """Connect to a site's store. An embedded one is started if the service is not running it."""
    async with contextlib.AsyncExitStack() as exits:
        own = (folder / settings.state_dir / embedded.FOLDER).resolve()
        if settings.store.url:
            keys = secrets.load_secrets(folder)
            redis = connect_to(settings.store, folder, keys, keys.store_password)
        elif url := await embedded.url_if_running(own):
            redis = connect(url)
        else:
            report(stage := message("app.stage-loading"), 0, None)
            server = embedded.EmbeddedRedis(own, exits, filling=filling)
            await exits.enter_async_context(server.running())
            report(stage, 1, 1)
            redis = connect(server.url)
        exits.push_async_callback(redis.aclose)
        with reaching_store():
            yield redis
