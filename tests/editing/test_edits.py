"""Edits to a running service's tables: all of one, or none of it."""

import io
import shutil

import openpyxl
import pytest

from shirei.sandbox.waiting import until
from shirei.site.files import site_files
from shirei.site.secrets import load_secrets
from shirei.site.versions import write_back
from shirei.site.versions.active_version import starting_version
from shirei.site.versions.history import Versions
from shirei.values import japan_now
from tests.support.command import shirei
from tests.support.people import add_user, client, signed_in
from tests.support.regions import NAKAHARA
from tests.support.serving import serving, use_free_ports
from tests.support.sites import route, write

AREAS = """area,headquarters
川崎市,kawasaki
横浜市港北区,kohoku
横浜市鶴見区,tsurumi
神奈川県,police
"""
MOVED = f"{AREAS}川崎市中原区,kohoku\n"


@pytest.fixture
def folder(folder):
    use_free_ports(folder)
    return folder


def as_admin(folder):
    return client(folder, load_secrets(folder).admin_token)


async def first_rung(admin, number=NAKAHARA):
    reply = await admin.post("/api/previews/route", json={"number": number})
    return reply.json()["in_force"]["targets"][0]


async def comes_to_ring(admin, headquarters):
    async def rings():
        return await first_rung(admin) == headquarters

    await until(f"{headquarters} to be first", rings)


async def table_alarm(admin, sounding=True, id="tables"):
    async def look():
        texts = [
            a["text"] for a in (await admin.get("/api/status")).json()["alarms"] if a["id"] == id
        ]
        return texts if sounding else not texts

    return await until(f"the alarm {id} to change", look)


async def test_a_bad_table_holds_back_a_good_one_also_across_a_restart(folder):
    prefixes = (folder / "prefixes.csv").read_text()
    async with serving(folder):
        admin = as_admin(folder)
        write(folder, prefixes=f"{prefixes}4.47E+08,川崎市\n", areas=MOVED)
        assert "prefixes.csv" in (await table_alarm(admin))[0]
        assert await first_rung(admin) == "kawasaki"
        live = await shirei("route", folder, "--from", NAKAHARA, "--live", "--json")
        assert live.json["targets"][0] == "kawasaki"
        assert "prefixes.csv, row 7" in (await shirei("preview", folder, fails=True)).out
    (folder / "site.toml").rename(folder / "away")
    async with serving(folder):
        assert await first_rung(admin) == "kawasaki"
        await table_alarm(admin)
        (folder / "away").rename(folder / "site.toml")
        write(folder, prefixes=prefixes)
        await comes_to_ring(admin, "kohoku")
        await table_alarm(admin, sounding=False)


async def test_a_table_that_was_cut_short_waits_to_be_confirmed(folder):
    rows = [f"044-000-{n:04},横浜市港北区日吉1-{n}\n" for n in range(200, 0, -1)]
    write(folder, subscribers="".join(["number,address\n", *rows]))
    async with serving(folder):
        admin = as_admin(folder)
        write(folder, subscribers="".join(["number,address\n", *rows])[:-4])
        assert "ends in the middle of a row" in (await table_alarm(admin))[0]
        write(folder, subscribers="".join(["number,address\n", *rows[:100]]))
    async with serving(folder):
        assert await first_rung(admin) == "kohoku"
        assert "would lose 100 of its 200 rows" in (await shirei("preview", folder)).out
        await shirei("apply", folder)
        assert await first_rung(admin) == "kawasaki"
        await table_alarm(admin, sounding=False)
        (folder / "desks.csv").unlink()
        assert "desks would lose 2 of its 2 rows" in (await table_alarm(admin))[0]


async def test_preview_apply_history_and_rollback_by_command(folder, tmp_path):
    book = openpyxl.Workbook()
    for line in MOVED.splitlines():
        book.active.append(line.split(","))
    book.save(edited := tmp_path / "areas.xlsx")
    original = (folder / "areas.csv").read_bytes()
    async with serving(folder):
        admin = as_admin(folder)
        [move] = (await shirei("preview", folder, edited, "--json")).json["impact"]["places"]
        assert (move["what"], move["before"][0], move["after"][0]) == (
            *("川崎市中原区", "kawasaki", "kohoku"),
        )
        assert await first_rung(admin) == "kawasaki"
        await shirei("apply", folder, edited, "--note", "見本の理由")
        assert await first_rung(admin) == "kohoku"
        assert [path.name for path in folder.glob("areas*")] == ["areas.xlsx"]
        await shirei("rollback", folder, 1)
        assert await first_rung(admin) == "kawasaki"
        assert [path.read_bytes() for path in folder.glob("areas*")] == [original]
        versions = (await shirei("history", folder, "--json")).json["versions"]
        assert [each["note"] for each in versions] == ["back to version 1", "見本の理由", ""]
        assert versions[0]["note"] == "back to version 1"
        assert "第 1 版に戻しました" in (await shirei("history", folder, locale="ja_JP.UTF-8")).out
        assert "no version 9" in (await shirei("rollback", folder, 9, fails=True)).err

        shutil.copy(folder / "transfers.csv", rota := tmp_path / "transfers.csv")
        day = "wed" if japan_now().weekday() >= 4 else "sat"  # so that it is not in force now
        rota.write_text(
            f"headquarters,to,when,days,from,until\nkawasaki,tsurumi,always,{day},2:00,3:00\n"
        )
        moves = (await shirei("preview", folder, rota, "--json")).json["impact"]["places"]
        at = [m["at"] for m in moves if (m["what"], m["after"][0]) == ("川崎市", "tsurumi")]
        assert [each[11:16] for each in at] == ["02:00"]


