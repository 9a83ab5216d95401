"""`shirei terminal`, with a player that keeps what it is given."""

import contextlib
import json
import shlex
import sys

from shirei.children import Child
from shirei.prompts.audio import read_wav
from shirei.sandbox.waiting import until
from tests.support.command import shirei


class Terminal:
    def __init__(self, folder):
        self.log, self.wav = folder / "log", folder / "spoken.wav"

    async def shown(self):
        def orders():
            lines = self.log.read_text().splitlines(keepends=True)
            return [json.loads(line) for line in lines if line.endswith("}\n")]

        return await until("the terminal to show an order", orders)

    async def spoken(self):
        await until("the terminal to speak", self.wav.exists)
        return read_wav(self.wav)


@contextlib.asynccontextmanager
async def terminal(site, id, address):
    (folder := site / f"terminal-{id}").mkdir()
    (folder / "key").write_text((await shirei("secrets", site, "--json")).json["terminals"][id])
    player = shlex.join(["sh", "-c", "cat > draft && mv draft spoken.wav"])
    options = ["--listen", address, "--key-file", "key", "--player", player, "--json"]
    child = Child(id, [sys.executable, "-m", "shirei", "terminal", *options], folder / "log")
    try:
        await until("the terminal to listen", lambda: "is listening" in child.log.read_text())
        yield Terminal(folder)
    finally:
        await child.stop()
