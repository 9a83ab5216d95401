"""One headquarters of the prefecture, running, with the alternatives in the same Asterisk."""

import asyncio
import contextlib
import os
import sys
from collections.abc import AsyncIterator, Callable, Mapping
from pathlib import Path

import httpx

from bench import tables
from bench.peers import Answerer, Carrier, Desk
from shirei.calls.schemas import MissedCall, MissedCalls
from shirei.children import Child
from shirei.dialplan import names
from shirei.sandbox.asterisk import SIP_PORT
from shirei.sandbox.devices.sip import Address
from shirei.sandbox.headquarters import Settings
from shirei.sandbox.installation import find_asterisk
from shirei.sandbox.region import SimulatedRegion
from shirei.sandbox.waiting import until
from shirei.store.connection import connect
from shirei.store.map import ENTRY_LIFE_MS, entry_key

Tell = Callable[[str], None]

# What the carrier dials to reach each way of routing.
SHIREI, STATIC, NULL_FASTAGI, PYST2 = "119", "901", "902", "903"
# Shirei again, as a carrier calls it: a converted number, and two asserted identities.
CONVERTED = "+81440000119"
_ASSERTED = "P-Asserted-Identity: <sip:line@carrier.invalid>, <tel:{}>\r\n"
AMI_LOGIN = ("bench", "made-up")
_IDLE_SECONDS = 0.07  # of the processor, in half a second
_NULL_PORT = 14574
_FIRST_START_SECONDS = 900

_ALTERNATIVES = """
; Beside 119 in the trunk's own context, so that they pay for no line of Shirei's.
[shirei-trunk-trunk](+)
exten => {static},1,Dial({desk})
exten => {null},1,Gosub(bench-ask,s,1)
 same => n,Dial({desk})
exten => {pyst2},1,AGI({script})
 same => n,Dial({desk})

[bench-sound]
exten => s,1,Playback({sound})
 same => n,Hangup()

[bench-page]
{pages}

[bench-ask]
exten => s,1,MSet(LOCAL(AGIEXITONHANGUP)=yes,TIMEOUT(absolute)=0.5)
 same => n,AGI(agi://{host}:{port})
 same => n,Set(TIMEOUT(absolute)=0)
 same => n,Return()
exten => T,1,Set(TIMEOUT(absolute)=0)
 same => n,Return()
"""
_PYST2_SCRIPT = """#!{python}
from asterisk.agi import AGI
AGI().set_variable("SHIREI_ANSWER", "kawasaki")
"""


