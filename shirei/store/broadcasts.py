"""Short-lived messages that a headquarters' processes pass to each other.

They go through a stream, because the store's user may have no right to a channel. Redis writes a
stream to its disk, so they are encrypted.
"""

import asyncio
import base64
import contextlib
from collections.abc import AsyncIterator
from typing import Any

from cryptography.fernet import Fernet, InvalidToken
from redis.asyncio import Redis

from shirei.errors import UnavailableError
from shirei.store import changes
from shirei.store.connection import reaching

LIFE_SECONDS = 10
_RETRY_SECONDS = 0.25


class Broadcasts:
    def __init__(self, redis: Redis, stream: str, key: bytes) -> None:
        self._redis = redis
        self._stream = stream
        self._cipher = Fernet(base64.urlsafe_b64encode(key))

    async def send(self, message: str) -> None:
        sealed = self._cipher.encrypt(message.encode()).decode()
        with reaching("the store"):
            pipeline: Any
            async with self._redis.pipeline() as pipeline:
                pipeline.execute_command("XADD", self._stream, *changes.addition(sealed=sealed))
                pipeline.expire(self._stream, LIFE_SECONDS)
                await pipeline.execute()

    async def received(self) -> AsyncIterator[str]:
        """Yield every process's messages, our own too, and those of a short outage after it."""
        after = (0, 0)
        while True:
            with contextlib.suppress(UnavailableError), reaching("the store"):
                now, _ = await self._redis.time()
                after = max(after, (1000 * (now - LIFE_SECONDS), 0))
                while True:
                    position = "{}-{}".format(*after)
                    for id, fields in await changes.read(self._redis, self._stream, position):
                        milliseconds, sequence = id.split("-")
                        after = int(milliseconds), int(sequence)
                        with contextlib.suppress(InvalidToken):
                            yield self._cipher.decrypt(fields.get("sealed", "")).decode()
            await asyncio.sleep(_RETRY_SECONDS)
