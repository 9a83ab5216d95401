"""Commands for an evacuation venue. All but `serve` work on its folder, served or not."""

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
    listen,
    run_until_stopped,
    show,
    write,
    write_json,
)
from shirei.errors import ShireiError
from shirei.evacuation import carrying, sealing, sheets
from shirei.evacuation.folder import Venue, VenueKind, create_venue, open_venue
from shirei.evacuation.routes.rights import VenueRole
from shirei.evacuation.venues import load_shelters, venue_counts
from shirei.tables.export import as_csv, as_workbook
from shirei.web.accounts import AccountFile, account_name

log = logging.getLogger("shirei")

_INTERRUPTED = 130

commands = typer.Typer(help="Keep the registry of evacuees at one venue.")
users = typer.Typer(help="Manage who can sign in at a venue.")
commands.add_typer(evacuees.commands)
commands.add_typer(users, name="user")

Name = Annotated[str, typer.Argument(help="Up to 40 letters or digits.")]


@commands.command()
def init(
    folder: Folder,
    venue: Annotated[
        str, typer.Option(help="Its id, which no other laptop may have. Keep it short.")
    ],
    kind: Annotated[VenueKind, typer.Option()],
    name: Annotated[str, typer.Option(help="As people know the place.")] = "",
    as_json: Json = False,
) -> None:
    """Make a venue."""
    made = create_venue(folder, venue, kind, name)
    made.database.close()
    then = (
        f"Add staff with `shirei evac user add {folder} NAME`, then `shirei evac serve {folder}`."
    )
    show(as_json, {"venue": made.id, "kind": kind}, [f"Venue {made.id} is in {folder}.", then])


@commands.command()
def serve(
    folder: Folder,
    host: Annotated[str | None, typer.Option(help="In place of api.host.")] = None,
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="In place of api.port.")
    ] = None,
) -> None:
    """Serve the venue's pages, and keep in step with its peers, until stopped."""
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", level=logging.WARNING)
    log.setLevel(logging.INFO)
    venue = open_venue(folder)
    given = {name: value for name, value in (("host", host), ("port", port)) if value}
    settings = venue.settings.model_copy(
        update={"api": venue.settings.api.model_copy(update=given)}
    )
    run_until_stopped(_serve(Venue(folder, settings, venue.database)))


@commands.command()
def status(folder: Folder, as_json: Json = False) -> None:
    """Show each venue's head count with its age, and how much is unshared."""
    with opened(folder) as records:
        counts, unshared = list(venue_counts(records)), records.unshared
        entries = records.one("SELECT count(*) FROM entries")
    lines = [
        f"{c.id} {c.name}: {c.present} present, {c.departed} on their way; "
        + ("never heard from" if c.age_seconds is None else f"as of {c.age_seconds:.0f} s ago")
        for c in counts
        if c.laptops or c.present or c.departed
    ]
    result = {"venues": [c.model_dump(mode="json") for c in counts], "unshared": unshared}
    show(
        as_json, result | {"entries": entries}, [*lines, f"{entries} entries, {unshared} unshared"]
    )


@commands.command()
def export(folder: Folder, file: Path, as_json: Json = False) -> None:
    """Write all records to a file, encrypted under SHIREI_EVAC_KEY."""
    with contextlib.closing(open_venue(folder).database) as database:
        count = carrying.export_records(database, _key(folder), file)
    show(as_json, {"file": file, "entries": count}, [f"{count} entries are in {file}."])


@commands.command("import")
def import_(folder: Folder, file: Path, as_json: Json = False) -> None:
    """Merge in another venue's export."""
    with contextlib.closing(open_venue(folder).database) as database:
        done = carrying.import_records(database, _key(folder), file)
    show(
        as_json, done._asdict(), [f"{done.new} of {done.venue}'s {done.entries} entries were new."]
    )


@commands.command()
def venues(
    folder: Folder,
    file: Annotated[Path, typer.Argument(help="A shelter list, as CSV or xlsx.")],
    prefix: Annotated[str, typer.Option(help="Put before each id, to keep two lists apart.")] = "",
    as_json: Json = False,
) -> None:
    """Load venues' names, addresses and capacities. Sync takes them to every venue."""
    file.stat()
    with contextlib.closing(open_venue(folder).database) as database:
        ids, warnings = load_shelters(database, file, prefix, actor(None))
    lines = [
        *(f"warning: {each}" for each in warnings),
        f"{len(ids)} venues: {' '.join(ids[:3])} …",
    ]
    show(as_json, {"venues": ids, "warnings": warnings}, lines)


