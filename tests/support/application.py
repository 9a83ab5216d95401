"""A headquarters' services in this process, on a real Redis and with no Asterisk.

Nothing is played, so a test asks the store what would be. The link to Redis can be cut at will.
"""

import asyncio
import contextlib
import dataclasses
import functools

import httpx
import pytest

from shirei.alarms.watchdog import watch
from shirei.app.api import create_api
from shirei.app.application import Application
from shirei.cases.rules.details import CaseDetails
from shirei.dialplan.handover import read_handover, write_handover
from shirei.dialplan.records import CallOutcome, CallRecord, Step
from shirei.events import ListenerFailed
from shirei.fleet.roads.keys import CLOSURES, RoadClosure
from shirei.fleet.rules.roster import CrewState, UnitState
from shirei.paging.pending import receipts_of
from shirei.quake.rules.reports import Hazard
from shirei.sandbox.relay import TcpRelay
from shirei.sandbox.waiting import until
from shirei.site.secrets import load_secrets
from shirei.site.versions.active_version import starting_version
from shirei.store.connection import connect
from shirei.tasks import end
from shirei.values import japan_now
from tests.support.plugins.ports import free_port
from tests.support.redis import redis_server

PREFIX = "shirei:site:kawasaki:"
KOSUGI = "川崎市中原区小杉町3-245-1"
KOSUGI_NUMBER = "0440000001"


class StoreServer:
    """`redis` goes straight to the server, and `url` goes by way of `link`."""

    def __init__(self, redis, link, url, pid):
        self.redis, self.link, self.url, self.pid = redis, link, url, pid


@pytest.fixture
async def server(tmp_path):
    own, relayed = ("127.0.0.1", free_port()), ("127.0.0.1", free_port())
    async with (
        redis_server(tmp_path, "--bind", own[0], "--port", str(own[1])) as url,
        TcpRelay(own).listening(relayed) as link,
    ):
        redis = connect(url)
        pid = (await redis.info("server"))["process_id"]
        yield StoreServer(redis, link, "redis://{}:{}".format(*relayed), pid)
        await redis.aclose()


class Services:
    def __init__(self, app):
        self.app, self.store, self.casework = app, app.core.store, app.cases.casework
        self.faults = []
        app.core.events.subscribe(ListenerFailed, self.faults.append)
        self.tasks = [asyncio.create_task(app.core.backlog.run())]

    def run(self, *loops):
        self.tasks += map(asyncio.create_task, loops)

    def watch_parts(self, look=None):
        """Run the watchdog, as the leader does."""
        core, look = self.app.core, look or self.app.health.failures
        self.run(watch(core.site, look, lambda: True, core.backlog, core.alarms))

    async def opened(self, **details):
        return await self.casework.open(CaseDetails(**{"address": KOSUGI, **details}), "test")

    async def dispatched(self, live="", type="ambulance"):
        case = await self.opened()
        return await self.casework.dispatch(case.id, CaseDetails(type=type), "test", live=live)

    async def deliveries(self, case, event):
        receipts = await self.store.transact(functools.partial(receipts_of, case=case.id))
        return [each.delivery for each in receipts if each.delivery.event == event]

    async def alarm(self, id):
        def find():
            return next((each for each in self.app.core.alarms.active if each.id == id), None)

        return await until(f"the alarm {id}", find)

    def units_out(self):
        units = self.app.fleet.readiness.units
        return [id for id, state in units.items() if state == "dispatched"]

    async def stored(self):
        await self.app.core.backlog.flushed()


@pytest.fixture
async def start(server, folder):
    """Starts the services of the sample site, with more lines for its site.toml."""
    started = []
    async with contextlib.AsyncExitStack() as exits:

        async def start(settings="", process=""):
            (folder / "site.toml").write_text(
                f'headquarters = "kawasaki"\n{settings}\n[store]\nurl = "{server.url}"\n'
            )
            redis = connect(server.url)
            exits.push_async_callback(redis.aclose)
            app = Application(starting_version(folder), load_secrets(folder), redis, redis, process)
            exits.callback(app.paging.sounds.close)
            await app.read_store()
            services = Services(app)
            exits.push_async_callback(lambda: end(*services.tasks))
            started.append(services)
            return services

        yield start
    assert [fault for each in started for fault in each.faults] == []


