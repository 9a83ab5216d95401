"""A dispatcher's commands, sensors and the order sheet, on `shirei serve` with no Asterisk."""

import asyncio
import re
import shutil

import httpx
import pytest
from playwright.async_api import async_playwright

from shirei.app.schemas import Status
from shirei.cases.schemas import Cases, CaseView
from shirei.errors import ConflictError
from shirei.sandbox.sample import write_sample_site
from shirei.site.secrets import load_secrets
from tests.support.command import shirei
from tests.support.redis import redis_server
from tests.support.serving import serving, use_free_ports
from tests.support.sites import write
from tests.support.tools import chromium

KOSUGI = "川崎市中原区小杉町3-245-1"


@pytest.fixture(scope="module")
async def service(tmp_path_factory):
    write_sample_site(folder := tmp_path_factory.mktemp("dispatch"))
    use_free_ports(folder, '[dispatch]\nautomatic=["ambulance"]')
    async with serving(folder) as (_, api):
        yield folder, api


@pytest.fixture
async def site(service):
    folder, api = service
    for case in (await api.get(Cases, "cases")).cases:
        await api.post(CaseView, "cases", case.id, "close")
    return folder


@pytest.fixture
def api(service, site):
    return service[1]


async def opened(api, **items):
    return await api.post(CaseView, "cases", body={"address": KOSUGI, **items})


async def test_a_case_from_its_opening_to_its_close(site):
    fire = ("--type", "fire", "--subtype", "車両火災")
    number = (await shirei("open", site, "--address", KOSUGI, *fire, "--json")).json["number"]
    proposal = (await shirei("propose", site, number)).out
    assert re.search(r"nakahara-p1.*見本隊員04 driver", proposal, re.DOTALL)

    case = (await shirei("dispatch", site, number, "--note", "裏口へ", "--json")).json
    assert (case["units"], case["subtype"], case["note"]) == (["nakahara-p1"], "vehicle", "裏口へ")
    assert (case["district"]["name"], case["brigade"]["name"]) == ("中原地区", "見本中原分団")

    case = (await shirei("upgrade", site, number, "--json")).json
    assert case["scale"] == 2
    assert set(case["units"]) == {"nakahara-p1", "nakahara-a1", "minami-p1", "tama-p1"}
    assert [aid["wanted"] for aid in case["aid"]] == [{"pump": 1}]
    assert (await shirei("close", site, number, "--json")).json["state"] == "closed"


async def test_the_dispatcher_edits_units_and_crew_in_one_action(site, api):
    case = await opened(api, type="fire")
    edit = ("--unit", "tama-a1", "--crew")
    refused = await shirei("dispatch", site, case.id, *edit, "tama-a1=tama-1,tama-3", fails=True)
    assert "tama-a1 needs a crew of 3 with a driver and a paramedic" in refused.err
    sent = await shirei("dispatch", site, case.id, *edit, "tama-a1=tama-4,tama-2,tama-7", "--json")
    assert [(seat["person"], seat["role"]) for seat in sent.json["crews"]["tama-a1"]] == [
        ("tama-4", "driver"),
        ("tama-2", "paramedic"),
        ("tama-7", ""),
    ]


async def test_automatic_dispatch_is_for_the_chosen_types_at_a_known_place(api):
    assert (await opened(api, type="ambulance")).units == ("nakahara-a1",)
    assert (await opened(api, type="fire")).state == "open"
    assert (await opened(api, type="ambulance", address="")).state == "open"


async def test_a_pendant_opens_one_case_however_often_it_is_pressed(site, api):
    headers = {"Authorization": f"Bearer {load_secrets(site).sensor_token('pendant-1')}"}
    async with httpx.AsyncClient(trust_env=False, headers=headers) as client:
        presses = [client.post(f"{api.url}/sensors/pendant-1") for _ in range(3)]
        replies = [reply.json() for reply in await asyncio.gather(*presses)]
        assert (await client.get(f"{api.url}/cases")).status_code == 403
    [case] = (await api.get(Cases, "cases")).cases
    assert replies == [{"cases": [case.number]}] * 3
    assert (case.caller.name, case.subtype, case.units) == ("見本 梅子", "illness", ("tama-a1",))
    assert f"sensor:{case.number}" in [a.id for a in (await api.get(Status, "status")).alarms]


async def test_the_sheet_prints_on_one_page_with_a_map_and_text_stays_text(site, api, tmp_path):
    markup = '<img src="//127.0.0.1:9/x"></td><script>document.title="x"</script>'
    case = await opened(api, type="ambulance", name=markup, note=markup * 2, landmark=markup)
    await shirei("sheet", site, case.number, "--out", sheet := tmp_path / "sheet.html")
    async with async_playwright() as playwright:
        page = await (await playwright.chromium.launch(**chromium())).new_page()
        loaded = []
        page.on("request", lambda request: loaded.append(request.url))
        await page.goto(sheet.as_uri())
        text = await page.inner_text("body")
        assert (text.count(markup), loaded) == (4, [sheet.as_uri()])
        assert all(
            words in text for words in ("小杉町3-245-1", "中原救急1", "見本隊員02（救急救命士）")
        )
        frame = await page.locator("svg").bounding_box()
        for mark in ("place", "station"):
            box = await page.locator(f"svg .{mark}").bounding_box()
            assert 0 < box["x"] - frame["x"] < frame["width"]
            assert 0 < box["y"] - frame["y"] < frame["height"]
        assert len(re.findall(rb"/Type /Page\b", await page.pdf(prefer_css_page_size=True))) == 1


async def test_two_processes_never_give_two_cases_one_unit_person_or_group(folder, tmp_path):
    """The vehicles outnumber the crews, so both run out."""
    units = "".join(f"a{n},救急{n},nakahara,ambulance,2\n" for n in range(12))
    people = "".join(f"p{n},隊員,nakahara\n" for n in range(20))
    write(folder, units=f"id,name,station,type,crew\n{units}", crews=f"id,name,station\n{people}")
    (folder / "terminals.csv").unlink()
    shutil.copytree(folder, twin := tmp_path / "twin")
    async with redis_server(tmp_path) as url:
        for each in (folder, twin):
            use_free_ports(each, f'[store]\nurl="{url}"')
        async with serving(folder) as (_, one), serving(twin) as (_, other):
            cases = [await opened(one, type="ambulance") for _ in range(12)]
            orders = [
                api.post(CaseView, "cases", c.id, "dispatch") for c in cases for api in (one, other)
            ]
            replies = await asyncio.gather(*orders, return_exceptions=True)
    sent = [reply for reply in replies if not isinstance(reply, ConflictError)]
    assert sorted(case.number for case in sent) == list(range(1, 13))
    units = [unit for case in sent for unit in case.units]
    people = [seat.person for case in sent for crew in case.crews.values() for seat in crew]
    assert (len(units), len(set(units)), len(people), len(set(people))) == (10, 10, 20, 20)
    assert len({case.radio_group for case in sent}) == 12
