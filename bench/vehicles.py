"""A fleet on the road: each vehicle has its cab's page open, and reports its position every 2 s.

The clients are bare sockets, so that they take little of the processor that is being measured.
"""

import asyncio
import contextlib
import itertools
import json
import math
import re
import time
from collections.abc import AsyncIterator
from urllib.parse import urlsplit

from shirei.fleet.rules.fleet import Unit
from shirei.sandbox.headquarters import SimulatedHeadquarters
from shirei.tasks import end
from shirei.web.accounts import AccountFile

EVERY_SECONDS = 2
_CIRCLE_DEGREES, _RADIANS_A_REPORT = 0.004, 0.05  # about 40 km/h around its station

Connection = tuple[asyncio.StreamReader, asyncio.StreamWriter]


class ReportingFleet:
    """Half of them post to the API as the page does. The rest connect anew, as trackers do."""

    def __init__(self, home: SimulatedHeadquarters) -> None:
        self._home = home
        self._url = urlsplit(home.api.url)
        self._units = list(home.site.fleet.units.values())
        accounts = AccountFile(home.site.state_dir)
        self._tokens = {
            unit.id: accounts.add_device(unit.id, ["vehicle"], None, unit.id)
            for unit in self._units
        }
        self.waits: list[float] = []  # for the reply to each position, in seconds
        self.refused = 0

    @contextlib.asynccontextmanager
    async def on_the_road(self) -> AsyncIterator[None]:
        loops = [self._report(number, unit) for number, unit in enumerate(self._units)]
        loops += [self._keep_open(number, unit) for number, unit in enumerate(self._units)]
        tasks = [asyncio.create_task(each) for each in loops]
        try:
            await asyncio.sleep(3 * EVERY_SECONDS)  # until all have connected
            self.waits.clear()
            yield
            for task in (each for each in tasks if each.done()):
                raise RuntimeError("a vehicle was cut off") from task.exception()
        finally:
            await end(*tasks)

    async def _keep_open(self, number: int, unit: Unit) -> None:
        await asyncio.sleep(2 * EVERY_SECONDS * number / len(self._units))
        async with self._connected() as (reader, writer):
            writer.write(_request(f"GET /api/screens/units/{unit.id}", self._home.api.token))
            if b" 200 " in await reader.readline():
                while await reader.read(2**16):
                    pass

    async def _report(self, number: int, unit: Unit) -> None:
        token, centre = self._tokens[unit.id], self._home.site.fleet.stations[unit.station].point
        due = time.monotonic() + EVERY_SECONDS * number / len(self._units)
        async with contextlib.AsyncExitStack() as exits:
            kept = None if number % 2 else await exits.enter_async_context(self._connected())
            for count in itertools.count(number):
                await asyncio.sleep(due - time.monotonic())
                lat = round(centre.lat + _CIRCLE_DEGREES * math.sin(count * _RADIANS_A_REPORT), 6)
                lon = round(centre.lon + _CIRCLE_DEGREES * math.cos(count * _RADIANS_A_REPORT), 6)
                began = time.monotonic()
                if kept:
                    body = json.dumps({"lat": lat, "lon": lon, "accuracy_m": 8})
                    await self._ask(kept, _request(f"POST /api/units/{unit.id}", token, body))
                else:
                    query = f"id={token}&lat={lat}&lon={lon}&timestamp={time.time():.0f}&speed=20"
                    async with self._connected() as connection:
                        await self._ask(connection, _request(f"POST /api/osmand?{query}"))
                self.waits.append(time.monotonic() - began)
                due = max(due + EVERY_SECONDS, time.monotonic())

    async def _ask(self, connection: Connection, request: bytes) -> None:
        reader, writer = connection
        writer.write(request)
        length = re.search(rb"content-length: (\d+)", await reader.readuntil(b"\r\n\r\n"))
        assert length
        self.refused += b'"applied":true' not in await reader.readexactly(int(length[1]))

    @contextlib.asynccontextmanager
    async def _connected(self) -> AsyncIterator[Connection]:
        reader, writer = await asyncio.open_connection(self._url.hostname, self._url.port)
        with contextlib.closing(writer):
            yield reader, writer


def _request(line: str, token: str = "", body: str = "") -> bytes:
    headers = ["Host: bench", "Content-Type: application/json", f"Content-Length: {len(body)}"]
    if token:
        headers.append(f"Authorization: Bearer {token}")
    return "\r\n".join([f"{line} HTTP/1.1", *headers, "", body]).encode()
