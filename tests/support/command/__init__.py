"""The `shirei` command, in a process of its own. A fork server spares each run the imports."""

import asyncio
import gc
import json
import multiprocessing
import os
import signal
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from shirei.children import Child, end_with_parent
from tests.support.plugins.permits import require

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload([f"{__name__}.warm_start"])


class Result(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def _run(arguments, outputs, locale):
    from shirei.cli.main import main

    end_with_parent(os.getppid(), signal.SIGKILL)
    gc.freeze()  # a collection would copy every page that is shared with the server
    os.environ.update(LANG=locale, LC_ALL="", LC_MESSAGES="", LANGUAGE="", COLUMNS="80")
    for descriptor, path in enumerate(outputs, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND), descriptor)
    sys.argv = ["shirei", *arguments]
    main()


async def shirei(*arguments, fails=False, locale="C.UTF-8"):
    if arguments[:1] == ("demo",):
        require("asterisk")
    with tempfile.TemporaryDirectory() as folder:
        outputs = [Path(folder, name) for name in ("out", "err")]
        typed = list(map(str, arguments))
        process = _FORKS.Process(target=_run, args=(typed, outputs, locale))
        await asyncio.to_thread(process.start)
        await asyncio.to_thread(process.join)
        result = Result(process.exitcode, *(path.read_text() for path in outputs))
    assert "Traceback" not in result.err
    assert fails in (bool(result.status), None), result
    return result


class _Fork:
    """A forked command, with as much of `subprocess.Popen` as a `Child` uses."""

    def __init__(self, arguments, log):
        process = _FORKS.Process(target=_run, args=(arguments, [log, log], "C.UTF-8"))
        process.start()
        self._process, self.pid = process, process.pid
        self.kill, self.wait = process.kill, process.join

    def poll(self):
        return self._process.exitcode

    def send_signal(self, number):
        if self.poll() is None:
            os.kill(self.pid, number)


class RunningCommand(Child):
    """A `shirei` command that keeps running, such as `serve`."""

    def __init__(self, log, *arguments):
        log.touch()
        self.name, self.log = "Shirei", log
        self._process = _Fork(list(map(str, arguments)), log)
