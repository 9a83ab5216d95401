"""This module runs five venues and a headquarters, each as a `shirei evac serve` of its own."""

import asyncio
import contextlib
import json
import secrets
import sys
from collections.abc import AsyncIterator, Collection
from pathlib import Path
from typing import Any

import httpx

from shirei.children import Child
from shirei.errors import ShireiError
from shirei.evacuation.folder import FILE, VenueKind, create_venue
from shirei.evacuation.routes.rights import VenueRole
from shirei.evacuation.sealing import KEY_FILE
from shirei.messages import Message, message
from shirei.sandbox.network import claim_network
from shirei.sandbox.relay import TcpRelay
from shirei.sandbox.waiting import until
from shirei.web.accounts import AccountFile

HEADQUARTERS, STAND_IN, USER = "HQ", "S1", "demo"
VENUES = {
    HEADQUARTERS: (VenueKind.HEADQUARTERS, "見本対策本部"),
    "A1": (VenueKind.INDOOR, "見本公民館"),
    "A11": (VenueKind.INDOOR, "見本小学校"),
    "K1": (VenueKind.INSPECTION, "見本検査場"),
    "W1": (VenueKind.WAYPOINT, "見本経由所"),
    STAND_IN: (VenueKind.SHELTER, "見本体育館"),
}
_PORT = 18120


class SimulatedVenue:
    """A simulated venue has its own folder and process, and a client signed in as its manager."""

    def __init__(self, id: str, parent: Path, host: str, key: str, password: str) -> None:
        self.id, self.folder, self.host, self._password = id, parent / id, host, password
        self.url = f"http://{host}:{_PORT}"
        create_venue(self.folder, id, *VENUES[id]).database.close()
        (self.folder / KEY_FILE).write_text(key)
        AccountFile(self.folder).add_user(USER, password, [VenueRole.MANAGER], None)
        self.client = httpx.AsyncClient(
            base_url=self.url, trust_env=False, verify=False, timeout=30
        )

    def configure(self, peers: Collection[str], seconds: float) -> None:
        """Write the venue's address and its peers into venue.toml."""
        with (self.folder / FILE).open("a") as settings:
            settings.write(f'[api]\nhost = "{self.host}"\nport = {_PORT}\n')
            settings.write(f"[sync]\npeers = {json.dumps(list(peers))}\nseconds = {seconds}\n")

    def start(self) -> None:
        """Start the venue's process, without waiting for it."""
        command = [sys.executable, "-m", "shirei", "evac", "serve", str(self.folder)]
        self.process = Child(
            message("evacuation.demo-venue", id=self.id),
            command,
            self.folder / "log",
            env={"SHIREI_EVAC_KEY": ""},
        )

    async def stop(self) -> None:
        """Kill the venue's process, and close its client."""
        self.process.kill()
        await self.client.aclose()

    async def up(self) -> None:
        """Wait until the venue answers."""

        async def answers() -> bool:
            with contextlib.suppress(httpx.TransportError):
                return (await self.client.get("/healthz")).is_success
            return False

        await self.process.ready(answers)

    async def sign_in(self) -> None:
        """Sign the client in. The session outlasts a restart of the venue."""
        await self.up()
        await self.post("session", name=USER, password=self._password)
        self.client.headers["X-CSRF-Token"] = (await self.get("session"))["csrf_token"]

    async def get(self, path: str, /, **query: str) -> Any:
        """Read a route under /api, and raise ShireiError if it is refused."""
        return _result(await self.client.get(f"/api/{path}", params=query))

    async def post(self, path: str, /, **body: object) -> Any:
        """Send JSON to a route under /api, and raise ShireiError if it is refused."""
        return _result(await self.client.post(f"/api/{path}", json=body))


class SimulatedEvacuation:
    """A simulated evacuation runs a set of venues, with links between them that can be cut.

    Each venue is linked to the headquarters, and to the shelter that stands in for it.
    """

    def __init__(self, folder: Path, ids: Collection[str] = VENUES, seconds: float = 0.3) -> None:
        network, self._claim = claim_network()
        self.password, key, self._seconds = (
            secrets.token_urlsafe(9),
            secrets.token_urlsafe(),
            seconds,
        )
        self.venues = {
            id: SimulatedVenue(id, folder, f"{network}.{n}", key, self.password)
            for n, id in enumerate(ids, 1)
        }
        self._links: dict[tuple[str, str], TcpRelay] = {}

    def __getitem__(self, id: str) -> SimulatedVenue:
        return self.venues[id]

    @contextlib.asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """Run every venue and link for as long as the block runs."""
        async with contextlib.AsyncExitStack() as exits:
            exits.enter_context(self._claim)
            for venue in self.venues.values():
                servers = {HEADQUARTERS, STAND_IN} & self.venues.keys() - {venue.id}
                peers = []
                for port, server in enumerate(sorted(servers), _PORT + 1):
                    link = self._links[venue.id, server] = TcpRelay((self[server].host, _PORT))
                    await exits.enter_async_context(link.listening((venue.host, port)))
                    peers.append(f"http://{venue.host}:{port}")
                venue.configure(peers, self._seconds)
                venue.start()
                exits.push_async_callback(venue.stop)
            await asyncio.gather(*(each.sign_in() for each in self.venues.values()))
            yield

    def cut_off(self, *ids: str) -> None:
        """Cut every link of these venues, and mend all the others."""
        for ends, link in self._links.items():
            link.cut = not set(ends).isdisjoint(ids)
            if link.cut:
                link.drop()

    async def agreed(self, ids: Collection[str] = ()) -> None:
        """Wait until each has shared all it wrote, and all hold as many entries."""

        async def alike() -> bool:
            states = [await self[id].get("status") for id in ids or self.venues]
            return len({s["entries"] for s in states}) == 1 and not any(
                s["unshared"] for s in states
            )

        await until(message("evacuation.demo-agreement"), alike, 90)


def _result(reply: httpx.Response) -> Any:
    """Return a reply's JSON, or raise the venue's refusal with its code."""
    if not reply.is_success:
        refusal = reply.json()
        raise ShireiError(Message(refusal["error"], refusal["code"], refusal["params"]))
    return reply.json() if reply.content else None
