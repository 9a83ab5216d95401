"""Put edits to the site into force, each either whole or not at all."""

import asyncio
import contextlib
import functools
import logging
import os
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Literal, NamedTuple

from shirei.alarms.kinds import AlarmKind
from shirei.alarms.service import Alarms
from shirei.calls.storage import latest_calls
from shirei.editing.consequences import Consequences
from shirei.editing.examining import examine, first_guesses
from shirei.errors import ConflictError, ShireiError, internal_failure
from shirei.messages import Message, message, message_of, verbatim
from shirei.messages.joining import with_commas
from shirei.prompts import phrases
from shirei.prompts.guesses import Guess
from shirei.site.files import label_of_table, site_files, stamps_of
from shirei.site.folder import Inspection, Site, SiteDraft, inspect_site, load_site, read_draft
from shirei.site.live import LiveSite
from shirei.site.versions import active_version, write_back
from shirei.site.versions.active_version import ActiveVersion
from shirei.site.versions.half_saved import doubts
from shirei.site.versions.history import Snapshot, Version, Versions, changed_files
from shirei.site.versions.impact import Impact, PastCall
from shirei.site.versions.pending import Pending
from shirei.store.backlog import Backlog
from shirei.store.journal import JournalEntry
from shirei.store.store import Store
from shirei.tables.problems import Problem
from shirei.web.aside import in_child, in_thread, is_large

log = logging.getLogger(__name__)

RECENT_CALLS = 1000
# The folder is read once it has been still for this long, so files saved together count as one.
STILL_SECONDS = 1.0
_LOOKS = 4  # how often the folder is looked at in that time
_RETRY_LOOKS = 40  # a reading that failed is tried again after this many looks


class Preview(NamedTuple):
    """A preview says what applying an edit would change, and what stands in its way."""

    digest: str  # of exactly these files
    changed: list[str]
    problems: list[Problem]
    refusals: list[Message]
    doubts: list[Message]
    impact: Impact | None
    reload: Literal["by-hand", "automatic"] | None  # of Asterisk, if the edit needs one
    open_cases: list[Message]  # what it would change under each


