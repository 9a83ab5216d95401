"""Each fault is caused on the real parts, and doctor must name it and its remedy."""

import dataclasses
import os
import shutil
import time

import pytest

from shirei.dialplan.names import PROBED_SOUND, pages_dir
from shirei.doctor import clock, manager
from shirei.doctor.examination import examine
from shirei.prompts import voice
from shirei.sandbox.waiting import until
from tests.support.command import shirei
from tests.support.doctor import edited, failure, finding
from tests.support.faults import embedded_redis, frozen
from tests.support.pages import paging_region, running
from tests.support.versions import HAS_EXPORT, HAS_PROGRESS_TIMEOUT, HAS_TEL_URIS, needs_export

MODULES = "ok" if HAS_EXPORT and HAS_PROGRESS_TIMEOUT else "warning"


@pytest.fixture(scope="module")
async def region(tmp_path_factory):
    region = paging_region(tmp_path_factory.mktemp("doctor"), radios=True)
    home = region["kawasaki"]
    build = home.build

    def bound_by_file_modes(installation):
        drop = ("setpriv", "--bounding-set", "-dac_override,-dac_read_search")
        command = (*(drop if os.geteuid() == 0 else ()), *installation.command)
        build(dataclasses.replace(installation, command=command))

    home.build = bound_by_file_modes
    async with running(region):
        yield region


@pytest.fixture
def home(region):
    return region["kawasaki"]


async def test_all_is_well_but_for_the_peers_that_do_not_run(home):
    result = await shirei("doctor", home.folder, "--json", fails=True)
    states = {}
    for each in result.json["checks"]:
        states.setdefault(each["state"], set()).add(each["check"])
        assert each["remedy"] or each["state"] in ("ok", "skipped")
    assert states["failed"] == {"peers"} and not result.json["ok"] and not result.err
    assert states["ok"] >= {
        *("site", "service", "ami", "ami rights", "dialplan", "pjsip", "queue"),
        *("trunk", "fastagi", "page folder", "desks", "carriers", "speakers", "radios"),
        *("lateness", "dead calls"),
        *("surge", "store", "map", "voice", "clock of Asterisk", "clock of the map"),
    }
    assert "headquarters.csv" in await failure(home.folder, "peers")


async def test_what_this_version_lacks_is_named(home):
    found = await finding(home.folder, "modules")
    assert found.state == MODULES
    assert ("lacks calls.progress_seconds" in found.text) != HAS_PROGRESS_TIMEOUT
    assert ("EXPORT" in found.text) != HAS_EXPORT
    assert ("tel: URIs" in found.text) != HAS_TEL_URIS


async def test_devices_that_do_not_reply(home):
    phones = {kind: next(iter(each.items())) for kind, each in home.phones.items()}
    for _, phone in phones.values():
        phone.unplugged = True

    async def all_down():
        failed = {each.check: each for each in await examine(home.folder) if each.state == "failed"}
        return failed if {f"{kind}s" for kind in phones} < failed.keys() else None

    failed = await until("the devices to be missed", all_down)
    for kind, (id, phone) in phones.items():
        phone.unplugged = False
        assert failed[f"{kind}s"].text.startswith(
            f"{kind} {id} does not reply at {phone.address[0]}"
        )
        assert f"{kind}s.csv" in failed[f"{kind}s"].remedy


async def test_a_desk_that_has_not_registered(home):
    async with edited(home.folder / "desks.csv", "id,sip\n", "id,sip\nspare,\n"):
        assert "is behind the site / run `shirei dialplan`" in await failure(
            home.folder, "dialplan"
        )
        await shirei("dialplan", home.folder)
        await home.asterisk.command("dialplan reload")
        assert "shirei_pjsip.conf is behind" in await failure(home.folder, "pjsip")
        await home.asterisk.command("core reload")
        found = [each.remedy for each in await examine(home.folder) if "spare" in each.text]
        assert "register as shirei-desk-spare" in " ".join(found)
    await shirei("dialplan", home.folder)
    await home.asterisk.command("core reload")


@pytest.mark.parametrize(
    ("file", "check"), [("extensions", "dialplan"), ("pjsip", "pjsip"), ("queues", "queue")]
)
async def test_a_file_that_is_not_included(home, file, check):
    async with edited(home.asterisk.folder / f"{file}.conf", "#include", ";", home.asterisk):
        assert f"{file}.conf must #include shirei_{file}.conf" in await failure(home.folder, check)


@pytest.mark.parametrize("module", ["app_mixmonitor", "func_module"])
async def test_a_module_that_is_not_loaded(home, module):
    await home.asterisk.command(f"module unload {module}.so")
    said = await failure(home.folder, "modules")
    await home.asterisk.command(f"module load {module}.so")
    assert f"not loaded: {module} / run `module load {module}.so`" in said


@needs_export
async def test_an_asterisk_that_cannot_probe_a_call_or_let_a_hook_change_one(home):
    await home.asterisk.command("module unload func_export.so")
    try:
        assert "not loaded: func_export" in await failure(home.folder, "modules")
    finally:
        await home.asterisk.command("module load func_export.so")


