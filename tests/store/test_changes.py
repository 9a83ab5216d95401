"""Two processes on one real Redis, with no Asterisk."""

import pytest

from shirei.errors import UnavailableError
from shirei.quake.rules.reports import Hazard
from shirei.sandbox.waiting import until
from tests.support.application import KOSUGI_NUMBER, PREFIX, a_days_work

BOTH = """
[processes]
a = { host = "127.0.0.1" }
b = { host = "127.0.0.2" }
[asterisk]
ami_port = 1
"""


async def test_a_colleagues_change_reaches_what_a_process_keeps_in_memory(start, server):
    one, other = await start(BOTH, "a"), await start(BOTH, "b")
    one.run(one.app.core.lease.run())
    await one.app.core.lease.until(ours=True)
    other.run(*other.app.core.always(), *other.app.fleet.always())
    await until("its first reading", lambda: other.app.core.lease.holder == "a")
    await a_days_work(one)

    await until("the unit", lambda: other.units_out() == ["nakahara-a1"])
    await until("the swipe", lambda: other.app.fleet.stations.at("nakahara").people)
    await other.alarm("missed")
    assert KOSUGI_NUMBER not in str(await server.redis.xrange(PREFIX + "changes"))


async def test_an_order_that_a_follower_refused_is_not_passed_on_later(start, server):
    follower = await start(BOTH, "b")
    server.link.cut = True
    server.link.drop()
    with pytest.raises(UnavailableError):
        await follower.app.quake.errands.drill(Hazard.EARTHQUAKE, [], False, "test")
    with pytest.raises(UnavailableError):
        await follower.app.quake.errands.end(None, "test")
    server.link.cut = False
    await follower.stored()
    assert not await server.redis.exists(PREFIX + "errands")