class Editor:
    """The editor previews and applies edits, and follows the site folder.

    Where a method takes an `admin`, it works on that admin's pending edits. None means the files in
    the site folder.
    """

    def __init__(
        self, site: LiveSite, start: ActiveVersion, store: Store, backlog: Backlog, alarms: Alarms
    ) -> None:
        self._site = site
        self._store = store
        self._backlog = backlog
        self._alarms = alarms
        self._one_at_a_time = asyncio.Lock()
        self._state_dir = site().state_dir
        self.versions = Versions(site().state_dir)
        self.version = start.version
        self.held: list[Message] = []  # why the folder's files are not in force
        if start.damage:
            alarms.sound(AlarmKind.UNREADABLE, "versions", with_commas(start.damage))

    def pending(self, admin: str) -> Pending:
        """Return an admin's pending edits, to be read. Change them only inside `editing`."""
        return Pending(self.versions, self.version, admin)

    @contextlib.asynccontextmanager
    async def editing(self, admin: str) -> AsyncIterator[Pending]:
        """Give an admin's pending edits to be changed, while no other edit or preview runs."""
        async with self._one_at_a_time:
            yield self.pending(admin)

    async def preview(self, admin: str | None, consequences: Consequences) -> Preview:
        """Check an edit and work out which calls it would send elsewhere, changing nothing."""
        calls = await self._recent_calls()
        async with self._snapshot(admin) as snapshot:
            site, kept_in = self._site(), self.versions.folder(self.version.number)
            folders, at_work = (snapshot.folder, site.folder), consequences.at_work(site)
            job = functools.partial(
                examine, *folders, self._state_dir, site.settings, calls, at_work
            )
            found = None
            if is_large(snapshot.folder.iterdir()):
                found, _ = await in_child(functools.partial(job, kept_in))
            if found is None:
                found, _ = await in_thread("edits", job, site, ())
            assert found is not None
            changed = changed_files(self.version.files, snapshot.files)
            refusals = [*self._overtaken(admin), *found.refusals]
            doubted = [] if refusals else await self._doubts(snapshot, found.rows)
        is_automatic = bool(site.settings.asterisk.reload_command)
        return Preview(
            snapshot.digest,
            changed,
            found.problems,
            refusals,
            doubted,
            found.impact,
            ("automatic" if is_automatic else "by-hand") if found.needs_reload else None,
            found.open_cases,
        )

    async def guesses(self, admin: str) -> tuple[list[Guess], int]:
        """Return the first names that have no reading with an admin's edits, and count them all."""
        async with self._snapshot(admin) as snapshot:
            job = functools.partial(first_guesses, snapshot.folder, self._state_dir)
            is_for_child = is_large(snapshot.folder.iterdir())
            return (await (in_child(job) if is_for_child else in_thread("edits", job, ()))).value

    async def draft(self, admin: str) -> SiteDraft:
        """Read the site as it would be with an admin's pending edits, errors or not."""
        async with self._snapshot(admin) as snapshot:
            return await in_thread("edits", read_draft, snapshot.folder, self._state_dir)

    async def apply(self, admin: str | None, digest: str, by: str, note: str) -> list[str]:
        """Put into force exactly the files that the preview with this `digest` showed.

        Return the new names of any files in the site folder that had to be set aside.
        """
        folder = self._site().folder
        async with self._snapshot(admin) as snapshot:
            if snapshot.digest != digest:
                raise ConflictError(message("site.changed-since-preview"))
            if snapshot.files == self.version.files:
                raise ConflictError(message("site.nothing-to-apply"))
            inspection = await in_thread("edits", inspect_site, snapshot.folder, self._state_dir)
            if refusals := self._refusals(inspection, admin):
                raise ConflictError(refusals[0])
            if admin is None:
                await self._put_in_force(snapshot, inspection, by, note)
                self._hold([])
                return []
            if not os.access(folder, os.W_OK):
                raise ConflictError(message("site.folder-read-only"))
            pending = self.pending(admin)
            write_back.begin(self.versions, self.version, pending.tables)
            await self._put_in_force(snapshot, inspection, by, note)
            pending.discard()
            return await asyncio.to_thread(write_back.finish, self.versions, folder)

    async def run(self) -> None:
        """Watch the site folder, and take each edit once its files have stopped changing."""
        folder, still, judged = self._site().folder, 0, None
        seen, recordings = await asyncio.to_thread(_stamps, folder)
        await in_thread("edits", self._site().region.atlas.warm_up)
        await self._index_what_was_left_out()
        while True:
            await asyncio.sleep(STILL_SECONDS / _LOOKS)
            latest, own_phrases = await asyncio.to_thread(_stamps, folder)
            if self._site().settings.processes and await self._take_colleagues_edit():
                judged, still = None, 0
            seen, still = latest, still + 1 if latest == seen else 0
            if seen != judged and still % _RETRY_LOOKS == _LOOKS:
                try:
                    judged = seen if await self._follow_folder(seen) else None
                except (OSError, ShireiError) as error:
                    self._hold([message_of(error)])
                except Exception as error:
                    # No table may end the service. The error's text could quote a cell, so it
                    # is left out.
                    self._hold([internal_failure(error)])
                    log.error("reading the tables failed with %s", type(error).__name__)
                    judged = seen
            if own_phrases != recordings:
                recordings = own_phrases
                self._site.replace(self._site())

    async def _index_what_was_left_out(self) -> None:
        """Build the indexes that the start left out. The alarm `map-data` is on meanwhile."""
        async with self._one_at_a_time:
            if self._site().places.unindexed:
                try:
                    await self._use_kept(self.version)
                except (OSError, ShireiError) as error:
                    log.error("the map data could not be indexed: %s", error)

    async def _take_colleagues_edit(self) -> bool:
        """Take a version that another process has put in force, and say whether there was one."""
        async with self._one_at_a_time:
            with contextlib.suppress(OSError, ShireiError):
                latest = await asyncio.to_thread(self.versions.latest)
                if latest and latest.number > self.version.number:
                    await self._use_kept(latest)
                    return True
        return False

    async def _follow_folder(self, stamps: object) -> bool:
        """Copy the site folder's files, and judge the copy if they still have these stamps.

        Otherwise it may hold half of an edit that is being saved, and False is returned.
        """
        folder = self._site().folder
        async with self._one_at_a_time:
            await asyncio.to_thread(write_back.finish, self.versions, folder)
        async with self._snapshot(None) as snapshot:
            if is_whole := await asyncio.to_thread(stamps_of, folder) == stamps:
                await self._judge(snapshot)
        return is_whole

    async def _judge(self, snapshot: Snapshot) -> None:
        """Put a copy of the site folder into force, or record why it is held back."""
        if snapshot.files == self.version.files:
            return self._hold([])
        inspection = await in_thread("edits", inspect_site, snapshot.folder, self._state_dir)
        if refusals := self._refusals(inspection, None):
            return self._hold(refusals)
        if self._site().settings.tables.apply == "by-hand":
            return self._hold([message("site.waits-for-hand")], alarm=False)
        if doubted := await self._doubts(snapshot, inspection.rows):
            return self._hold(doubted)
        await self._put_in_force(snapshot, inspection, "", "")
        return self._hold([])

    async def _put_in_force(
        self, snapshot: Snapshot, inspection: Inspection, by: str, note: str
    ) -> None:
        assert inspection.site is not None
        version = await asyncio.to_thread(self.versions.keep, snapshot, inspection.rows, by, note)
        await self._use(inspection.site, version)
        log.info("version %d of the tables is in force", self.version.number)
        details = self.version.model_dump(mode="json", include={"number", "changed", "by"})
        self._backlog.note(JournalEntry(event="tables-applied", details=details))
        await asyncio.to_thread(self.versions.prune, self._site().settings.tables.history)

    async def _use_kept(self, version: Version) -> None:
        """Read a version that is kept already, and put it in force."""
        kept_in = self.versions.folder(version.number)
        await self._use(await in_thread("edits", load_site, kept_in, self._state_dir), version)

    async def _use(self, read: Site, version: Version) -> None:
        """Replace the running site, with an alarm for any setting that waits for a restart."""
        await in_thread("edits", read.region.atlas.warm_up)
        running = self._site()
        site = active_version.at_home(read, running.folder)
        site, waiting = active_version.until_restart(site, running.settings)

        def replace() -> None:
            # A page that saw the new number any sooner would fetch the old map, and keep it.
            self.version = version
            self._site.replace(site)

        # Waiting keeps a dispatch from being planned on one site and stored on another.
        await self._store.between_transactions(replace)
        if waiting:
            self._alarms.sound(AlarmKind.RESTART, cause=verbatim(", ".join(waiting)))
        else:
            self._alarms.clear(AlarmKind.RESTART.id())

    def _refusals(self, inspection: Inspection, admin: str | None) -> list[Message]:
        return [
            *self._overtaken(admin),
            *active_version.refusals(inspection, self._site().settings),
        ]

    def _overtaken(self, admin: str | None) -> list[Message]:
        tables = self.pending(admin).overtaken if admin is not None else []
        return [message("site.changed-by-another", table=label_of_table(each)) for each in tables]

    async def _doubts(self, snapshot: Snapshot, rows: dict[str, int]) -> list[Message]:
        kept_in = self.versions.folder(self.version.number)
        return await in_thread("edits", doubts, self.version, kept_in, snapshot, rows)

    def _hold(self, causes: list[Message], *, alarm: bool = True) -> None:
        """Record why the folder's files are not in force, and raise or clear the alarm for it."""
        if not causes or not alarm:
            self._alarms.clear(AlarmKind.TABLES.id())
        elif causes != self.held or not self._alarms.is_on(AlarmKind.TABLES):
            self._alarms.sound(AlarmKind.TABLES, cause=message("site.see-preview", cause=causes[0]))
        self.held = causes

    @contextlib.asynccontextmanager
    async def _snapshot(self, admin: str | None) -> AsyncIterator[Snapshot]:
        def take() -> Snapshot:
            paths = (
                site_files(self._site().folder) if admin is None else self.pending(admin).files()
            )
            return exits.enter_context(self.versions.snapshot(paths, self.version))

        async with self._one_at_a_time:
            with contextlib.ExitStack() as exits:
                yield await asyncio.to_thread(take)

    async def _recent_calls(self) -> list[PastCall]:
        """Return the latest calls that our own tables routed, which leaves out peers' transfers."""
        try:
            calls = await latest_calls(self._store, RECENT_CALLS)
        except ShireiError:
            return []
        ours = (each for each in calls if not each.transferred_from)
        return [PastCall(c.started_at, c.dialled, c.caller.number, c.location) for c in ours]


def _stamps(folder: Path) -> tuple[object, object]:
    """Return two values that change when a file does: for the site's files, and its recordings."""
    return stamps_of(folder), stamps_of(folder / phrases.FOLDER, lambda own: own.glob("*.wav"))
