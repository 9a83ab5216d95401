"""Two processes on one real Redis, with no Asterisk."""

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
