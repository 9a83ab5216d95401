"""This module checks our own store and the regional map, and changes neither."""

import contextlib
from collections.abc import AsyncIterator
from pathlib import Path

from redis.asyncio import Redis
from redis.exceptions import AuthenticationError, NoPermissionError, RedisError, ResponseError

from shirei.app.schemas import Status
from shirei.doctor.clock import clock_of, compare_clock
from shirei.doctor.findings import Check, Finding
from shirei.messages import Message, message
from shirei.site.folder import Site
from shirei.site.secrets import Secrets
from shirei.site.settings.site_toml import Settings
from shirei.store.connection import cause_of, connect_to
from shirei.store.map import ENTRY_LIFE_MS, entry_key
from shirei.store.server.acl import map_user

STORE = Check(message("doctor.check-store"))
MAP = Check(message("doctor.check-map"))
ENTRIES = Check(message("doctor.check-map-entries"))


async def check_store(
    folder: Path, settings: Settings, secrets: Secrets, status: Status | None
) -> list[Finding]:
    """Check that the store takes writes and keeps them, and that its clock agrees with ours."""
    url = settings.store.url
    if not url:
        return [_check_embedded(settings, status)]
    try:
        async with _connected(
            connect_to(settings.store, folder, secrets, secrets.store_password)
        ) as redis:
            refusal = await _write_refusal(redis, f"shirei:site:{settings.headquarters}:doctor")
            if refusal:
                remedy = message("doctor.use-primary")
                return [
                    STORE.failed(
                        message("doctor.store-read-only", url=url, refusal=refusal), remedy
                    )
                ]
            return [
                *await _check_keeping(redis, url),
                await _check_clock(redis, message("doctor.the-store")),
            ]
    except (RedisError, OSError) as error:
        return [_unusable(STORE, url, error)]


async def check_map(
    folder: Path, settings: Settings, secrets: Secrets, site: Site | None
) -> list[Finding]:
    """Check that our entry on the map may be written, and that our peers' entries are fresh."""
    url = settings.map.url
    if not url:
        if site and site.devices.peers:
            remedy = message("doctor.set-map")
            return [MAP.warning(message("doctor.peers-without-map"), remedy)]
        return [MAP.skipped(message("doctor.no-map"))]
    user = map_user(settings.headquarters)
    try:
        async with _connected(
            connect_to(settings.map, folder, secrets, secrets.map_password, user)
        ) as redis:
            if refusal := await _write_refusal(redis, entry_key(settings.headquarters)):
                remedy = message("doctor.run-map-acl", user=user)
                return [MAP.failed(message("doctor.entry-read-only", refusal=refusal), remedy)]
            return [
                MAP.ok(message("doctor.map-ok", url=url)),
                *(await _check_entries(redis, site) if site else ()),
                await _check_clock(redis, message("doctor.the-map")),
            ]
    except (RedisError, OSError) as error:
        return [_unusable(MAP, url, error)]


@contextlib.asynccontextmanager
async def _connected(client: Redis) -> AsyncIterator[Redis]:
    async with contextlib.aclosing(client) as redis:
        await redis.ping()
        yield redis


def _unusable(check: Check, url: str, error: Exception) -> Finding:
    section = check.name.english  # "store" or "map", as in site.toml
    remedy = message("doctor.start-redis", section=section)
    if isinstance(error, AuthenticationError | NoPermissionError):
        remedy = message("doctor.set-password", section=section)
    return check.failed(message("doctor.redis-unusable", url=url, error=cause_of(error)), remedy)


def _check_embedded(settings: Settings, status: Status | None) -> Finding:
    if status is None:
        return STORE.skipped(message("doctor.embedded-stopped"))
    if cause := status.problems.get("store"):
        return STORE.failed(
            cause,
            message("doctor.see-redis-log", state_dir=str(settings.state_dir)),
        )
    return STORE.ok(message("doctor.embedded-ok"))


async def _write_refusal(redis: Redis, key: str) -> str:
    """Return why Redis would refuse to write a key, or nothing, without writing it.

    Redis checks the right to write first, and only then finds that NX with XX is nonsense.
    """
    try:
        await redis.execute_command("SET", key, "", "NX", "XX")  # type: ignore[no-untyped-call]
    except ResponseError as error:
        return "" if "syntax" in str(error) else str(error)
    return ""


async def _check_keeping(redis: Redis, url: str) -> list[Finding]:
    try:
        facts = await redis.info()
    except ResponseError:
        return [STORE.warning(message("doctor.no-info", url=url), message("doctor.allow-info"))]
    found = []
    if not facts.get("aof_enabled"):
        text = message("doctor.not-persistent", url=url)
        found.append(STORE.failed(text, message("doctor.set-appendonly")))
    policy = str(facts.get("maxmemory_policy"))
    if facts.get("maxmemory") and policy != "noeviction":
        text = message("doctor.evicts", url=url, policy=policy)
        found.append(STORE.failed(text, message("doctor.set-noeviction")))
    return found or [STORE.ok(message("doctor.store-ok", url=url))]


async def _check_entries(redis: Redis, site: Site) -> list[Finding]:
    found = []
    for peer in site.devices.peers:
        life = await redis.pttl(entry_key(peer))
        age = (ENTRY_LIFE_MS - life) / 1000
        if life < 0 or age > site.settings.map.stale_seconds:
            text = (
                message("doctor.entry-missing", peer=peer)
                if life < 0
                else message("doctor.entry-stale", peer=peer, age=age)
            )
            remedy = message("doctor.ask-peer", peer=peer)
            found.append(ENTRIES.warning(text, remedy))
    return found or [ENTRIES.ok(message("doctor.entries-ok"))]


async def _check_clock(redis: Redis, whose: Message) -> Finding:
    async def read() -> float:
        seconds, microseconds = await redis.time()
        return float(seconds + microseconds / 1e6)

    try:
        return await compare_clock(whose, read, critical=False)
    except ResponseError:
        return clock_of(whose).skipped(message("doctor.no-time"), message("doctor.allow-time"))
