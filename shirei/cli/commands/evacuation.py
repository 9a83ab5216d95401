"""These commands run an evacuation venue. All but `serve` work on its folder, served or not."""

import asyncio
import contextlib
import functools
import logging
from pathlib import Path
from typing import Annotated

import typer

from shirei.cli.commands import evacuees
from shirei.cli.commands.evacuees import Folder, opened
from shirei.cli.common import (
    Json,
    actor,
    ask_password,
    collector_paused,
    listen,
    run_until_stopped,
    show,
    write,
    write_json,
)
from shirei.cli.help import described, help_of
from shirei.errors import ShireiError
from shirei.evacuation import export_file, sealing, sheets
from shirei.evacuation.folder import Venue, VenueKind, create_venue, open_venue
from shirei.evacuation.routes.rights import VenueRole
from shirei.evacuation.venues import VenueCount, load_shelters, venue_counts
from shirei.messages import Language, Message, language_of_locale, message, message_of
from shirei.tables.export import as_csv, as_workbook
from shirei.web.accounts import AccountFile, account_name

log = logging.getLogger("shirei")

_INTERRUPTED = 130

commands = typer.Typer(help=help_of("evacuation.help-evac"))
users = typer.Typer(help=help_of("evacuation.help-users"))
commands.add_typer(evacuees.commands)
commands.add_typer(users, name="user")

Name = Annotated[str, typer.Argument(help=help_of("evacuation.help-user-name"))]


@commands.command()
@described("evacuation.help-init")
def init(
    folder: Folder,
    venue: Annotated[str, typer.Option(help=help_of("evacuation.help-venue-id"))],
    kind: Annotated[VenueKind, typer.Option()],
    name: Annotated[str, typer.Option(help=help_of("evacuation.help-venue-name"))] = "",
    as_json: Json = False,
) -> None:
    """Make a venue."""
    made = create_venue(folder, venue, kind, name)
    made.database.close()
    then = message("evacuation.next-steps", folder=str(folder))
    show(
        as_json,
        {"venue": made.id, "kind": kind},
        [message("evacuation.venue-made", id=made.id, folder=str(folder)), then],
    )


@commands.command()
@described("evacuation.help-serve")
def serve(
    folder: Folder,
    host: Annotated[str | None, typer.Option(help=help_of("evacuation.help-host"))] = None,
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help=help_of("evacuation.help-port"))
    ] = None,
) -> None:
    """Serve the venue's web pages, and keep in step with its peers, until stopped."""
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", level=logging.WARNING)
    log.setLevel(logging.INFO)
    venue = open_venue(folder)
    given = {name: value for name, value in (("host", host), ("port", port)) if value}
    settings = venue.settings.model_copy(
        update={"api": venue.settings.api.model_copy(update=given)}
    )
    run_until_stopped(_serve(Venue(folder, settings, venue.database)))


@commands.command()
@described("evacuation.help-status")
def status(folder: Folder, as_json: Json = False) -> None:
    """Show each venue's head count with its age, and how much is unshared."""
    with opened(folder) as records:
        counts, unshared = list(venue_counts(records)), records.unshared
        entries = records.one("SELECT count(*) FROM entries")
    lines = [_head_count(c) for c in counts if c.laptops or c.present or c.departed]
    result = {"venues": [c.model_dump(mode="json") for c in counts], "unshared": unshared}
    show(
        as_json,
        result | {"entries": entries},
        [*lines, message("evacuation.entry-count", entries=entries, unshared=unshared)],
    )


@commands.command()
@described("evacuation.help-export")
def export(folder: Folder, file: Path, as_json: Json = False) -> None:
    """Write all records to a file, encrypted under SHIREI_EVAC_KEY."""
    with contextlib.closing(open_venue(folder).database) as database:
        count = export_file.export_records(database, _key(folder), file)
    show(
        as_json,
        {"file": file, "entries": count},
        [message("evacuation.exported", count=count, file=str(file))],
    )


@commands.command("import")
@described("evacuation.help-import")
def import_(folder: Folder, file: Path, as_json: Json = False) -> None:
    """Merge in another venue's export."""
    with contextlib.closing(open_venue(folder).database) as database:
        done = export_file.import_records(database, _key(folder), file)
    show(
        as_json,
        done._asdict(),
        [message("evacuation.imported", new=done.new, venue=done.venue, entries=done.entries)],
    )


@commands.command()
@described("evacuation.help-venues")
def venues(
    folder: Folder,
    file: Annotated[Path, typer.Argument(help=help_of("evacuation.help-shelter-list"))],
    prefix: Annotated[str, typer.Option(help=help_of("evacuation.help-prefix"))] = "",
    as_json: Json = False,
) -> None:
    """Load venues' names, addresses and capacities. Sync takes them to every venue."""
    file.stat()
    with contextlib.closing(open_venue(folder).database) as database:
        ids, warnings = load_shelters(database, file, prefix, actor(None))
    first = " ".join(ids[:3])
    lines = [
        *(_warning(each) for each in warnings),
        message("evacuation.venues-loaded", count=len(ids), first=first),
    ]
    show(as_json, {"venues": ids, "warnings": warnings}, lines)


