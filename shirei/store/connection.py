"""Clients for Redis that fail quickly, and in one way."""

import contextlib
import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from redis.asyncio import Redis
from redis.asyncio.retry import Retry
from redis.asyncio.sentinel import MasterNotFoundError, Sentinel
from redis.backoff import NoBackoff
from redis.exceptions import RedisError

from shirei.errors import UnavailableError
from shirei.site.secrets import Secrets
from shirei.site.settings.redis import RedisSettings, sentinels_in

log = logging.getLogger(__name__)

REPLY_SECONDS = 2
_SENTINEL_SECONDS = 0.5  # so that there is time to ask the next


def connect(
    url: str,
    password: str | None = None,
    user: str | None = None,
    sentinel_password: str | None = None,
    **tls: str,
) -> Redis:
    """Connects on first use. A user in the URL wins over `user`."""
    named = urlsplit(url).username
    options: dict[str, Any] = {
        "protocol": 2,
        "decode_responses": True,
        "encoding_errors": "replace",
        # A retried write could apply twice. Callers know which of theirs are safe to repeat.
        "retry": Retry(NoBackoff(), 0),
        **({"ssl_check_hostname": True, **tls} if url.startswith("rediss") else {}),
    }
    login: dict[str, Any] = {
        "username": named or (user if password else None),
        "password": password,
    }
    client: Redis
    if not (sentinels := sentinels_in(url)):
        client = Redis.from_url(url, **login, **options, **_waiting(REPLY_SECONDS))
        return client
    options |= {"ssl": True} if url.startswith("rediss") else {}
    watchers = Sentinel(
        sentinels.addresses,
        sentinel_kwargs=options | _waiting(_SENTINEL_SECONDS) | {"password": sentinel_password},
    )
    client = watchers.master_for(sentinels.name, **login, **options, **_waiting(REPLY_SECONDS))
    return client


def connect_to(
    settings: RedisSettings, folder: Path, secrets: Secrets, password: str | None, user: str = ""
) -> Redis:
    assert settings.url is not None
    for problem in settings.unusable_files(folder):  # no error: calls are routed without Redis
        log.error("site.toml, for %s: %s", settings.url, problem)
    files = {"ca_certs": settings.ca, "certfile": settings.certificate, "keyfile": settings.key}
    tls = {f"ssl_{name}": str(folder / path) for name, path in files.items() if path}
    return connect(settings.url, password, user or None, secrets.sentinel_password, **tls)


@contextlib.contextmanager
def reaching(what: str) -> Iterator[None]:
    try:
        yield
    except (RedisError, OSError) as error:
        raise UnavailableError(f"{what} cannot be used: {cause_of(error)}") from None


def cause_of(error: Exception) -> str:
    """redis-py would list every Sentinel's connection, with all its options."""
    cause, _, failures = str(error).partition(" : <")
    if not isinstance(error, MasterNotFoundError):
        return cause
    if failures:
        return f"{cause}; Sentinels that did not answer or refused us: {failures.count(')> - ')}"
    return f"{cause}; the Sentinels know no working primary by that name"


async def responds(url: str) -> bool:
    client = connect(url)
    try:
        with reaching(url):
            return bool(await client.ping())
    except UnavailableError:
        return False
    finally:
        await client.aclose()


def _waiting(seconds: float) -> dict[str, Any]:
    return {"socket_timeout": seconds, "socket_connect_timeout": seconds}
