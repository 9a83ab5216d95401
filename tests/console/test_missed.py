"""More missed calls than anybody can read, in the API, in the command and on the desk."""

import csv
import io
from datetime import timedelta

import pytest
from playwright.async_api import expect

from shirei.calls.keys import CALL, MISSED
from shirei.console.address import published
from shirei.values import japan_now
from shirei.web.rights import Role
from tests.support.application import PREFIX, api_of, call_record
from tests.support.command import shirei
from tests.support.people import PASSWORD, add_user
from tests.support.plugins.ports import free_port
from tests.support.screens import console_of, file_as_missed, made_up_call

KOSUGI, NOBORITO = "川崎市中原区小杉町", "川崎市多摩区登戸"
REDIAL = "09000009999"


def a_surge(size):
    """Every third call is from Noborito, every fourth turned away, and every tenth a redial."""
    began = japan_now() - timedelta(seconds=size)
    return [
        made_up_call(
            f"{n}.0",
            f"0900000{n:04}" if n % 10 else REDIAL,
            f"神奈川県{KOSUGI}三丁目{n}番" if n % 3 else f"{NOBORITO}{n}",
            turned_away=not n % 4,
        ).but(started_at=began + timedelta(seconds=n))
        for n in range(size)
    ]


def counts(groups):
    return {each["name"]: (each["count"], each["turned_away"]) for each in groups}


async def test_they_are_counted_and_grouped_and_dismissed_by_call_number_or_place(start):
    services = await start()
    hidden = made_up_call("hidden", REDIAL, None, withheld=True)
    await file_as_missed(services.store, [*a_surge(1200), hidden])
    async with api_of(services) as api:
        listed = (await api.get("missed")).json()
        assert [each["id"] for each in listed["missed"][:1200]] == [f"{n}.0" for n in range(1200)]
        assert (len(listed["missed"]), listed["total"], listed["turned_away"]) == (1201, 1201, 300)
        assert counts(listed["by_place"]) == {KOSUGI: (800, 200), NOBORITO: (400, 100), "": (1, 0)}
        assert counts(listed["by_number"][:1]) == {REDIAL: (120, 60)}
        assert listed["by_number"][0]["latest"] == "1190.0"
        assert sum(each["count"] for each in listed["by_number"]) == 1201

        left = (await api.post("missed/kawasaki-1.0/dismiss")).json()
        assert (left["total"], left["missed"][1]["id"]) == (1200, "2.0")
        for group, dismissed, total in (
            ({"number": "090-0000-9999"}, 120, 1080),  # the withheld call stays
            ({"place": NOBORITO}, 360, 720),
            ({"calls": ["2.0", "2.0", "3.0", "hidden"]}, 2, 718),
        ):
            reply = await api.post("missed/dismiss", json=group)
            assert reply.json() == {"dismissed": dismissed, "total": total}
        assert counts((await api.get("missed")).json()["by_place"]) == {KOSUGI: (718, 160)}
        assert await services.store.transact(MISSED.size) == 718
        entries = (await api.get("journal", params={"limit": 1000})).json()["entries"]
        assert len({each["case"] for each in entries if each["event"] == "dismissed"}) == 483


async def test_a_group_that_is_named_wrongly_dismisses_nothing(start):
    services = await start()
    await file_as_missed(services.store, [made_up_call("1.0", None, KOSUGI)])
    async with api_of(services) as api:
        for group, status in (
            ({}, 400),
            ({"number": REDIAL, "place": KOSUGI}, 400),
            ({"calls": []}, 404),
            ({"number": ""}, 404),
            ({"number": "unknown"}, 404),
            ({"place": "川崎市"}, 404),
            ({"calls": "1.0"}, 422),
        ):
            assert (await api.post("missed/dismiss", json=group)).status_code == status, group
        assert (await api.get("missed")).json()["total"] == 1


async def test_one_dismissal_reads_one_call_however_long_the_list_is(start, server):
    services = await start()
    await file_as_missed(services.store, a_surge(300))
    async with api_of(services) as api:
        await api.get("missed")
        await server.redis.config_resetstat()
        assert (await api.post("missed/7.0/dismiss")).json()["total"] == 299
    assert (await server.redis.info("commandstats"))["cmdstat_get"]["calls"] < 20


async def test_the_list_follows_what_another_process_or_an_erasure_does(start, server):
    services, other = await start(), await start()
    await file_as_missed(services.store, a_surge(5))

    async def ids():
        return [each.id for each in await services.app.calls.missed.calls()]

    async def erase(work):
        CALL.of("1.0").delete(work)

    assert len(await ids()) == 5
    await other.app.calls.missed.dismiss("0.0", "test")
    assert await ids() == ["1.0", "2.0", "3.0", "4.0"]
    await services.store.transact(erase)
    assert await ids() == ["2.0", "3.0", "4.0"]
    await file_as_missed(other.store, [made_up_call("9.0", None, None)])
    assert (await ids(), services.app.calls.missed.copy.count) == (["2.0", "3.0", "4.0", "9.0"], 4)
    await server.redis.delete(PREFIX + "missed")
    assert await ids() == []


