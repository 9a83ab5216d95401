"""The images' files, and their entry points as they would run. No image is built."""

import contextlib
import os
import subprocess
import sys
from pathlib import Path

import pytest
from ruamel.yaml import YAML

from shirei.children import Child
from shirei.sandbox.asterisk import SIP_PORT
from shirei.sandbox.devices.carrier import place_call
from shirei.sandbox.devices.phone import Phone, answer_after, answer_when_asked
from shirei.sandbox.network import claim_network
from shirei.sandbox.sample import write_sample_site
from shirei.sandbox.waiting import until
from tests.support.regions import NAKAHARA
from tests.support.tools import as_program, asterisk, tool

DOCKER, BIN = Path(__file__).parents[2] / "docker", Path(sys.executable).parent


@pytest.mark.parametrize(
    "command",
    [
        ("hadolint", "Dockerfile"),
        ("check-jsonschema", "--builtin-schema", "vendor.compose-spec", "compose.yaml"),
        ("shellcheck", "asterisk.sh", "redis.sh", "shirei.sh"),
    ],
    ids=lambda command: command[0],
)
def test_the_files_pass_their_linters(command):
    linter = tool("shellcheck") if command[0] == "shellcheck" else [BIN / command[0]]
    done = subprocess.run([*linter, *command[1:]], cwd=DOCKER, capture_output=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_no_service_runs_as_root_or_goes_unchecked():
    stages = (DOCKER / "Dockerfile").read_text().split("\nFROM ")[1:]
    built = {stage.split()[2]: stage for stage in stages}
    for service in YAML(typ="safe").load(DOCKER / "compose.yaml")["services"].values():
        stage = built[service["build"]["target"]] if "build" in service else ""
        assert "\nUSER 10001" in stage or service["user"] == "redis"
        assert "\nHEALTHCHECK" in stage or service["healthcheck"]


async def test_the_three_entry_points_route_a_call_and_page(tmp_path):
    network, claim = claim_network()
    host, site, pbx = f"{network}.10", tmp_path / "site", asterisk()
    write_sample_site(site, network=network)
    sections = "".join(f'[{name}]\nhost="{host}"\n' for name in ("agi", "api", "asterisk"))
    (site / "site.toml").write_text(
        f'headquarters="kawasaki"\n{sections}media_address="{host}"\n'
        f'[store]\nurl="redis://{host}"\n'
    )
    for name in ("secrets", "bin", "pbx", "data"):
        (tmp_path / name).mkdir()
    for name in ("secret", "store_password"):
        (tmp_path / "secrets" / name).write_text(f"a made-up {name} for a test\n")
    programs = {"asterisk": pbx.command, **{n: tool(n) for n in ("redis-server", "redis-cli")}}
    for name, command in programs.items():
        as_program(tmp_path / "bin" / name, command)
    env = {name.upper(): str(tmp_path / name) for name in ("site", "secrets", "pbx", "data")}
    env |= {"LOOPBACK": host, "SIP_BIND": f"{host}:{SIP_PORT}"}
    env |= {"ASTERISK_MODULES": str(pbx.modules), "ASTERISK_DATA": str(pbx.data)}
    env["PATH"] = f"{tmp_path / 'bin'}:{BIN}:{os.environ['PATH']}"
    scripts = [DOCKER / f"{name}.sh" for name in ("redis", "asterisk", "shirei")]

    async def is_healthy(script):
        check = Child("A check", [script, "health"], tmp_path / "health.log", env=env)
        return await check.ended() == 0

    assert not any([await is_healthy(script) for script in scripts])
    async with contextlib.AsyncExitStack() as exits:
        exits.enter_context(claim)
        line, desk, speaker = Phone(), Phone(answer_after(0)), Phone(answer_when_asked)
        for phone, last in ((line, 11), (desk, 12), (speaker, 101)):
            exits.callback((await phone.plug_in((f"{network}.{last}", SIP_PORT))).close)
        started = [Child(s.name, [s], tmp_path / f"{s.stem}.log", env=env) for s in scripts]
        for child in started:
            exits.callback(child.kill)
        for child, script in zip(started, scripts, strict=True):
            await child.ready(lambda: is_healthy(script))  # noqa: B023
        await until("AMI", lambda: "AMI connected" in started[2].log.read_text())
        place_call(line, (host, SIP_PORT), NAKAHARA)
        await until("the pre-alert", lambda: speaker.calls and speaker.calls[0].audio.arrivals)
        assert "小杉町" in desk.calls[0].invite["From"]
    assert not (site / "secrets.toml").exists()
    assert list((tmp_path / "data").rglob("*.aof"))
