"""This module yields a tuner's bytes as they come, from TCP, a device or a file.

Each stream gives b"" once it is open, and ends in OSError when its source goes.
"""

import asyncio
import contextlib
import errno
import os
import stat
import termios
import tty
from collections.abc import AsyncGenerator, Iterator
from pathlib import Path

_CHUNK_BYTES = 65536
_POLL_SECONDS = 0.02
_START_BYTES = 1024


async def from_tcp(host: str, port: int, patience: float | None) -> AsyncGenerator[bytes, None]:
    """Yield what a TCP server sends. Silence ends it too, since a pulled cable closes nothing."""
    reader, writer = await asyncio.wait_for(asyncio.open_connection(host, port), 5)
    with contextlib.closing(writer):
        yield b""
        while data := await asyncio.wait_for(reader.read(_CHUNK_BYTES), patience):
            yield data
    raise OSError(errno.ECONNRESET, os.strerror(errno.ECONNRESET))


async def from_device(path: Path, baud: int) -> AsyncGenerator[bytes, None]:
    """Yield what comes from a serial port or a named pipe."""
    is_pipe = stat.S_ISFIFO(path.stat().st_mode)
    # Holding a pipe's other end too spares it an end of file between writers.
    with _opened(path, os.O_RDWR if is_pipe else os.O_RDONLY) as device:
        if not is_pipe:
            _set_line(device, baud)
        loop, readable = asyncio.get_running_loop(), asyncio.Event()
        loop.add_reader(device, readable.set)
        try:
            yield b""
            while await readable.wait():
                readable.clear()
                with contextlib.suppress(BlockingIOError):
                    if not (data := os.read(device, _CHUNK_BYTES)):
                        raise OSError(errno.ENODEV, os.strerror(errno.ENODEV))
                    yield data
        finally:
            loop.remove_reader(device)


async def from_file(path: Path, skip_old: bool) -> AsyncGenerator[bytes, None]:
    """Yield what is added to a file. One that is replaced or rewritten is read from its start."""
    facts = path.stat()
    if not stat.S_ISREG(facts.st_mode):
        raise OSError(errno.EINVAL, os.strerror(errno.EINVAL))
    with _opened(path, os.O_RDONLY) as file:
        start = os.pread(file, _START_BYTES, 0)
    at, seen = (facts.st_size, facts) if skip_old else (0, None)
    yield b""
    while True:
        with _opened(path, os.O_RDONLY) as file:
            facts = os.fstat(file)
            if seen and (facts.st_ino, facts.st_mtime_ns) != (seen.st_ino, seen.st_mtime_ns):
                grew = facts.st_ino == seen.st_ino and facts.st_size > seen.st_size
                at = at if grew and os.pread(file, len(start), 0) == start else 0
            seen, start = facts, os.pread(file, _START_BYTES, 0)
            data = os.pread(file, max(0, min(_CHUNK_BYTES, facts.st_size - at)), at)
        at += len(data)
        if data:
            yield data
        await asyncio.sleep(0 if data else _POLL_SECONDS)


@contextlib.contextmanager
def _opened(path: Path, mode: int) -> Iterator[int]:
    descriptor = os.open(path, mode | os.O_NONBLOCK | os.O_NOCTTY)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


def _set_line(device: int, baud: int) -> None:
    """Set a serial port to eight bits, no parity. Waiting bytes, of unknown age, are dropped."""
    try:
        tty.setraw(device)
        line = termios.tcgetattr(device)
        line[tty.CFLAG] |= termios.CLOCAL | termios.CREAD
        line[tty.IFLAG] &= ~(termios.INLCR | termios.IGNCR | termios.PARMRK | termios.IXOFF)
        line[tty.ISPEED] = line[tty.OSPEED] = getattr(termios, f"B{baud}")
        termios.tcsetattr(device, termios.TCSAFLUSH, line)
    except termios.error as error:
        raise OSError(*error.args) from None
