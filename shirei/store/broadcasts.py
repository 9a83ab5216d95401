"""This module passes short-lived messages between a headquarters' processes.

They go through a stream, because the store's user may have no right to a channel. Redis writes a
stream to its disk, so they are encrypted.
"""

import asyncio
import base64
import contextlib
from collections.abc import AsyncIterator
from typing import Any

from cryptography.fernet import Fernet, InvalidToken

from shirei.errors import UnavailableError
from shirei.store import changes
from shirei.store.connection import reaching_store
from shirei.store.key_types import StreamKey
from shirei.store.store import Store

LIFE_SECONDS = 10
_RETRY_SECONDS = 0.25


class Broadcasts:
    """This class sends and receives the messages of one stream between our processes.

    Messages are sent outside any unit of work, so they never queue.
    """

    def __init__(self, store: Store, stream: StreamKey[str], secret: bytes) -> None:
        self._redis = store.redis
        self._key = stream
        self._stream = store.prefix + stream.name
        self._cipher = Fernet(base64.urlsafe_b64encode(secret))

    async def send(self, text: str) -> None:
        """Pass a message to every process."""
        sealed = self._cipher.encrypt(text.encode()).decode()
        with reaching_store():
            pipeline: Any
            async with self._redis.pipeline() as pipeline:
                pipeline.xadd(self._stream, {self._key.field: sealed}, maxlen=self._key.length)
                pipeline.expire(self._stream, LIFE_SECONDS)
                await pipeline.execute()

    async def now(self) -> float:
        """Return the store's time, which is one clock for every process."""
        with reaching_store():
            seconds, microseconds = await self._redis.time()
        return float(seconds + microseconds / 1e6)

    async def received(self) -> AsyncIterator[str]:
        """Yield every process's messages, our own too, and those of a short outage after it."""
        after = (0, 0)
        while True:
            with contextlib.suppress(UnavailableError), reaching_store():
                now, _ = await self._redis.time()
                after = max(after, (1000 * (now - LIFE_SECONDS), 0))
                while True:
                    position = "{}-{}".format(*after)
                    for id, fields in await changes.read(self._redis, self._stream, position):
                        milliseconds, sequence = id.split("-")
                        after = int(milliseconds), int(sequence)
                        with contextlib.suppress(InvalidToken, ValueError):
                            yield self._cipher.decrypt(fields.get(self._key.field, "")).decode()
            await asyncio.sleep(_RETRY_SECONDS)


async def queued(store: Store, stream: StreamKey[Any]) -> AsyncIterator[tuple[str, float]]:
    """Yield what units of work have added to a stream, and its age, for one process to act on.

    An entry is deleted only once it has been dealt with, so the next leader finds it otherwise.
    """
    redis, name = store.redis, store.prefix + stream.name
    while True:
        with contextlib.suppress(UnavailableError), reaching_store():
            for id, fields in await changes.read(redis, name, "0"):
                seconds, microseconds = await redis.time()
                age = seconds + microseconds / 1e6 - int(id.partition("-")[0]) / 1000
                yield fields.get(stream.field, ""), age
                await redis.xdel(name, id)
            continue
        await asyncio.sleep(_RETRY_SECONDS)
