"""Clients for Redis that fail quickly, and in one way."""

import contextlib
from collections.abc import Iterator
from urllib.parse import urlsplit

from redis.asyncio import Redis
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff
from redis.exceptions import RedisError

from shirei.errors import UnavailableError

REPLY_SECONDS = 2


def connect(url: str, password: str | None = None, user: str | None = None) -> Redis:
    """Connects on first use. A user in the URL wins over `user`."""
    client: Redis = Redis.from_url(
        url,
        username=user if password and not urlsplit(url).username else None,
        password=password,
        protocol=2,
        decode_responses=True,
        encoding_errors="replace",
        socket_timeout=REPLY_SECONDS,
        socket_connect_timeout=REPLY_SECONDS,
        # A retried write could apply twice. Callers know which of theirs are safe to repeat.
        retry=Retry(NoBackoff(), 0),
    )
    return client


@contextlib.contextmanager
def reaching(what: str) -> Iterator[None]:
    try:
        yield
    except (RedisError, OSError) as error:
        raise UnavailableError(f"{what} cannot be used: {error}") from None


async def responds(url: str) -> bool:
    client = connect(url)
    try:
        with reaching(url):
            return bool(await client.ping())
    except UnavailableError:
        return False
    finally:
        await client.aclose()
