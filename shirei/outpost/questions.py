"""This module passes the dialplan's FastAGI requests on to Shirei.

Asterisk waits 2 s to connect to a machine that drops packets, and the dialplan's guard timer
cannot interrupt that. A connection to its own machine never waits, so with the outpost in between
the guard always holds.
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
_SKIP_SECONDS = 2  # a process that did not take a connection is not tried again for this long


async def pass_on_questions(listener: socket.socket, to: Sequence[Listener]) -> asyncio.Server:
    """Start relaying each request to the process in `to` that its second argument names."""
    skipped_until = [0.0] * len(to)

    async def reach(index: int) -> tuple[asyncio.StreamReader, asyncio.StreamWriter]:
        try:
            async with asyncio.timeout(_CONNECT_SECONDS if len(to) > 1 else None):
                return await asyncio.open_connection(to[index].host, to[index].port)
        except TimeoutError:
            skipped_until[index] = time.monotonic() + _SKIP_SECONDS
            raise

    async def converse(asked: asyncio.StreamReader, reply: asyncio.StreamWriter) -> None:
        failures = (OSError, EOFError, asyncio.LimitOverrunError)
        with contextlib.closing(reply), contextlib.suppress(*failures):
            async with asyncio.timeout(SESSION_SECONDS):
                question = await asked.readuntil(b"\n\n")
                argument = re.search(rb"_2: (\d)\n\n", question)
                index = int(argument[1]) if argument else 0
                if index >= len(to) or time.monotonic() < skipped_until[index]:
                    return
                answer, ask = await reach(index)
                with contextlib.closing(ask):
                    ask.write(question)
                    reply.write(await answer.readuntil(b"\n"))
                    reply.write_eof()
                    ask.write(await asked.readuntil(b"\n"))

    return await asyncio.start_server(converse, sock=listener, backlog=BACKLOG)