@pytest.mark.parametrize("size", [8, 600], ids=["in a thread", "in a child"])
async def test_the_journal_and_its_export_say_who_was_turned_away(start, size):
    services = await start()
    await file_as_missed(services.store, a_surge(size))
    async with api_of(services) as api:
        await api.post("missed/0.0/open")
        records = (await api.get("records", params={"first": "2020-01-01"})).json()
        query = {"format": "csv", "first": "2020-01-01"}
        file = await api.get("export", params=query, headers={"Accept-Language": "ja"})
    assert (records["total"], records["turned_away"]) == (size, size // 4)
    assert (records["records"][0]["number"], records["records"][0]["turned_away"]) == (1, True)
    states = [row["状態"] for row in csv.DictReader(io.StringIO(file.content.decode("utf-8-sig")))]
    assert states == ["不応答" if n % 4 else "満線" for n in range(1, size)] + ["未指令"]


@pytest.mark.parametrize("which", ["kawasaki-7.0", "12"])
async def test_a_case_is_looked_for_without_reading_the_list(start, server, which):
    services = await start()
    await file_as_missed(services.store, a_surge(300))
    await server.redis.config_resetstat()
    async with api_of(services) as api:
        reply = await api.post(f"missed/{which}/open", json={})
    assert reply.status_code == (404 if which == "12" else 200)
    assert (await server.redis.info("commandstats"))["cmdstat_get"]["calls"] < 40


async def test_a_pendants_missed_call_is_found_by_the_case_that_it_continued(start):
    services, pendant, at = await start(), "0440002101", japan_now()
    for id, steps in (
        ("1.1", "ringing answered ended"),
        ("2.2", "ringing answered lost ringing ended"),
    ):
        record = call_record(*steps.split(), id=id, number=pendant, at=at)
        services.app.calls.observer.observe(record)
        await services.stored()
    assert (await services.app.calls.missed.call("kawasaki-1.1")).id == "2.2"


async def test_the_commands_show_the_groups_and_dismiss_them(start, folder):
    port = free_port()
    services = await start(f"[api]\nport = {port}")
    await file_as_missed(services.store, a_surge(30))
    async with console_of(services, port):
        with published(services.app.core.site(), "", None):
            lines = (await shirei("missed", folder)).out.splitlines()
            assert [line.endswith("(turned away)") for line in lines[:2]] == [True, False]
            assert [line.split(", the latest")[0] for line in lines[30:]] == [
                "By number:",
                f"  {REDIAL}: 3 (turned away: 2)",
                "By place:",
                f"  {KOSUGI}: 20 (turned away: 5)",
                f"  {NOBORITO}: 10 (turned away: 3)",
                "Missed calls: 30, of which turned away: 8",
            ]
            assert len((await shirei("missed", folder, "--group", "place")).out.splitlines()) == 4
            done = await shirei("dismiss", folder, "--place", KOSUGI)
            assert done.out.strip() == "Dismissed: 20. Still on the list: 10."
            done = await shirei("dismiss", folder, "--number", REDIAL, "--json")
            assert done.json == {"dismissed": 1, "total": 9}
            for arguments, words in (
                (("call-back", folder, "0.0"), "`shirei cases` and `shirei missed` list them"),
                (("reveal", folder, "0.0"), "`shirei cases` and `shirei missed` list them"),
                (("call-back", folder, "a/b"), "there is no 'a/b'"),
                (("open", folder, "--missed", ""), "must be named"),
            ):
                assert words in (await shirei(*arguments, fails=True)).err


async def test_the_desk_is_worked_with_hundreds_waiting_and_more_missed(start, folder, screens):
    services = await start()
    add_user(folder, "dispatcher", Role.DISPATCHER)
    await file_as_missed(services.store, a_surge(1576))
    live = services.app.calls.live
    for n in range(600):
        live.observe(call_record("ringing", "waiting", id=f"{n}.1", number=f"0800000{n:04}"))
    async with console_of(services) as console:
        url = "http://{}:{}/desk".format(*console.address)
        desk = await screens.signed_in(url, "dispatcher", PASSWORD)
        missed = desk.locator(".missed")
        await expect(missed.locator("h3")).to_have_text("Missed calls 1576 394 turned away")
        await expect(missed.locator("li").first).to_contain_text("158 calls")
        await expect(desk.locator(".more-waiting")).to_have_text("595 more callers are waiting")

        await desk.get_by_label("This desk").select_option("1")
        record = call_record("ringing", "waiting", "answered", id="300.1", number="08000000300")
        services.app.calls.observer.observe(record)
        await expect(desk.locator(".incident[aria-current]")).to_contain_text("On the line")
        await expect(desk.locator(".incident").first).to_contain_text("Case 1")
        await expect(desk.locator(".incident").first).to_be_in_viewport()

        await missed.get_by_role("button", name="By place").click()
        await expect(missed.locator("li")).to_contain_text(["1050 calls", "526 calls"])
        await missed.locator("li").last.get_by_role("button", name="Dismiss").click()
        # One that is missed while the question is up has not been seen, and must stay.
        await file_as_missed(services.store, [made_up_call("late", None, NOBORITO)])
        await desk.locator("dialog").get_by_role("button", name="Dismiss").click()
        await expect(missed.locator("h3")).to_contain_text("Missed calls 1051")
        await missed.locator("li").last.get_by_role("button", name="Show callers").click()
        await expect(missed.locator("li")).to_have_count(1)
        await desk.close()
