"""Messages that a headquarters' processes pass to each other, and that Redis does not keep."""

import asyncio
import contextlib
import time
from collections.abc import AsyncIterator

from redis.asyncio import Redis

from shirei.errors import UnavailableError
from shirei.store.connection import REPLY_SECONDS, reaching

_RETRY_SECONDS = 0.25
_PING_SECONDS = 1.0


class Broadcasts:
    def __init__(self, redis: Redis, channel: str) -> None:
        self._redis = redis
        self._channel = channel

    async def send(self, message: str) -> None:
        with reaching("the store"):
            await self._redis.publish(self._channel, message)

    async def received(self) -> AsyncIterator[str]:
        """Yield every process's messages, our own too. Those sent during an outage are lost."""
        while True:
            with contextlib.suppress(UnavailableError), reaching("the store"):
                async with self._redis.pubsub() as subscription:
                    await subscription.subscribe(self._channel)
                    heard_at = time.monotonic()
                    # A connection that has died without a word would otherwise be waited on.
                    while time.monotonic() - heard_at < _PING_SECONDS + REPLY_SECONDS:
                        message = await subscription.get_message(timeout=_PING_SECONDS)
                        if message is None:
                            await subscription.ping()
                            continue
                        heard_at = time.monotonic()
                        if message["type"] == "message":
                            yield message["data"]
            await asyncio.sleep(_RETRY_SECONDS)
