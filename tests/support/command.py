"""The `shirei` command, run as a user runs it."""

import asyncio
import json
import sys
from typing import NamedTuple


class Result(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


async def shirei(*arguments, fails=False):
    process = await asyncio.create_subprocess_exec(
        *(sys.executable, "-m", "shirei", *map(str, arguments)),
        stdout=asyncio.subprocess.PIPE,
        stderr=asyncio.subprocess.PIPE,
    )
    out, err = await process.communicate()
    result = Result(process.returncode, out.decode(), err.decode())
    assert "Traceback" not in result.err
    assert bool(result.status) == fails, result
    return result
