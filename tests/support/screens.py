"""The console on a real port of this process, a large made-up site, and readers of its screens."""

import asyncio
import contextlib
import json
import socket
from collections import Counter

import httpx

from shirei.app.api import create_api
from shirei.calls.call import Call
from shirei.calls.storage import put_call, set_missed
from shirei.cases.rules.case import Caller
from shirei.routing.locate import Location
from shirei.sandbox.waiting import until
from shirei.tasks import end
from shirei.values import japan_now
from shirei.web.server import serving


def enlarge(folder, stations, units=7, people=58):
    """Add stations s0, s1 and so on, each with its ambulances and its people."""
    ids = range(stations)
    rows = {
        "stations": [f"s{n},見本{n},kawasaki,,35.5{n:02},139.65,," for n in ids],
        "units": [
            f"u{n}-{k},見本{n}-{k},s{n},ambulance,3,ミホン," for n in ids for k in range(units)
        ],
        "crews": [f"p{n}-{k},見本{n}-{k},s{n},ミホン,,," for n in ids for k in range(people)],
    }
    for name, added in rows.items():
        with (folder / f"{name}.csv").open("a", encoding="utf-8") as table:
            table.write("\n".join(added) + "\n")


def made_up_call(id, number, address, turned_away=False, withheld=False):
    return Call(
        id=id,
        case=f"kawasaki-{id}",
        dialled="119",
        started_at=japan_now(),
        caller=Caller(number=number, withheld=withheld),
        location=Location(address=address),
        turned_away=turned_away,
    )


async def file_as_missed(store, calls):
    for start in range(0, len(calls), 50):

        async def change(work, batch=calls[start : start + 50]):
            for call in batch:
                put_call(work, call)
                set_missed(work, call, True)

        await store.transact(change)


class Watching:
    """`parts` is what a page would hold, and `sent` counts how often each part has come."""

    def __init__(self, api, screen):
        self.parts, self.sent, self.frames = {}, Counter(), 0
        self.task = asyncio.create_task(self._read(api, screen))

    async def _read(self, api, screen):
        async with api.stream("GET", f"screens/{screen}") as reply:
            reply.raise_for_status()
            async for line in reply.aiter_lines():
                if line:
                    frame = json.loads(line.removeprefix("data: "))
                    changed = frame["parts"]
                    self.parts |= changed
                    self.sent.update(changed.keys())
                    for key in (key for key, part in changed.items() if part is None):
                        del self.parts[key]
                    self.frames += "more" not in frame

    def of_kind(self, kind):
        return [part for key, part in self.parts.items() if key.startswith(f"{kind}:")]

    async def shows(self, what, holds):
        return await until(what, lambda: self.frames and holds(self.parts))

    async def goes_on(self):
        """Wait for a frame that was made after this moment."""
        frames = self.frames
        await until("two more frames", lambda: self.frames > frames + 1)


class Console:
    def __init__(self, api, address, token, exits):
        self.api, self.address, self.token, self._exits = api, address, token, exits

    def watch(self, screen):
        watching = Watching(self.api, screen)
        self._exits.push_async_callback(end, watching.task)
        return watching


@contextlib.asynccontextmanager
async def console_of(services, port=0):
    services.run(services.app.board.run())
    token = services.app.core.secrets.command_token
    listener = socket.create_server(("127.0.0.1", port))
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    address = listener.getsockname()
    async with (
        serving(create_api(services.app), listener, None),
        httpx.AsyncClient(
            base_url="http://{}:{}/api".format(*address),
            headers={"Authorization": f"Bearer {token}"},
            limits=httpx.Limits(max_connections=None),
            timeout=60,
        ) as api,
        contextlib.AsyncExitStack() as exits,
    ):
        yield Console(api, address, token, exits)
