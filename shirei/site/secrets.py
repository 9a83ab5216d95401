"""Read the secret and the Redis passwords, from the environment or secrets.toml.

Every password and token that Shirei issues is derived from the one secret, so there is only one
thing to keep and to rotate.
"""

import contextlib
import fcntl
import hmac
import os
import secrets
import threading
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from shirei.errors import ShireiError
from shirei.messages import message
from shirei.messages.joining import labelled
from shirei.site.settings.complaints import syntax_error
from shirei.site.settings.site_toml import read_toml

FILE = "secrets.toml"
MIN_SECRET_LENGTH = 16


@dataclass(frozen=True)
class Secrets:
    """This class holds a site's secret, and derives the passwords and tokens from it."""

    secret: str = field(repr=False)
    store_password: str | None = field(default=None, repr=False)
    map_password: str | None = field(default=None, repr=False)
    sentinel_password: str | None = field(default=None, repr=False)

    @property
    def ami_password(self) -> str:
        return self._derive("ami")

    @property
    def dialplan_key(self) -> str:
        """Return the key that marks the dialplan's events.

        It is needed because a caller can put text into AMI events.
        """
        return self._derive("dialplan")[:20]

    @property
    def dispatcher_token(self) -> str:
        return self._derive("dispatcher")

    @property
    def admin_token(self) -> str:
        return self._derive("admin")

    @property
    def metrics_token(self) -> str:
        return self._derive("metrics")

    @property
    def quake_token(self) -> str:
        return self._derive("quake")

    @property
    def adapter_token(self) -> str:
        """Return the token that Shirei shows the carriers' adapter when it asks for a position."""
        return self._derive("adapter")

    @property
    def outpost_token(self) -> str:
        return self._derive("outpost")

    @property
    def command_token(self) -> str:
        """Return the command line's token. Whoever can read the secret has every role anyway."""
        return self._derive("command")

    def station_token(self, station: str) -> str:
        return self._derive(f"station:{station}")

    def sensor_token(self, sensor: str) -> str:
        return self._derive(f"sensor:{sensor}")

    def key(self, purpose: str) -> bytes:
        """Derive a key of 32 bytes, for encrypting or signing."""
        return hmac.digest(self.secret.encode(), f"key:{purpose}".encode(), "sha256")

    def device_password(self, endpoint: str) -> str:
        """Derive the password with which a SIP device registers."""
        return self._derive(f"device:{endpoint}")[:20]

    def _derive(self, purpose: str) -> str:
        return hmac.new(self.secret.encode(), purpose.encode(), "sha256").hexdigest()[:40]


def load_secrets(folder: Path, *, create: bool = True) -> Secrets:
    """Read a site's secrets. Unless `create` is false, make the secret if there is none yet."""
    path = folder / FILE
    try:
        stored = read_toml(path) if path.exists() else {}
    except ValueError as error:
        raise ShireiError(labelled(FILE, syntax_error(error))) from None
    found = {}
    for name in ("secret", "store_password", "map_password", "sentinel_password"):
        value = os.environ.get(f"SHIREI_{name.upper()}") or stored.get(name)
        if value is not None and not isinstance(value, str):
            raise ShireiError(message("site.secret-not-text", file=FILE, name=name))
        found[name] = value
    if not found["secret"] and not create:
        raise ShireiError(message("site.no-secret", path=str(path)))
    secret = found["secret"] or _add_secret(path)
    if len(secret) < MIN_SECRET_LENGTH:
        raise ShireiError(message("site.secret-too-short", file=FILE, least=MIN_SECRET_LENGTH))
    return Secrets(
        secret, found["store_password"], found["map_password"], found["sentinel_password"]
    )


def has_secret(folder: Path) -> bool:
    """Say whether the site has a usable secret, without making one."""
    with contextlib.suppress(ShireiError):
        return bool(load_secrets(folder, create=False))
    return False


def write_private(path: Path, text: str, mode: int = 0o600) -> None:
    """Replace a file in one step, never letting others read it."""
    draft = path.with_name(f".{path.name}.{threading.get_native_id()}")
    descriptor = os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, mode)
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(text.encode())
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Lock a folder against other processes that use it."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


def _add_secret(path: Path) -> str:
    """Make a secret and write it at the top of the file, keeping what else is there."""
    with locked(path.parent):
        others = path.read_text("utf-8-sig") if path.exists() else ""
        if secret := tomllib.loads(others).get("secret"):  # another process has just made it
            return str(secret)
        secret = secrets.token_urlsafe(32)
        write_private(path, f'# Keep this file out of git.\nsecret = "{secret}"\n{others}')
    return secret
