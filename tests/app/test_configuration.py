"""The service notices when Asterisk is behind the site, and can bring it up to date."""

import asyncio
import contextlib
import dataclasses

import pytest

from shirei.alarms.service import Alarms
from shirei.ami.loaded import loaded_fingerprints
from shirei.app import configuration
from shirei.dialplan import generate
from shirei.doctor.manager import one_login
from shirei.events import Events
from shirei.sandbox.waiting import until
from shirei.site.folder import load_site
from shirei.site.live import LiveSite
from shirei.site.secrets import Secrets, load_secrets
from shirei.store.backlog import Backlog
from tests.support.command import shirei
from tests.support.regions import KIZUKI, NAKAHARA, desk_talking
from tests.support.sites import write


def test_the_fingerprint_follows_only_what_enters_the_configuration(folder):
    secrets = Secrets("x" * 16)
    first = generate.fingerprints(load_site(folder), secrets)
    for out in (folder / "one", folder / "other"):
        assert (
            first.whole
            in generate.render(load_site(folder), secrets, out)["shirei_extensions.conf"]
        )
    write(folder, subscribers="number,address\n0440000009,川崎市中原区小杉町1\n")
    assert generate.fingerprints(load_site(folder), secrets) == first
    with (folder / "site.toml").open("a") as file:
        file.write("[calls]\nring_seconds = 9\n")
    second = generate.fingerprints(load_site(folder), secrets)
    assert second.whole != first.whole and second.pjsip == first.pjsip


async def test_config_dir_is_where_the_files_go(folder):
    (folder / "site.toml").write_text('headquarters="kawasaki"\n[asterisk]\nconfig_dir="../pbx"')
    await shirei("dialplan", folder)
    assert (folder.parent / "pbx/shirei_pjsip.conf").exists()


class Watched:
    def __init__(self, home, ami):
        self.home, self.ami, self.live = home, ami, LiveSite(home.site)
        # Nothing runs the backlog, so no store is needed.
        self.alarms = Alarms(self.live, ami, Backlog(None), Events())

    def edit(self, desk, **asterisk):
        """Another id for the phone of desk 1."""
        write(
            self.home.folder, desks=f"id,sip\n{desk},{self.home.site.devices.desks['1'].sip.uri()}"
        )
        site = load_site(self.home.folder)
        own = site.settings.asterisk.model_copy(update=asterisk)
        settings = site.settings.model_copy(update={"asterisk": own})
        self.live.replace(dataclasses.replace(site, settings=settings))

    async def alarm(self, words):
        await until(words, lambda: any(words in each.text for each in self.alarms.active))


@pytest.fixture
async def watched(bare, monkeypatch):
    monkeypatch.setattr(configuration, "LOOK_SECONDS", 0.05)
    secrets = load_secrets(bare.folder)
    async with one_login(bare.site.settings.asterisk, secrets) as ami:
        watched = Watched(bare, ami)
        part = configuration.Configuration(watched.live, secrets, ami, watched.alarms)
        task = asyncio.create_task(part.run())
        yield watched
        task.cancel()
        with contextlib.suppress(asyncio.CancelledError):
            await task


async def test_the_alarm_stays_until_both_the_dialplan_and_pjsip_are_reloaded(watched, bare):
    watched.edit("by-hand")
    await watched.alarm("run `shirei dialplan`")
    generate.write_configuration(
        watched.live(), load_secrets(bare.folder), bare.folder / "asterisk"
    )
    await bare.asterisk.command("dialplan reload")
    expected = generate.fingerprints(watched.live(), load_secrets(bare.folder))
    loaded = await loaded_fingerprints(watched.ami)
    assert loaded.whole == expected.whole and loaded.pjsip != expected.pjsip
    assert watched.alarms.active
    await bare.asterisk.command("core reload")
    await until("the alarm to clear", lambda: not watched.alarms.active)


async def test_with_a_reload_command_an_edited_desk_is_rung_and_a_call_goes_on(watched, bare):
    earlier = bare.call(NAKAHARA)
    desk = await desk_talking(bare, NAKAHARA)
    await until("an answer", lambda: earlier.talking)
    watched.edit("new", reload_command=bare.asterisk._command("-rx", "core reload"))
    expected = generate.fingerprints(watched.live(), load_secrets(bare.folder))

    async def current():
        return await loaded_fingerprints(watched.ami) == expected

    await until("the reload", current)
    assert earlier.talking and desk.talking
    earlier.hang_up()
    # Until the new desk has replied to OPTIONS, the caller is answered by the waiting queue.
    caller = bare.call(KIZUKI)
    await desk_talking(bare, KIZUKI)
    assert "PJSIP/shirei-desk-new-" in await bare.asterisk.command("core show channels concise")
    caller.hang_up()


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("echo no socket; exit 3", "ended with status 3 (no socket)"),
        ("true", "check its #include lines"),
        ("sleep 30", "did not end within 0.5 s"),
    ],
)
async def test_a_command_that_does_not_help_is_run_once(watched, bare, monkeypatch, script, words):
    monkeypatch.setattr(configuration, "COMMAND_SECONDS", 0.5)
    runs = bare.folder / "runs"
    runs.unlink(missing_ok=True)
    watched.edit("other", reload_command=["sh", "-c", f"echo >> runs; {script}"])
    await watched.alarm(words)  # which takes a second look
    assert runs.read_text() == "\n"


async def test_a_command_is_not_given_to_a_shell(watched):
    watched.edit("other", reload_command=["true; true"])
    await watched.alarm("cannot be run")


async def test_nothing_is_written_that_would_take_over_an_admins_trunk(watched, bare):
    host = bare.site.devices.carriers["trunk"].sip.host
    bare.asterisk.add(
        "pjsip", f"[own]\ntype=endpoint\n[own]\ntype=identify\nendpoint=own\nmatch={host}"
    )
    watched.edit("clashing", reload_command=["true"])
    await watched.alarm("your endpoint own already takes carrier trunk's calls")
    assert "clashing" not in (bare.folder / "asterisk/shirei_pjsip.conf").read_text()


def test_a_comment_does_not_change_the_fingerprint():
    plain, explained = "[a]\nexten => s,1,NoOp()\n", "; Why.\n[a]\n\n; How.\nexten => s,1,NoOp()\n"
    assert generate._fingerprint(plain) == generate._fingerprint(explained)
    assert generate._fingerprint(plain) != generate._fingerprint(plain.replace("NoOp", "Hangup"))
