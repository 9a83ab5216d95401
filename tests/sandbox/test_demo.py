"""`shirei demo`, from a built wheel and outside the checkout."""

import asyncio
import compileall
import json
import os
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from shirei.prompts.audio import RATE, read_wav
from shirei.sandbox.waiting import until
from shirei.web.headers import LIBRARIES
from tests.support.command import shirei
from tests.support.faults import children, is_alive
from tests.support.sip.baresip import Baresip

pytestmark = pytest.mark.asterisk

PROJECT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", folder, PROJECT]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as archive:
        archive.extractall(folder / "site")
    assert all((folder / "site/shirei/web/static" / each).exists() for each in LIBRARIES.values())
    compileall.compile_dir(folder / "site", quiet=1)  # as pip does
    return folder / "site"


@pytest.fixture
async def start_demo(wheel, tmp_path):
    started = []

    async def start(*options):
        with (tmp_path / "narration").open("wb") as narration:
            demo = await asyncio.create_subprocess_exec(
                *(sys.executable, "-m", "shirei", "demo", "--json", *options),
                cwd=tmp_path,
                env={**os.environ, "PYTHONPATH": str(wheel)},
                stdout=subprocess.PIPE,
                stderr=narration,
                start_new_session=True,
            )
        started.append(demo)
        return demo

    yield start
    for demo in started:
        if demo.returncode is None:
            demo.kill()
            await demo.wait()


def descendants(pid):
    return [each for child in children(pid) for each in (child, *descendants(child))]


async def told(tmp_path, words):
    await until(
        f"the demo to say {words}", lambda: words in (tmp_path / "narration").read_text(), 90
    )


async def press_ctrl_c(demo):
    started = descendants(demo.pid)
    os.killpg(demo.pid, signal.SIGINT)
    status = await demo.wait()
    assert [pid for pid in started if is_alive(pid)] == []
    return status, len(started)


async def test_it_plays_three_calls_and_with_keep_takes_more(start_demo, tmp_path):
    demo = await start_demo("--keep", "--out", "heard")
    result = json.loads(await demo.stdout.readline())
    assert result["errors"] == []
    assert [(c["dialled"], c["received_by"], c["answered_by"]) for c in result["calls"]] == [
        ("119", "kawasaki", "kawasaki"),
        ("119", "kawasaki", "kohoku"),
        ("110", "police", "police"),
    ]
    assert result["calls"][2]["delivered_as"] == "0450000110"
    assert any("ノボリト" in each["text"] for each in result["recordings"] if each["call"] == 3)
    assert {each["kind"] for each in result["recordings"]} == {
        "speaker",
        "radio-group",
        "radio-all",
    }
    for recording in result["recordings"]:
        assert Path(recording["path"]).parent == tmp_path / "heard"
        assert len(read_wav(Path(recording["path"]))) > 3 * RATE
    await told(tmp_path, "Ambulance case in Nakahara district")
    quake = [each["message"] for each in result["recordings"] if each["call"] is None]
    assert quake == ["elsewhere", "earthquake", "order"]
    first = [(r["endpoint"], r["message"]) for r in result["recordings"] if r["call"] == 1]
    assert ("nakahara-dorm1", "repeat") in first
    assert "nakahara-dorm2" not in dict(first)
    [aid] = result["aid"]
    assert (aid["lender"], aid["units"]) == ("kohoku", ["大豆戸救急1"])
    assert aid["seconds"] < aid["own_seconds"] and len(read_wav(Path(aid["path"]))) > 3 * RATE

    site, (host, _) = result["sites"]["kawasaki"], result["softphones"]["server"].split(":")
    user = "shirei-desk-softphone"
    account = f"<sip:{user}@{host}:15060>;auth_pass={result['softphones']['passwords'][user]}"
    softphone = Baresip(tmp_path / "softphone", f"{host.rpartition('.')[0]}.150", account)
    try:
        await softphone.said("200 OK")
        await shirei("call", site, "--from", "044-000-0003", "--seconds", "0.5")
        await softphone.said("Call established")
    finally:
        softphone.process.kill()
    [case] = (await shirei("cases", site, "--json")).json["cases"]
    assert (case["number"], case["desk"]) == (2, "softphone")

    # The map, and for each headquarters an Asterisk, a Shirei and its Redis.
    assert await press_ctrl_c(demo) == (0, 13)
    assert not Path(site).exists()


async def test_ctrl_c_while_it_starts_leaves_no_process(start_demo):
    demo = await start_demo()
    await until("Asterisk to start", lambda: len(children(demo.pid)) > 5, 90)
    assert (await press_ctrl_c(demo))[0] == 130


async def kill_every_shirei(demo, tmp_path):
    await told(tmp_path, "Up in")
    for child in children(demo.pid):
        if b"serve" in Path(f"/proc/{child}/cmdline").read_bytes().split(b"\0"):
            os.kill(child, signal.SIGKILL)


async def test_with_keep_the_region_stays_up_after_a_step_has_failed(start_demo, tmp_path):
    demo = await start_demo("--keep")
    await kill_every_shirei(demo, tmp_path)
    result = json.loads(await demo.stdout.readline())
    assert result["errors"] and (tmp_path / "shirei-demo/logs/kawasaki-shirei.log").exists()
    called = await shirei("call", result["sites"]["kohoku"], "--seconds", "0.1")
    assert "Connected" in called.out
    assert (await press_ctrl_c(demo))[0] == 1


async def test_a_step_that_fails_fails_the_demo(start_demo, tmp_path):
    demo = await start_demo()
    await kill_every_shirei(demo, tmp_path)
    assert json.loads(await demo.stdout.read())["errors"]
    assert await demo.wait() == 1
    assert (tmp_path / "shirei-demo/logs/kawasaki-shirei.log").exists()
