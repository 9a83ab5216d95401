"""A venue's scan and sync with 500,000 people on record, over the same with 5,000."""

import contextlib
import random
import secrets
import shutil
import statistics
import time
from collections.abc import Callable
from pathlib import Path

from shirei.evacuation import sync
from shirei.evacuation.database import FILE, VenueDatabase
from shirei.evacuation.folder import VenueKind, create_venue, open_venue
from shirei.evacuation.rules.codes import code_for
from shirei.evacuation.rules.entries import RegistryEntry
from shirei.evacuation.sealing import KEY_FILE, Seal
from shirei.sandbox.evacuation.venues import SimulatedEvacuation, SimulatedVenue
from shirei.values import japan_now

FEW, MANY, VENUES = 5000, 500_000, 50
ROUNDS, CHANGES = 15, (20, 200)


async def measure(folder: Path, tell: Callable[[str], None]) -> dict[str, float]:
    scans: dict[int, list[float]] = {FEW: [], MANY: []}
    syncs: dict[tuple[int, int], list[tuple[float, int]]] = {}
    async with contextlib.AsyncExitStack() as exits:
        pairs = {}
        for people in scans:
            tell(f"Registering {people:,} people at {VENUES} venues")
            region = SimulatedEvacuation(folder / str(people), ["HQ"])
            _fill(region["HQ"].folder, people)
            copy = create_venue(folder / f"copy-{people}", "S1", VenueKind.SHELTER)
            copy.database.close()
            shutil.copy(region["HQ"].folder / FILE, copy.folder)
            await exits.enter_async_context(region.running())
            pairs[people] = region["HQ"], open_venue(copy.folder).database
        unscanned = {
            n: iter(random.Random(0).sample(range(n), ROUNDS * sum(CHANGES))) for n in scans
        }
        for _ in range(ROUNDS):
            for changes in CHANGES:
                for people, (venue, other) in pairs.items():
                    for _ in range(changes):
                        at, serial = _place(next(unscanned[people]))
                        began = time.perf_counter()
                        await venue.post("arrivals", code=code_for(f"{at}-{serial}", [at]))
                        scans[people].append(time.perf_counter() - began)
                    syncs.setdefault((people, changes), []).append(await _sync(venue, other))
        began = time.perf_counter()
        await pairs[MANY][0].get("people", words="だれでもない")
        search = time.perf_counter() - began
    scan = {people: statistics.median(times) for people, times in scans.items()}
    seconds = {key: statistics.median(s for s, _ in each) for key, each in syncs.items()}
    size = {key: statistics.median(b for _, b in each) for key, each in syncs.items()}
    few, lots = CHANGES
    tell(f"A scan: {scan[FEW] * 1000:.1f} ms and {scan[MANY] * 1000:.1f} ms")
    tell(f"A search that finds nobody among {MANY:,}: {search:.2f} s")
    for key in sorted(syncs):
        taken = f"{seconds[key] * 1000:.0f} ms, {size[key]:.0f} bytes"
        tell(f"A sync of {key[1]} changes among {key[0]:,}: {taken}")
    return {
        "evac_scan_500k_vs_5k": scan[MANY] / scan[FEW],
        "evac_sync_500k_vs_5k": seconds[MANY, lots] / seconds[FEW, lots],
        "evac_sync_bytes_500k_vs_5k": size[MANY, lots] / size[FEW, lots],
        "evac_sync_200_vs_20_changes": seconds[MANY, lots] / seconds[MANY, few],
    }


def _place(number: int) -> tuple[str, int]:
    return f"A{number % VENUES}", number // VENUES + 1


def _fill(folder: Path, people: int) -> None:
    """As if each venue's registrations had come in by sync."""
    now = japan_now()

    def registration(number: int) -> tuple[RegistryEntry, str]:
        venue, serial = _place(number)
        values = {
            "name": f"見本 {number}",
            "reading": f"ミホン {number}",
            "address": "見本市見本町1-2-3",
        }
        entry = RegistryEntry(
            uid=secrets.token_hex(12),
            subject=f"{venue}-{serial}",
            kind="registered",
            venue=venue,
            by="bench",
            at=now,
            tick=serial,
            values=dict(values),
            route=(venue,),
        )
        return entry, entry.model_dump_json(exclude_defaults=True)

    with contextlib.closing(open_venue(folder).database) as database:
        for first in range(VENUES):
            with database.writing() as records:
                records.append(f"A{first} bench", map(registration, range(first, people, VENUES)))


async def _sync(venue: SimulatedVenue, other: VenueDatabase) -> tuple[float, int]:
    """Its seconds, and its bytes in both directions."""
    seal, sent = Seal((venue.folder / KEY_FILE).read_text()), 0

    async def send(sealed: bytes) -> bytes:
        nonlocal sent
        reply = await venue.client.post(sync.PATH, content=sealed)
        sent += len(sealed) + len(reply.content)
        return reply.content

    began = time.perf_counter()
    await sync.synchronise(other, seal, send)
    return time.perf_counter() - began, sent
