"""Commands for people's sign-ins and devices' tokens. They work whether or not the service runs."""

from pathlib import Path
from typing import Annotated

import typer

from shirei.cli.common import Json, SiteFolder, ask_password, show
from shirei.console.address import addresses_of
from shirei.errors import NotFoundError, ShireiError
from shirei.site.folder import load_settings, load_site
from shirei.tables.problems import quoted
from shirei.web.accounts import AccountFile, account_name
from shirei.web.rights import Role, Scope

users = typer.Typer(help="Manage who can sign in to the console.")
tokens = typer.Typer(help="Manage tokens that each open a few routes to one device.")

Name = Annotated[str, typer.Argument(help="Up to 40 letters or digits.")]
Station = Annotated[str | None, typer.Option(help="The one station that it is for.")]


@users.command("add")
def add_user(
    site: SiteFolder,
    name: Name,
    role: Annotated[list[Role], typer.Option(help="Repeat it for several.")],
    station: Station = None,
    as_json: Json = False,
) -> None:
    """Add a user. The password is asked for, or read from standard input."""
    if (Role.STATION in role) != (station is not None):
        raise ShireiError("the station role and --station go together")
    accounts = _accounts(site, station)
    accounts.add_user(name, ask_password(), dict.fromkeys(role), station)
    url = f"{addresses_of(site)[0].url}/"
    show(as_json, {"user": account_name(name), "url": url}, [f"{name} can sign in at {url}"])


@users.command()
def password(site: SiteFolder, name: Name, as_json: Json = False) -> None:
    """Set a user's password, and sign the user out everywhere."""
    _accounts(site).set_password(name, ask_password())
    show(as_json, {"user": account_name(name)}, [f"{name} has a new password"])


@users.command("remove")
def remove_user(site: SiteFolder, name: Name, as_json: Json = False) -> None:
    """Remove a user, whose open screens go blank at once."""
    _accounts(site).remove("user", name)
    show(as_json, {"user": account_name(name)}, [f"Removed {name}"])


@users.command("list")
def list_users(site: SiteFolder, as_json: Json = False) -> None:
    """List the users."""
    listed = _accounts(site).read().users
    found = {name: each.model_dump(exclude={"password_hash"}) for name, each in listed.items()}
    lines = [_line(name, each.roles, each.station) for name, each in listed.items()]
    show(as_json, {"users": found}, lines or ["No users."])


@tokens.command("add")
def add_token(
    site: SiteFolder,
    name: Name,
    scope: Annotated[list[Scope], typer.Option(help="Repeat it for several.")],
    station: Station = None,
    as_json: Json = False,
) -> None:
    """Issue a token. It is shown only this once."""
    if bool(set(scope) - {Scope.METRICS, Scope.LOCATE}) != (station is not None):
        raise ShireiError("every scope but metrics and locate needs --station, and those take none")
    token = _accounts(site, station).add_device(name, dict.fromkeys(scope), station)
    show(as_json, {"device": account_name(name), "token": token}, [token])


@tokens.command("remove")
def remove_token(site: SiteFolder, name: Name, as_json: Json = False) -> None:
    """Revoke a token."""
    _accounts(site).remove("device", name)
    show(as_json, {"device": account_name(name)}, [f"Revoked {name}"])


@tokens.command("list")
def list_tokens(site: SiteFolder, as_json: Json = False) -> None:
    """List the devices that have a token."""
    listed = _accounts(site).read().devices
    found = {name: each.model_dump(exclude={"token_hash"}) for name, each in listed.items()}
    lines = [_line(name, each.scopes, each.station) for name, each in listed.items()]
    show(as_json, {"devices": found}, lines or ["No tokens."])


def _accounts(site: Path, station: str | None = None) -> AccountFile:
    if station is not None and station not in load_site(site).fleet.stations:
        raise NotFoundError(f"--station: {quoted(station)} is not one of ours in stations.csv")
    return AccountFile(site / load_settings(site).state_dir)


def _line(name: str, may: tuple[str, ...], station: str | None) -> str:
    return f"{name}: {', '.join(may)}{f' at {station}' if station else ''}"
