"""Passing the dialplan's questions on to Shirei.

Asterisk waits 2 s for a machine that drops packets, deaf to the guard. It never has to wait for
its own, so from here on the guard holds.
"""

import asyncio
import contextlib
import re
import socket
import time
from collections.abc import Sequence

from shirei.agi.server import BACKLOG, SESSION_SECONDS
from shirei.site.settings.site_toml import Listener

_CONNECT_SECONDS = 0.1
_SHUN_SECONDS = 2


async def pass_on_questions(listener: socket.socket, to: Sequence[Listener]) -> asyncio.Server:
    """A question's second argument says which of them it is for."""
    shunned_until = [0.0] * len(to)

    async def reach(index: int) -> tuple[asyncio.StreamReader, asyncio.StreamWriter]:
        try:
            async with asyncio.timeout(_CONNECT_SECONDS if len(to) > 1 else None):
                return await asyncio.open_connection(to[index].host, to[index].port)
        except TimeoutError:
            shunned_until[index] = time.monotonic() + _SHUN_SECONDS
            raise

    async def converse(asked: asyncio.StreamReader, reply: asyncio.StreamWriter) -> None:
        failures = (OSError, EOFError, asyncio.LimitOverrunError)
        with contextlib.closing(reply), contextlib.suppress(*failures):
            async with asyncio.timeout(SESSION_SECONDS):
                question = await asked.readuntil(b"\n\n")
                index = int(found[1]) if (found := re.search(rb"_2: (\d)\n\n", question)) else 0
                if index >= len(to) or time.monotonic() < shunned_until[index]:
                    return
                answer, ask = await reach(index)
                with contextlib.closing(ask):
                    ask.write(question)
                    reply.write(await answer.readuntil(b"\n"))
                    reply.write_eof()
                    ask.write(await asked.readuntil(b"\n"))

    return await asyncio.start_server(converse, sock=listener, backlog=BACKLOG)
