"""Three of Debian's Redis and three Sentinels, over TLS and under the manual's ACLs."""

import contextlib
import re
from pathlib import Path

from redis.exceptions import RedisError

from shirei.children import Child
from shirei.sandbox.waiting import until
from shirei.site.settings.site_toml import ApiSettings
from shirei.store.connection import connect
from shirei.store.server.acl import ADMIN, map_user, password_file, write_acl
from shirei.web.tls import identity_of
from tests.support.tools import tool

SERVERS, SENTINELS = (17001, 17002, 17003), (17011, 17012, 17013)
_MANUAL = Path(__file__).parents[2] / "docs/machines.md"


class Sentinels:
    def __init__(self, folder, host):
        self.folder, self.host, self.children = folder, host, {}
        [self._acl, *_] = write_acl(["kawasaki"], folder)
        [store_user] = re.findall(r"^user store .*", _MANUAL.read_text("utf-8"), re.M)
        self._acl.write_text(self._acl.read_text() + store_user.replace("PASSWORD", "made-up"))
        self._admin = password_file(folder, ADMIN).read_text().strip()
        self.identity = identity_of(ApiSettings(tls=True), folder, folder, "redis", host)

    def serve(self, headquarters):
        watchers = ",".join(f"{self.host}:{port}" for port in SENTINELS)
        ca = {"ca": str(self.identity.certificate)}
        headquarters.configure(
            {
                "store": {"url": f"rediss+sentinel://store@{watchers}/shirei", **ca},
                "map": {"url": f"rediss+sentinel://{watchers}/shirei", **ca},
            }
        )
        own = password_file(self.folder, map_user("kawasaki")).read_text().strip()
        (headquarters.folder / "secrets.toml").write_text(
            f'store_password = "made-up"\nmap_password = "{own}"\nsentinel_password = "watch"\n'
        )

    @contextlib.asynccontextmanager
    async def running(self):
        try:
            for port in SERVERS:
                follows = f"replicaof {self.host} {SERVERS[0]}\n" * (port != SERVERS[0])
                self._write(
                    port,
                    f"aclfile {self._acl}\nmasteruser {ADMIN}\nmasterauth {self._admin}\n{follows}"
                    'save ""\nappendonly yes\nrepl-diskless-sync-delay 0\n',
                )
                self.start(port)
            await until("the replicas", lambda: self._replicated(SERVERS[0]))
            for port in SENTINELS:
                lines = (
                    *(f"monitor shirei {self.host} {SERVERS[0]} 2", f"auth-user shirei {ADMIN}"),
                    *(f"auth-pass shirei {self._admin}", f"announce-ip {self.host}"),
                    *("down-after-milliseconds shirei 1500", "failover-timeout shirei 3000"),
                )
                self._write(port, "requirepass watch\n" + "".join(f"sentinel {x}\n" for x in lines))
                self.start(port)
            yield self
        finally:
            for child in self.children.values():
                child.kill()

    def start(self, port):
        config = self.folder / f"{port}/redis.conf"
        command = [*tool("redis-server"), config, *["--sentinel"] * (port in SENTINELS)]
        self.children[port] = Child("Redis", command, config.with_name("redis.log"))

    async def primary(self):
        """Its port, once a failover could be made."""

        async def settled():
            for port in SENTINELS:
                seen = (await self._ask(port, lambda r: r.sentinel_masters()) or {}).get("shirei")
                if not seen or (seen["num-slaves"], seen["num-other-sentinels"]) != (2, 2):
                    return None
            return await self._replicated(seen["port"]) and seen["port"]

        return await until("the Sentinels to know everybody", settled, 60)

    async def _replicated(self, port):
        facts = await self._ask(port, lambda redis: redis.info("replication")) or {}
        return all(facts.get(f"slave{n}", {}).get("state") == "online" for n in (0, 1))

    async def _ask(self, port, question):
        login = ("watch", None) if port in SENTINELS else (self._admin, ADMIN)
        ca = str(self.identity.certificate)
        redis = connect(f"rediss://{self.host}:{port}", *login, ssl_ca_certs=ca)
        async with contextlib.aclosing(redis):
            with contextlib.suppress(RedisError):
                return await question(redis)

    def _write(self, port, more):
        (self.folder / str(port)).mkdir()
        (self.folder / f"{port}/redis.conf").write_text(
            f"bind {self.host}\nbind-source-addr {self.host}\nport 0\ntls-port {port}\n"
            f"tls-cert-file {self.identity.certificate}\ntls-key-file {self.identity.key}\n"
            f"tls-ca-cert-file {self.identity.certificate}\ntls-auth-clients no\n"
            f"tls-replication yes\nprotected-mode no\n{more}"
        )
