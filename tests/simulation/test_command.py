"""`shirei simulate`, as it is typed."""

import re
from xml.etree import ElementTree

import pytest

from shirei.cases.schemas import CaseView
from shirei.sandbox.sample import write_sample_site
from tests.simulation.line import site_with
from tests.support.command import shirei
from tests.support.serving import serving, use_free_ports
from tests.support.wording import english_in

SVG = "{http://www.w3.org/2000/svg}"


async def simulate(folder, *options, **more):
    return await shirei("simulate", folder, "--chart", folder.parent / "c.svg", *options, **more)


async def test_the_same_calls_meet_each_side_and_the_chart_has_them_all(folder):
    stations = folder / "stations.csv"
    stations.write_text(stations.read_text("utf-8").replace("見本多摩署", "<b>&多摩"), "utf-8")
    options = "--days", 10, "--calls", 9000, "--released", "--add", "tama=救急車", "--json"
    report = (await simulate(folder, *options)).json
    released, as_it_is, changed = report["sides"]
    assert released["times"]["count"] == changed["times"]["count"] == 226
    assert released["times"]["mean"] > as_it_is["times"]["mean"] > changed["times"]["mean"]
    assert sum(each["count"] for each in changed["by_type"].values()) == 226
    slowest = [each["times"]["p90"] for each in as_it_is["worst_districts"]]
    assert len(slowest) > 2 and slowest == sorted(slowest, reverse=True)
    assert report["peers"] == ["kohoku", "tsurumi"]
    chart = ElementTree.parse(report["chart"])
    assert len(chart.findall(f".//{SVG}polyline")) == len(chart.findall(f".//{SVG}circle")) == 3
    texts = [each.text for each in chart.iter(f"{SVG}text")]
    assert {"One more 救急車 at <b>&多摩", "Target 8:00"} <= set(texts)


async def test_the_report_is_in_either_language_and_names_what_is_assumed(folder):
    options = "--days", 3, "--ask", "never", "--assume", "hospital_minutes=45"
    english = (await simulate(folder, *options)).out
    assert re.search(r"No peer asked +34 +\d+:\d\d +\d+:\d\d +\d+:\d\d +[\d.]+%", english)
    assert "4500 calls a year" in english and "hospital_minutes=45" in english
    japanese = (await simulate(folder, *options, locale="ja_JP.UTF-8")).out
    assert "応援を求めない" in japanese
    assert not english_in(re.sub("--assume.*", "", japanese))


async def test_another_folder_is_compared_and_a_third_is_a_peer(tmp_path):
    site_with(tmp_path / "one", [0])
    site_with(tmp_path / "two", [0, 0])
    site_with(peer := tmp_path / "peer", [0], [1])
    (peer / "site.toml").write_text('headquarters="peer"')
    options = "--days", 10, "--calls", 4000, "--against", tmp_path / "two", "--json"
    one, two = (await simulate(tmp_path / "one", *options)).json["sides"]
    assert one["waited"] > 2 * two["waited"]
    assert one["no_unit"] == one["times"]["count"] - one["by_type"]["ambulance"]["count"] > 0
    helped, _ = (await simulate(tmp_path / "one", *options, "--peer", peer)).json["sides"]
    assert one["by_a_peer"] == 0 < helped["by_a_peer"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--days 0", "--days: give a number from 1 to 3660"),
        ("--days 3000 --calls 900000", "the limit is 1000000"),
        ("--days 1 --calls 1", "not one call"),
        ("--journal --calls 5", "cannot go with --journal"),
        ("--from 2027-13-01", "is not a date"),
        ("--add tama", "--add: 'tama' needs a name, then =, then a value"),
        ("--add tama=ladder", "it has: pump, ambulance"),
        ("--add nowhere=pump", "nowhere"),
        ("--move tama=1,2", "--move"),
        ("--set api.port=1", "these can: vehicles.turnout_seconds"),
        ("--set vehicles.kmh=fast", "--set: kmh"),
        ("--assume drive_spread=nan", "--assume: drive_spread"),
        ("--assume fire_share=1", "add up to more than 1"),
        ("--hospital 無い病院", "no landmark with a point is named"),
        ("--chart /no/such/folder.svg", "--chart"),
        ("--backup /dev/null", "/dev/null"),
    ],
)
async def test_a_bad_option_is_refused_with_its_cause(folder, options, cause):
    assert cause in (await simulate(folder, *options.split(), fails=True)).err


@pytest.mark.parametrize("option", ["--peer", "--against"])
async def test_the_police_are_no_peer_or_rival_of_a_fire_service(folder, tmp_path, option):
    write_sample_site(tmp_path / "police", "police")
    refused = await simulate(folder, option, tmp_path / "police", fails=True)
    assert "answers another emergency number" in refused.err


async def test_a_real_journal_is_replayed_from_the_service_and_from_its_backup(folder, tmp_path):
    use_free_ports(folder)
    async with serving(folder) as (_, api):
        for address in ("川崎市多摩区登戸1234", "川崎市中原区木月5-6", "どこか分からない場所"):
            case = await api.post(CaseView, "cases", body={"address": address, "name": "見本太郎"})
            order = {"type": "ambulance"}
            case = await api.post(CaseView, "cases", case.id, "dispatch", body=order)
            if "登戸" in address:
                for status in ("on-scene", "returning"):
                    await shirei("unit", folder, case.units[0], "--status", status)
        await api.post(CaseView, "cases", body={"address": "川崎市幸区戸手"})
        live = await simulate(folder, "--journal", "--days", 2, "--json")
        await shirei("backup", folder, file := tmp_path / "backup.zip")
    report = live.json
    assert report["journal"] == {
        "replayed": 2,
        "unused": {"damaged": 0, "lent": 0, "nothing-sent": 1, "erased": 0, "no-point": 1},
        "with_time_on_scene": 1,
        "with_arrival": 1,
    }
    assert report["recorded"]["times"]["count"] == report["as_simulated"]["times"]["count"] == 1
    assert report["recorded"]["times"]["mean"] < 30 < report["as_simulated"]["times"]["mean"]
    assert (await simulate(folder, "--backup", file, "--days", 2, "--json")).json == report
    text = (await simulate(folder, "--backup", file)).out
    assert "As recorded" in text and "1 with no point" in text
    shown = live.out + text + (tmp_path / "c.svg").read_text("utf-8")
    assert not re.search(r"登戸|木月|太郎|139\.[56]\d\d", shown)
    refused = await simulate(
        folder, "--backup", file, "--from", "2001-01-01", "--days", 9, fails=True
    )
    assert "no case from 2001-01-01 to 2001-01-09" in refused.err
