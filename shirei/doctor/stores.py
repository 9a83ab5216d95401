"""Redis: our own store, and the regional map. Neither is changed by a check."""

import contextlib
from collections.abc import AsyncIterator
from pathlib import Path

from redis.asyncio import Redis
from redis.exceptions import AuthenticationError, NoPermissionError, RedisError, ResponseError

from shirei.console.schemas import Status
from shirei.doctor.clock import compare_clock
from shirei.doctor.findings import Check, Finding
from shirei.site.folder import Site
from shirei.site.secrets import Secrets
from shirei.site.settings.site_toml import Settings
from shirei.store.acl import map_user
from shirei.store.connection import cause_of, connect_to
from shirei.store.map import ENTRY_LIFE_MS, entry_key

STORE, MAP, ENTRIES = Check("store"), Check("map"), Check("map entries")


async def check_store(
    folder: Path, settings: Settings, secrets: Secrets, status: Status | None
) -> list[Finding]:
    if not (url := settings.store.url):
        return [_check_embedded(settings, status)]
    try:
        async with _connected(
            connect_to(settings.store, folder, secrets, secrets.store_password)
        ) as redis:
            if refusal := await _write_refusal(
                redis, f"shirei:site:{settings.headquarters}:doctor"
            ):
                remedy = "point store.url at a primary, as a user who may write shirei:*"
                return [STORE.failed(f"{url} takes no writes: {refusal}", remedy)]
            return [*await _check_keeping(redis, url), await _check_clock(redis, "the store")]
    except (RedisError, OSError) as error:
        return [_unusable(STORE, url, error)]


async def check_map(
    folder: Path, settings: Settings, secrets: Secrets, site: Site | None
) -> list[Finding]:
    if not (url := settings.map.url):
        if site and site.devices.peers:
            remedy = "set map.url to the Redis that the region shares"
            return [MAP.warning("there is no map, so peers' states are unknown", remedy)]
        return [MAP.skipped("there is no map")]
    user = map_user(settings.headquarters)
    try:
        async with _connected(
            connect_to(settings.map, folder, secrets, secrets.map_password, user)
        ) as redis:
            if refusal := await _write_refusal(redis, entry_key(settings.headquarters)):
                remedy = f"have the map's keeper run `shirei map-acl` for {user}, on the primary"
                return [MAP.failed(f"our own entry cannot be written: {refusal}", remedy)]
            return [
                MAP.ok(f"{url} is reachable, and our entry may be written"),
                *(await _check_entries(redis, site) if site else ()),
                await _check_clock(redis, "the map"),
            ]
    except (RedisError, OSError) as error:
        return [_unusable(MAP, url, error)]


@contextlib.asynccontextmanager
async def _connected(client: Redis) -> AsyncIterator[Redis]:
    async with contextlib.aclosing(client) as redis:
        await redis.ping()
        yield redis


def _unusable(check: Check, url: str, error: Exception) -> Finding:
    remedy = f"start that Redis, and check {check.name}.url in site.toml and the network"
    if isinstance(error, AuthenticationError | NoPermissionError):
        remedy = f"set {check.name}_password in secrets.toml"
    return check.failed(f"{url} cannot be used: {cause_of(error)}", remedy)


def _check_embedded(settings: Settings, status: Status | None) -> Finding:
    if status is None:
        return STORE.skipped("the embedded Redis runs only with `shirei serve`")
    if cause := status.problems.get("store"):
        return STORE.failed(
            cause, f"see {settings.state_dir}/redis/redis.log, and the disk's space"
        )
    return STORE.ok("the embedded Redis replies")


async def _write_refusal(redis: Redis, key: str) -> str:
    """Redis checks the right to write first, and only then finds that NX with XX is nonsense."""
    try:
        await redis.execute_command("SET", key, "", "NX", "XX")  # type: ignore[no-untyped-call]
    except ResponseError as error:
        return "" if "syntax" in str(error) else str(error)
    return ""


async def _check_keeping(redis: Redis, url: str) -> list[Finding]:
    try:
        facts = await redis.info()
    except ResponseError:
        return [STORE.warning(f"{url} does not say how it keeps data", "allow our user +info")]
    found = []
    if not facts.get("aof_enabled"):
        text = f"{url} would lose cases in a restart"
        found.append(STORE.failed(text, "set `appendonly yes` in its redis.conf"))
    if facts.get("maxmemory") and (policy := facts.get("maxmemory_policy")) != "noeviction":
        text = f"{url} may drop cases when it is full ({policy})"
        found.append(STORE.failed(text, "set `maxmemory-policy noeviction` in its redis.conf"))
    return found or [STORE.ok(f"{url} is reachable and persistent, and evicts nothing")]


async def _check_entries(redis: Redis, site: Site) -> list[Finding]:
    found = []
    for peer in site.devices.peers:
        life = await redis.pttl(entry_key(peer))
        age = (ENTRY_LIFE_MS - life) / 1000
        if life < 0 or age > site.settings.map.stale_seconds:
            text = "has no entry" if life < 0 else f"last wrote its entry {age:.0f} s ago"
            remedy = f"if {peer} runs Shirei, ask them to run `shirei doctor`; it is still rung"
            found.append(ENTRIES.warning(f"{peer} {text}", remedy))
    return found or [ENTRIES.ok("no peer's entry is stale")]


async def _check_clock(redis: Redis, whose: str) -> Finding:
    async def read() -> float:
        seconds, microseconds = await redis.time()
        return float(seconds + microseconds / 1e6)

    try:
        return await compare_clock(whose, read, critical=False)
    except ResponseError:
        return Check(f"clock of {whose}").skipped(
            "it does not tell the time", "allow our user +time"
        )
