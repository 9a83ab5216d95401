"""This module makes clients for Redis that fail quickly, and always with `RedisDownError`."""

import contextlib
import logging
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from redis import exceptions
from redis.asyncio import Redis
from redis.asyncio.retry import Retry
from redis.asyncio.sentinel import MasterNotFoundError, Sentinel
from redis.backoff import NoBackoff
from redis.exceptions import RedisError

from shirei.errors import UnavailableError
from shirei.messages import Message, keeping_english, message, message_of
from shirei.site.secrets import Secrets
from shirei.site.settings.redis import RedisSettings, sentinels_in

log = logging.getLogger(__name__)

REPLY_SECONDS = 2
_SENTINEL_SECONDS = 0.5  # so that there is time to ask the next


class RedisDownError(UnavailableError):
    """This error says that Redis cannot be used at present."""

    def __init__(self, cause: Message, *, timed_out: bool = False, refused: bool = False) -> None:
        super().__init__(cause)
        self.timed_out = timed_out
        self.refused = refused  # Redis answered, with an error


def connect(
    url: str,
    password: str | None = None,
    user: str | None = None,
    sentinel_password: str | None = None,
    **tls: str,
) -> Redis:
    """Return a client, which connects on first use. A user in the URL wins over `user`."""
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
    """Return a client for a Redis that site.toml names, with its certificates."""
    assert settings.url is not None
    for problem in settings.unusable_files(folder):  # no error: calls are routed without Redis
        log.error("site.toml, for %s: %s", settings.url, problem)
    files = {"ca_certs": settings.ca, "certfile": settings.certificate, "keyfile": settings.key}
    tls = {f"ssl_{name}": str(folder / path) for name, path in files.items() if path}
    return connect(settings.url, password, user or None, secrets.sentinel_password, **tls)


def reaching_store() -> contextlib.AbstractContextManager[None]:
    """Turn a failure of the store's Redis into `RedisDownError`."""
    return _reaching(lambda cause: message("store.unusable", cause=cause))


def reaching_map() -> contextlib.AbstractContextManager[None]:
    """Turn a failure of the regional map's Redis into `RedisDownError`."""
    return _reaching(lambda cause: message("store.map-unusable", cause=cause))


@contextlib.contextmanager
def _reaching(worded: Callable[[Message], Message]) -> Iterator[None]:
    try:
        yield
    except (RedisError, OSError) as error:
        timed_out = isinstance(error, TimeoutError | exceptions.TimeoutError)
        refused = isinstance(error, exceptions.ResponseError)
        raise RedisDownError(
            worded(cause_of(error)), timed_out=timed_out, refused=refused
        ) from None


def cause_of(error: Exception) -> Message:
    """Say why Redis failed, in redis-py's own English with a code for the Japanese."""
    # redis-py would list every Sentinel's connection, with all its options.
    text, _, failures = str(error).partition(" : <")
    if isinstance(error, MasterNotFoundError):
        if failures:
            count = failures.count(")> - ")
            return message("store.sentinels-silent", text=text, count=count)
        return message("store.no-primary", text=text)
    return keeping_english(text, _kind_of_failure(error, text))


def _kind_of_failure(error: Exception, text: str) -> Message:
    match error:
        case TimeoutError() | exceptions.TimeoutError():
            return message("store.timed-out", text=text)
        case exceptions.AuthenticationError():
            return message("store.wrong-password")
        case exceptions.NoPermissionError():
            return message("store.not-allowed", text=text)  # which names the command or the key
        case exceptions.BusyLoadingError():
            return message("store.loading")
        case exceptions.OutOfMemoryError():
            return message("store.out-of-memory")
        case exceptions.ReadOnlyError():
            return message("store.read-only")
        case exceptions.ConnectionError() | OSError():
            return _connection_failure(error, text)
        case exceptions.ResponseError() if "MISCONF" in text:
            return message("store.disk-failed")
    return message("store.refused", text=text)


def _connection_failure(error: Exception, text: str) -> Message:
    """Say why a connection failed. redis-py raises its own error while it handles the system's."""
    beneath = error if isinstance(error, OSError) else error.__context__
    if isinstance(beneath, OSError) and (cause := message_of(beneath)).code.startswith("system."):
        return cause
    if "closed by server" in text or "Connection lost" in text:
        return message("store.hung-up")
    return message("store.unreachable", text=text)


async def responds(url: str) -> bool:
    """Return whether a Redis answers at this URL."""
    client = connect(url)
    try:
        return bool(await client.ping())
    except (RedisError, OSError):
        return False
    finally:
        await client.aclose()


def _waiting(seconds: float) -> dict[str, Any]:
    return {"socket_timeout": seconds, "socket_connect_timeout": seconds}
