"""This module keeps users' passwords and devices' tokens, as hashes.

They are in a file, so that they work while the store is down.
"""

import contextlib
import fcntl
import functools
import hashlib
import os
import re
import secrets
import unicodedata
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Literal

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError
from pydantic import ValidationError

from shirei.errors import ConflictError, NotFoundError, ShireiError, UnavailableError
from shirei.messages import message
from shirei.site.secrets import write_private
from shirei.tables.problems import quoted
from shirei.values import Stored

FILE = "accounts.json"
MIN_PASSWORD, MAX_PASSWORD = 10, 200
_HASHER = PasswordHasher()


class UserAccount(Stored):
    """A user's account lets a person sign in. They may act for one `station`, or one `unit`."""

    password_hash: str
    roles: tuple[str, ...]
    station: str | None = None
    unit: str | None = None


class DeviceAccount(Stored):
    """A device's account holds the hash of its token, and the scopes that the token opens."""

    token_hash: str
    scopes: tuple[str, ...]
    station: str | None = None
    unit: str | None = None


class Accounts(Stored):
    """The accounts list the users and devices by name, as accounts.json holds them."""

    format: Literal[1] = 1
    users: dict[str, UserAccount] = {}
    devices: dict[str, DeviceAccount] = {}


def account_name(typed: str) -> str:
    """Return a name in the one case and width in which it is kept, for an IME may be on."""
    return unicodedata.normalize("NFKC", typed).strip().lower()


def token_hash(token: str) -> str:
    """Return the hash under which a token or a cookie is kept."""
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def password_matches(user: UserAccount | None, password: str) -> bool:
    """Check a password. It takes as long for a user who does not exist."""
    try:
        _HASHER.verify(user.password_hash if user else _nobodys_hash(), _normal(password))
    except (VerificationError, InvalidHashError):
        return False
    return user is not None


class AccountFile:
    """The account file reads and changes the accounts.json of a headquarters or a venue.

    Several processes may change it.
    """

    def __init__(self, state_dir: Path) -> None:
        self._path = state_dir / FILE
        self._read: tuple[object, Accounts] = (None, Accounts())

    def read(self) -> Accounts:
        """Return the accounts, read again if the command line has changed the file."""
        try:
            facts = self._path.stat()
            stamp = (facts.st_ino, facts.st_mtime_ns, facts.st_size)
            if stamp != self._read[0]:
                self._read = (stamp, Accounts.model_validate_json(self._path.read_bytes()))
        except FileNotFoundError:
            return Accounts()
        except (ValidationError, OSError):
            cause = message("web.accounts-unreadable", file=FILE)
            raise UnavailableError(cause) from None
        return self._read[1]

    def add_user(
        self,
        name: str,
        password: str,
        roles: Collection[str],
        station: str | None,
        unit: str | None = None,
    ) -> None:
        """Add a user, unless the name is taken or the password is weak."""
        hashed = _hash(name, password)
        user = UserAccount(password_hash=hashed, roles=tuple(roles), station=station, unit=unit)
        with self._changing() as accounts:
            accounts.users[_unused(name, accounts)] = user

    def set_password(self, name: str, password: str) -> None:
        """Change a user's password, which also ends their sessions."""
        with self._changing() as accounts:
            name = account_name(name)
            if name not in accounts.users:
                raise NotFoundError(message("web.no-user", name=quoted(name)))
            accounts.users[name] = accounts.users[name].but(password_hash=_hash(name, password))

    def add_device(
        self, name: str, scopes: Collection[str], station: str | None, unit: str | None = None
    ) -> str:
        """Add a device and return its token, of which only a hash is kept."""
        token = secrets.token_urlsafe(30)
        hashed = token_hash(token)
        device = DeviceAccount(token_hash=hashed, scopes=tuple(scopes), station=station, unit=unit)
        with self._changing() as accounts:
            accounts.devices[_unused(name, accounts)] = device
        return token

    def remove(self, kind: Literal["user", "device"], name: str) -> None:
        """Remove an account, so that its sessions or its token stop working at once."""
        with self._changing() as accounts:
            listed = accounts.users if kind == "user" else accounts.devices
            if listed.pop(account_name(name), None) is None:
                if kind == "user":
                    raise NotFoundError(message("web.no-user", name=quoted(name)))
                raise NotFoundError(message("web.no-device", name=quoted(name)))

    @contextlib.contextmanager
    def _changing(self) -> Iterator[Accounts]:
        """Lend out a copy of the accounts under a lock, and save it afterwards."""
        self._path.parent.mkdir(parents=True, exist_ok=True)
        with self._path.with_suffix(".lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            accounts = self.read().model_copy(deep=True)
            yield accounts
            write_private(self._path, accounts.model_dump_json(indent=1))
        # Run as root, this would otherwise leave a file that the service cannot read.
        owner = self._path.parent.stat()
        for path in (self._path, self._path.with_suffix(".lock")):
            with contextlib.suppress(PermissionError):
                os.chown(path, owner.st_uid, owner.st_gid)


def _unused(typed: str, accounts: Accounts) -> str:
    """Return the name as it is kept, if it is valid and no account has it."""
    name = account_name(typed)
    if not re.fullmatch(r"\w[\w.@-]{0,39}", name):
        raise ShireiError(message("web.bad-name", typed=quoted(typed)))
    if name in accounts.users or name in accounts.devices:
        raise ConflictError(message("web.name-taken", name=quoted(name)))
    return name


def _hash(name: str, password: str) -> str:
    """Hash a new password, refusing one that is easy to guess."""
    if not MIN_PASSWORD <= len(password) <= MAX_PASSWORD:
        raise ShireiError(
            message("web.password-length", min_password=MIN_PASSWORD, max_password=MAX_PASSWORD)
        )
    if len(set(password)) < 5 or account_name(password) == account_name(name):
        raise ShireiError(message("web.password-weak"))
    return _HASHER.hash(_normal(password))


def _normal(password: str) -> bytes:
    return unicodedata.normalize("NFKC", password).encode(errors="replace")


@functools.cache
def _nobodys_hash() -> str:
    """Return a hash to check against when the user does not exist."""
    return _HASHER.hash(secrets.token_bytes())