async def test_an_asterisk_with_too_few_open_files_for_a_full_queue(home):
    async with edited(home.folder / "site.toml", "[calls]", "[calls]\nqueue_limit = 2000"):
        assert "maxfiles=16384" in await failure(home.folder, "surge", "warning")


async def test_an_asterisk_that_turns_calls_away_in_a_surge(home):
    async with edited(home.asterisk.folder / "pjsip.conf", "taskprocessor_overload", ";"):
        said = await failure(home.folder, "surge", "warning")
    assert "turns new calls away" in said and "taskprocessor_overload_trigger=pjsip_only" in said


async def test_a_page_folder_that_asterisk_cannot_read(home):
    (sound := pages_dir(home.site) / PROBED_SOUND).chmod(0)
    said = await failure(home.folder, "page folder")
    sound.chmod(0o644)
    assert "pages would be silent / let Asterisk's user enter" in said


async def test_a_broken_table_leaves_the_checks_that_do_not_need_it(home):
    async with edited(home.folder / "desks.csv", "sip:", "sip:?"):
        found = {each.check: each for each in await examine(home.folder)}
    assert "desks.csv, row 2" in found["site"].text and found["site"].remedy
    assert [found[name].state for name in ("modules", "map", "dialplan")] == [
        MODULES,
        "ok",
        "skipped",
    ]
    async with edited(home.folder / "site.toml", "[agi]", "[agi"):
        printed = (await shirei("doctor", home.folder, "--call", fails=True)).out
    assert "to mend: mend site.toml" in printed


async def test_another_secret_or_none(home, tmp_path):
    site = shutil.copytree(
        home.folder, tmp_path / "site", ignore=shutil.ignore_patterns("state", "pbx")
    )
    (site / "secrets.toml").write_text(f'secret = "{"x" * 20}"')
    found = {each.check: each for each in await examine(site)}
    assert "#include shirei_manager.conf" in found["ami"].remedy
    assert "restart `shirei serve` on this site" in found["service"].remedy
    assert (found["modules"].state, found["voice"].state) == ("skipped", "ok")
    (site / "secrets.toml").unlink()
    assert "run `shirei dialplan` once" in await failure(site, "site")


async def test_a_dialplan_with_another_key_than_the_service(home):
    path, line = home.folder / "asterisk/shirei_extensions.conf", "Set(SHARED(shirei_record)="
    async with edited(path, line, f"{line}x", home.asterisk, "dialplan reload"):
        assert "has another secret" in await failure(home.folder, "fastagi")


async def test_clocks_the_voice_and_the_version(home, monkeypatch):
    """One machine has one clock, one voice and one Asterisk, so these faults are made up."""

    def broken(*_):
        raise OSError("no dictionary")

    monkeypatch.setattr(clock, "time", lambda: time.time() - 30)
    monkeypatch.setattr(clock, "_kernel_state", lambda: 5)
    monkeypatch.setattr(voice, "speak", broken)
    monkeypatch.setattr(manager, "OLDEST_ASTERISK", (99, 0))
    found = {each.check: each for each in await examine(home.folder)}
    clocks = [found[f"clock{whose}"] for whose in ("", " of Asterisk", " of the map")]
    assert [each.state for each in clocks] == ["warning", "failed", "warning"]
    assert "s ahead of ours" in clocks[1].text and all("NTP" in each.remedy for each in clocks)
    assert "pyopenjtalk-plus" in found["voice"].remedy
    assert found["modules"].remedy == "upgrade to 99.0 or later"


async def test_an_embedded_store_that_hangs(home):
    async def noticed():
        return "store" in (await home.status()).problems

    with frozen(embedded_redis(home)):
        await until("the service to notice", noticed)
        assert "state/redis/redis.log" in await failure(home.folder, "store")


async def test_an_endpoint_that_asterisk_rejects(home):
    home.asterisk.process.kill()
    found = {each.check: each for each in await examine(home.folder)}
    assert "enabled=yes" in found["ami"].remedy
    assert "not connected to Asterisk" in found["service"].text
    async with edited(home.asterisk.folder / "geolocation.conf", "#include", ";"):
        await home.asterisk.start()
        said = await failure(home.folder, "pjsip")
    assert "rejected shirei-carrier-trunk" in said and "#include shirei_geolocation.conf" in said
    await home.asterisk.command("core reload")


async def test_a_service_that_is_down(home):
    await home.shirei.stop()
    result = await shirei("doctor", home.folder, "--call", "--page", "tama", "--json", fails=True)
    found = {each["check"]: each for each in result.json["checks"]}
    assert all("start `shirei serve`" in found[name]["remedy"] for name in ("service", "fastagi"))
    assert found["test call"]["state"] == found["test page"]["state"] == "failed"
    assert (await finding(home.folder, "dialplan")).state == "ok"