@commands.command()
@described("evacuation.help-sheet")
def sheet(
    folder: Folder,
    file: Annotated[Path, typer.Argument(help=help_of("evacuation.help-sheet-file"))],
    of: Annotated[sheets.RegistrySheet, typer.Option()] = sheets.RegistrySheet.PEOPLE,
    english: Annotated[
        bool, typer.Option("--english", help=help_of("evacuation.help-english"))
    ] = False,
    as_json: Json = False,
) -> None:
    """Write a list for Excel. It is not encrypted."""
    suffix = file.suffix.lower()
    if suffix not in (".xlsx", ".csv"):
        raise ShireiError(message("evacuation.sheet-suffix", file=str(file)))
    with opened(folder) as records:
        rows = sheets.rows_of(records, of, Language.ENGLISH if english else Language.JAPANESE)
        try:
            content = as_csv(rows) if suffix == ".csv" else as_workbook(rows, of)
        except ValueError as error:
            raise ShireiError(message_of(error)) from None
    file.touch(0o600)
    file.write_bytes(content)
    show(as_json, {"file": file}, [message("evacuation.sheet-written", file=str(file))])


@commands.command()
@described("evacuation.help-demo")
def demo(
    keep: Annotated[bool, typer.Option("--keep", help=help_of("evacuation.help-keep"))] = False,
    as_json: Json = False,
) -> None:
    """Run a made-up evacuation through five venues and a headquarters, with links cut."""
    from shirei.sandbox.evacuation.demo import run_demo

    results: list[dict[str, object]] = []

    def finished(result: dict[str, object]) -> None:
        results.append(result)
        if as_json:
            write_json(result)

    tell = functools.partial(write, stderr=as_json)
    run_until_stopped(run_demo(tell, finished, keep, language_of_locale()))
    raise typer.Exit(0 if results else _INTERRUPTED)


@users.command("add")
@described("evacuation.help-add-user")
def add_user(
    folder: Folder,
    name: Name,
    role: Annotated[VenueRole, typer.Option()] = VenueRole.STAFF,
    as_json: Json = False,
) -> None:
    """Add a user. The password is asked for, or read from standard input."""
    _accounts(folder).add_user(name, ask_password(), [role], None)
    show(as_json, {"user": account_name(name)}, [message("evacuation.can-sign-in", name=name)])


@users.command()
@described("evacuation.help-password")
def password(folder: Folder, name: Name, as_json: Json = False) -> None:
    """Set a user's password, and sign the user out everywhere."""
    _accounts(folder).set_password(name, ask_password())
    show(as_json, {"user": account_name(name)}, [message("web.new-password", name=name)])


@users.command()
@described("evacuation.help-remove-user")
def remove(folder: Folder, name: Name, as_json: Json = False) -> None:
    """Remove a user."""
    _accounts(folder).remove("user", name)
    show(as_json, {"user": account_name(name)}, [message("web.removed", name=name)])


async def _serve(venue: Venue) -> None:
    """Serve the venue and sync with its peers, until cancelled."""
    with collector_paused():
        from shirei.evacuation.app import create_app
        from shirei.evacuation.sync import PeerSync
        from shirei.web.server import serving
        from shirei.web.tls import identity_of

    api, sync = venue.settings.api, venue.settings.sync
    has_key = sync.peers or sealing.shared_key(venue.folder)
    seal = sealing.Seal(_key(venue.folder)) if has_key else None
    peers = PeerSync(venue.database, seal, sync.peers, sync.seconds) if seal else None
    tls = identity_of(api, venue.folder, venue.folder, venue.id, api.host)
    with listen(api, message("evacuation.api-section")) as listener:
        async with serving(create_app(venue, seal, peers), listener, tls):
            log.info("venue %s: staff at %s/, evacuees at %s/my", venue.id, api.url, api.url)
            if not seal:
                log.warning("%s is not set, so no other venue can sync with this", sealing.VARIABLE)
            await asyncio.gather(asyncio.Event().wait(), *([peers.run()] if peers else []))


def _head_count(count: VenueCount) -> Message:
    """Word one venue's head count, with how old the figure is."""
    if count.age_seconds is None:
        age = message("evacuation.never-heard")
    else:
        age = message("evacuation.as-of", seconds=count.age_seconds)
    return message(
        "evacuation.head-count",
        id=count.id,
        name=count.name,
        present=count.present,
        departed=count.departed,
        age=age,
    )


def _warning(cause: Message) -> Message:
    return message("cli.warning", cause=cause)


def _accounts(folder: Path) -> AccountFile:
    """Return a venue's accounts, after checking that the folder is a venue."""
    open_venue(folder).database.close()
    return AccountFile(folder)


def _key(folder: Path) -> str:
    """Return the venues' shared key, with a warning if it is short."""
    key = sealing.required_key(folder)
    if len(key) < sealing.ADVISED_LENGTH:
        advice = message("evacuation.short-key", advised_length=sealing.ADVISED_LENGTH)
        write(_warning(advice), "yellow", stderr=True)
    return key
