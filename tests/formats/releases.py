"""Runs the first release and today's code side by side, each as its own process.

Both are reached only through commands, HTTP and SIP. Replies stay plain JSON, for today's models
would fill in or refuse what the other release really said.
"""

import contextlib
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import httpx
import pytest

from shirei.children import Child
from shirei.prompts.studio import Studio
from shirei.sandbox.asterisk import PrivateAsterisk
from shirei.sandbox.headquarters import API_PORT, SimulatedHeadquarters
from shirei.sandbox.region import SimulatedRegion
from shirei.sandbox.sample import NETWORK
from shirei.sandbox.waiting import until
from shirei.site.folder import load_site
from tests.support.pages import BRIEF
from tests.support.regions import QUICK
from tests.support.sites import write
from tests.support.tools import asterisk, tool

FIRST_RELEASE = "f9f9fed"
PROJECT = Path(__file__).parents[2]


class Release:
    """A tree of Shirei's source, which the tests' own interpreter runs."""

    def __init__(self, tree):
        self.tree = tree
        self._environment = {"PYTHONPATH": str(tree), "LC_ALL": "C.UTF-8"}

    def python(self, *arguments):
        """Run Python with this release on its path, and return what it printed."""
        done = subprocess.run(
            [sys.executable, *arguments],
            input="",
            cwd=self.tree,
            env=os.environ | self._environment,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def run(self, *arguments):
        """Run a `shirei` command, and return its JSON."""
        return json.loads(self.python("-m", "shirei", *arguments, "--json"))

    def start(self, log, *arguments):
        """Start a `shirei` command that keeps running."""
        command = [sys.executable, "-m", "shirei", *arguments]
        return Child(f"Shirei from {self.tree}", command, log, env=self._environment)


TODAY = Release(PROJECT)


def unpack_first_release(folder):
    """Take the first release out of git's history. A clone that lacks it fails the test."""
    archive = ["git", "-C", PROJECT, "archive", FIRST_RELEASE, "shirei"]
    taken = subprocess.run(archive, capture_output=True)
    if taken.returncode:
        cause = taken.stderr.decode().strip()
        pytest.fail(f"These tests need commit {FIRST_RELEASE}; `git fetch --unshallow`. {cause}")
    subprocess.run(["tar", "-x", "-C", folder], input=taken.stdout, check=True)
    release = Release(folder)
    release.python("-m", "compileall", "-q", "shirei")
    # An installed Shirei must not stand in for it.
    imported = release.python("-P", "-c", "import shirei; print(shirei.__file__)")
    assert Path(imported.strip()).is_relative_to(folder)
    return release


class ReleasedHeadquarters(SimulatedHeadquarters):
    """A headquarters whose tables, secrets, dialplan and service all come from one release.

    After `release` is changed, the next start runs the other code on the same site.
    """

    def __init__(self, release, id, parent, network, settings):
        super().__init__(id, parent, network, settings)
        self.release = release
        for table in self.folder.glob("*.csv"):
            table.unlink()
        release.run("init", sample := parent / f"{id}-sample", "--headquarters", id)
        for file in sample.iterdir():
            if file.name not in ("site.toml", "radios.csv", "radio_sets.csv"):
                text = file.read_bytes().replace(NETWORK.encode(), network.encode())
                (self.folder / file.name).write_bytes(text)
        write(self.folder, patterns=BRIEF)

    def build(self, installation):
        # The simulated phones and the listener's voice read a copy, so that today's code leaves
        # nothing in the site's own state.
        copy = shutil.copytree(self.folder, self.folder.with_name(f"{self.id}-copy"))
        self.site = load_site(copy)
        self.studio = Studio(self.site)
        generated = self.folder / "asterisk"
        self.release.run("dialplan", self.folder, "--out", generated, "--etc", copy / "no-etc")
        self.tokens = self.release.run("secrets", self.folder)
        self.asterisk = PrivateAsterisk(installation, self.folder / "pbx", self.host, generated)

    def record_hold_message(self):
        """Do nothing, for `shirei dialplan` has recorded it."""

    def start_process(self, name):
        return self.release.start(self.folder / "shirei.log", "serve", self.folder)

    async def request(self, method, path, token=None, **options):
        headers = {"Authorization": f"Bearer {token or self.tokens['dispatcher']}"}
        url = f"http://{self.host}:{API_PORT}/api/{path}"
        async with httpx.AsyncClient(trust_env=False, verify=False, timeout=60) as client:
            response = await client.request(method, url, headers=headers, **options)
        assert response.is_success, f"{method} {path} at {self.id}: {response.text}"
        return response.json()

    async def get(self, path, **query):
        return await self.request("GET", path, params=query)

    async def post(self, path, token=None, **body):
        return await self.request("POST", path, token, json=body)

    async def wait_for(self, what, path, holds):
        """Ask for `path` until its reply satisfies `holds`, and return that reply."""

        async def look():
            reply = await self.get(path)
            return reply if holds(reply) else None

        return await until(f"{what} at {self.id}", look, 60)

    async def only_case(self):
        [case] = (await self.wait_for("a case", "cases", lambda reply: reply["cases"]))["cases"]
        return case

    async def announced(self, case, event):
        """Return the case once it has receipts for `event`, and none is pending."""

        def ended(now):
            planned = any(each["event"] == event for each in now["receipts"])
            return planned and all(each["state"] != "pending" for each in now["receipts"])

        return await self.wait_for(f"the {event} to be paged", f"cases/{case['id']}", ended)

    async def units(self):
        """Return the state of each unit, by id."""
        stations = (await self.get("status"))["stations"].values()
        return {id: state for station in stations for id, state in station["units"].items()}


class MixedRegion(SimulatedRegion):
    """A region with one map, in which each headquarters runs the release that is named for it."""

    def __init__(self, folder, **releases):
        super().__init__(folder, ())
        self.map_command = tool("redis-server")
        settings = QUICK | {"map": QUICK["map"] | {"url": self.map_url}}
        for id, release in releases.items():
            self.headquarters[id] = ReleasedHeadquarters(
                release, id, folder, self.network, settings
            )
        self.build(asterisk())

    async def ready(self, headquarters):
        """Wait until it has all its parts, and sees every headquarters ready for calls."""
        everyone = set(self.headquarters)

        async def sees_everyone():
            with contextlib.suppress(httpx.TransportError):
                status = await headquarters.get("status")
                reports = {id: each["report"] for id, each in status["map"]["headquarters"].items()}
                seen = {
                    id
                    for id, report in reports.items()
                    if report["stations"] and report["lines"] and report["lines"]["desks_up"]
                } - set(status["map"]["unreachable"])
                return not status["problems"] and everyone <= seen

        await headquarters.shirei.ready(sees_everyone, 120)
