"""This module holds one connection to Redis for one unit of work.

redis-py's own transactions take a round trip for each WATCH and each read. Here they go together.
"""

import contextlib
from collections.abc import AsyncIterator, Sequence
from typing import Any

from redis.asyncio import Redis
from redis.asyncio.connection import AbstractConnection
from redis.exceptions import ResponseError

from shirei.store.connection import RedisDownError, reaching_store

Command = tuple[Any, ...]


class CommitRefusedError(RedisDownError):
    """This error says that Redis refused a whole transaction.

    It does so when its memory or its disk is full, for example.
    """


class RedisSession:
    """A session sends commands to Redis in batches, and gives the replies as bytes."""

    def __init__(self, connection: AbstractConnection) -> None:
        self._connection = connection
        self._failure: RedisDownError | None = None
        self._awaits_replies = False
        self._is_watching = False

    async def send(self, commands: Sequence[Command]) -> list[Any]:
        """Return each command's reply. For a key of the wrong type, that is the error itself."""
        if self._failure:
            raise self._failure  # a new connection would not be watching what has been read
        try:
            with reaching_store():
                self._awaits_replies = True
                await self._connection.send_packed_command(self._connection.pack_commands(commands))
                replies = [await self._reply() for _ in commands]
        except RedisDownError as error:
            self._failure = error
            raise
        self._awaits_replies, self._is_watching = False, commands[-1][0] != "EXEC"
        return replies

    async def execute(self, commands: Sequence[Command]) -> list[Any] | None:
        """Run commands as one transaction. Return None if a watched key has changed."""
        try:
            replies: list[Any] | None = (await self.send([("MULTI",), *commands, ("EXEC",)]))[-1]
        except RedisDownError as error:
            if error.refused:
                raise CommitRefusedError(error.message, refused=True) from None
            raise
        with reaching_store():
            for reply in replies or ():
                if isinstance(reply, Exception) and not is_wrong_type(reply):
                    raise reply
        return replies

    async def close(self) -> None:
        """Leave the connection with no watch and no reply pending, or else close it."""
        try:
            if self._is_watching and not self._awaits_replies:
                with contextlib.suppress(RedisDownError):
                    await self.send([("UNWATCH",)])
        finally:
            if self._awaits_replies:
                await self._connection.disconnect(nowait=True)

    async def _reply(self) -> Any:
        try:
            return await self._connection.read_response(disable_decoding=True)
        except ResponseError as error:
            if not is_wrong_type(error):
                raise
            return error


def is_wrong_type(reply: object) -> bool:
    """Return whether a reply says that the key holds another of Redis's types."""
    return isinstance(reply, ResponseError) and "WRONGTYPE" in str(reply)


@contextlib.asynccontextmanager
async def session_of(redis: Redis) -> AsyncIterator[RedisSession]:
    """Borrow a connection from the client's pool."""
    pool: Any = redis.connection_pool
    with reaching_store():
        connection = await pool.get_connection()
    session = RedisSession(connection)
    try:
        yield session
    finally:
        try:
            await session.close()
        finally:
            await pool.release(connection)