@commands.command()
def sheet(
    folder: Folder,
    file: Annotated[Path, typer.Argument(help="Ending in .xlsx or .csv.")],
    of: Annotated[sheets.RegistrySheet, typer.Option()] = sheets.RegistrySheet.PEOPLE,
    english: Annotated[bool, typer.Option("--english", help="Headers in English.")] = False,
    as_json: Json = False,
) -> None:
    """Write a list for Excel. It is not encrypted."""
    if (suffix := file.suffix.lower()) not in (".xlsx", ".csv"):
        raise ShireiError(f"{file}: name it .xlsx or .csv")
    with opened(folder) as records:
        rows = sheets.rows_of(records, of, not english)
        try:
            content = as_csv(rows) if suffix == ".csv" else as_workbook(rows, of)
        except ValueError as error:
            raise ShireiError(str(error)) from None
    file.touch(0o600)
    file.write_bytes(content)
    show(as_json, {"file": file}, [f"Wrote {file}"])


@commands.command()
def demo(
    keep: Annotated[bool, typer.Option("--keep", help="Leave the venues running.")] = False,
    as_json: Json = False,
) -> None:
    """Run a made-up evacuation through five venues and a headquarters, with links cut."""
    from shirei.sandbox.evacuation.demo import run_demo

    results: list[dict[str, object]] = []

    def finished(result: dict[str, object]) -> None:
        results.append(result)
        if as_json:
            write_json(result)

    run_until_stopped(run_demo(functools.partial(write, stderr=as_json), finished, keep))
    raise typer.Exit(0 if results else _INTERRUPTED)


@users.command("add")
def add_user(
    folder: Folder,
    name: Name,
    role: Annotated[VenueRole, typer.Option()] = VenueRole.STAFF,
    as_json: Json = False,
) -> None:
    """Add a user. The password is asked for, or read from standard input."""
    _accounts(folder).add_user(name, ask_password(), [role], None)
    show(as_json, {"user": account_name(name)}, [f"{name} can sign in at this venue"])


@users.command()
def password(folder: Folder, name: Name, as_json: Json = False) -> None:
    """Set a user's password, and sign the user out everywhere."""
    _accounts(folder).set_password(name, ask_password())
    show(as_json, {"user": account_name(name)}, [f"{name} has a new password"])


@users.command()
def remove(folder: Folder, name: Name, as_json: Json = False) -> None:
    """Remove a user."""
    _accounts(folder).remove("user", name)
    show(as_json, {"user": account_name(name)}, [f"Removed {name}"])


async def _serve(venue: Venue) -> None:
    from shirei.evacuation.app import create_app
    from shirei.evacuation.sync import PeerSync
    from shirei.web.server import serving
    from shirei.web.tls import identity_of

    api, sync = venue.settings.api, venue.settings.sync
    has_key = sync.peers or sealing.shared_key(venue.folder)
    seal = sealing.Seal(_key(venue.folder)) if has_key else None
    peers = PeerSync(venue.database, seal, sync.peers, sync.seconds) if seal else None
    tls = identity_of(api, venue.folder, venue.folder, venue.id, api.host)
    with listen(api, "[api] in venue.toml") as listener:
        async with serving(create_app(venue, seal, peers), listener, tls):
            log.info("venue %s: staff at %s/, evacuees at %s/my", venue.id, api.url, api.url)
            if not seal:
                log.warning("%s is not set, so no other venue can sync with this", sealing.VARIABLE)
            await asyncio.gather(asyncio.Event().wait(), *([peers.run()] if peers else []))


def _accounts(folder: Path) -> AccountFile:
    open_venue(folder).database.close()
    return AccountFile(folder)


def _key(folder: Path) -> str:
    if len(key := sealing.required_key(folder)) < sealing.ADVISED_LENGTH:
        advice = f"a key of under {sealing.ADVISED_LENGTH} characters can be guessed"
        write(f"warning: {advice}", "yellow", stderr=True)
    return key
