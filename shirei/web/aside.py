"""This module does a request's long work beside the event loop.

Orders and pre-alerts are worded in asyncio's own few threads, so no request may take those. Work
that blocks for a moment goes `in_thread` of its own kind. A thread still shares Python's lock and
its garbage collector with the event loop, so work on a large table or on many records goes
`in_child`, a process that has the lowest priority.
"""

import asyncio
import contextlib
import functools
import os
import pickle
import signal
import struct
import sys
from collections.abc import AsyncIterable, Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, Generic, NamedTuple, ParamSpec, TypeVar

from shirei.children import end_with_parent
from shirei.errors import ERROR_OF_STATUS, ShireiError, UnavailableError, internal_failure
from shirei.messages import message

P = ParamSpec("P")
T = TypeVar("T")

_LENGTH = struct.Struct("!Q")
_PIECE_BYTES = 2**16
_NICENESS = 19
_MOST_BYTES_IN_A_THREAD = 100_000


class Made(NamedTuple, Generic[T]):
    """This is what a long piece of work has made: a small value, and a file of any size."""

    value: T
    pieces: Sequence[bytes] = ()


def is_large(files: Iterable[Path]) -> bool:
    """Return whether going through some files is work for a child process."""
    return sum(path.stat().st_size for path in files) > _MOST_BYTES_IN_A_THREAD


async def in_thread(kind: str, function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    """Call a function in the one thread that all work of this kind takes in turn."""
    call = functools.partial(function, *args, **kwargs)
    return await asyncio.get_running_loop().run_in_executor(_thread(kind), call)


@functools.cache
def _thread(kind: str) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(1, kind)


async def in_child(
    function: Callable[[Iterable[Any]], Made[T]], inputs: AsyncIterable[object] | None = None
) -> Made[T]:
    """Call a function in a new process, with the inputs as they come. All of it must pickle."""
    child = await asyncio.create_subprocess_exec(
        *(sys.executable, "-P", "-m", "shirei.web.aside", str(os.getpid())),
        stdin=asyncio.subprocess.PIPE,
        stdout=asyncio.subprocess.PIPE,
        stderr=asyncio.subprocess.DEVNULL,  # a traceback could quote a caller
    )
    assert child.stdin and child.stdout
    try:
        with contextlib.suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, child.pid, _NICENESS)
        with contextlib.suppress(ConnectionError):  # it has failed, and its reply says why
            await _write(child.stdin, function, inputs)
        return await _read(child.stdout)
    finally:
        child.stdin.close()
        if child.returncode is None:
            with contextlib.suppress(ProcessLookupError):
                os.kill(child.pid, signal.SIGKILL)


async def _write(
    pipe: asyncio.StreamWriter, function: object, inputs: AsyncIterable[object] | None
) -> None:
    pipe.write(pickle.dumps(function))
    if inputs:
        async for each in inputs:
            pipe.write(pickle.dumps(each))
            await pipe.drain()
    pipe.close()


async def _read(pipe: asyncio.StreamReader) -> Made[Any]:
    try:
        [length] = _LENGTH.unpack(await pipe.readexactly(_LENGTH.size))
        outcome = pickle.loads(await pipe.readexactly(length))
        if isinstance(outcome, ShireiError):
            raise outcome
        value, size = outcome
        sizes = (min(_PIECE_BYTES, size - start) for start in range(0, size, _PIECE_BYTES))
        return Made(value, [await pipe.readexactly(each) for each in sizes])
    except asyncio.IncompleteReadError:
        raise UnavailableError(message("web.child-ended")) from None


def _inputs() -> Iterator[Any]:
    with contextlib.suppress(EOFError):
        while True:
            yield pickle.load(sys.stdin.buffer)


def _be_the_child(parent: int) -> None:
    end_with_parent(parent, signal.SIGKILL)
    output, sys.stdout = sys.stdout.buffer, sys.stderr
    outcome: object
    pieces: Sequence[bytes] = ()
    try:
        inputs = _inputs()
        value, pieces = next(inputs)(inputs)
        outcome = value, sum(map(len, pieces))
    except ShireiError as error:
        kinds = (kind for kind in ERROR_OF_STATUS.values() if isinstance(error, kind))
        outcome = next(kinds, ShireiError)(error.message)  # its own class may not unpickle
    except Exception as error:
        outcome = UnavailableError(internal_failure(error))
    head = pickle.dumps(outcome)
    output.writelines([_LENGTH.pack(len(head)), head, *pieces])
    output.flush()


if __name__ == "__main__":
    _be_the_child(int(sys.argv[1]))
