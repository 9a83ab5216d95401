"""What the desk phones are told as parts fail, as their causes change, and as they come back."""

import asyncio

import pytest

from shirei.alarms.kinds import AlarmKind
from shirei.ami.client import Ami
from shirei.messages import NOTHING, message, message_of
from shirei.sandbox.waiting import until

STORE = AlarmKind.STORE, ""


class Parts:
    """The watchdog sees these causes, in place of the health check's."""

    def __init__(self, services):
        self.alarms, self.texts = services.app.core.alarms, []
        self._causes, self._looked = {}, asyncio.Event()

    async def look(self):
        self._looked.set()
        return self._causes

    async def stay(self, causes):
        """Keep them for long enough that the watchdog has done all that it will."""
        self._causes = causes
        for _ in range(3):
            self._looked.clear()
            await self._looked.wait()

    async def send_text(self, to, text):
        if text not in self.texts[-1:]:  # each desk gets it
            self.texts.append(text)


@pytest.fixture
async def parts(start, monkeypatch):
    services = await start("[map]\nheartbeat_seconds = 0.1")
    parts = Parts(services)
    monkeypatch.setattr(Ami, "connected", True)
    monkeypatch.setattr(services.app.core.ami, "send_text", parts.send_text)
    services.run(parts.alarms.run())
    services.watch_parts(parts.look)
    return parts


def cause(code, words):
    return message(code, cause=message_of(OSError(words)))


async def test_a_bad_disk_that_is_found_after_the_stores_alarm_is_told_once(parts):
    refused = cause("store.unusable", "Connection refused")
    read_only = cause("store.disk-unusable", "Read-only file system")
    for each in (refused, read_only, refused, read_only):
        await parts.stay({STORE: each})
    first, second = parts.texts
    assert "Connection refused" in first and "Read-only" in second
    assert "Read-only" in parts.alarms.active[0].text


async def test_any_other_new_cause_is_shown_and_rings_nobody(parts):
    for words in ("Connection refused", "Wrong password"):
        await parts.stay({(AlarmKind.MAP, ""): cause("store.map-unusable", words)})
    [alarm], [text] = parts.alarms.active, parts.texts
    assert "Wrong password" in alarm.text and "Connection refused" in text


async def test_every_part_that_the_health_check_names_is_an_alarm_until_it_is_back(parts, start):
    named = await (await start("[map]\nheartbeat_seconds = 0.1")).app.health.failures()
    assert {(AlarmKind.ROADS, ""), (AlarmKind.MAP_DATA, "")} < named.keys()
    await parts.stay(dict.fromkeys(named, message("app.no-reply")))
    assert {each.id for each in parts.alarms.each} == {kind.id(it) for kind, it in named}
    await parts.stay(dict.fromkeys(named, NOTHING))
    await until("the alarms to end", lambda: not parts.alarms.each)