class Prefecture:
    def __init__(
        self,
        folder: Path,
        subscribers: int,
        stations: int = 1,
        settings: Settings | None = None,
        home_share: float = tables.HOME_SHARE,
        staff: Mapping[str, int] | None = None,
    ) -> None:
        """With `staff`, the desks are dispatchers' own, and each takes one call at a time."""
        self._is_staffed = bool(staff)
        self.on_answer: Callable[[str, float], None] = lambda _number, _at: None
        self.peers: list[Answerer] = []
        self.subscribers = subscribers
        lines = {} if staff else {"calls": {"capacity": 10_000}}
        self._region = SimulatedRegion(folder, [tables.HOME], lines)
        self.home = self._region[tables.HOME]
        self.home.configure(settings or {})
        self.home.deliver_119_as(CONVERTED)

        def write_tables(subscribers: int) -> None:
            folder, network = self.home.folder, self._region.network
            tables.write_tables(folder, network, subscribers, stations, home_share)
            if staff:
                tables.staff(folder, network, stations, **staff)

        write_tables(1)  # the sandbox reads the site too, and has no use for the directory
        self.home.build(find_asterisk(print))
        write_tables(subscribers)
        self._add_alternatives()

    @contextlib.asynccontextmanager
    async def running(self) -> AsyncIterator["Prefecture"]:
        home, devices = self.home, self.home.site.devices
        async with contextlib.AsyncExitStack() as exits:
            await self._region.start_map()
            exits.callback(self._region.map.kill)
            exits.callback(asyncio.create_task(self._report_for_peers()).cancel)
            [trunk] = devices.carriers.values()
            self.carrier = Carrier((trunk.sip.host, SIP_PORT), home.address)
            exits.callback(self.carrier.close)
            self.speakers: list[Answerer] = []
            for kind, id, sip in devices.endpoints():
                if sip and kind != "carrier":
                    each = self._device(kind, id, (sip.host, sip.port))
                    exits.callback(each.close)
                    self.speakers += [each] * (kind == "speaker")
                    self.peers += [each] * (kind == "peer")
                    if kind == "desk":
                        self.desk = each
            script = [sys.executable, Path(__file__).with_name("null_fastagi.py")]
            null = Child("FastAGI", [*script, home.host, str(_NULL_PORT)], home.folder / "null.log")
            exits.callback(null.kill)
            exits.push_async_callback(home.stop)
            home.start_shirei()
            await home.asterisk.start()
            await self.ready()
            yield self

    async def ready(self) -> None:
        async def sees_everyone() -> bool:
            await asyncio.sleep(0.3)
            status = await self.home.status()
            seen = status and not status.problems and not status.map.unreachable and status.map
            return bool(seen and len(seen.headquarters) == tables.HEADQUARTERS)

        await self.home.shirei.ready(sees_everyone, _FIRST_START_SECONDS)

    async def delay(self, index: int, dialled: str) -> float:
        """Of one call from that subscriber: the seconds from INVITE in to INVITE out."""
        number = tables.number(index)
        self.carrier.call(number, dialled, _ASSERTED.format(number) if dialled == CONVERTED else "")
        await asyncio.wait_for(self.carrier.all_ended.wait(), 10)
        return self.carrier.delays.pop()

    async def missed(self) -> list[MissedCall]:
        """The first reading of many thousands takes longer than a command waits."""
        api = self.home.api
        async with httpx.AsyncClient(timeout=300) as client:
            reply = await client.get(
                f"{api.url}/missed", headers={"Authorization": f"Bearer {api.token}"}
            )
        return MissedCalls.model_validate_json(reply.raise_for_status().content).missed

    async def warm_up(self) -> None:
        """So that the first call's pre-alert has played."""
        for index in range(20):
            await self.delay(index % self.subscribers, SHIREI)
        await asyncio.sleep(1)
        await until("the pre-alert to end", lambda: all(each.idle for each in self.speakers))
        await self.quiet()

    async def quiet(self) -> None:
        """Until Shirei and Asterisk have caught up with all that happened."""
        before = -1.0
        while (now := sum(map(cpu_seconds, self.pids))) - before > _IDLE_SECONDS:
            before = now
            await asyncio.sleep(0.5)

    @property
    def pids(self) -> tuple[int, int]:
        return self.home.shirei.pid, self.home.asterisk.process.pid

    def _device(self, kind: str, id: str, address: Address) -> Answerer:
        if kind == "desk" and self._is_staffed:
            # They pick up at different moments, so that only one answers.
            return Desk(address, 0.3 * int(id), lambda number, at: self.on_answer(number, at))
        return Answerer(address, self.carrier.rang)

    async def _report_for_peers(self) -> None:
        reports = {
            busy: {
                entry_key(tables.peer_id(n)): tables.report(n, 4 * busy).model_dump_json()
                for n in range(1, tables.HEADQUARTERS)
            }
            for busy in (False, True)
        }
        async with contextlib.aclosing(connect(self._region.map_url)) as redis:
            while True:
                async with redis.pipeline(transaction=False) as pipeline:
                    for key, report in reports[any(each.is_busy for each in self.peers)].items():
                        pipeline.set(key, report, px=ENTRY_LIFE_MS)
                    await pipeline.execute()
                await asyncio.sleep(2)

    def _add_alternatives(self) -> None:
        home = self.home
        (script := home.folder / "pyst2.agi").write_text(
            _PYST2_SCRIPT.format(python=sys.executable)
        )
        script.chmod(0o755)
        desk = names.dial_string("desk", "1", home.site.devices.desks["1"].sip)
        dialled = {"static": STATIC, "null": NULL_FASTAGI, "pyst2": PYST2}
        where = {"desk": desk, "script": script, "host": home.host, "port": _NULL_PORT}
        # By name alone, or 200 would not fit into one line.
        speakers = [names.device("speaker", id) for id in home.site.devices.speakers]
        pages = (f"exten => {n},1,Page({'&'.join(speakers[:n])},q)" for n in (50, 200))
        where |= {"sound": home.folder / "sound", "pages": "\n".join(pages)}
        home.asterisk.add("extensions", _ALTERNATIVES.format(**dialled, **where))
        home.asterisk.add("manager", "[{}]\nsecret={}\nwrite=originate".format(*AMI_LOGIN))
        home.asterisk.add("modules", "load=app_confbridge.so\nload=app_page.so")
        home.asterisk.add("confbridge", "[general]")


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def resident_mb(pid: int) -> float:
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 1e6
