"""This module runs child processes that do not outlive their parent."""

import asyncio
import contextlib
import ctypes
import functools
import os
import signal
import subprocess
import sys
from collections.abc import Awaitable, Callable, Mapping, Sequence
from pathlib import Path

from shirei.errors import UnavailableError
from shirei.messages import message

_PR_SET_PDEATHSIG = 1
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None


def end_with_parent(parent: int, by: signal.Signals) -> None:
    """Have Linux send this process a signal when its parent dies. Call it in the child."""
    if _prctl is not None:
        _prctl(_PR_SET_PDEATHSIG, int(by))
    if os.getppid() != parent:
        os._exit(1)


class Child:
    """A child is a process that we start in a session of its own.

    So Ctrl-C reaches the parent alone, which stops the child in turn.

    Start it from the main thread, because Linux ties `orphan_signal` to the starting thread.
    """

    def __init__(
        self,
        name: str,
        command: Sequence[str | Path],
        log: Path,
        *,
        env: Mapping[str, str] | None = None,
        keep_open: Sequence[int] = (),
        orphan_signal: signal.Signals = signal.SIGKILL,
    ) -> None:
        self.name = name
        self.log = log
        with log.open("ab") as output:
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                cwd=log.parent,
                env={**os.environ, **(env or {})},
                pass_fds=keep_open,
                start_new_session=True,
                preexec_fn=functools.partial(end_with_parent, os.getpid(), orphan_signal),
            )

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def running(self) -> bool:
        return self._process.poll() is None

    def signal(self, number: signal.Signals) -> None:
        self._process.send_signal(number)

    async def ended(self) -> int:
        """Wait for the process to end, and return its exit status."""
        while (status := self._process.poll()) is None:
            await asyncio.sleep(0.02)
        return status

    async def ready(self, probe: Callable[[], Awaitable[bool]], seconds: float = 60) -> None:
        """Wait until `probe` holds. If it never does, the error quotes the end of the log."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while self.running:
                    if await probe():
                        return
                    await asyncio.sleep(0.05)
        tail = "\n".join(self.log.read_text(errors="replace").splitlines()[-8:])
        raise UnavailableError(
            message("cli.child-did-not-start", name=self.name, log=str(self.log), tail=tail)
        )

    async def stop(self, grace_seconds: float = 10) -> None:
        """Ask the process to end, even if it is frozen, and kill it after the grace period."""
        self.signal(signal.SIGTERM)
        self.signal(signal.SIGCONT)
        try:
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self.ended(), grace_seconds)
        finally:
            self.kill()

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()
