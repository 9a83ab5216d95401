"""Define the [store] and [map] sections of site.toml, which say where each Redis is."""

import re
import ssl
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, NamedTuple
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field

from shirei.messages import Message, message
from shirei.site.settings.sections import FilePath, Section, coding_url_errors

_SENTINEL_PORT = 26379
_SCHEMES = ("redis", "rediss", "unix", "redis+sentinel", "rediss+sentinel")


class Sentinels(NamedTuple):
    """This pair holds the Redis Sentinels that a URL names, and the name of their primary."""

    addresses: list[tuple[str, int]]
    name: str  # of the primary that they watch


def sentinels_in(url: str) -> Sentinels | None:
    """Return the Sentinels that a URL names, or None if it names a single Redis."""
    scheme, _, rest = url.partition("://")
    if not scheme.endswith("+sentinel"):
        return None
    hosts, _, name = rest.rpartition("@")[2].partition("/")
    parts = [urlsplit(f"//{each}") for each in hosts.split(",")]
    return Sentinels([(p.hostname or "", p.port or _SENTINEL_PORT) for p in parts], name)


@coding_url_errors()
def _redis_url(url: str) -> str:
    parts, sentinels = urlsplit(url), sentinels_in(url)
    if parts.scheme not in _SCHEMES or (not sentinels and parts.port == 0):
        raise ValueError(message("site.not-a-redis-url"))
    if parts.password or "password=" in parts.query:
        raise ValueError(message("site.password-in-redis-url"))
    if sentinels and not (sentinels.name and all(host for host, _ in sentinels.addresses)):
        raise ValueError(message("site.no-sentinel"))
    hosts = [host for host, _ in sentinels.addresses] if sentinels else [parts.hostname or ""]
    if not all(re.fullmatch(r"[\w.:%-]*", host) for host in hosts):
        raise ValueError(message("site.not-redis-hosts"))
    return url


class RedisSettings(Section):
    """These settings say where a Redis is, and which TLS files are used to reach it."""

    url: Annotated[str, AfterValidator(_redis_url)] | None = None
    ca: FilePath | None = None
    certificate: FilePath | None = None
    key: FilePath | None = None

    def unusable_files(self, folder: Path) -> Iterator[Message]:
        """Yield a message for each TLS file that cannot be loaded.

        redis-py would report these only as a failure to connect.
        """
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        try:
            if self.ca:
                context.load_verify_locations(folder / self.ca)
        except OSError:
            yield message("site.bad-ca", file=str(self.ca))
        try:
            if self.certificate:
                key = folder / self.key if self.key else None
                context.load_cert_chain(folder / self.certificate, key, password="")
        except OSError:
            yield (message("site.bad-certificate", file=str(self.certificate)))


class StoreSettings(RedisSettings):
    """The [store] section says where the store is, and how many replicas a write waits for."""

    replicas: int | None = Field(None, ge=0, le=10)

    @property
    def replicas_awaited(self) -> int:
        """Return how many replicas a write waits for. With Sentinels, it is one by default."""
        usual = 1 if sentinels_in(self.url or "") else 0
        return usual if self.replicas is None else self.replicas


class MapSettings(RedisSettings):
    """The [map] section says where the regional map is, and how fresh its entries are kept."""

    heartbeat_seconds: float = Field(2.0, ge=0.1, le=600)
    stale_seconds: float = Field(10.0, ge=0.2, le=3600)