def call_record(*outcomes, id="1.1", number=KOSUGI_NUMBER, at=None, desk="1"):
    """A carrier's call to 119, whose steps were all at one of our desks."""
    at = at or japan_now()
    steps = [
        Step(at, CallOutcome(each), "kawasaki", f"PJSIP/shirei-desk-{desk}-01") for each in outcomes
    ]
    return CallRecord(id, at, "119", None, number, False, None, None, tuple(steps))


def handed_over(case, **items):
    """A call that Kohoku passes to our desk, with a case's id, caller and place."""
    handover = read_handover(write_handover(case.id, case.caller, case.location, "", **items))
    record = call_record("ringing", "answered", id="9.9")
    return dataclasses.replace(record, peer="kohoku", handover=handover)


async def a_days_work(services, call="1.1"):
    """Use every kind of key, and return a case that stays dispatched."""
    app, observer = services.app, services.app.calls.observer
    await app.fleet.reports.report(
        "tama", {"tama-p1": UnitState.AVAILABLE}, {"tama-1": CrewState.ON_DUTY}
    )
    await app.fleet.reports.set_closed(True, "test")
    await app.fleet.stations.take_reading(
        "nakahara", "dorm1", ["C1001"], [], everyone=False, working=True
    )
    closure = RoadClosure(id="1", point=(35.5, 139.6), by="test", at=japan_now())
    app.core.backlog.write(lambda work: CLOSURES.put(work, {closure.id: closure}))
    observer.observe(call_record("ringing", "answered", id=call))
    observer.observe(call_record("ringing", "ended", id=f"{call}1", number="0440000002"))
    await app.quake.errands.drill(Hazard.EARTHQUAKE, ["tama"], False, "test")
    await services.stored()
    return await services.casework.dispatch(call, CaseDetails(type="ambulance"), "test")


def api_of(services):
    token = services.app.core.secrets.command_token
    return httpx.AsyncClient(
        transport=httpx.ASGITransport(create_api(services.app)),
        base_url="http://127.0.0.1/api",
        headers={"Authorization": f"Bearer {token}"},
    )


class Dispatcher:
    """Calls the API in process, and insists on the status that it expects."""

    def __init__(self, api):
        self.api = api

    async def post(self, *path, status=200, **body):
        reply = await self.api.post("/".join(map(str, path)), json=body)
        assert reply.status_code == status, reply.text
        return reply.json()

    async def get(self, *path, status=200, **query):
        reply = await self.api.get("/".join(map(str, path)), params=query)
        assert reply.status_code == status, reply.text
        return reply.json()

    async def open(self, address=KOSUGI, **items):
        return (await self.post("cases", address=address, **items))["number"]

    async def dispatch(self, address=KOSUGI, type="ambulance", **order):
        number = await self.open(address)
        await self.post("cases", number, "dispatch", type=type, **order)
        return number

    async def alarms(self):
        return {each["id"]: each["text"] for each in (await self.get("status"))["alarms"]}

    async def events(self, case):
        entries = (await self.get("journal", case=case))["entries"]
        return {each["event"]: each["details"] for each in entries}


@pytest.fixture
async def start_dispatcher(start):
    """Starts the services as `start` does, and gives a dispatcher who has them as `services`."""
    async with contextlib.AsyncExitStack() as exits:

        async def start_dispatcher(*settings, **more):
            services = await start(*settings, **more)
            dispatcher = Dispatcher(await exits.enter_async_context(api_of(services)))
            dispatcher.services = services
            return dispatcher

        yield start_dispatcher


async def stored_keys(redis):
    """Each key's type, by its name without the prefix."""
    kinds = {name: await redis.type(name) for name in await redis.keys(PREFIX + "*")}
    return {name.removeprefix(PREFIX): kind for name, kind in kinds.items() if kind != "none"}


async def contents(redis):
    reads = {
        "string": redis.get,
        "hash": redis.hgetall,
        "list": lambda key: redis.lrange(key, 0, -1),
        "zset": lambda key: redis.zrange(key, 0, -1, withscores=True),
        "stream": redis.xrange,
    }
    return {
        name: await reads[kind](PREFIX + name) for name, kind in (await stored_keys(redis)).items()
    }
