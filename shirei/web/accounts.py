"""People's sign-ins and devices' tokens. They are in a file, and so work with the store down."""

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
from shirei.site.secrets import write_private
from shirei.tables.problems import quoted
from shirei.values import Value

FILE = "accounts.json"
MIN_PASSWORD, MAX_PASSWORD = 10, 200
_HASHER = PasswordHasher()


class UserAccount(Value):
    password_hash: str
    roles: tuple[str, ...]
    station: str | None = None


class DeviceAccount(Value):
    token_hash: str
    scopes: tuple[str, ...]
    station: str | None = None


class Accounts(Value):
    format: Literal[1] = 1
    users: dict[str, UserAccount] = {}
    devices: dict[str, DeviceAccount] = {}


def account_name(typed: str) -> str:
    """A name is the same in any case or width, for an IME may be on."""
    return unicodedata.normalize("NFKC", typed).strip().lower()


def token_hash(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def password_matches(user: UserAccount | None, password: str) -> bool:
    """It takes as long for a name that does not exist."""
    try:
        _HASHER.verify(user.password_hash if user else _nobodys_hash(), _normal(password))
    except (VerificationError, InvalidHashError):
        return False
    return user is not None


class AccountFile:
    def __init__(self, state_dir: Path) -> None:
        self._path = state_dir / FILE
        self._read: tuple[object, Accounts] = (None, Accounts())

    def read(self) -> Accounts:
        """The command line changes the file while the service runs."""
        try:
            facts = self._path.stat()
            if (stamp := (facts.st_ino, facts.st_mtime_ns, facts.st_size)) != self._read[0]:
                self._read = (stamp, Accounts.model_validate_json(self._path.read_bytes()))
        except FileNotFoundError:
            return Accounts()
        except (ValidationError, PermissionError):
            cause = f"{FILE} is unreadable, damaged, or from a later release of Shirei"
            raise UnavailableError(cause) from None
        return self._read[1]

    def add_user(
        self, name: str, password: str, roles: Collection[str], station: str | None
    ) -> None:
        user = UserAccount(password_hash=_hash(name, password), roles=tuple(roles), station=station)
        with self._changing() as accounts:
            accounts.users[_unused(name, accounts)] = user

    def set_password(self, name: str, password: str) -> None:
        """It also ends the user's sign-ins."""
        with self._changing() as accounts:
            if (name := account_name(name)) not in accounts.users:
                raise NotFoundError(f"there is no user {quoted(name)}")
            accounts.users[name] = accounts.users[name].but(password_hash=_hash(name, password))

    def add_device(self, name: str, scopes: Collection[str], station: str | None) -> str:
        """Returns its token, of which only a hash is kept."""
        token = secrets.token_urlsafe(30)
        device = DeviceAccount(token_hash=token_hash(token), scopes=tuple(scopes), station=station)
        with self._changing() as accounts:
            accounts.devices[_unused(name, accounts)] = device
        return token

    def remove(self, kind: Literal["user", "device"], name: str) -> None:
        with self._changing() as accounts:
            listed = accounts.users if kind == "user" else accounts.devices
            if listed.pop(account_name(name), None) is None:
                raise NotFoundError(f"there is no {kind} {quoted(name)}")

    @contextlib.contextmanager
    def _changing(self) -> Iterator[Accounts]:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        with self._path.with_suffix(".lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            yield (accounts := self.read().model_copy(deep=True))
            write_private(self._path, accounts.model_dump_json(indent=1))
        # Run as root, this would otherwise leave a file that the service cannot read.
        owner = self._path.parent.stat()
        for path in (self._path, self._path.with_suffix(".lock")):
            with contextlib.suppress(PermissionError):
                os.chown(path, owner.st_uid, owner.st_gid)


def _unused(typed: str, accounts: Accounts) -> str:
    if not re.fullmatch(r"\w[\w.@-]{0,39}", name := account_name(typed)):
        raise ShireiError(f"{quoted(typed)} is no name; use up to 40 letters, digits and . @ - _")
    if name in accounts.users or name in accounts.devices:
        raise ConflictError(f"there is a user or a device named {quoted(name)} already")
    return name


def _hash(name: str, password: str) -> str:
    if not MIN_PASSWORD <= len(password) <= MAX_PASSWORD:
        raise ShireiError(f"a password has {MIN_PASSWORD} to {MAX_PASSWORD} characters")
    if len(set(password)) < 5 or account_name(password) == account_name(name):
        raise ShireiError("that password is too easy to guess")
    return _HASHER.hash(_normal(password))


def _normal(password: str) -> bytes:
    return unicodedata.normalize("NFKC", password).encode(errors="replace")


@functools.cache
def _nobodys_hash() -> str:
    return _HASHER.hash(secrets.token_bytes())
