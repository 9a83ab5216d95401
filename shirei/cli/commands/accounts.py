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
from shirei.web.accounts import AccountFile, DeviceAccount, UserAccount, account_name
from shirei.web.rights import Role, Scope

users = typer.Typer(help=help_of("web.help-users"))
tokens = typer.Typer(help=help_of("web.help-tokens"))

Name = Annotated[str, typer.Argument(help=help_of("web.help-name"))]
Station = Annotated[str | None, typer.Option(help=help_of("web.help-station"))]
OneUnit = Annotated[str | None, typer.Option(help=help_of("web.help-account-unit"))]

_FOR_VEHICLES = {Scope.VEHICLE, Scope.TRACKER}


@users.command("add")
@described("web.help-add-user")
def add_user(
    site: SiteFolder,
    name: Name,
    role: Annotated[list[Role], typer.Option(help=help_of("web.help-repeat"))],
    station: Station = None,
    unit: OneUnit = None,
    as_json: Json = False,
) -> None:
    """Add a user. The password is asked for, or read from standard input."""
    if (Role.STATION in role) != (station is not None):
        raise ShireiError(message("web.role-and-station"))
    if (Role.VEHICLE in role) != (unit is not None):
        raise ShireiError(message("web.role-and-unit"))
    if unit is not None and set(role) != {Role.VEHICLE}:
        raise ShireiError(message("web.role-alone"))
    accounts = _accounts(site, station, unit)
    accounts.add_user(name, ask_password(), dict.fromkeys(role), station, unit)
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
    found = {name: {"roles": each.roles, **_bounds(each)} for name, each in listed.items()}
    lines = [_line(name, each.roles, each) for name, each in listed.items()]
    show(as_json, {"users": found}, lines or [message("web.no-users")])


@tokens.command("add")
@described("web.help-add-token")
def add_token(
    site: SiteFolder,
    name: Name,
    scope: Annotated[list[Scope], typer.Option(help=help_of("web.help-repeat"))],
    station: Station = None,
    unit: OneUnit = None,
    as_json: Json = False,
) -> None:
    """Issue a token. It is shown only this once."""
    is_for_vehicles = not _FOR_VEHICLES.isdisjoint(scope)
    needs_station = bool(set(scope) - {Scope.METRICS, Scope.LOCATE} - _FOR_VEHICLES)
    if unit is not None and (station is not None or not _FOR_VEHICLES.issuperset(scope)):
        raise ShireiError(message("web.scope-and-unit"))
    if needs_station != (station is not None) and (needs_station or not is_for_vehicles):
        raise ShireiError(message("web.scope-and-station"))
    token = _accounts(site, station, unit).add_device(name, dict.fromkeys(scope), station, unit)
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
    found = {name: {"scopes": each.scopes, **_bounds(each)} for name, each in listed.items()}
    lines = [_line(name, each.scopes, each) for name, each in listed.items()]
    show(as_json, {"devices": found}, lines or [message("web.no-tokens")])


def _accounts(site: Path, station: str | None = None, unit: str | None = None) -> AccountFile:
    """Return a site's accounts, after checking that a station or unit which is named is its own."""
    if unit is not None and unit not in load_site(site).fleet.units:
        raise NotFoundError(message("web.not-our-unit", unit=quoted(unit)))
    if station is not None and station not in load_site(site).fleet.stations:
        raise NotFoundError(message("web.not-our-station", station=quoted(station)))
    return AccountFile(site / load_settings(site).state_dir)


def _bounds(account: UserAccount | DeviceAccount) -> dict[str, str | None]:
    """Return the station that an account is for, and its unit if it has one."""
    return {"station": account.station} | ({"unit": account.unit} if account.unit else {})


def _line(name: str, may: tuple[str, ...], account: UserAccount | DeviceAccount) -> str:
    """Describe an account. Roles and scopes are shown as they are typed, in any language."""
    station = account.station
    if account.unit:
        return message("web.account-of-unit", name=name, may=may, unit=account.unit)
    return (
        message("web.account-at-station", name=name, may=may, station=station)
        if station
        else f"{name}: {', '.join(may)}"
    )
