"""These commands manage users and devices' tokens. They work whether or not the service runs."""

from pathlib import Path
from typing import Annotated

import typer

from shirei.cli.common import Json, SiteFolder, ask_password, show
from shirei.cli.help import described, help_of
from shirei.console.address import addresses_of
from shirei.errors import NotFoundError, ShireiError
from shirei.messages import message
from shirei.site.folder import load_settings, load_site
from shirei.tables.problems import quoted
from shirei.web.accounts import AccountFile, account_name
from shirei.web.rights import Role, Scope

users = typer.Typer(help=help_of("web.help-users"))
tokens = typer.Typer(help=help_of("web.help-tokens"))

Name = Annotated[str, typer.Argument(help=help_of("web.help-name"))]
Station = Annotated[str | None, typer.Option(help=help_of("web.help-station"))]


@users.command("add")
@described("web.help-add-user")
def add_user(
    site: SiteFolder,
    name: Name,
    role: Annotated[list[Role], typer.Option(help=help_of("web.help-repeat"))],
    station: Station = None,
    as_json: Json = False,
) -> None:
    """Add a user. The password is asked for, or read from standard input."""
    if (Role.STATION in role) != (station is not None):
        raise ShireiError(message("web.role-and-station"))
    accounts = _accounts(site, station)
    accounts.add_user(name, ask_password(), dict.fromkeys(role), station)
    url = f"{addresses_of(site)[0].url}/"
    show(
        as_json,
        {"user": account_name(name), "url": url},
        [message("web.can-sign-in", name=name, url=url)],
    )


@users.command()
@described("web.help-password")
def password(site: SiteFolder, name: Name, as_json: Json = False) -> None:
    """Set a user's password, and sign the user out everywhere."""
    _accounts(site).set_password(name, ask_password())
    show(as_json, {"user": account_name(name)}, [message("web.new-password", name=name)])


@users.command("remove")
@described("web.help-remove-user")
def remove_user(site: SiteFolder, name: Name, as_json: Json = False) -> None:
    """Remove a user, whose open screens go blank at once."""
    _accounts(site).remove("user", name)
    show(as_json, {"user": account_name(name)}, [message("web.removed", name=name)])


@users.command("list")
@described("web.help-list-users")
def list_users(site: SiteFolder, as_json: Json = False) -> None:
    """List the users."""
    listed = _accounts(site).read().users
    found = {name: {"roles": each.roles, "station": each.station} for name, each in listed.items()}
    lines = [_line(name, each.roles, each.station) for name, each in listed.items()]
    show(as_json, {"users": found}, lines or [message("web.no-users")])


@tokens.command("add")
@described("web.help-add-token")
def add_token(
    site: SiteFolder,
    name: Name,
    scope: Annotated[list[Scope], typer.Option(help=help_of("web.help-repeat"))],
    station: Station = None,
    as_json: Json = False,
) -> None:
    """Issue a token. It is shown only this once."""
    if bool(set(scope) - {Scope.METRICS, Scope.LOCATE}) != (station is not None):
        raise ShireiError(message("web.scope-and-station"))
    token = _accounts(site, station).add_device(name, dict.fromkeys(scope), station)
    show(as_json, {"device": account_name(name), "token": token}, [token])


@tokens.command("remove")
@described("web.help-remove-token")
def remove_token(site: SiteFolder, name: Name, as_json: Json = False) -> None:
    """Revoke a token."""
    _accounts(site).remove("device", name)
    show(as_json, {"device": account_name(name)}, [message("web.revoked", name=name)])


@tokens.command("list")
@described("web.help-list-tokens")
def list_tokens(site: SiteFolder, as_json: Json = False) -> None:
    """List the devices that have a token."""
    listed = _accounts(site).read().devices
    found = {
        name: {"scopes": each.scopes, "station": each.station} for name, each in listed.items()
    }
    lines = [_line(name, each.scopes, each.station) for name, each in listed.items()]
    show(as_json, {"devices": found}, lines or [message("web.no-tokens")])


def _accounts(site: Path, station: str | None = None) -> AccountFile:
    """Return a site's accounts, after checking that a station which is named is its own."""
    if station is not None and station not in load_site(site).fleet.stations:
        raise NotFoundError(message("web.not-our-station", station=quoted(station)))
    return AccountFile(site / load_settings(site).state_dir)


def _line(name: str, may: tuple[str, ...], station: str | None) -> str:
    """Describe an account. Roles and scopes are shown as they are typed, in any language."""
    return (
        message("web.account-at-station", name=name, may=may, station=station)
        if station
        else f"{name}: {', '.join(may)}"
    )
