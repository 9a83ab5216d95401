"""100,000 calls and 2,000 pages, and what has grown by the end."""

import asyncio
import contextlib
import itertools
import re
import sqlite3
from pathlib import Path

import httpx

from bench import surge, tables
from bench.prefecture import SHIREI, Prefecture, Tell, resident_mb
from shirei.cases.schemas import CaseView
from shirei.errors import ConflictError
from shirei.store.connection import connect
from shirei.store.server.embedded import FOLDER, url_if_running

CALLS, PAGES, STATIONS, PARTS, RATE = 100_000, 2000, 40, 10, 70
_LONGEST_PART_SECONDS = 900  # if pages stopped sounding, orders would go on for ever
# Years pass in seconds, so that what is kept for years can be seen to level off.
_KEPT_DAYS = 20 / 86_400
SETTINGS = {
    "privacy": {"keep_days": _KEPT_DAYS, "audio_days": _KEPT_DAYS, "record_days": _KEPT_DAYS},
    "paging": {"speech_speed": 2},
}


async def measure(folder: Path, tell: Tell) -> dict[str, float]:
    """Each figure's peak in the last half, over its peak in the first."""
    prefecture = Prefecture(folder, 100_000, STATIONS, SETTINGS, home_share=0.1)
    samples = []
    async with prefecture.running():
        home, orders = prefecture.home, itertools.count()
        token = {"Authorization": f"Bearer {home.api.token}"}
        async with httpx.AsyncClient(base_url=home.console, headers=token, verify=False) as client:
            for part in range(1, PARTS + 1):
                calling = asyncio.create_task(surge.place(prefecture, SHIREI, RATE, CALLS // PARTS))
                due = PAGES * part // PARTS
                async with asyncio.timeout(_LONGEST_PART_SECONDS):
                    while not calling.done() or _heard(prefecture) < due:
                        if _heard(prefecture) < due:
                            await _order(prefecture, next(orders))
                        await _close_cases(client)
                        await asyncio.sleep(1)
                await prefecture.quiet()
                await _close_cases(client)
                rang, pages = len(prefecture.carrier.delays), _heard(prefecture)
                samples.append(await _sample(prefecture, client))
                sizes = ", ".join(f"{name} {value:.0f}" for name, value in samples[-1].items())
                tell(f"{rang:,} calls, {pages:,} pages: {sizes}")
    early, late = (
        {name: max(1, *(each[name] for each in half)) for name in half[0]}
        for half in (samples[: PARTS // 2], samples[PARTS // 2 :])
    )
    growth = {f"soak_{name}_growth": late[name] / early[name] for name in early}
    return {"soak_calls": rang, "soak_pages": pages, **growth}


def _heard(prefecture: Prefecture) -> int:
    """Orders, stand-downs and pre-alerts, each at a whole station."""
    return sum(each.invites for each in prefecture.speakers) // tables.SPEAKERS_EACH


async def _order(prefecture: Prefecture, serial: int) -> None:
    """For an address never spoken before."""
    api, address = prefecture.home.api, f"川崎市幸区戸手{serial + 1}"
    case = await api.post(CaseView, "cases", body={"address": address})
    with contextlib.suppress(ConflictError):  # its unit is still out
        order = {"type": "fire", "units": [f"s{serial % STATIONS}-p"]}
        await api.post(CaseView, "cases", case.id, "dispatch", body=order)


async def _close_cases(client: httpx.AsyncClient) -> None:
    for case in (await client.get("/api/cases")).json()["cases"]:
        if not any(each["state"] == "pending" for each in case["receipts"]):
            await client.post(f"/api/cases/{case['id']}/close")


async def _sample(prefecture: Prefecture, client: httpx.AsyncClient) -> dict[str, float]:
    home, metrics = prefecture.home, (await client.get("/metrics")).text
    state = home.site.state_dir
    async with contextlib.aclosing(connect(await url_if_running(state / FOLDER))) as redis:
        keys, used = await redis.dbsize(), (await redis.info("memory"))["used_memory"]
    with contextlib.closing(sqlite3.connect(home.asterisk.folder / "astdb.sqlite3")) as astdb:
        [(left_behind,)] = astdb.execute("SELECT count(*) FROM astdb WHERE key LIKE '/shirei/%'")
    return {
        "memory_mb": resident_mb(home.shirei.pid),
        "tasks": float(re.findall(r"^shirei_tasks (.*)", metrics, re.MULTILINE)[0]),
        "open_files": len(list(Path(f"/proc/{home.shirei.pid}/fd").iterdir())),
        "redis_keys": keys,
        "redis_mb": used / 1e6,
        "asterisk_mb": resident_mb(home.asterisk.process.pid),
        "sound_files": len(list(state.rglob("*.wav"))),
        "asterisk_records": left_behind,
    }
