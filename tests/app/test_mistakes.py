"""What an operator can get wrong past one machine, and what is said of it."""

import contextlib

import pytest

from shirei.app.schemas import Status
from shirei.cases.schemas import CaseView
from shirei.console.client import ApiClient
from shirei.errors import ShireiError
from shirei.journal.schemas import Journal
from shirei.sandbox.sample import write_sample_site
from shirei.sandbox.waiting import until
from shirei.store.connection import connect
from tests.support.command import RunningCommand, shirei
from tests.support.redis import redis_server
from tests.support.serving import serving, use_free_ports

TLS = '[store]\nurl="rediss://127.0.0.5"\n'


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        (TLS + 'ca="absent.pem"', "store.ca: absent.pem is missing"),
        (TLS + 'ca="desks.csv"', "store.ca: desks.csv is missing or is no certificate"),
        (TLS + 'certificate="absent.pem"', "store.certificate: absent.pem or its key"),
        ('[map]\nurl="redis://127.0.0.5,127.0.0.6/shirei"', "no list of hosts"),
        ('[store]\nurl="redis+sentinel://127.0.0.5;127.0.0.6/shirei"', "no list of hosts"),
        ('[store]\nurl="redis+sentinel://127.0.0.5, 127.0.0.6/shirei"', "no list of hosts"),
        ("[outpost]\nport=4574", "outpost.port: this is outpost.agi_port too"),
    ],
)
async def test_check_names_the_setting(folder, settings, said):
    (folder / "site.toml").write_text(f'headquarters="kawasaki"\n{settings}\n')
    assert said in (await shirei("check", folder, fails=True)).out


async def test_the_outpost_keeps_out_of_a_folder_that_has_other_sounds(folder, tmp_path):
    (theirs := tmp_path / "sounds").mkdir(0o755)
    (theirs / "welcome.wav").write_bytes(b"RIFF")
    mode = theirs.stat().st_mode
    use_free_ports(folder, f'[outpost]\nsounds_dir="{theirs}"')
    assert "name a new or empty folder" in (await shirei("outpost", folder, fails=True)).err
    assert ([each.name for each in theirs.iterdir()], theirs.stat().st_mode) == (
        ["welcome.wav"],
        mode,
    )


async def test_dialplan_says_when_an_outpost_got_a_secret_of_its_own(folder, tmp_path):
    use_free_ports(folder, f'[outpost]\nsounds_dir="{tmp_path}/sounds"')
    assert "new secret" not in (await shirei("dialplan", folder)).out
    (folder / "secrets.toml").unlink()
    assert "a new secret was made" in (await shirei("dialplan", folder)).out


async def test_sentinels_that_are_down_are_counted(folder, tmp_path):
    use_free_ports(folder, '[store]\nurl="redis+sentinel://127.0.0.5:1,127.0.0.6:1/shirei"')
    said = (await shirei("backup", folder, tmp_path / "backup.zip", fails=True)).err
    assert "Sentinels that did not answer or refused us: 2" in said and "<" not in said


async def is_held(api):
    return "held" in [each.id for each in (await api.get(Status, "status")).alarms]


async def test_a_page_that_was_pending_at_the_backup_comes_back_as_failed(folder, tmp_path):
    use_free_ports(folder)
    write_sample_site(whole := tmp_path / "whole")
    (folder / "speakers.csv").write_bytes((whole / "speakers.csv").read_bytes())
    async with serving(folder) as (_, api):
        case = await api.post(CaseView, "cases", body={"address": "川崎市中原区小杉町3-245"})
        order = {"type": "ambulance", "units": ["nakahara-a1"]}
        case = await api.post(CaseView, "cases", case.id, "dispatch", body=order)
        assert {each.state for each in case.receipts} == {"pending"}
        await until("the pages to be held", lambda: is_held(api))
        await shirei("backup", folder, file := tmp_path / "backup.zip")
    await shirei("restore", file, copy := tmp_path / "copy")
    async with serving(copy) as (_, api):
        receipts = (await api.get(CaseView, "cases", case.id)).receipts
        assert [each.state for each in receipts] == ["failed"] * len(case.receipts)
        assert not await is_held(api)


async def test_a_backup_names_the_folder_that_is_missing(folder, tmp_path):
    said = (await shirei("backup", folder, tmp_path / "absent/backup.zip", fails=True)).err
    assert "there is no folder" in said


async def test_a_restore_that_failed_halfway_can_be_run_again(folder, tmp_path):
    use_free_ports(folder)
    async with serving(folder) as (_, api):
        case = await api.post(CaseView, "cases", body={"address": "川崎市中原区小杉町3-245"})
        journal = await api.get(Journal, "journal", case=case.id)
        await shirei("backup", folder, file := tmp_path / "backup.zip")
    async with redis_server(tmp_path) as url, connect(url) as redis:
        use_free_ports(folder, f'[store]\nurl="{url}"')
        command = ("restore", file, tmp_path / "copy", "--settings", folder / "site.toml")
        await redis.execute_command("ACL SETUSER default -xadd")
        assert "xadd" in (await shirei(*command, fails=True)).err
        assert await redis.dbsize()
        await redis.execute_command("ACL SETUSER default +xadd")
        await shirei(*command)
        assert (
            "already has"
            in (await shirei("restore", file, tmp_path / "third", *command[3:], fails=True)).err
        )
        async with serving(tmp_path / "copy") as (_, api):
            assert await api.get(CaseView, "cases", case.id) == case
            assert await api.get(Journal, "journal", case=case.id) == journal


async def test_a_follower_too_says_that_the_store_is_down(folder, tmp_path):
    async def status():
        with contextlib.suppress(ShireiError):
            return await ApiClient(folder).get(Status, "status")

    async def seen(process, leader, alarm=False):
        found = await status()
        roles = found and (found.process, found.leader) == (process, leader)
        return roles and (not alarm or "store" in [each.id for each in found.alarms])

    async with contextlib.AsyncExitStack() as exits:
        async with redis_server(tmp_path) as url:
            hosts = "\n".join(f'{name} = {{ host = "127.0.0.{n}" }}' for name, n in ("a2", "b3"))
            use_free_ports(folder, f'[store]\nurl="{url}"\n[processes]\n{hosts}')
            for name in "ba":
                command = RunningCommand(
                    tmp_path / f"{name}.log", "serve", folder, "--process", name
                )
                exits.callback(command.kill)
                await until(f"process {name}", lambda name=name: seen(name, "b"))
        await until("the follower's alarm", lambda: seen("a", "b", alarm=True))