async def test_two_admins_never_overwrite_each_other_or_the_folder(folder):
    with (folder / "site.toml").open("a") as settings:
        settings.write('[tables]\napply="by-hand"\n')
    for name in "ab":
        add_user(folder, name, "admin")

    async def apply(admin):
        digest = (await admin.post("/api/edits/preview", json={})).json()["digest"]
        return await admin.post("/api/edits/apply", json={"digest": digest})

    async with serving(folder):
        one, other = [await signed_in(folder, name) for name in "ab"]
        write(folder, areas=(in_folder := f"{AREAS}川崎市幸区,tsurumi\n"))
        await one.put("/api/tables/areas", content=MOVED.encode("cp932"))
        await other.put("/api/tables/areas", content=f"{AREAS}川崎市中原区,tsurumi\n".encode())
        assert (await one.post("/api/edits/apply", json={"digest": "0"})).status_code == 409
        [set_aside] = (await apply(one)).json()["set_aside"]
        assert (folder / set_aside).read_text() == in_folder
        assert "changed by somebody else" in (await apply(other)).json()["error"]
        assert await first_rung(other) == "kohoku"

        sheet = openpyxl.load_workbook(
            io.BytesIO((await one.get("/api/tables/areas/file")).content)
        )
        assert [",".join(row) for row in sheet.active.values] == MOVED.splitlines()


async def test_a_port_waits_for_a_restart_and_the_rest_of_the_edit_does_not(folder):
    async with serving(folder):
        admin = as_admin(folder)
        write(folder, areas=MOVED)
        use_free_ports(folder)
        assert "api.port" in (await table_alarm(admin, id="restart"))[0]
        assert await first_rung(admin) == "kohoku"
        await shirei("status", folder)


@pytest.mark.parametrize("at_a_start", [False, True])
async def test_files_that_are_saved_while_the_folder_is_read_are_taken_together(
    start, folder, monkeypatch, at_a_start
):
    """Both are saved between the copying of the one and of the other."""
    services, take = await start(), Versions._take
    prefixes = (folder / "prefixes.csv").read_text() + "0449,川崎市\n"
    unsaved = {"areas": MOVED, "prefixes": prefixes}

    def save_and_take(versions, path, *rest):
        if path.stem == "prefixes":
            write(folder, **unsaved)
            unsaved.clear()
        return take(versions, path, *rest)

    monkeypatch.setattr(Versions, "_take", save_and_take)
    if at_a_start:
        services = await start()
    editor = services.app.core.editor
    services.run(editor.run())
    await until("a new version", lambda: editor.version.number > 1)
    assert editor.versions.get(2).changed == ["areas.csv", "prefixes.csv"]


async def test_an_edit_has_its_number_only_once_its_tables_are_in_force(start, folder, monkeypatch):
    """A page fetches the map when the number changes, and would keep the old one."""
    services, numbers = await start(), []
    editor, between_transactions = services.app.core.editor, services.store.between_transactions

    async def noting_the_number(replace_site):
        numbers.append(editor.version.number)
        await between_transactions(replace_site)
        numbers.append(editor.version.number)

    monkeypatch.setattr(services.store, "between_transactions", noting_the_number)
    write(folder, areas=MOVED)
    services.run(editor.run())
    await until("a new version", lambda: len(numbers) == 2)
    assert numbers == [1, 2]


@pytest.mark.parametrize("kept", [False, True])
def test_a_crash_while_applying_leaves_the_folder_and_the_service_agreed(folder, tmp_path, kept):
    before, versions = starting_version(folder).version, Versions(folder / "state")
    write(tmp_path, areas=MOVED)
    paths = [p for p in site_files(folder) if p.stem != "areas"] + [tmp_path / "areas.csv"]
    write_back.begin(versions, before, ["areas"])
    with versions.snapshot(paths, before) as snapshot:
        if kept:
            versions.keep(snapshot, before.rows, "admin")
    site = starting_version(folder).site
    assert route(site, NAKAHARA).targets[0] == ("kohoku" if kept else "kawasaki")
    assert (folder / "areas.csv").read_text("utf-8-sig") == (MOVED if kept else AREAS)


async def test_a_process_takes_the_edit_that_a_colleague_put_in_force(start, folder):
    leader, follower = await start(), await start()
    write(folder, areas=MOVED)
    leader.run(leader.app.core.editor.run())
    await until("a new version", lambda: leader.app.core.editor.version.number == 2)
    core = follower.app.core
    assert route(core.site(), NAKAHARA).targets[0] == "kawasaki"
    assert await core.editor._take_colleagues_edit()
    assert (core.editor.version.number, route(core.site(), NAKAHARA).targets[0]) == (2, "kohoku")
