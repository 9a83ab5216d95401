"""What doctor says of a store and a map on Debian's Redis."""

import pytest

from shirei.doctor.stores import check_map, check_store
from shirei.site.secrets import Secrets
from shirei.site.settings.site_toml import Settings
from shirei.store.connection import connect
from shirei.store.map import ENTRY_LIFE_MS, entry_key
from shirei.store.server.acl import ACL_FILE, map_user, password_file, write_acl
from tests.support.redis import redis_server

NO_PASSWORDS = Secrets("x" * 16)


def using(url, own="kawasaki"):
    return Settings.model_validate(
        {"headquarters": own, "store": {"url": url}, "map": {"url": url}}
    )


def said(findings):
    return "\n".join(f"{each.state}: {each.text} / {each.remedy}" for each in findings)


@pytest.mark.parametrize(
    ("options", "state", "words"),
    [
        ("--appendonly yes", "ok", "persistent"),
        ("", "failed", "`appendonly yes`"),
        ("--appendonly yes --maxmemory 9mb --maxmemory-policy allkeys-lru", "failed", "noeviction"),
        ("--requirepass other", "failed", "set store_password"),
        ("--min-replicas-to-write 1", "failed", "at a primary"),
        ("--user default on nopass ~* +@all -info", "warning", "+info"),
    ],
)
async def test_the_store(tmp_path, options, state, words):
    async with redis_server(tmp_path, *options.split()) as url:
        first = said((await check_store(tmp_path, using(url), NO_PASSWORDS, None))[:1])
    assert first.startswith(state) and words in first


async def test_no_redis(tmp_path, sample):
    settings = using(f"unix://{tmp_path}/none")
    assert "check store.url" in said(await check_store(tmp_path, settings, NO_PASSWORDS, None))
    assert "check map.url" in said(await check_map(tmp_path, settings, NO_PASSWORDS, sample))
    assert "set map.url" in said(await check_map(tmp_path, sample.settings, NO_PASSWORDS, sample))


async def test_the_map_under_its_acl(tmp_path, sample):
    write_acl(sample.region.headquarters, tmp_path)
    user = map_user("kawasaki")
    secrets = Secrets("x" * 16, map_password=password_file(tmp_path, user).read_text().strip())
    async with redis_server(tmp_path, "--aclfile", tmp_path / ACL_FILE) as url:
        admin = connect(url, password_file(tmp_path, "admin").read_text().strip(), "admin")
        await admin.set(entry_key("police"), "{}", px=ENTRY_LIFE_MS)
        await admin.set(entry_key("kohoku"), "{}", px=ENTRY_LIFE_MS - 100_000)
        found = said(await check_map(tmp_path, using(url), secrets, sample))
        assert found.startswith("ok") and "police" not in found
        assert (
            "warning: kohoku last wrote its entry 10" in found and "tsurumi has no entry" in found
        )
        assert not await admin.exists(entry_key("kawasaki"))

        assert "set map_password" in said(
            await check_map(tmp_path, using(url), NO_PASSWORDS, sample)
        )
        await admin.execute_command("ACL", "SETUSER", user, "clearselectors")
        assert "run `shirei map-acl`" in said(
            await check_map(tmp_path, using(url), secrets, sample)
        )
        await admin.aclose()
