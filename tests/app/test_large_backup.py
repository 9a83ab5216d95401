"""A backup of a store that is too large to read at once."""

import contextlib
import json
import os
import pty
import subprocess
import sys

import pytest

from shirei.app.storage import SIGNS_OF_USE
from shirei.cases.keys import CASE, OPEN_CASES
from shirei.store import copies
from shirei.store.key_types import DECLARED, head_of
from tests.app.year import fill
from tests.support.application import PREFIX, a_days_work, contents
from tests.support.serving import use_free_ports

CALLS = 900


@pytest.fixture
async def services(start, server, monkeypatch):
    """Its indexes count as large, so that the test need not take a year's records."""
    monkeypatch.setattr(copies, "_MOST_IN_ONE_PIECE", 200)
    monkeypatch.setattr(copies, "_LATEST", 50)
    services = await start()
    await a_days_work(services)
    await services.stored()
    await fill(server.redis, CALLS)
    return services


async def test_it_comes_back_whole_and_no_command_was_for_much(services, server):
    redis, seen = server.redis, []
    before = await contents(redis)
    read = copies.pieces(redis, PREFIX, OPEN_CASES, CASE, lambda *progress: seen.append(progress))
    pieces = [each async for each in read]
    await redis.flushall()
    await copies.put_back(redis, PREFIX, json.loads(json.dumps(pieces)), SIGNS_OF_USE)
    after = await contents(redis)

    assert after.keys() == {name for name in before if DECLARED[head_of(name)].backup.copied}
    assert {head_of(name) for name in after if after[name] != before[name]} == {"receipts:"}
    assert max(len(content) for _, _, content in pieces) < 2 * CALLS
    records = [name for name, _, _ in pieces if ":" in name]
    assert len(records) == len(set(records))
    assert seen == sorted(seen) and len(set(seen)) > 20 and seen[-2][0] > 0.95 * seen[-1][1]


async def test_a_case_that_is_opened_meanwhile_is_in_it_whole_or_not_at_all(services, server):
    pieces, opened = [], []
    async for piece in copies.pieces(server.redis, PREFIX, OPEN_CASES, CASE):
        if ":" not in piece[0] and piece[0] != "journal":
            opened.append((await services.opened()).id)
        pieces.append(piece)
    await copies.put_back(server.redis, "copy:", pieces, SIGNS_OF_USE)

    copied = {id for id in opened if await server.redis.exists(f"copy:case:{id}")}
    assert set() < copied < set(opened)
    assert copied == set(await server.redis.zrange("copy:open-cases", 0, -1)) & set(opened)
    assert copied <= set(await server.redis.hvals("copy:case-ids"))
    for index in ("cases", "personal-cases", "journals"):
        assert copied <= set(await server.redis.zrange(f"copy:{index}", 0, -1))


async def test_a_restore_that_breaks_off_can_be_run_again(services, server):
    pieces = [each async for each in copies.pieces(server.redis, PREFIX, OPEN_CASES, CASE)]

    def cut_short():
        yield from pieces[:-1]
        raise EOFError

    with pytest.raises(EOFError):
        await copies.put_back(server.redis, "copy:", cut_short(), SIGNS_OF_USE)
    await copies.put_back(server.redis, "copy:", pieces, SIGNS_OF_USE)
    assert await server.redis.zcard("copy:calls") == await server.redis.zcard(PREFIX + "calls")
    assert await server.redis.keys("copy:restoring:*") == []


def on_a_terminal(*arguments):
    """What a command writes to standard error, if that is a terminal."""
    ours, its = pty.openpty()
    command, shown = [sys.executable, "-m", "shirei", *arguments], b""
    env = {**os.environ, "TERM": "xterm", "LC_ALL": "C.UTF-8"}
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=its, env=env) as process:
        os.close(its)
        with contextlib.suppress(OSError), os.fdopen(ours, "rb", buffering=0) as terminal:
            while chunk := terminal.read(4096):
                shown += chunk
    assert process.returncode == 0, shown
    return shown.decode()


def test_both_commands_show_their_progress(folder, tmp_path):
    use_free_ports(folder)
    file = tmp_path / "backup.zip"
    for arguments in (("backup", folder, file), ("restore", file, tmp_path / "new")):
        shown = on_a_terminal(*arguments)
        assert "Starting the store" in shown and "━" in shown and "100%" in shown
